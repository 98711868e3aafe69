"""Two of the counts of successes, failures and trials, or else a row for each trial."""

import numpy as np

from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.problems.common.candidates import phrases
from relzoo.tables import vocabulary
from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.status import read_status, usual_meanings
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.rows import Columns
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.dates import is_dated
from relzoo.tables.roles.leftovers import check_leftovers
from relzoo.tables.roles.values import check_total, read_numbers

_WORDS = {
    "successes": vocabulary.SUCCESS | headers.PASSING | headers.SURVIVING,
    "failures": phrases("failures, failed, fails, fail, failure, defectives, rejects, rejected"),
    "trials": phrases("trials, tested, tests, demands, attempts, shots, total, n, size, inspected"),
}
_OUTCOMES = phrases("result, outcome, status, verdict, pass fail")


def _role(column: Column) -> str | None:
    name = column.name
    if (
        headers.has(name, phrases("rate, percent, fraction, share, ratio, time, date, mode"))
        or "%" in name
    ):
        return None
    found = [role for role, words in _WORDS.items() if headers.has(name, words)]
    both = found[:2] == ["successes", "failures"] or headers.is_negated(name)
    return found[0] if found and not both else None


def _each_trial(roles: Roles) -> Columns:
    headed = [roles.used.pop(role) for role in ("successes", "failures") if role in roles.used]
    found = headed or [
        c for c in roles.free if headers.text(c.name) in _OUTCOMES or len(roles.columns) == 1
    ]
    if not (column := roles.one_of("outcome", found)):
        raise InputError(
            f"The columns ({roles.headers}) give neither two counts nor each trial's outcome. Name "
            "them, as in ", Options(columns={"successes": "NAME", "trials": "NAME"}), " or ",
            Options(columns={"outcome": "NAME"}), ".",
        )  # fmt: skip
    sense = {"successes": True, "failures": False}.get(_role(column) or "")
    meanings = usual_meanings(column, censored=sense)
    meanings |= dict.fromkeys(vocabulary.SUCCESS - {"none"} | {"go", "p"}, Fate.RUNNING) | {
        "no go": Fate.FAILED
    }
    for unsure in "suspended", "censored", "removed", "withdrawn":
        meanings.pop(unsure, None)
    fates, note = read_status(column, meanings, roles.choices)
    roles.notes.append(note.replace("as running", "as a success"))
    roles.applied.add("codes")
    count = roles.used.pop("trials", None) or roles.find("count")
    trials = (
        read_numbers(roles, {"count": roles.use("count", count)})["count"]
        if count
        else np.ones(fates.size)
    )
    check_leftovers(roles, {"count"} - roles.used.keys())
    return {"successes": trials * (fates == Fate.RUNNING), "trials": trials}


def _ask_if_alike(roles: Roles) -> None:
    """Rows of counts with labels of their own may be of different parts."""
    for column in () if "by" in roles.used else roles.free:
        if (
            len(column.distinct) > 1
            and not is_dated(column)
            and "%" not in "".join(column.distinct[:1])
        ):
            name, shown = roles.handle(column), quoted(column.name)
            raise Doubt(
                f"The rows may be trials of different things, as {shown} tells them apart.",
                answer(f"each {shown} has its own reliability", by=name),
                answer("they all have one", ignore=[name]),
            )


def pass_fail(roles: Roles) -> Columns:
    for role in () if "outcome" in roles.used else _WORDS:
        roles.one_of(role, [column for column in roles.free if _role(column) == role])
    named = {role: roles.used[role] for role in _WORDS if role in roles.used}
    if len(named) < 2:
        return _each_trial(roles)
    counts: Columns = read_numbers(
        roles, {f"{role} count": column for role, column in named.items()}
    )
    trials = counts.get("trials count", sum(counts.values()))
    passed = counts.get("successes count", trials - counts.get("failures count", 0))
    failed = counts.get("failures count", trials - passed)
    wrong = (passed < 0) | (failed < 0) | (passed + failed != trials)
    column = named.get("trials") or named["failures"]
    roles.refuse(wrong, column, "The row's successes and failures must add up to that.")
    check_total(roles, column, trials, fewest=3)
    _ask_if_alike(roles)
    return {"successes": passed, "trials": trials}
