"""The state of one pass over a table: the columns taken so far, and what the user must be told."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relzoo.errors import InputError
from relzoo.problems.checks import Array
from relzoo.tables import numerals, vocabulary
from relzoo.tables.column import Column, Index, clean, fold, listed, quoted, spans
from relzoo.tables.grid import Grid
from relzoo.tables.status import read_status
from relzoo.tables.vocabulary import MISSING, ROLES

_WHOLE = {"count", "survivors", "tested"}
_WHEN_EMPTY = {"lower": (0.0, "failed before the upper end"), "upper": (np.inf, "still running")}


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The options of `read_table` that say what the cells mean."""

    columns: Mapping[str, str]
    ignore: Sequence[str]
    by: str | None
    stress: str | None
    strength: str | None
    indicators: Sequence[str]
    failure_codes: Sequence[str]
    running_codes: Sequence[str]
    cause_separator: str | None
    decimal: str | None


@dataclass
class Reading:
    """``used`` maps each role to its column, and ``notes`` and ``warnings`` gather sentences."""

    grid: Grid
    choices: Choices
    used: dict[str, Column] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.columns = self.grid.columns
        self.notes, self.warnings = list(self.grid.notes), list(self.grid.warnings)
        self.waived = {self.named(name).position for name in self.choices.ignore}
        for role, name in self.choices.columns.items():
            self.use(role, self.named(name))
        if self.choices.by is not None:
            self.use("by", self.named(self.choices.by))

    @property
    def rows(self) -> Index:
        return self.columns[0].rows

    @property
    def lenient(self) -> bool:
        """In a fleet, a bad cell is left to spoil its own group alone."""
        return self.choices.by is not None

    @property
    def unused(self) -> list[Column]:
        taken = {column.position for column in self.used.values()}
        return [column for column in self.columns if column.position not in taken]

    @property
    def free(self) -> list[Column]:
        """The columns that are neither used nor ignored on request."""
        return [column for column in self.unused if column.position not in self.waived]

    @property
    def headers(self) -> str:
        return listed((column.name for column in self.columns), 20)

    def called(self, name: str) -> list[Column]:
        """The columns with this header; failing that, with another case or a unit added."""
        for form in (clean, fold, vocabulary.words):
            if found := [c for c in self.columns if form(name) and form(c.name) == form(name)]:
                return found
        return []

    def named(self, name: str) -> Column:
        """The one column with this header, or at this position."""
        found = self.called(name) or [c for c in self.columns if str(c.position) == name]
        if len(found) > 1:
            positions = " or ".join(str(column.position) for column in found)
            raise InputError(f"Several columns are called {name!r}. Give a position: {positions}.")
        if not found:
            raise InputError(f"There is no column {name!r}. Choose from {self.headers}.")
        return found[0]

    def use(self, role: str, column: Column) -> Column:
        for other, taken in self.used.items():
            if taken.position == column.position and other != role:
                raise InputError(
                    f"Column {quoted(column.name)} cannot be both {other} and {role}. Name another."
                )
        self.used[role] = column
        return column

    def one_of(self, role: str, found: Sequence[Column]) -> Column | None:
        if len(found) > 1:
            names = [column.name for column in found]
            first, last = names[0], names[-1]
            if len(set(names)) < len(names):
                first, last = str(found[0].position), str(found[-1].position)
            raise InputError(
                f"The columns {listed(names)} could each be the {role} column. Choose with "
                f'columns={{"{role}": "{first}"}}, or set one aside with ignore=["{last}"].'
            )
        return self.use(role, found[0]) if found else None

    def find(self, role: str) -> Column | None:
        """The column that the user named for a role, or else the one whose header fits it."""
        if role in self.used:
            return self.used[role]
        return self.one_of(role, [c for c in self.free if vocabulary.key(c.name) in ROLES[role]])

    def require(self, role: str) -> Column:
        if column := self.find(role):
            return column
        raise InputError(
            f"None of the columns ({self.headers}) is recognised as {role}. Rename one, or pass "
            f'columns={{"{role}": "NAME"}}. If the header is wrong, pass header_row=N.'
        )

    def keep(self, index: Index) -> None:
        """Go on with these rows alone."""
        taken = {column.position: column.take(index) for column in self.columns}
        self.columns = list(taken.values())
        self.used = {role: taken[column.position] for role, column in self.used.items()}

    def select(self, column: Column, wanted: Sequence[str]) -> list[int]:
        """Keep the rows with these labels, and return where each one's stands in ``wanted``."""
        labels = self.groups(column)
        present = list(dict.fromkeys(labels))
        order = {}
        for i, label in enumerate(wanted):
            matches = [p for p in present if p == clean(label)]
            matches = matches or [p for p in present if fold(p) == fold(label)]
            if len(matches) != 1:
                raise InputError(
                    f"Column {quoted(column.name)} has no single label {label!r}. "
                    f"Choose from {listed(present, 20)}."
                )
            order[matches[0]] = i
        if len(order) < len(wanted):
            raise InputError(f"{listed(wanted)} are the same group. Name two different ones.")
        kept = np.array([label in order for label in labels])
        if not kept.all():
            others = listed(label for label in present if label not in order)
            self.notes.append(
                f"Left out {spans(column.rows[~kept])}, where {quoted(column.name)} is {others}."
            )
            self.keep(np.flatnonzero(kept))
        return [order[label] for label in labels if label in order]

    def labels(self, column: Column) -> list[str]:
        """Each row's label, which no row may lack."""
        if "" in column.distinct:
            raise column.error(
                "", "Give every row its label; merged cells leave all but one empty."
            )
        return column.labels()

    def groups(self, column: Column) -> list[str]:
        self.compare_spellings(map(clean, column.distinct), column)
        return self.labels(column)

    def respell(self, labels: Counter[Any], column: Column) -> dict[Any, Any]:
        """Give a name that is typed in several ways, such as "Seal" and "seal", its commonest."""
        commonest: dict[str, Any] = {}
        names = {}
        for label, _ in labels.most_common():
            # In a short code, such as "a" or "mV", the case may be what tells two apart.
            is_word = sum(map(str.isalpha, str(label))) > 2
            names[label] = commonest.setdefault(fold(label), label) if is_word else label
            if names[label] != label:
                self.notes.append(f"Read {quoted(label)} as {quoted(names[label])}.")
        self.compare_spellings(map(str, names.values()), column)
        return names

    def compare_spellings(self, labels: Iterable[str], column: Column) -> None:
        seen: dict[str, str] = {}
        for label in labels:
            if (other := seen.setdefault(fold(label), label)) != label:
                self.warnings.append(
                    f"{quoted(other)} and {quoted(label)} in column {quoted(column.name)} differ "
                    "only in case or spacing, and count as two. If they are one, spell them alike."
                )
                return

    def _mark(self, roles: Mapping[str, Column]) -> str:
        """The decimal mark of these columns."""
        columns = list(roles.values())
        counts = [column for role, column in roles.items() if role.split()[-1] in _WHOLE]
        mark, warnings = self.choices.decimal, list[str]()
        if mark is None:
            mark, warnings = numerals.decimal_mark(columns, counts, self.grid.delimiter)
        self.warnings += warnings
        if mark == ",":
            self.notes.append("Read the comma as the decimal mark.")
            tails = {cell.partition(",")[2] for cell in columns[0].cells}
            if len(self.columns) == 1 and tails <= {"0", "1"} and not self.choices.decimal:
                raise columns[0].error(
                    0, 'The header may lack a name for the status. Add it, or pass decimal=",".'
                )
        return mark

    def numbers(self, columns: Mapping[str, Column]) -> dict[str, Array]:
        """Each role's column as numbers. A role may follow a side, as in "stress count"."""
        mark = self._mark(columns)
        return {
            role: self._checked(role.split()[-1], column, mark) for role, column in columns.items()
        }

    def _checked(self, role: str, column: Column, mark: str) -> Array:
        values = numerals.convert(column.cells, mark)
        if role in _WHEN_EMPTY:
            default, sense = _WHEN_EMPTY[role]
            gaps = np.flatnonzero(np.isnan(values)).tolist()
            if empty := [i for i in gaps if column.cells[i].casefold() in MISSING]:
                values[empty] = default
                where = spans(column.rows[empty])
                self.notes.append(f"Read no {quoted(column.name)} in {where} as {sense}.")
        unread = np.isnan(values)
        if self.lenient:
            if unread.any():
                first = column.at(int(unread.argmax()))
                self.warnings.append(
                    f"{first}, which is not a number ({spans(column.rows[unread])})."
                )
            return values
        if unread.any():
            i = int(unread.argmax())
            raise column.error(i, _why_not_a_number(column.cells[i], mark))
        for bad, remedy in (
            (values < 0, "It cannot be negative. Correct it or delete the row."),
            (
                np.isinf(values) & (role != "upper"),
                "It must be finite. Correct it or delete the row.",
            ),
            ((values != np.floor(values)) & (role in _WHOLE), "Give a whole number."),
        ):
            if bad.any():
                raise column.error(int(bad.argmax()), remedy)
        return values

    def status(self, column: Column, *, censored: bool) -> Array:
        flags, note = read_status(
            column,
            censored=censored,
            failure_codes=self.choices.failure_codes,
            running_codes=self.choices.running_codes,
            lenient=self.lenient,
        )
        self.notes.append(note)
        return flags


def _why_not_a_number(cell: str, mark: str) -> str:
    other = "," if mark == "." else "."
    if not np.isnan(numerals.parse(cell, other)):
        return (
            f"The file was read with a decimal {numerals.MARK_NAMES[mark]}. "
            f'Write every number one way, or pass decimal="{other}".'
        )
    if re.fullmatch(r"[<>].*\d|.*\d ?[+*]", cell):
        return "Give the number alone, and mark a running unit with 0 in a column named 'failed'."
    if re.search(r"\d+[-/.]\d+[-/.]\d+|\d:\d\d", cell):
        return "Dates and clock times are not read. Give the elapsed time as a number."
    return "Give a number there, with any unit in the header, or delete the row."
