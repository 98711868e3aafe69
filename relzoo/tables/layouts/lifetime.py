"""One sample of lives, in whichever layout the file has."""

from relzoo.tables.column import listed
from relzoo.tables.layouts import (
    dated,
    inspected,
    intervals,
    life_table,
    separate,
    time_zero,
    times,
    totals,
    warranty,
)
from relzoo.tables.layouts.rows import Columns, failed_rows, missing_roles
from relzoo.tables.roles import headers
from relzoo.tables.roles.agreement import check_agreement
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.conditions import kind_of
from relzoo.tables.roles.leftovers import check_leftovers
from relzoo.tables.roles.modes import find_modes
from relzoo.tables.roles.status import STATUS_ROLES
from relzoo.tables.roles.tallies import check_running_totals

LAYOUTS = (warranty.read, inspected.read, life_table.read, separate.read)
"""The layouts in which one row of the file holds failed and running units together."""


def read_units(roles: Roles, *, implied: bool = True) -> Columns:
    """A layout with one fate to a row, which every other column must bear out."""
    columns = (
        dated.read(roles)
        or intervals.read(roles, implied=implied)
        or times.read(roles, implied=implied)
    )
    if "failed" not in missing_roles(columns):
        _check_fates(roles, columns)
    if (
        implied
        and intervals.may_hide_running(columns)
        and roles.used.keys().isdisjoint(STATUS_ROLES)
    ):
        check_leftovers(roles, ["failed"])
    return columns


def _check_fates(roles: Roles, columns: Columns) -> None:
    failed = failed_rows(columns)
    exact = columns["lower"] == columns["upper"] if "upper" in columns else failed
    sources = (*STATUS_ROLES, "causes", "failure_date", "upper", "time")
    source = next(roles.used[role].name for role in sources if role in roles.used)
    check_agreement(roles, failed, exact, listed([source]))


def read_sample(roles: Roles, *, pooled: bool = False) -> Columns:
    """Any layout of lives, or totals. ``pooled`` makes a row for each part the likelier form."""
    check_running_totals(roles)
    for layout in LAYOUTS:
        if columns := layout(roles):
            check_leftovers(roles, () if layout is warranty.read else ("failed", "count", "entry"))
            return time_zero.settle(roles, columns)
    if columns := totals.read(roles, pooled=pooled):
        check_leftovers(roles, ())
        return columns
    columns = read_units(roles)
    roles.modes = find_modes(roles, failed_rows(columns))
    check_leftovers(roles, missing_roles(columns))
    return time_zero.settle(roles, columns)


def lifetime(roles: Roles) -> Columns:
    if any(headers.times(column.name) for column in roles.columns):
        # Alone, "kV" may be what was measured. Beside "minutes" it is a condition.
        roles.waived.update(c.position for c in roles.headed("time") if kind_of(c))
    return read_sample(roles)
