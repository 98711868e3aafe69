"""Columns that count, in each row, the units that failed and those that did not."""

import re

from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers
from relzoo.tables.column import Column
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.status import STATUS_ROLES, sense_of
from relzoo.tables.roles.times import could_be_time, headed_times

_INSPECTION = re.compile(r"inspect|read ?out|examin|check")


def tallies(roles: Roles, fate: Fate) -> list[Column]:
    """The free columns of whole numbers that are headed like "Failures", or like "Suspensions"."""
    choices = roles.choices
    coded = choices.failure_codes or choices.running_codes or choices.left_codes
    named = any(role in choices.columns for role in STATUS_ROLES)
    return [
        column
        for column in roles.free
        if headers.fate(column.name) is fate
        and not headers.times(column.name)
        and holds_whole_numbers(column)
        and not (named or (coded and sense_of(column)))
    ]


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
