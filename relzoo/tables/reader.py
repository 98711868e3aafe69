"""One reader for every command, and for Python."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relzoo.errors import InputError, ReliabilityWarning
from relzoo.problems.base import Problem, counted
from relzoo.problems.columns import SIDES, from_columns
from relzoo.problems.frozen_mapping import FrozenMapping
from relzoo.problems.lifetime import Lifetime
from relzoo.tables import units
from relzoo.tables.column import Index, fold, listed, quoted
from relzoo.tables.decoding import Source
from relzoo.tables.grid import read_grid
from relzoo.tables.layouts import LAYOUTS, Layout
from relzoo.tables.reading import Choices, Reading

_TIMES = ("time", "upper", *SIDES)
_ROW = re.compile(r"(?:(stress|strength): )?(\w+) is (\S+) in row (\d+)")


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """What `read_table` found.

    Attributes
    ----------
    model
        The class of problem that the file was read for.
    columns
        The data under canonical names, and the ``by`` column under its own, as `rz.fleet` takes it.
    rows
        The file's row number for each entry of a column.
    used
        The file's header for each role that a column fills.
    ignored
        The headers of the other columns.
    notes
        Every row that was set aside and every convention that was applied, in sentences.
    warnings
        Whatever the user should check, in sentences.
    unit
        The unit of the times, such as "hours" or "thousands of cycles", if the file gives one.
    """

    model: type[Problem]
    columns: Mapping[str, Any]
    rows: Index
    used: Mapping[str, str]
    ignored: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    unit: str | None = None

    def problem(self, **options: Any) -> Problem:
        """The problem on these data, given its other arguments. An error names the file's row."""
        if "by" in self.used:
            raise InputError("This table holds several groups. Pass its columns to rz.fleet.")
        try:
            return from_columns(self.model, self.columns, **options)
        except InputError as error:
            raise InputError(self._locate(str(error))) from None

    def _locate(self, message: str) -> str:
        """Restate a problem's error, which counts rows of data, in the file's rows and headers."""

        def restate(match: re.Match[str]) -> str:
            side, role, value, number = match.groups()
            side = side or (role if role in SIDES else None)
            rows = self.rows[np.equal(self.columns["side"], side)] if side else self.rows
            time = ("time", side, "upper") if role in ("value", "time", *SIDES) else ()
            roles = (role, f"{side} {role}", *time, *(("censored",) if role == "failed" else ()))
            header = next((self.used[r] for r in roles if r in self.used), None)
            if header is None:  # The fault lies in another argument, such as the times asked about.
                return f"{role} is {value}"
            return f"Row {rows[int(number) - 1]}, column {quoted(header)} holds {value}"

        return _ROW.sub(restate, message, count=1)

    def describe(self) -> str:
        """Such as "70 rows: time from 'Hours', failed from 'Status'; ignored 'Serial'"."""
        marks = [name for role, name in self.used.items() if role.startswith("cause ")]
        parts = [
            f"{'groups' if role == 'by' else role} from {quoted(name)}"
            for role, name in self.used.items()
            if not role.startswith("cause ")
        ] + ([f"causes from {listed(marks, 30)}"] if marks else [])
        ignored = f"; ignored {listed(self.ignored, 30)}" if self.ignored else ""
        return f"{counted(np.unique(self.rows).size, 'row')}: {', '.join(parts)}{ignored}"

    def __repr__(self) -> str:
        return "\n".join([self.describe(), *self.notes, *(f"Warning: {w}" for w in self.warnings)])


def _texts(values: Any) -> tuple[str, ...]:
    return (str(values),) if isinstance(values, str | int) else tuple(map(str, values))


def _layout(model: type[Problem], choices: Choices) -> Layout:
    layout = next(
        (LAYOUTS[c.__name__] for c in getattr(model, "__mro__", ()) if c.__name__ in LAYOUTS), None
    )
    if layout is None:
        raise InputError(f"model is {model!r}. Give one of the classes {', '.join(LAYOUTS)}.")
    for role in choices.columns.keys() - set(layout.roles):
        raise InputError(f"{role!r} is not a role here. Choose from {', '.join(layout.roles)}.")
    for name in {name for other in LAYOUTS.values() for name in other.options}:
        if getattr(choices, name) and name not in layout.options:
            raise InputError(f"The option {name} does not apply to {model.__name__}. Leave it out.")
    if choices.decimal not in (None, ".", ","):
        raise InputError(f'{choices.decimal!r} is no decimal mark. Use decimal="." or decimal=",".')
    if both := set(choices.failure_codes) & set(choices.running_codes):
        raise InputError(f"{listed(both)} cannot mean both failed and running. Give it once.")
    return layout


def read_table(
    source: Source,
    *,
    model: type[Problem] = Lifetime,
    columns: Mapping[str, str | int] | None = None,
    ignore: Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
    by: str | None = None,
    stress: str | None = None,
    strength: str | None = None,
    indicators: Sequence[str] = (),
    failure_codes: Sequence[str | int] = (),
    running_codes: Sequence[str | int] = (),
    cause_separator: str | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
) -> Table:
    """Read a CSV, TSV or .xlsx file as people save it. ``.problem()`` then gives the problem.

    Most files need no option but ``model``. Where a guess would be unsafe, the `InputError` names
    the row, the column and the option that settles it.

    Parameters
    ----------
    source
        A path, an open file, or "-" for standard input.
    model
        The class of problem that the data are for.
    columns
        The header, or the position from 1, of the column for a role: ``{"time": "Hours"}``.
    ignore
        Columns to set aside, whatever they seem to hold.
    where
        Read only the rows with this label in this column: ``{"lot": "A"}``.
    by
        The column that divides a fleet into groups. Bad values are then left for `rz.fleet`.
    stress, strength
        The two samples: their labels within one column, or the headers of two columns.
    indicators
        The columns that each mark one candidate cause.
    failure_codes, running_codes
        What marks a failure, or a running unit, where that is not plain.
    cause_separator
        What stands between candidate causes, if not ``|``, ``;`` or a comma.
    decimal, delimiter, encoding
        The decimal mark, the character between cells, and the text's encoding.
    sheet
        The worksheet, if the workbook has several.
    header_row
        The header's row, counted from 1, or 0 if there is none.
    """
    choices = Choices(
        columns={{"value": "time"}.get(r, r): str(name) for r, name in (columns or {}).items()},
        ignore=_texts(ignore),
        by=by,
        stress=None if stress is None else str(stress),
        strength=None if strength is None else str(strength),
        indicators=_texts(indicators),
        failure_codes=_texts(failure_codes),
        running_codes=_texts(running_codes),
        cause_separator=cause_separator,
        decimal=decimal,
    )
    layout = _layout(model, choices)
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise InputError(f'{delimiter!r} cannot divide cells. Give one character, or "tab".')
    if header_row is not None and header_row < 0:
        raise InputError(f"There is no row {header_row}. Count from 1, or give 0 for no header.")
    headers = (name for name in choices.columns.values() if not name.isdecimal())
    expected = [*headers, *choices.indicators, *(where or ()), by]
    names = {fold(name) for name in (*expected, choices.stress, choices.strength) if name}
    grid = read_grid(
        source, names, encoding=encoding, delimiter=delimiter, sheet=sheet, header_row=header_row
    )

    reading = Reading(grid, choices)
    for name, label in (where or {}).items():
        reading.select(reading.named(name), [str(label)])
        reading.waived.add(reading.named(name).position)
    read = layout.read(reading)
    coded = any(role.endswith(("failed", "censored", "causes")) for role in reading.used)
    if (choices.failure_codes or choices.running_codes) and not coded:
        raise InputError('No column gives the status. Name it with columns={"failed": "NAME"}.')
    if groups := reading.used.get("by"):
        if groups.name in (*layout.roles, "value"):
            raise InputError(f"A column of groups cannot be called {groups.name!r}. Rename it.")
        read[groups.name] = reading.groups(groups)
    notes = tuple(dict.fromkeys(reading.warnings))
    for note in notes:
        warnings.warn(note, ReliabilityWarning, stacklevel=2)
    return Table(
        model=model,
        columns=FrozenMapping(read),
        rows=reading.rows,
        used=FrozenMapping(
            {r: c.name for r, c in sorted(reading.used.items(), key=lambda rc: rc[1].position)}
        ),
        ignored=tuple(column.name for column in reading.unused),
        notes=tuple(dict.fromkeys(reading.notes)),
        warnings=notes,
        unit=next(
            (units.of_header(reading.used[r].name) for r in _TIMES if r in reading.used), None
        ),
    )
