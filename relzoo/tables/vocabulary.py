"""What people call their columns, and the words that they write in them."""

import re
import unicodedata
from functools import lru_cache


def _phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in text.split(","))


TIME_UNITS = _phrases(
    "h, hr, hrs, hour, hours, min, mins, minute, minutes, s, sec, secs, second, seconds, ms, day, "
    "days, week, weeks, month, months, yr, yrs, year, years, cycles, kcycles, km, mi, miles, "
    "revolutions, revs, stunden, heures, horas"
)
UNITS = TIME_UNITS | _phrases("pa, kpa, mpa, gpa, psi, ksi, bar, kn, lbf, kg, mm, v, kv, pcs")

ROLES = {
    "time": _phrases(
        "time, times, t, value, values, life, lifetime, lifetimes, age, duration, ttf, mileage, "
        "failure time, failure times, time to failure, to failure, time to event, event time, "
        "survival time, operating, operating time, run time, runtime, running time, service time, "
        "time in service, in service, time to f or s, measurement, zeit, temps, tiempo"
    ),
    "lower": _phrases(
        "lower, left, from, lo, low, lower bound, lower limit, lower time, time lower, "
        "interval start, last inspected, last inspection"
    ),
    "upper": _phrases(
        "upper, right, to, hi, high, upper bound, upper limit, upper time, time upper, "
        "interval end, max"
    ),
    "failed": _phrases(
        "failed, fail, failure, is failed, has failed, is failure, event, event observed, "
        "observed, delta, dead, died, broken, status, state, failure status, f s, f or s, "
        "state f or s"
    ),
    "censored": _phrases(
        "censored, is censored, right censored, suspended, is suspended, suspension, running, "
        "still running, survived, alive, runout, run out, censor, cens, censoring"
    ),
    "count": _phrases(
        "count, counts, n, qty, quantity, freq, frequency, number of units, no of units, n units, "
        "num units, number in state, number of strings, strings, occurrences, "
        "anzahl, menge"
    ),
    "entry": _phrases("entry, entered, entry time, entry age, age at entry, truncation"),
    "side": _phrases("side, group, sample, type, kind, role, variable"),
    "causes": _phrases(
        "causes, cause, candidates, candidate, candidate causes, candidate set, failure cause, "
        "failure causes, possible causes, cause of failure, suspects, mode, modes, failure mode, "
        "failure modes, failed component"
    ),
    "survivors": _phrases(
        "survivors, survived, surviving, number of survivors, n survivors, number survived, passed"
    ),
    "tested": _phrases("tested, m, size, string size, number tested, n tested, components"),
    "mode": _phrases("mode, modes, failure mode, failure modes, outcome, result, cause"),
    "effectiveness": _phrases("effectiveness, fix effectiveness, effectiveness factor, fef"),
}
KNOWN = frozenset().union(*ROLES.values(), UNITS, ["stress", "strength"])

UNSIGNED = _phrases("censor, cens, censoring")
"""Headers under which 1 marks a failure in some programs and a running unit in others."""

IDENTIFIERS = _phrases("id, serial, sn, index, row, no, nr, specimen, unit, item, flight")
GROUPS = _phrases("group, lot, batch, part, site, supplier, model, sample, side, type, condition")

YES, NO = (
    _phrases("1, yes, y, true, t, x, ja, oui, wahr, vrai"),
    _phrases("0, no, n, false, nein, non, falsch, faux"),
)
FAILED = _phrases("f, failed, fail, failure, dead, died, broken, event")
STILL_RUNNING = _phrases(
    "suspended, suspension, susp, censored, right censored, running, still running, survived, "
    "alive, working, runout, run out, no failure, not failed, unfailed, in service, removed, "
    "withdrawn, no failures, no fault, suspend, survivor"
)
RUNNING = STILL_RUNNING | _phrases("s, c, rc, ok, pass, passed")
SUCCESS = _phrases(
    "success, successes, successful, succeeded, pass, passed, ok, no failure, no failures, "
    "no fault, none"
)
MISSING = _phrases(", na, n/a, nan, null, -, \u2013, \u2014")
TOTALS = _phrases("total, totals, grand total, subtotal, sum, summe, gesamt, average")
STATISTICS = TOTALS | _phrases("mean, median, min, max, std, stdev, sd, count")

_BRACKETED = re.compile(r"[(\[]([^)\]]*)[)\]]")


@lru_cache(maxsize=4096)
def words(header: str) -> tuple[str, ...]:
    """The lower-case words of a header, without anything in brackets."""
    text = _BRACKETED.sub(" ", unicodedata.normalize("NFKC", header[:200]))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    return tuple(re.findall(r"[^\W_]+", text.casefold()))


def key(header: str) -> str:
    """A header as `ROLES` spells it: "Time (h)", "TIME_HRS" and "Hours" are all "time"."""
    parts = words(header)
    if any(" ".join(parts) in phrases for phrases in ROLES.values()):
        return " ".join(parts)
    bare = " ".join(word for word in parts if word not in UNITS).removesuffix(" in")
    return bare or ("time" if parts else "")


def unit(header: str) -> str:
    """The unit that a header gives in brackets, if any."""
    found = _BRACKETED.search(header)
    return found[1].strip() if found else ""


def is_unit(cell: str) -> bool:
    """Whether a cell could stand in a row of units below the header."""
    return cell.casefold() in UNITS | {"", "-", "%", "#"} or bool(_BRACKETED.fullmatch(cell))


def code(cell: str) -> str:
    """A status as the word lists spell it: "1.0" is "1", and "Right-Censored" has no hyphen."""
    text = unicodedata.normalize("NFKC", cell).casefold().strip()
    if re.fullmatch(r"\d+[.,]0+|\d(\.\d+)?e\+?0?\d", text):
        return f"{float(text.replace(',', '.')):.15g}"
    return re.sub(r"(?<=[a-z])[-_ ]+(?=[a-z])", " ", text)
