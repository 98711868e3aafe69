"""The times of failures in one column, and those of running units in another."""

import numpy as np

from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import holds_whole_numbers
from relzoo.tables.cells.times import is_time
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.rows import Block, Columns, running, stack
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.dates import unit_of
from relzoo.tables.roles.tallies import has_times, is_flag
from relzoo.tables.roles.times import could_be_time
from relzoo.tables.roles.values import read_numbers
from relzoo.tables.vocabulary import IDENTIFIERS, MISSING

_ROLES = {Fate.FAILED: "failure_time", Fate.RUNNING: "running_time"}


def _times(roles: Roles, fate: Fate) -> list[Column]:
    return [
        column
        for column in roles.free
        if headers.fate(column.name) is fate
        and not (headers.counts(column.name) or holds_dates(column))
        and (any(map(is_time, column.distinct[:5])) or column.distinct == [""])
        and not (holds_whole_numbers(column) and is_flag(column))
    ]


def _complements(roles: Roles, failed: list[Column]) -> list[Column]:
    """Columns of times, however headed, that are filled just where the time of failure is not."""
    if len(failed) != 1 or "time" in roles.used or "" not in failed[0].distinct:
        return []
    return [
        column
        for column in roles.free
        if headers.times(column.name)
        and not holds_dates(column)
        and all(bool(a) != bool(b) for a, b in zip(column.cells, failed[0].cells, strict=True))
    ]


def _find_count(roles: Roles, fate: Fate, times: Column) -> Column | None:
    """A count that is headed for one of the two columns, or that stands just after it."""
    own = [c for c in roles.free if headers.fate(c.name) is fate and headers.counts(c.name)]
    plain = roles.headed("count")
    if len(plain) > 1:
        own += [column for column in plain if column.position == times.position + 1]
    elif any(role.endswith(" count") for role in roles.used):
        own = own or [column for column in plain if column.position == times.position + 1]
    return roles.one_of(f"{_ROLES[fate]} count", own)


def _check_lists(roles: Roles, failed: Column, stopped: Column) -> None:
    """Two times in a row are two units only if the columns are separate lists."""
    names = [roles.handle(failed), roles.handle(stopped)]
    lists = answer(
        "each time is one unit's", columns=dict(zip(_ROLES.values(), names, strict=True))
    )
    filled = np.array(
        [[cell.casefold() not in MISSING for cell in column.cells] for column in (failed, stopped)]
    )
    shared = filled.all(axis=0).any()
    named = any(
        headers.has(column.name, IDENTIFIERS - {"no", "row", "index"}) for column in roles.free
    )
    gaps = (np.diff(filled.astype(int)) > 0).any()
    alike = filled.all() and headers.has(stopped.name, frozenset({"running"}))
    if shared and (named or gaps or alike):
        raise Doubt(
            f"Row {failed.rows[filled.all(axis=0).argmax()]} has a time in both of "
            f"{listed([failed.name, stopped.name])}. If it is one unit, keep just one.",
            lists,
            answer("the first prevails", columns={"failure_time": names[0], "time": names[1]}),
            *(answer("that holds every unit's time", columns={"time": name}) for name in names),
        )
    ages = [column for column in roles.free if could_be_time(column)]
    if ages and shared and not any(headers.times(column.name) for column in (failed, stopped)):
        counts = {"time": roles.handle(ages[0]), "failures": names[0], "suspensions": names[1]}
        raise Doubt(
            f"The columns {listed([failed.name, stopped.name])} may hold times or counts.",
            answer("they count units at each age", columns=counts),
            lists,
        )


def _ask_if_ages(roles: Roles, failed: list[Column]) -> None:
    """Beside every unit's present age, a time of failure may be given for those that failed."""
    if len(failed) != 1 or "" not in failed[0].distinct or not headers.times(failed[0].name):
        return
    ages = [c for c in roles.free if headers.times(c.name) and "" not in c.distinct]
    if ages and not unit_of(failed[0]) and not roles.used.keys() & {"time", "lower", "upper"}:
        name = roles.handle(failed[0])
        raise Doubt(
            f"The columns {listed(c.name for c in [*failed, *ages])} may each give some lives.",
            *(
                answer(
                    f"a unit with no {quoted(failed[0].name)} ran to its {quoted(c.name)}",
                    columns={"failure_time": name, "time": roles.handle(c)},
                )
                for c in ages
            ),
            answer(
                "each time is one unit's",
                columns={"failure_time": name, "running_time": roles.handle(ages[0])},
            ),
        )


def _read_beside_ages(roles: Roles) -> Columns:
    roles.allow("ages and failure times", ("time", "failure_time", "count"))
    roles.find("count")
    named = {role: roles.used[role] for role in ("time", "count") if role in roles.used}
    column = roles.used["failure_time"]
    values = read_numbers(roles, named | {"failure time": column}, optional=("failure time",))
    failure, age = values.pop("failure time"), values["time"]
    roles.refuse(failure > age, column, "That is beyond the unit's age. Correct one of the two.")
    roles.notes.append(f"Read a row with no {quoted(column.name)} as running.")
    return values | {"time": np.fmin(failure, age), "failed": 1.0 - np.isnan(failure)}


def read(roles: Roles) -> Columns | None:
    if {"time", "failure_time"} <= roles.used.keys():
        return _read_beside_ages(roles)
    found = {fate: _times(roles, fate) for fate in _ROLES}
    named = roles.used.keys() & _ROLES.values()
    if not named and (others := _complements(roles, found[Fate.FAILED])):
        found[Fate.RUNNING] = others
    elif not named and (has_times(roles) or not all(found.values())):
        _ask_if_ages(roles, found[Fate.FAILED])
        return None
    roles.allow("failure times and running times", (*_ROLES.values(), "count"))
    columns = {}
    for fate, role in _ROLES.items():
        if not (column := roles.one_of(role, found[fate])):
            raise roles.unrecognised(role)
        columns[f"{role} time"] = column
    if not named:
        _check_lists(roles, *columns.values())
    for fate, role in _ROLES.items():
        if column := _find_count(roles, fate, roles.used[role]):
            columns[f"{role} count"] = column
    if len(columns) == 2 and (column := roles.find("count")):
        columns["count"] = column
    values = read_numbers(roles, columns, optional=tuple(columns))

    times = [values[f"{role} time"] for role in _ROLES.values()]
    if "count" in columns:
        both = ~np.isnan(times[0] + times[1])
        roles.refuse(both, columns["count"], "That row has two times. Give each column its count.")
    neither = np.isnan(times[0]) & np.isnan(times[1])
    roles.refuse(neither, roles.used["failure_time"], "The row has no time at all. Give it one.")
    counts = []
    for role, time in zip(_ROLES.values(), times, strict=True):
        own = next((name for name in (f"{role} count", "count") if name in values), None)
        count = values[own] if own else np.ones(time.size)
        if own:
            lone = np.isnan(time) & (count > 0) & (own != "count")
            bad = lone | (~np.isnan(time) & np.isnan(count))
            roles.refuse(bad, columns[own], "Give each time its count, and each count its time.")
        counts.append(np.where(np.isnan(time), neither, count))
    return stack(roles, [Block(times[0], times[0], counts[0]), running(times[1], counts[1])])
