"""The order of a system's rows, which is all that places a time between failures."""

import re

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.tables.cells.dates import read_dates
from relzoo.tables.cells.numerals import numbers_in
from relzoo.tables.cells.periods import period_number
from relzoo.tables.column import Column, Index, quoted
from relzoo.tables.doubts import Doubt, Unreadable, answer
from relzoo.tables.kinds.lives import crossed, labels_of
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.dates import is_dated

_COUNTS_ON = pattern(
    r"\b(no|nr|n|num|number|id|seq\w*|index|order|wo|job|ticket|phase|stage|period|week|month|"
    r"quarter|year|age|odometer|cumul\w*)$|^(cumul.*|failure|repair|event|)$"
)


def by_system(system: Index) -> tuple[Index, Array]:
    """The rows system by system, and whether each of them is its system's first."""
    order = np.argsort(system, kind="stable")
    return order, np.diff(system[order], prepend=-1) != 0


def _keys(roles: Roles, column: Column) -> Array:
    """Dates, numbers, periods or labels such as "WO-17", as numbers. Anything else is NaN."""
    if is_dated(column):
        return read_dates([column], roles.choices.date_order)[0]
    if (numbers := numbers_in(column)) is not None:
        return numbers
    for unit in "months", "quarters", "weeks":
        if period_number(column.cells[0], unit):
            return np.array([period_number(cell, unit) for cell in column.cells], dtype=float)
    return np.array(["".join(re.findall("[0-9]", c)) or "nan" for c in column.cells], dtype=float)


def _steps(keys: Array, system: Index) -> Array:
    known = ~np.isnan(keys)
    order, first = by_system(system[known])
    return np.diff(keys[known][order])[~first[1:]]


def _is_sequence(column: Column) -> bool:
    counting = "#" in column.name or _COUNTS_ON.search(headers.text(column.name))
    return bool(counting) or is_dated(column)


def refuse_shared_periods(roles: Roles, system: Index) -> None:
    """A period with a row for each mode would have its length added once for each."""
    length = labels_of(roles.used["gap"])
    for column in filter(_is_sequence, [*roles.unused, *filter(None, [roles.used.get("order")])]):
        periods = crossed([system, labels_of(column)], system.size)
        alike = crossed([periods, length], system.size).max() == periods.max()
        if alike and system.max() < periods.max() < system.size - 1:
            raise InputError(
                f"Several rows share a {quoted(column.name)} and its length, which would be added "
                "up. Give each period one row, or give the age at which it ended."
            )


def _ask_if_shuffled(roles: Roles, system: Index) -> None:
    for column in filter(_is_sequence, roles.free):
        try:
            falls = bool((_steps(_keys(roles, column), system) < 0).any())
        except Unreadable:  # To leave out that row would shift every later age.
            falls = True
        if falls:
            name = roles.handle(column)
            raise Doubt(
                f"The rows are not in the order of {quoted(column.name)}, and the trend rests on "
                "their order.",
                answer(f"{quoted(column.name)} gives the order", columns={"order": name}),
                answer("the oldest comes first as they stand", ignore=[name]),
            )


def oldest_first(roles: Roles, system: Index, ends: Array) -> Index:
    """The rows system by system, and each system's in the order in which they came."""
    rows = np.arange(system.size)
    if not (column := roles.used.get("order")):
        _ask_if_shuffled(roles, system)
        return np.lexsort((rows, system))
    keys = _keys(roles, column)
    roles.refuse(np.isnan(keys) & ~ends, column, "Give a date or a number there.")
    steps = _steps(keys, system)
    newest_first = (steps < 0).sum() > (steps > 0).sum()  # That settles the order within a day.
    return np.lexsort((-rows if newest_first else rows, keys, ends, system))
