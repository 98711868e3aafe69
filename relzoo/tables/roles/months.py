"""Dates that give only the month or the year, which are read as a warranty chart would be."""

import re
from calendar import monthrange
from datetime import date

import numpy as np

from relzoo.problems.checks import Array
from relzoo.tables.cells.dates import NO_DATE, read_date
from relzoo.tables.cells.numerals import is_number
from relzoo.tables.cells.periods import period_number
from relzoo.tables.column import Column
from relzoo.tables.roles import headers


def unit_of(column: Column) -> str | None:
    """ "months" or "years", if that is all that most of a column's dates give."""
    cells = [cell for cell in column.distinct[:50] if cell.casefold() not in NO_DATE]
    named = re.search(r"\b(year|date)\b", headers.text(column.name))
    months = sum(not is_number(c) and period_number(c, "months") is not None for c in cells)
    years = sum(period_number(c, "years") is not None for c in cells) if named else 0
    return "months" if 2 * months > len(cells) else "years" if 2 * years > len(cells) else None


def read_column(column: Column, unit: str) -> Array:
    """Each cell's period as a number, or NaN if it has none."""
    numbers = {cell: period_number(cell, unit) for cell in column.distinct}
    for cell, number in numbers.items():
        if number is None and cell.casefold() not in NO_DATE:
            raise column.error(
                cell, f"Other dates give only {unit}. Give every date so, or every one in full."
            )
    return np.array([numbers[cell] for cell in column.cells], dtype=float)


def read_moment(text: str, order: str | None, unit: str) -> float:
    """A date on the scale of `read_column`, on which a period's number stands for its end."""
    if (number := period_number(text, unit)) is not None:
        return number
    day = date.fromordinal(int(read_date(text, order)))
    months = day.month - 1 + day.day / monthrange(day.year, day.month)[1]
    return 12 * day.year + months if unit == "months" else day.year + months / 12
