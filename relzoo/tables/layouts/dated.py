"""The dates on which each unit entered service and failed, read as days."""

import numpy as np

from relzoo.arrays import Array
from relzoo.messages import Message, Options
from relzoo.tables.cells.dates import read_date, read_dates, spelled
from relzoo.tables.cells.fates import Fate
from relzoo.tables.column import quoted
from relzoo.tables.doubts import Doubt, Incomplete, answer
from relzoo.tables.layouts.rows import Columns, as_columns
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.dates import (
    DATE_ROLES,
    ask_if_inspected,
    assign_dates,
    date_role,
    dated_columns,
    gives_lives,
    is_dated,
    read_column,
    read_moment,
    unit_of,
)
from relzoo.tables.roles.leftovers import may_be_status, uses
from relzoo.tables.roles.status import find_status, implied_fates, read_fates
from relzoo.tables.roles.values import read_numbers


def _days(roles: Roles) -> dict[str, Array]:
    named = {role: roles.used[role] for role in (*DATE_ROLES, "lower") if role in roles.used}
    for column in named.values():
        column.require_calculated()
    if unit := next(filter(None, map(unit_of, named.values())), None):
        roles.unit = unit
        roles.applied |= {"dates", "periods"}
        return {role: read_column(column, unit) for role, column in named.items()}
    if not any(map(is_dated, named.values())):  # They are readings of one meter or clock.
        values = read_numbers(
            roles, {f"{r} time": c for r, c in named.items()}, tuple(f"{r} time" for r in named)
        )
        return {role: values[f"{role} time"] for role in named}
    roles.unit = "days"
    roles.applied.add("dates")
    return dict(zip(named, read_dates(list(named.values()), roles.choices.date_order), strict=True))


def _fates(roles: Roles, days: dict[str, Array]) -> Array:
    if status := find_status(roles):
        fates = read_fates(roles, status)
    elif "failure_date" in days:
        return (~np.isnan(days["failure_date"])).astype(float)
    elif (implied := implied_fates(roles)) is not None:
        fates = implied
    else:
        column = roles.used["end_date"]
        raise Doubt(
            f"Nothing says whether {quoted(column.name)} is when a unit failed. If some were taken "
            "out sound, add a status column.",
            *(
                use
                for other in filter(may_be_status, roles.free)
                for use in uses(other, "failed", roles.handle(other))
            ),
            answer(
                "every entry there is a failure", columns={"failure_date": roles.handle(column)}
            ),
        )
    if "failure_date" in days:
        column, given = roles.used["failure_date"], ~np.isnan(days["failure_date"])
        if (clash := given & (fates == Fate.RUNNING)).any():
            raise Doubt(
                Message(column.at(int(clash.argmax())), ", but the row's status is running."),
                answer(
                    "that is when observation ended", columns={"end_date": roles.handle(column)}
                ),
                answer(
                    "every unit with that date failed",
                    ignore=[roles.handle(roles.used[status or "causes"])],
                ),
            )
    roles.refuse(
        fates == Fate.INTERVAL,
        roles.used[status or "start_date"],
        "Give such ages as 'lower' and 'upper'.",
    )
    return fates


def _ends(roles: Roles, days: dict[str, Array], failed: Array) -> Array:
    """The date of each failure, and the last on which each other unit was known to run."""
    none, coarse = np.full(failed.size, np.nan), "periods" in roles.applied
    failure, removal, today = (days.get(role, none) for role in DATE_ROLES[1:])
    end = np.where(np.isnan(failure), removal, failure)
    column = roles.used.get("failure_date") or roles.used["end_date"]
    roles.refuse(
        failed & np.isnan(end), column, "The row's status is failed. Give its date.", gap=True
    )
    # When a unit was last seen may be before it failed, but the end of observation may not.
    final = today if "as_of" in days and date_role(roles.used["as_of"]) == ("as_of", 0) else none
    if np.isnan(final[1:]).all():  # One date may be written only once.
        final = np.full(failed.size, final[0])
    if roles.choices.as_of is not None:
        given = roles.choices.as_of, roles.choices.date_order
        last = read_moment(*given, str(roles.unit)) if coarse else read_date(*given)
        final = np.where(np.isnan(final), last, final)
        roles.applied.add("as_of")
    roles.refuse(
        np.floor(end) > (np.ceil(final) if coarse else final),
        column,
        "That is after observation ended. Correct one of the dates.",
    )
    today = np.where(np.isnan(today), final, today)
    today = np.where(np.isnan(days.get("lower", none)), today, days.get("lower", none))
    end = np.where(np.isnan(end), today, end)
    if np.isnan(end).any() and "dates" in roles.applied:
        raise Incomplete(
            column.at(int(np.isnan(end).argmax())),
            ". So that unit is running, and nothing says until when. Pass the date on which "
            "observation ended, as ",
            Options(as_of="YYYY-MM-DD"),
            ".",
            "" if coarse else f" The file's latest date is {spelled(np.nanmax([*days.values()]))}.",
        )
    roles.refuse(np.isnan(end), column, "Give the last reading at which that unit was running.")
    return end


def _bracket(
    roles: Roles, days: dict[str, Array], life: Array, failed: Array
) -> tuple[Array, Array]:
    """The ages between which each unit failed, which are equal if its date is exact."""
    lower = upper = life
    if "periods" in roles.applied:
        upper = np.maximum(life, 1)
        lower = upper - 1
        roles.notes.append(
            f"The dates give only {roles.unit}. As in a warranty chart, a failure k {roles.unit} "
            "on lies between ages k - 1 and k, and one in the same period between 0 and 1."
        )
    if "lower" in days:
        seen = np.round(np.nan_to_num(days["lower"] - days["start_date"]), 8)
        wrong = (seen < 0) | (seen > life)
        roles.refuse(wrong, roles.used["lower"], "That is outside the unit's life. Correct it.")
        lower = np.minimum(lower, seen)
        roles.notes.append(
            f"Read each failure as some time after {quoted(roles.used['lower'].name)}."
        )
    return np.where(failed, lower, life), np.where(failed, upper, np.inf)


def read(roles: Roles) -> Columns | None:
    dates = dated_columns(roles)
    if not gives_lives(roles, dates):
        return None
    roles.allow("dates", (*DATE_ROLES, "lower", "failed", "censored", "count"))
    assign_dates(roles, dates)
    ask_if_inspected(roles, dates)
    days, first = _days(roles), roles.used["start_date"]
    undated = np.isnan(days["start_date"])
    roles.refuse(undated, first, "Give the date on which it entered service.", gap=True)
    fates = _fates(roles, days)
    life = np.round(_ends(roles, days, fates != Fate.RUNNING) - days["start_date"], 8)
    if "periods" in roles.applied:  # Observation may end within the period of installation.
        life = np.where(life > -1, np.maximum(life, 0), life)
    roles.refuse(
        life < 0, first, "That is after the unit failed or was last seen. Correct the date."
    )
    roles.notes.append(
        f"Read each life as the {roles.unit or 'difference'} since {quoted(first.name)}."
    )
    lower, upper = _bracket(roles, days, life, fates != Fate.RUNNING)
    columns = as_columns(roles, np.where(fates == Fate.LEFT, -np.inf, lower), upper)
    count = roles.find("count")
    return columns | (read_numbers(roles, {"count": count}) if count else {})
