"""So many failures in so much running time, with a row for each part or fleet."""

import numpy as np

from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import amounts
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.rows import Columns
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.status import sense_of
from relzoo.tables.roles.tallies import is_flag, tallies
from relzoo.tables.roles.times import could_be_time, headed_times
from relzoo.tables.roles.values import read_numbers

_EXPOSURE = pattern(r"\b(exposure|ttt)\b")
_SUMMED = pattern(r"\b(total|fleet|unit|device|component|pump|machine|reactor|aggregate)\b")
_ROW_NUMBERS = pattern(r"(no|nr|row|index|order|rank|column \d+)?")


def _is_exposure(column: Column) -> bool:
    text = headers.text(column.name)
    return bool(_EXPOSURE.search(text) or (_SUMMED.search(text) and headers.times(column.name)))


def _names_each_row(roles: Roles, time: Column) -> bool:
    """Whether each row is a part or a fleet of its own, and not one age among several."""
    labels = [c for r, c in roles.used.items() if r in ("by", "group")] + roles.free
    return any(
        len(column.distinct) == len(column.cells)
        and column is not time
        and not headers.fate(column.name)
        and not (headers.counts(column.name) and not headers.is_label(column.name))
        and not _ROW_NUMBERS.fullmatch(headers.text(column.name))
        for column in labels
    )


def _sizes(roles: Roles, failures: Column) -> list[Column]:
    """The columns that may say how many units the failures came from."""
    named = roles.headed("count") + roles.headed("shipped")
    worded = [c for c in roles.free if headers.counts(c.name) and not headers.is_label(c.name)]
    found = [*named, *worded, *(c for c in roles.free if headers.text(c.name) == "units")]
    return [column for column in dict.fromkeys(found) if column is not failures]


def _is_settled(roles: Roles, failures: Column, time: Column, pooled: bool) -> bool:
    if _is_exposure(time) or len(time.cells) == 1:
        return True
    named = _names_each_row(roles, time)
    if headers.fate(time.name) or _sizes(roles, failures):
        return False
    # A table of failures at each age runs in order of age, and seldom lists an age with none.
    ordered = (np.diff(amounts(time)) > 0).all()
    if is_flag(failures) or ordered:
        return named and pooled
    return named or 0 in amounts(failures)


def _ask(roles: Roles, failures: Column, time: Column) -> Doubt:
    counts, age = roles.handle(failures), roles.handle(time)
    totals = answer(
        f"{quoted(time.name)} is the running time in which those failures came",
        columns={"failures": counts, "exposure": age},
    )
    values = set(amounts(failures))
    status = [answer("it is a status", columns={"failed": counts})] if values <= {0, 1, 2} else []
    at_age = answer("that many failed at that age, and none is running", columns={"count": counts})
    seen = [
        answer(f"{quoted(c.name)} were {how}", columns={"failures": counts, role: roles.handle(c)})
        for c in _sizes(roles, failures)
        for role, how in (("inspected", "inspected once"), ("at_risk", "still on test"))
    ]
    return Doubt(
        f"Column {quoted(failures.name)} may hold counts of failures, in more than one sense.",
        *(status if is_flag(failures) else []),
        *seen,
        totals,
        *([] if values == {0, 1} else [at_age]),
        *([] if is_flag(failures) else status),
    )


def read(roles: Roles, *, pooled: bool = False) -> Columns | None:
    found = [c for c in tallies(roles, Fate.FAILED) if not (is_flag(c) and sense_of(c))]
    if not roles.used.keys() & {"exposure", "failures"}:
        status = any(sense_of(c) for c in roles.free if c not in found)
        if not found or status or roles.used.keys() & {"count", "lower", "upper"}:
            return None
    times = [c for c in roles.free if _is_exposure(c)] or headed_times(roles)
    times = times or [c for c in roles.free if could_be_time(c) and c not in found]
    if "exposure" not in roles.used:
        time = roles.used.get("time") or (times[0] if times else None)
        if time is None or any(roles.headed(end) for end in ("lower", "upper")):
            return None
        if "failures" not in roles.used and (
            "time" in roles.used or not _is_settled(roles, found[0], time, pooled)
        ):
            raise _ask(roles, found[0], time)
    roles.allow("failures and exposure", ("failures", "exposure"))
    for role, columns in (("failures", found), ("exposure", times)):
        if not roles.one_of(role, columns):
            raise roles.unrecognised(role)
    roles.notes.append("Read each row as so many failures in so much running time.")
    return read_numbers(roles, {role: roles.used[role] for role in ("failures", "exposure")})
