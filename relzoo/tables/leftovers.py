"""Refuse to ignore a column that would change the answer if it is what it seems."""

import re
from collections.abc import Collection

import numpy as np

from relzoo.errors import InputError
from relzoo.tables import numerals, vocabulary
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.reading import Reading
from relzoo.tables.vocabulary import FAILED, MISSING, NO, RUNNING, STILL_RUNNING, YES, code

_TOTALS = {
    spelling + end
    for word in vocabulary.TOTALS
    for spelling in (word, word.capitalize(), word.title(), word.upper())
    for end in ("", ":")
}
_STATUS_WORD = re.compile(r"status|state|cens|susp|surviv|event|fail(ed|s|ures)|outcome|result")
_COUNT_WORD = re.compile(
    r"\b(n|num|number|counts?|qty|quantity|freq\w*|weights?|units|pcs|total|cases|"
    r"systems|trials|tests|samples|flights|items|parts|devices|specimens)\b"
)
_ENTRY_WORD = re.compile(r"\b(entry|entered|start|trunc\w*)\b")
_NOT_TIME = re.compile(r"\b(lower|upper|date|temp|temperature|voltage)\b")


def _header(column: Column) -> str:
    return " ".join(vocabulary.words(column.name))


def _is_label(column: Column) -> bool:
    """Whether the header says that the cells name units or groups."""
    names = vocabulary.IDENTIFIERS | vocabulary.GROUPS | {"cause", "mode"}
    words = vocabulary.words(column.name)
    return bool(names.intersection(words)) and not {"of", "units"}.intersection(words)


def _amounts(column: Column) -> np.ndarray:
    """The distinct numbers in a column of numbers, and none for any other column."""
    cells = [cell for cell in column.distinct[:1000] if cell]
    values = np.fmax(*(numerals.convert(cells, mark) for mark in ".,")) if cells else np.empty(0)
    return np.empty(0) if np.isnan(values).any() else values


def may_name_status(column: Column) -> bool:
    return bool(_STATUS_WORD.search(_header(column)))


def _may_be_status(column: Column) -> bool:
    codes = set(map(code, column.distinct[:1000])) - MISSING
    if may_name_status(column) or codes & STILL_RUNNING:
        return bool(codes)
    flags = YES | NO | FAILED | RUNNING | {"2", "-1", "+", "*"}
    return bool(codes) and codes <= flags and not (_is_label(column) and codes <= {"1", "2"})


def _whole(column: Column) -> bool:
    values = _amounts(column)
    return bool(values.size and (values == np.floor(values)).all())


def _may_be_count(column: Column) -> bool:
    if not _whole(column):
        return False
    values = _amounts(column)
    if _is_label(column):
        return bool({"count", "qty", "size"}.intersection(vocabulary.words(column.name)))
    if _COUNT_WORD.search(_header(column)) or "failures" in _header(column):
        return True
    # Without a telling name, counts are small and repeat, and serial numbers do neither.
    return bool(values.min() <= 1 < values.max() and len(column.distinct) < len(column.cells))


def _unexplained_whole_numbers(column: Column) -> bool:
    if not _whole(column) or _is_label(column) or _NOT_TIME.search(_header(column)):
        return False
    values = _amounts(column)
    return not (values[0] <= 1 and (np.diff(values) == 1).all())  # These number the rows.


def _may_be_entry(column: Column) -> bool:
    return bool(_ENTRY_WORD.search(_header(column)) and _amounts(column).size)


_SIGNS = {"failed": _may_be_status, "count": _may_be_count, "entry": _may_be_entry}
_NOUNS = {"failed": "say which units failed", "count": "hold counts", "entry": "hold entry ages"}


def could_be_time(column: Column) -> bool:
    """Whether a column of unfamiliar name holds numbers that are not labels or flags."""
    familiar = vocabulary.key(column.name) in vocabulary.KNOWN
    numeric = numerals.is_number(column.cells[0])
    return numeric and not (familiar or _is_label(column) or _NOT_TIME.search(_header(column)))


def _continues(column: Column, reading: Reading) -> Column | None:
    """The used column that this one may go on with: "Cause 2", or cells that spilled over."""
    stem = tuple(word for word in vocabulary.words(column.name) if not word.isdecimal())
    spilled = column.name == f"column {column.position}" and "" in column.distinct
    for role, used in reading.used.items():
        if role != "by" and stem and stem == vocabulary.words(used.name):
            return used
        if spilled and used.position == column.position - 1 and role in ("time", "causes"):
            return used
    return None


def check_leftovers(reading: Reading, missing: Collection[str]) -> None:
    """Look over the unused columns. ``missing`` are the optional roles that no column fills."""
    for column in reading.free:
        name = column.name
        if totals := _TOTALS.intersection(column.distinct):
            raise column.error(
                min(totals), f'Delete rows of totals, or pass ignore=["{name}"] if this is data.'
            )
        if used := _continues(column, reading):
            raise column.error(
                next(filter(None, column.distinct), ""),
                f"That column may go on from {quoted(used.name)}. Keep one unit to a row and a "
                f'list to a cell, or pass ignore=["{name}"].',
            )
        if _header(column) in ("unit", "units", "time unit") and len(column.distinct) > 1:
            units = {cell.casefold().rstrip("s") for cell in column.distinct}
            if len(units) > 1 and all(c.casefold() in vocabulary.UNITS for c in column.distinct):
                raise InputError(
                    f"Column {quoted(name)} gives several units ({listed(column.distinct)}). "
                    f'Convert the values to one, or pass ignore=["{name}"].'
                )
        if roles := [role for role in _SIGNS if role in missing and _SIGNS[role](column)]:
            uses = " or ".join(f'columns={{"{role}": "{name}"}}' for role in roles)
            raise InputError(
                f"{column.at(next(filter(None, column.distinct)))}, and that column may "
                f"{' or '.join(_NOUNS[role] for role in roles)}. "
                f'Use it with {uses}, or set it aside with ignore=["{name}"].'
            )
        words = vocabulary.words(name)
        if "count" in missing and _unexplained_whole_numbers(column):
            reading.warnings.append(
                f"Each row counts once. If the whole numbers in {quoted(name)} are counts, pass "
                f'columns={{"count": "{name}"}}; if not, ignore=["{name}"].'
            )
        if vocabulary.GROUPS.intersection(words) and 1 < len(column.distinct) < len(column.cells):
            reading.warnings.append(
                f"Column {quoted(name)} has several groups ({listed(column.distinct, 4)}), which "
                f'are pooled. Analyse each with by="{name}", or one with '
                f'where={{"{name}": "{column.cells[0]}"}}.'
            )
