"""A warranty ("Nevada") chart: a row for each shipment, and a column for each period's returns.

A return k periods after shipment lies between ages k - 1 and k. The rest of a shipment is running
at its age in the chart's last period.
"""

import re
from typing import NamedTuple

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.problems.common.candidates import phrases
from relzoo.tables import units
from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers
from relzoo.tables.cells.periods import is_period, read_periods
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.returns import check_first_period, per_period, warn_of_cover
from relzoo.tables.layouts.rows import Block, Columns, running, stack
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.conditions import kind_of
from relzoo.tables.roles.status import sense_of
from relzoo.tables.roles.tallies import tallies
from relzoo.tables.roles.values import read_numbers
from relzoo.tables.vocabulary import code

_NUMBERED = pattern(
    r"(?i)(months?|mis|mos|m|weeks?|w|quarters?|q|years?|period|age)?"
    r"[ _]*(\d{1,3})(?: ?(?:mis|months?))?"
)
_PREFIX = pattern(
    r"(?i)^(cum\w*\.? *)?(returns?|returned|failures?|claims?)[ _:-]*(in |by )?"
    r"|[ _]*(returns|claims)$"
)
_SHIPPING = phrases("shipped, shipments, sold, sales, produced, built, delivered, installed, units")
_LETTERS = {"m": "months", "mis": "months", "w": "weeks", "q": "quarters", "quarter": "quarters"}


class _Ages(NamedTuple):
    """Each shipment's age at the end of each column's period, and whether it has come to pass."""

    age: Array
    passed: Array


def _label(column: Column) -> str:
    label = _PREFIX.sub("", column.name)
    return code(label) if re.fullmatch(r"\d+[.,]0+|\d\.\d+[eE]\+?\d+", label) else label


def _shipments(roles: Roles, returns: list[Column]) -> list[Column]:
    whole = [c for c in roles.free if holds_whole_numbers(c) and c not in returns]
    before = [column for column in whole if column.position < returns[0].position]
    return (
        [c for c in roles.headed("shipped") + roles.headed("count") if c in before]
        or [column for column in before if headers.has(column.name, _SHIPPING)]
        or [column for column in roles.headed("shipped") if column in whole]
    )


def _by_calendar(roles: Roles, returns: list[Column]) -> _Ages:
    before = [c for c in roles.free if c.position < returns[0].position]
    found = [column for column in before if is_period(column.cells[0])]
    if not (column := roles.one_of("period", found)):
        raise roles.unrecognised("period")
    roles.refuse(
        np.array([not is_period(c) for c in column.cells]),
        column,
        "Give a period, such as 2024-01.",
    )
    periods = read_periods(list(map(_label, returns)), column.cells, roles.choices.date_order)
    if periods is None:
        raise InputError(
            f"The columns {listed(c.name for c in returns)} must be periods that follow one "
            f"another, of the same kind as those in {quoted(column.name)}. Add any that is missing."
        )
    roles.unit = periods.unit
    returned, shipped = np.split(np.array(periods.numbers, dtype=float), [len(returns)])
    return _Ages(returned - shipped[:, None], np.full((shipped.size, returned.size), True))


def _by_number(roles: Roles, returns: list[Column], given: Array) -> _Ages:
    """Numbered columns are periods if the empty corner is on the left, and ages if on the right."""
    matches = [found for column in returns if (found := _NUMBERED.fullmatch(_label(column)))]
    numbers = np.array([float(found[2]) for found in matches])
    word = (matches[0][1] or "").casefold()
    labels = [c for c in roles.free if c.position < returns[0].position and not kind_of(c)]
    told = [units.of_header(column.name) for column in labels]
    dated = [read_periods([], c.cells, None) for c in labels if is_period(c.cells[0])]
    told += [periods.unit for periods in dated if periods]
    roles.unit = _LETTERS.get(word) or units.of_cell(word) or next(filter(None, told), None)
    if labels:
        roles.one_of("period", labels[:1])
    if given[0, -1] and given[-1, -1] and not given[-1, 0] and "period" in roles.used:
        column = roles.used["period"]
        shipped = [_NUMBERED.fullmatch(cell) for cell in column.cells]
        roles.refuse(
            np.array([not s for s in shipped]), column, "Number the periods as the columns do."
        )
        age = numbers - np.array([[float(found[2]) if found else np.nan] for found in shipped])
        return _Ages(age, np.full(age.shape, True))
    # Each shipment is one period younger than the last, so the cells end in a staircase.
    seen = np.where(given.any(axis=1), given.shape[1] - given[:, ::-1].argmax(axis=1), 0)
    stairs = np.minimum(seen[-1] + np.arange(seen.size)[::-1], numbers.size)
    if given.all() or (seen != stairs).any():
        raise InputError(
            f"The columns {listed(c.name for c in returns)} seem to be ages, but the chart does "
            "not show how old each shipment is. Give one row to each period in order, write 0 "
            "where nothing came back, and leave empty the ages that a shipment has not reached."
        )
    if (seen[-1] + seen.size - 1) > numbers.size:
        roles.warn("The oldest shipments outlast the chart's columns, and were aged to its last.")
    return _Ages(np.tile(numbers, (seen.size, 1)), np.arange(numbers.size) < seen[:, None])


def _drop_future(roles: Roles, returns: list[Column]) -> list[Column]:
    """Empty columns at the end are periods to come, unless empty cells stand for 0 elsewhere."""
    kept = returns[: max((i for i, c in enumerate(returns, 1) if any(c.distinct)), default=0)]
    if len(kept) < len(returns):
        if not kept or ("" in kept[-1].cells[:-1] and not any("0" in c.distinct for c in kept)):
            raise returns[len(kept)].error(
                0,
                "Write 0 if nothing came back in that period, or remove its column if it is yet "
                "to come.",
            )
        roles.warn(
            f"The empty columns {listed(c.name for c in returns[len(kept) :])} were taken to be "
            "periods yet to come. Write 0 if nothing came back in them."
        )
        roles.waived.update(column.position for column in returns[len(kept) :])
    return kept


def _has_status(roles: Roles) -> bool:
    return any(sense_of(column) and amounts(column).max(initial=0) < 3 for column in roles.free)


def _refuse_lookalike(roles: Roles) -> None:
    """A chart whose periods are not understood must not pass for ages and their counts."""
    dated = [column for column in roles.free if all(map(is_period, column.distinct[:20]))]
    if len(dated) > 1 and roles.headed("shipped") and tallies(roles, Fate.FAILED):
        raise InputError(
            "The table looks like a warranty chart in long form. Give each shipment one row, and "
            "each period of returns a column, headed such as 2024-02."
        )
    periods = [c for c in roles.free if headers.text(c.name) in ("month", "week", "year", "period")]
    ragged = [c for c in roles.free if "" in c.distinct and holds_whole_numbers(c)]
    numbered = [column for column in roles.free if _NUMBERED.fullmatch(column.name)]
    gapped = len(ragged) > 1 and not any(headers.fate(column.name) for column in ragged)
    if periods and roles.headed("count") and (gapped or len(numbered) > 1):
        raise Doubt(
            "The table looks like a warranty chart. Head each column of returns with its period, "
            "such as 2024-02, or with its age, and leave none out.",
            answer("it is no chart", columns={"time": roles.handle(periods[0])}),
        )


def read(roles: Roles) -> Columns | None:
    dated = [column for column in roles.free if is_period(_label(column))]
    numbered = [c for c in roles.free if _NUMBERED.fullmatch(_label(c))]
    steps = np.diff([int(re.sub(r"\D", "", _label(column))) for column in numbered])
    returns = dated if len(dated) > 1 else numbered if (steps == 1).all() else []
    if "time" in roles.used or _has_status(roles):
        return None
    if len(returns) < 2:
        _refuse_lookalike(roles)
        return None
    if not roles.one_of("shipped", _shipments(roles, returns)):
        if any(c.unit in ("hours", "cycles", "km", "miles") for c in roles.headed("time")):
            return None
        raise roles.unrecognised("shipped")
    roles.allow("warranty returns", ("shipped", "period"))
    returns = _drop_future(roles, returns) if returns is dated else returns
    named = {f"{column.name} returns": column for column in returns}
    values = read_numbers(roles, named | {"shipped": roles.used["shipped"]}, tuple(named))
    counts = np.column_stack([values[role] for role in named])
    age, passed = (
        _by_calendar(roles, returns)
        if len(dated) > 1
        else _by_number(roles, returns, ~np.isnan(counts))
    )
    roles.used |= {f"returns {column.name}": column for column in returns}
    roles.waived.update(
        c.position for c in roles.free if c.position > returns[-1].position or headers.fate(c.name)
    )

    roles.applied.add("chart")
    if len(dated) > 1:
        warn_of_cover(roles, age, ~np.isnan(counts))
    counts = per_period(roles, returns, counts, values["shipped"])
    age = age + (roles.choices.shipped_at == "start")
    check_first_period(roles, returns, age, counts)
    roles.refuse(
        age[:, 0] > 1,
        roles.used["shipped"],
        "The chart lacks that shipment's first returns. Add their columns, with 0 for none.",
    )
    rest = values["shipped"] - counts.sum(axis=1)
    roles.refuse(
        rest < 0,
        roles.used["shipped"],
        "More than that came back. Correct the row.",
    )
    present = np.where(passed, age, 0).max(axis=1)
    roles.refuse(
        age[:, -1] < 0,
        roles.used["shipped"],
        "That shipment comes after the chart's last period. Add its columns, or leave it out with "
        "the periods to come.",
    )
    ends = "k and k + 1" if roles.choices.shipped_at == "start" else "k - 1 and k"
    roles.notes.append(
        f"Read a warranty chart. A return k periods after shipment lies between ages {ends}, "
        "and the other units are running at their present ages."
    )
    failures = [Block(np.maximum(k - 1, 0), k, own) for k, own in zip(age.T, counts.T, strict=True)]
    return stack(roles, [*failures, running(present, rest)])
