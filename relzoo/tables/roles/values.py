"""The numbers in the columns that fill roles, under one decimal mark."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from relzoo.arrays import Array
from relzoo.messages import Message, Options
from relzoo.problems.common.candidates import phrases
from relzoo.tables import vocabulary
from relzoo.tables.cells import numerals
from relzoo.tables.cells.dates import is_date
from relzoo.tables.cells.times import read_times
from relzoo.tables.column import Column, fold, listed, spans
from relzoo.tables.doubts import Doubt, Unreadable, answer
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.vocabulary import MISSING

_WHOLE = phrases(
    "count, survivors, tested, failures, suspensions, inspected, passed, at_risk, shipped, returns"
)
_TIMES = phrases("time, lower, upper, entry, exposure, stress, strength")
_SIGNED = _TIMES - {"exposure"} | {"condition"}
_NO_END = MISSING | {"*", ".", "\u2022"}


@dataclass
class Values:
    """By role: the numbers, the fates that marks such as "1200+" give, and the starts of ranges."""

    numbers: dict[str, Array]
    fates: dict[str, Array] = field(default_factory=dict)
    starts: dict[str, Array] = field(default_factory=dict)


def _kind(role: str) -> str:
    """A role may follow what it belongs to, as in "stress count"."""
    return role.split()[-1]


def _decimal_mark(roles: Roles, named: Mapping[str, Column]) -> str:
    columns = list(named.values())
    counts = [column for role, column in named.items() if _kind(role) in _WHOLE]
    mark, warnings = roles.choices.decimal, list[str]()
    if mark is None:
        mark, warnings = numerals.decimal_mark(columns, counts, roles.grid.delimiter)
    roles.warnings += warnings
    if mark == ",":
        roles.notes.append("Read the comma as the decimal mark.")
        tails = {cell.partition(",")[2] for cell in columns[0].cells}
        if len(roles.columns) == 1 and tails <= {"0", "1"} and not roles.choices.decimal:
            raise Doubt(
                Message(columns[0].at(0), ". The header may lack a name for the status: add it."),
                answer("the comma is a decimal mark", decimal=","),
            )
    return mark


def _why_not_a_number(cell: str, mark: str, kind: str) -> str:
    other = "," if mark == "." else "."
    if not np.isnan(numerals.parse(cell, other)):
        return Message(
            f"The file was read with a decimal {numerals.MARK_NAMES[mark]}. Write every number "
            "one way, or pass ",
            Options(decimal=other),
            ".",
        )
    if kind in _WHOLE:
        return "Give a whole number there, or 0 for none."
    if is_date(cell):
        return "Dates need two columns, such as 'Install date' and 'Failure date'."
    if not cell:
        return "Give a number there. If the row stands for units that are running, give their age."
    return "Give a number there. Write 1200+ for a running unit, and <50 for a failure before 50."


def _checked(roles: Roles, kind: str, column: Column, mark: str, optional: bool) -> Array:
    values = numerals.convert(column.cells, mark)
    unread = np.isnan(values)
    if unread.any():
        column.require_calculated()
    if optional:
        unread[unread] = [column.cells[i].casefold() not in _NO_END for i in np.flatnonzero(unread)]
    if column.merged and kind in _WHOLE:
        raise column.error(0, "That column has merged cells. Give each row its own count.")
    if roles.lenient and not roles.choices.skip_unreadable:
        if unread.any():
            first, rows = column.at(int(unread.argmax())), spans(column.rows[unread])
            roles.warn(first, f", which is not a number ({rows}).")
            roles.spoilt.update(column.rows[unread].tolist())
        return values
    if unread.any():
        i = int(unread.argmax())
        error = column.error(i, _why_not_a_number(column.cells[i], mark, kind))
        raise Unreadable(error, column.rows[unread])
    if roles.lenient:
        return values
    endless = {"upper": np.inf, "lower": -np.inf, "entry": -np.inf}.get(kind, 0)
    for bad, remedy in (
        ((values < 0) & (kind not in _SIGNED), "It cannot be negative. Correct it."),
        (np.isinf(values) & (values != endless), "It must be finite. Correct it."),
        ((values > np.floor(values)) & (kind in _WHOLE), "Give a whole number."),
    ):
        if bad.any():
            raise column.error(int(bad.argmax()), remedy)
    return np.where(values == -np.inf, 0.0, values) if kind == "entry" else values


def _settle_unit(roles: Roles, found: Mapping[Column, str | None]) -> None:
    stated = {fold(unit or vocabulary.bracketed(column.name)) for column, unit in found.items()}
    if len(stated - {""}) > 1:
        names = listed(column.name for column in found)
        roles.warn(f"The columns {names} seem to be in different units, and were read as one.")
    else:
        roles.unit = roles.unit or next(filter(None, found.values()), None)


def read_values(
    roles: Roles, columns: Mapping[str, Column], optional: tuple[str, ...] = ()
) -> Values:
    """Each role's column as numbers. An empty cell is NaN in the ``optional`` roles."""
    times = {r: read_times(c, roles.choices) for r, c in columns.items() if _kind(r) in _TIMES}
    _settle_unit(roles, {columns[role]: found.unit for role, found in times.items()})
    bare = dict(columns) | {role: found.numbers for role, found in times.items()}
    ranges = {f"{role} lower": found.starts for role, found in times.items() if found.starts}
    mark = _decimal_mark(roles, bare | ranges)
    values = Values({r: _checked(roles, _kind(r), c, mark, r in optional) for r, c in bare.items()})
    for role, found in times.items():
        values.numbers[role] *= found.factors
        roles.notes += found.notes
        if found.fates is not None:
            values.fates[role] = found.fates
            roles.applied.add("codes")
        if found.starts:
            values.starts[role] = _checked(roles, "lower", found.starts, mark, True) * found.factors
    return values


def refuse_marks(values: Values, columns: Mapping[str, Column], allowed: str = "") -> None:
    for role, extra in (*values.fates.items(), *values.starts.items()):
        if role != allowed:
            raise columns[role].error(int(np.isnan(extra).argmin()), "Give one plain number there.")


def read_numbers(
    roles: Roles, columns: Mapping[str, Column], optional: tuple[str, ...] = ()
) -> dict[str, Array]:
    """`read_values` for a layout in which a time cannot carry a mark or a range."""
    values = read_values(roles, columns, optional)
    refuse_marks(values, columns)
    return values.numbers


def check_total(roles: Roles, column: Column, values: Array, fewest: int = 6) -> None:
    last = values[-1]
    if values.size >= fewest and last < np.inf and abs(values[:-1].sum() - last) < 1e-9 * last:
        roles.warn(
            column.at(-1),
            ", which is the sum of the rows above it. It was read as data; delete it if it is a "
            "total.",
        )
