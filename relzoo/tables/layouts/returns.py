"""What the cells of a warranty chart count, and from when in its period a shipment ages."""

import numpy as np

from relzoo.arrays import Array
from relzoo.messages import Message, Options
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers
from relzoo.tables.column import Column
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles


def _totals_match(roles: Roles, sums: Array) -> bool:
    """Whether a further column, such as "Total", holds just these numbers."""
    columns = (c for c in roles.unused if holds_whole_numbers(c))
    return any(np.array_equal(np.sort(amounts(c)), np.unique(sums)) for c in columns)


def _question_totals(roles: Roles, counts: Array, latest: Array, shipped: Array) -> None:
    """No row falls. That is so of running totals, but also of returns that rise with wear."""
    sums, last = np.nansum(counts, axis=1), latest[:, -1]
    if (sums == last).all() or _totals_match(roles, sums):
        return
    labels = " ".join([roles.grid.title, *(column.name for column in roles.columns)])
    question = "No row of the chart falls, so its cells may be running totals."
    if headers.is_cumulative(labels) or _totals_match(roles, last) or (sums > shipped).any():
        raise Doubt(
            question,
            answer("they are", returns="cumulative"),
            answer("each period's returns stand alone", returns="per-period"),
        )
    roles.warn(
        f"{question} They were read as each period's own returns, {sums.sum():,.0f} in all. Pass ",
        Options(returns="cumulative"),
        f" if {last.sum():,.0f} came back, or confirm with ",
        Options(returns="per-period"),
        ".",
    )


def per_period(roles: Roles, columns: list[Column], counts: Array, shipped: Array) -> Array:
    """Each period's own returns. ``counts`` is NaN in an empty cell and in a period to come."""
    latest = np.fmax.accumulate(np.nan_to_num(counts), axis=1)
    falls = counts < latest
    if roles.choices.returns == "cumulative":
        for column, fell in zip(columns, falls.T, strict=True):
            roles.refuse(fell, column, "A running total cannot fall. Correct it.")
        roles.notes.append("Read the chart's cells as running totals.")
        return np.diff(latest, axis=1, prepend=0)
    if roles.choices.returns is None and not falls.any():
        _question_totals(roles, counts, latest, shipped)
    return np.nan_to_num(counts)


def check_first_period(roles: Roles, columns: list[Column], age: Array, counts: Array) -> None:
    """Returns in the period of shipment have an age of 0, unless it left at that period's start."""
    for column, early in zip(columns, ((age < 0) & (counts > 0)).T, strict=True):
        roles.refuse(early, column, "That is before the shipment. Correct the chart.")
    at_once = (age == 0) & (counts > 0)
    if at_once.any() and roles.choices.failed_at_zero is None:
        row, position = np.argwhere(at_once)[0]
        raise Doubt(
            Message(columns[position].at(int(row)), ", in the period of shipment itself."),
            answer("shipments leave at the start of a period", shipped_at="start"),
            answer("those returns belong with the next period's", failed_at_zero="1"),
            answer("they were dead on arrival", failed_at_zero="omit"),
        )


def warn_of_cover(roles: Roles, age: Array, given: Array) -> None:
    """Empty cells count as no returns, which is wrong of those past the end of the warranty."""
    oldest = age[given].max(initial=0)
    if (age > oldest).sum() > 2:
        roles.warn(
            f"Every cell beyond age {oldest:g} is empty, and was read as no returns. If the "
            f"warranty ends there, head the columns with the ages 1 to {oldest:g} instead."
        )
