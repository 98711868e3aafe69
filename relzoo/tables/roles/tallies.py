"""Columns that count, in each row, the units that failed and those that did not."""

import numpy as np

from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import amounts, convert, holds_whole_numbers
from relzoo.tables.column import Column, quoted
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.status import STATUS_ROLES, sense_of
from relzoo.tables.roles.times import could_be_time, headed_times

_INSPECTION = pattern(r"inspect|read ?out|examin|check")


def _fate(roles: Roles, column: Column) -> Fate | None:
    """Some headers count failures or withdrawals only in company, as "c" does beside "d"."""
    names, own = {each.name.casefold() for each in roles.columns}, column.name.casefold()
    if own == "observed" and "censored" in names:  # The event table of lifelines.
        return Fate.FAILED
    return Fate.RUNNING if own == "c" and "d" in names else headers.fate(column.name)


def tallies(roles: Roles, fate: Fate) -> list[Column]:
    """The free columns of whole numbers that are headed like "Failures", or like "Suspensions"."""
    choices = roles.choices
    coded = choices.failure_codes or choices.running_codes or choices.left_codes
    named = any(role in choices.columns for role in STATUS_ROLES)
    return [
        column
        for column in roles.free
        if _fate(roles, column) is fate
        and not headers.times(column.name)
        and holds_whole_numbers(column)
        and not (named or (coded and sense_of(column)))
    ]


def check_running_totals(roles: Roles) -> None:
    """Failures so far must not pass for a status, for counts, or for a column of no account."""
    own = tallies(roles, Fate.FAILED)
    for column in roles.free:
        speaks = headers.has(column.name, headers.FAILING_ON | {"failures", "returns"})
        if not (speaks and holds_whole_numbers(column)) or headers.times(column.name):
            continue
        steps = np.diff(convert(column.cells, "."), prepend=0)
        if (steps < 0).any() or (steps == 1).all() or steps.size < 3:
            continue
        remedy = "give each row only the failures since the row before"
        status = any(sense_of(c) and is_flag(c) for c in roles.free)
        told = own or status or roles.choices.columns.keys() - {"time"}
        if headers.is_cumulative(column.name) and not told:
            raise column.error(-1, f"That is a running total. Head it 'Failures', and {remedy}.")
        if own == [column] and "total" in headers.text(column.name):
            roles.warn(f"Column {quoted(column.name)} never falls. If it runs on, {remedy}.")


def is_flag(column: Column) -> bool:
    return set(amounts(column)) <= {0, 1}


def has_times(roles: Roles) -> bool:
    """Whether some column gives ages, and does not itself speak of failures or suspensions."""
    found = headed_times(roles) + roles.headed("lower") + roles.headed("upper")
    found += [
        c
        for c in roles.free
        if could_be_time(c)
        and (headers.times(c.name) or headers.text(c.name) in ("interval", "period", "inspection"))
    ]
    named = {"time", "lower", "upper"} & roles.used.keys()
    return bool(named) or any(headers.fate(column.name) is None for column in found)


def speaks_of_inspection(column: Column) -> bool:
    return bool(_INSPECTION.search(column.name.casefold()))
