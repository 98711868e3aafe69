"""Two of the counts of successes, failures and trials, or else a row for each trial."""

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Named, Options
from relzoo.problems.common.candidates import phrases
from relzoo.tables.cells.fates import FAILED, Fate, fate_of
from relzoo.tables.cells.numerals import amounts, numbers_in
from relzoo.tables.cells.status import given_meanings, read_status, usual_meanings
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.rows import Columns
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.dates import is_dated
from relzoo.tables.roles.leftovers import check_leftovers
from relzoo.tables.roles.status import codes_of
from relzoo.tables.roles.values import check_total, read_numbers
from relzoo.tables.vocabulary import NO, SUCCESS, YES, code

_WORDS = {
    "successes": (SUCCESS | headers.PASSING | headers.SURVIVING) - {"running", "remaining"},
    "failures": phrases("failures, failed, fails, fail, failure, defectives, rejects, rejected"),
    "trials": phrases("trials, tested, tests, demands, attempts, shots, inspected, sampled"),
}
_VAGUE = pattern(r"(total|n|samples?)( (size|n|count|qty|quantity|number|units|samples))?")
"""Whole headers that give the trials beside another count. "Lot size" is not among them."""
_NO_COUNT = phrases(
    "rate, percent, fraction, share, ratio, date, mode, code, id, allowed, allowable, expected, "
    "planned, required, max, previous"
)
_OUTCOMES = phrases("result, outcome, status, verdict, pass fail")
_PASSES = SUCCESS - {"none"} | phrases(
    "go, p, s, good, survived, intact, not failed, did not fail, unfailed, unbroken, uncracked"
)
_FAILS = FAILED | phrases("no go, nok, ng")
_FLAGS = (YES | NO | {"f"}) - {"0", "1"}
_UNFINISHED = pattern(r"pending|progress|ongoing|abort|cancel|invalid|incomplete|skip|not? test")


def _role(column: Column) -> str | None:
    name = column.name
    if headers.has(name, _NO_COUNT) or "%" in name or headers.times(name):
        return None
    found = [role for role, words in _WORDS.items() if headers.has(name, words)]
    if _VAGUE.fullmatch(headers.text(name)) and numbers_in(column) is not None:
        return "trials"
    both = found[:2] == ["successes", "failures"] or headers.is_negated(name)
    return found[0] if found and not both else None


def counts_trials(roles: Roles) -> bool:
    """Whether the headers name trials, and their successes or failures."""
    found = set(map(_role, roles.columns))
    return "trials" in found and not found.isdisjoint(("successes", "failures"))


def _ask_if_headless(roles: Roles) -> None:
    """Where no cell is a number, the row that was taken for the header may be a trial."""
    if roles.choices.header_row is not None or "outcome" in roles.used:
        return
    for column in roles.free:
        word, words = code(column.name), codes_of(column) - {""}
        kinds = [_FLAGS] if "t" in words else [_FLAGS, _PASSES | _FAILS]
        if any(word in kind and words & kind for kind in (*kinds, {word})):
            raise Doubt(
                f"The header {quoted(column.name)} may be a trial's outcome.",
                answer(
                    "the file has no header",
                    header_row=0,
                    columns={"outcome": str(column.position)},
                ),
                answer("it is the header", columns={"outcome": roles.handle(column)}),
            )


def _successes(roles: Roles, column: Column) -> Array:
    """Which rows succeeded. A unit that is still running has not, though it has not failed."""
    given = given_meanings(roles.choices)
    unfinished = [
        cell
        for cell in column.distinct
        if (word := code(cell)) not in given
        and word.rstrip(".") not in _PASSES
        and (fate_of(word) is Fate.RUNNING or _UNFINISHED.search(word))
    ]
    if unfinished:
        raise column.unreadable(
            unfinished,
            "That trial may have no outcome. If it succeeded, pass ",
            *(Options(running_codes=unfinished[:1]), "."),
        )
    sense = {"successes": True, "failures": False}.get(_role(column) or "")
    meanings = dict.fromkeys(_PASSES, Fate.RUNNING) | dict.fromkeys(_FAILS - FAILED, Fate.FAILED)
    meanings |= usual_meanings(column, censored=sense)
    fates, note = read_status(column, meanings, roles.choices)
    roles.notes.append(note.replace("as running", "as a success"))
    roles.applied.add("codes")
    return fates == Fate.RUNNING


def _numbers_rows(column: Column) -> bool:
    values = np.sort(amounts(column))
    return 1 < values.size == len(column.cells) and bool((np.diff(values) == 1).all())


def _ask_if_trials(roles: Roles, column: Column, role: str) -> None:
    if not {"count", "trials"} & roles.choices.columns.keys():
        name = roles.handle(column)
        raise Doubt(
            f"Column {quoted(column.name)} may not count trials.",
            answer("each row is one trial", ignore=[name]),
            answer("it counts them", columns={role: name}),
        )


def _refuse_lone_count(roles: Roles, column: Column) -> None:
    counting = amounts(column).max(initial=0) > 1 or (amounts(column).size and roles.rows.size < 2)
    if (counting and not given_meanings(roles.choices)) or headers.is_cumulative(column.name):
        raise InputError(
            f"Column {quoted(column.name)} holds counts, but none plainly counts the trials. Name "
            "it with ", Options(columns={"trials": "NAME"}), ". Failures in a running time are "
            "for ", Named("rz.Lifetime", "relzoo lifetime"), ".",
        )  # fmt: skip


def _each_trial(roles: Roles) -> Columns:
    headed = [roles.used.pop(role) for role in ("successes", "failures") if role in roles.used]
    for each in headed:
        _refuse_lone_count(roles, each)
    found = headed or [
        c for c in roles.free if headers.text(c.name) in _OUTCOMES or len(roles.columns) == 1
    ]
    if not (column := roles.one_of("outcome", found)):
        raise InputError(
            f"The columns ({roles.headers}) give neither two counts nor each trial's outcome. Name "
            "them, as in ", Options(columns={"successes": "NAME", "trials": "NAME"}), " or ",
            Options(columns={"outcome": "NAME"}), ".",
        )  # fmt: skip
    passed, trials = _successes(roles, column), np.ones(roles.rows.size)
    count = roles.used.pop("trials", None)
    if count and headers.text(count.name) == "sample" and "trials" not in roles.choices.columns:
        count = None  # Beside an outcome, that is a specimen's name.
    if count := roles.used.get("count") or count or roles.find("count"):
        tabulated = len(column.distinct) == len(column.cells) and not _numbers_rows(count)
        if not (tabulated or headers.has(count.name, phrases("count, counts, freq, frequency"))):
            _ask_if_trials(roles, count, "count")
        trials = read_numbers(roles, {"count": roles.use("count", count)})["count"]
    check_leftovers(roles, {"count"} - roles.used.keys())
    return {"successes": trials * passed, "trials": trials}


def _ask_if_alike(roles: Roles) -> None:
    """Rows of counts with labels of their own may be of different parts."""
    for column in () if "by" in roles.used else roles.free:
        if (
            len(column.distinct) > 1
            and not (is_dated(column) or headers.is_cumulative(column.name))
            and "%" not in "".join(column.distinct[:1])
        ):
            name, shown = roles.handle(column), quoted(column.name)
            raise Doubt(
                f"The rows may be trials of different things, as {shown} tells them apart.",
                answer(f"each {shown} has its own reliability", by=name),
                answer("they all have one", ignore=[name]),
            )


def _own_rows(roles: Roles, named: list[Column], passed: Array, trials: Array) -> Columns:
    """The rows to add up. Of running totals, that is the greatest alone."""
    totals = [column for column in named if headers.is_cumulative(column.name)]
    steps = np.diff([passed, trials - passed])
    rising = (steps >= 0).all() or (steps <= 0).all()
    by = roles.used.get("by")
    if totals and (len(by.distinct) if by else 1) < trials.size:
        if by or not rising or len(totals) < len(named):
            raise totals[0].error(-1, "That is a running total. Give each row only its own counts.")
        roles.keep(last := np.array([trials.argmax()]))
        roles.notes.append(f"Read the counts as running totals, and so row {roles.rows[0]} alone.")
        return {"successes": passed[last], "trials": trials[last]}
    if not by and rising and trials.size > 2 and steps.any(axis=0).all():
        roles.warn(
            "The counts grow from row to row, and were added up. If they are running totals, keep "
            "only the greatest."
        )
    return {"successes": passed, "trials": trials}


def pass_fail(roles: Roles) -> Columns:
    _ask_if_headless(roles)
    for role in () if "outcome" in roles.used else _WORDS:
        found = [column for column in roles.free if _role(column) == role]
        roles.one_of(role, [c for c in found if not headers.is_cumulative(c.name)] or found)
    named = {role: roles.used[role] for role in _WORDS if role in roles.used}
    others = [column for role, column in named.items() if role != "trials"]
    if len(named) < 2 or (len(others) == 1 and codes_of(others[0]) <= _PASSES | _FAILS | _FLAGS):
        return _each_trial(roles)
    counts: Columns = read_numbers(
        roles, {f"{role} count": column for role, column in named.items()}
    )
    column = named.get("trials") or named["failures"]
    if "trials" in named and len(others) == 1 and not headers.is_cumulative(column.name):
        flagged = roles.rows.size > 1 and codes_of(others[0]) <= {"0", "1"}
        vague, numbered = _VAGUE.fullmatch(headers.text(column.name)), _numbers_rows(column)
        if (vague and (flagged or numbered)) or (numbered and "1" in column.distinct):
            _ask_if_trials(roles, column, "trials")
    trials = counts.get("trials count", sum(counts.values()))
    passed = counts.get("successes count", trials - counts.get("failures count", 0))
    failed = counts.get("failures count", trials - passed)
    wrong = (passed < 0) | (failed < 0) | (passed + failed != trials)
    roles.refuse(wrong, column, "The row's successes and failures must add up to that.")
    check_total(roles, column, trials, fewest=3)
    _ask_if_alike(roles)
    return _own_rows(roles, list(named.values()), passed, trials)
