"""Two columns that bracket each failure, with or without a status."""

import numpy as np

from relzoo.arrays import Array
from relzoo.tables import vocabulary
from relzoo.tables.cells.fates import Fate
from relzoo.tables.column import listed, quoted, spans
from relzoo.tables.doubts import Doubt
from relzoo.tables.layouts.rows import Columns, close_lower_ends
from relzoo.tables.roles import headers
from relzoo.tables.roles.agreement import divides_alike
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.extras import check_truncation, find_extras
from relzoo.tables.roles.status import (
    codes_of,
    find_status,
    implied_fates,
    meanings_of,
    read_fates,
    sense_of,
)
from relzoo.tables.roles.times import STARTS, as_two_ends, find_ends
from relzoo.tables.roles.values import read_numbers

_CONTRADICTION = (
    "That contradicts the row's status. A running unit has no upper end, a left-censored one no "
    "lower end, an interval two different ends, and an exact failure two equal ones."
)


def open_ends(roles: Roles, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The ends with each that is not given, or is WeibullR's -1, made infinite."""
    upper = np.where((upper == -1) & (lower >= 0), np.inf, upper)
    lower, upper = (
        np.where(np.isnan(lower), -np.inf, lower),
        np.where(np.isnan(upper), np.inf, upper),
    )
    roles.refuse(
        np.isinf(lower) & np.isinf(upper) & ~np.isin(roles.rows, list(roles.spoilt)),
        roles.used["upper"],
        "So is the lower end. Give one of the two: for running units, their age as the lower.",
        gap=True,
    )
    return lower, upper


def _fates(roles: Roles, status: str | None, lower: Array, upper: Array) -> Array | None:
    """The status, unless its codes are unknown and only repeat what the ends say."""
    if status is None:
        return None
    column, choices = roles.used[status], roles.choices
    codes = codes_of(column)
    unknown = not codes <= meanings_of(roles, column, sense_of(column)).keys()
    coded = choices.failure_codes or choices.running_codes or choices.left_codes
    if (
        unknown
        and not coded
        and divides_alike(column, upper != np.inf)
        and (len(codes) == 2 or not (lower == upper).any())
    ):
        return None
    return read_fates(roles, status)


def _ask_if_spells(roles: Roles, lower: Array, upper: Array, fates: Array | None) -> None:
    """ "Start" and "end" may also be when a unit came under observation, and when it left."""
    first, last = roles.used["lower"], roles.used["upper"]
    if "lower" in roles.choices.columns or not headers.has(first.name, STARTS):
        return
    if vocabulary.key(first.name) in vocabulary.ROLES["lower"]:
        return
    if fates is None:
        settled = np.isinf([lower, upper]).any() or (lower == upper).any() or "count" in roles.used
    else:
        stopped = fates == Fate.RUNNING
        spells = (lower < upper) & np.isfinite(upper)
        settled = (fates > Fate.FAILED).any() or (stopped.any() and not spells[stopped].any())
    if not settled:
        raise Doubt(
            f"The columns {listed([first.name, last.name])} may be read in several ways.",
            *as_two_ends(roles, first, last),
        )


def _apply(roles: Roles, lower: Array, upper: Array, fates: Array) -> tuple[Array, Array]:
    """Fold the status into the ends. Where a status needs one time, either end may hold it."""
    upper = np.where((fates == Fate.RUNNING) & (upper == 0) & (lower > 0), np.inf, upper)
    single = np.isinf(lower) | np.isinf(upper) | (lower == upper)
    time = np.where(np.isinf(upper), lower, upper)
    stopped, exact, left = (fates == fate for fate in (Fate.RUNNING, Fate.EXACT, Fate.LEFT))
    # Weibull++ gives a running unit's age as the state's end, whenever it was last inspected.
    inspected = vocabulary.key(roles.used["upper"].name) in vocabulary.ROLES["time"]
    clash = stopped & ~(single | (inspected & (lower <= upper)))
    clash |= (exact & ~single) | (left & ~(single | (lower == 0)))
    clash |= np.isin(fates, (Fate.FAILED, Fate.INTERVAL)) & (upper == np.inf)
    clash |= (fates == Fate.INTERVAL) & (lower == upper)
    roles.refuse(clash, roles.used["upper"], _CONTRADICTION)
    roles.refuse(
        inspected & (fates == Fate.FAILED) & np.isinf(lower) & np.isfinite(upper),
        roles.used["lower"],
        "Give 0 if the unit was never seen working, or its time of failure if that is exact.",
    )
    lower = np.where(stopped | exact, time, np.where(left, -np.inf, lower))
    return lower, np.where(stopped, np.inf, np.where(exact | left, time, upper))


def may_hide_running(columns: Columns) -> bool:
    """With no open end anywhere, equal ends may be how the file writes a running unit."""
    if "upper" not in columns:
        return False
    return np.isfinite(columns["upper"]).all() and (columns["lower"] == columns["upper"]).any()


def read(roles: Roles, *, implied: bool) -> Columns | None:
    if not find_ends(roles):
        return None
    roles.allow("intervals", ("lower", "upper", "failed", "censored", "count", "entry"))
    status, extras = find_status(roles), find_extras(roles)
    ends = {role: roles.used[role] for role in ("lower", "upper")}
    columns = read_numbers(roles, ends | extras, optional=("lower", "upper"))
    check_truncation(roles, columns.get("entry"))
    lower, upper = open_ends(roles, columns["lower"], columns["upper"])
    fates = _fates(roles, status, lower, upper)
    if not status and implied and may_hide_running({"lower": lower, "upper": upper}):
        fates = implied_fates(roles)
    _ask_if_spells(roles, lower, upper, fates)
    if fates is not None:
        lower, upper = _apply(roles, lower, upper, fates)
    else:
        for role, end, sense in (
            ("lower", lower, "failed before the upper end"),
            ("upper", upper, "still running"),
        ):
            if (where := roles.rows[np.isinf(end) & ~np.isinf(columns[role])]).size:
                roles.notes.append(
                    f"Read no {quoted(ends[role].name)} in {spans(where)} as {sense}."
                )
    return columns | {"lower": close_lower_ends(roles, lower, upper), "upper": upper}
