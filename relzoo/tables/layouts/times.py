"""One column of times, whose status stands beside them or is marked on them: "1200+"."""

from itertools import compress

import numpy as np

from relzoo.arrays import Array
from relzoo.tables.cells.fates import Fate
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.rows import Columns, as_columns
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.extras import check_truncation, find_extras
from relzoo.tables.roles.status import find_status, implied_fates, read_fates
from relzoo.tables.roles.tallies import speaks_of_inspection
from relzoo.tables.roles.times import find_time
from relzoo.tables.roles.values import check_total, read_values, refuse_marks


def with_marks(
    roles: Roles, column: Column, fates: Array | None, marks: Array | None
) -> Array | None:
    """The status column's fates, made more exact by any marks on the times."""
    if marks is None or fates is None:
        return fates if marks is None else np.nan_to_num(marks, nan=Fate.FAILED)
    said = ~np.isnan(marks)
    clash = said & ((marks == Fate.RUNNING) != (fates == Fate.RUNNING))
    clash |= (marks == Fate.LEFT) & (fates == Fate.EXACT)
    roles.refuse(clash, column, "That contradicts the row's status. Correct one of them.")
    return np.where(said, np.fmax(marks, fates), fates)


def _ask_if_found(roles: Roles, column: Column, status: Column, fates: Array) -> None:
    """A unit that had failed at its inspection did so at some time before."""
    choices = roles.choices
    told = "time" in choices.columns or choices.left_codes or choices.failure_codes
    if speaks_of_inspection(column) and not told and set(fates) - {Fate.RUNNING} == {Fate.FAILED}:
        found, sound = (
            sorted(set(compress(status.cells, fates == fate)))
            for fate in (Fate.FAILED, Fate.RUNNING)
        )
        raise Doubt(
            f"Column {quoted(column.name)} may be when each failure was found, not when it came.",
            answer("it came some time before", left_codes=found, running_codes=sound),
            answer("it came just then", columns={"time": roles.handle(column)}),
        )


def read(roles: Roles, *, implied: bool) -> Columns:
    """With ``implied``, a column of causes or of failure dates may stand in for the status."""
    roles.allow("times", ("time", "failed", "censored", "count", "entry", "failure_date"))
    status, extras = find_status(roles), find_extras(roles)
    column = find_time(roles)
    named = {"time": column} | extras
    values = read_values(roles, named)
    refuse_marks(values, named, allowed="time")
    columns, time = values.numbers, values.numbers["time"]
    check_truncation(roles, columns.get("entry"))
    check_total(roles, column, time)

    fates = read_fates(roles, status) if status else None
    if status and fates is not None:
        _ask_if_found(roles, column, roles.used[status], fates)
    if implied and not status and not values.fates:
        fates = implied_fates(roles)
    fates = with_marks(roles, column, fates, values.fates.get("time"))
    if fates is None and not values.starts:
        return columns
    fates = np.ones(time.size) if fates is None else fates
    start = values.starts.get("time", np.full(time.size, np.nan))
    ranged = ~np.isnan(start)
    roles.refuse(
        ranged & ((start > time) | np.isin(fates, (Fate.RUNNING, Fate.EXACT))),
        column,
        "A range is a failure between its first number and a larger one. Give any other one time.",
    )
    roles.refuse(
        (fates == Fate.INTERVAL) & ~ranged,
        column,
        "A failure within an interval needs both ends. Give them in columns 'lower' and 'upper'.",
    )
    lower = np.where(ranged, start, np.where(fates == Fate.LEFT, -np.inf, time))
    upper = np.where(fates == Fate.RUNNING, np.inf, time)
    ends = as_columns(roles, lower, upper)
    if "failed" in ends:
        return columns | {"failed": np.where(np.isnan(fates), np.nan, ends["failed"])}
    return ends | {role: columns[role] for role in extras}
