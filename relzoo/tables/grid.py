"""Find the table within a file: its delimiter, its header and its rows."""

import csv
import io
import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import compress, islice, takewhile

import numpy as np

from relzoo.errors import InputError
from relzoo.tables import vocabulary
from relzoo.tables.column import MAX_CELLS, Column, clean, fold, listed, quoted, spans
from relzoo.tables.decoding import Source, decode, read_bytes, refuse_size
from relzoo.tables.numerals import is_number
from relzoo.tables.workbook import read_workbook

MAX_ROWS = 5_000_000
_HEAD = 200
"""The header must lie within this many rows of the top, unless an option gives its row."""

_SPOILT = re.compile(r"(?i)[\d<>~-]|#\w+[/!?]|(n/?a|nan|null)$")

Rows = list[list[str]]


@dataclass(frozen=True)
class Grid:
    """The columns below the header, and what was done to find them."""

    columns: list[Column]
    delimiter: str
    notes: list[str]
    warnings: list[str]


def _split(text: str, delimiter: str, limit: int | None = None) -> Rows:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = list(islice(reader, limit))
    except csv.Error as error:
        if limit:
            return []
        raise InputError(
            f"The text up to row {reader.line_num} is not a table ({error}). Look for a quotation "
            "mark that is never closed, or save the file again as CSV."
        ) from None
    if not limit and reader.line_num > len(rows):
        _refuse_swallowed_rows(rows, delimiter)
    return rows


def _refuse_swallowed_rows(rows: Rows, delimiter: str) -> None:
    """A stray quotation mark turns the rows after it into one cell."""
    for number, row in enumerate(rows, 1):
        for line in (line for cell in row for line in cell.splitlines()[1:]):
            fields = line.split(delimiter)
            if len(fields) >= max(len(row) - 1, 2) and any(is_number(f.strip()) for f in fields):
                raise InputError(
                    f"A quotation mark in row {number} swallows the line {quoted(line)}. "
                    "Close or remove the mark."
                )


def _known(row: list[str], names: Collection[str]) -> int:
    """How many cells are the names of columns. A row of data has none."""
    cells = [cell.strip() for cell in row if ";" not in cell and "\t" not in cell]
    keys = [vocabulary.key(cell) for cell in cells]
    # Columns for the causes may be headed 1, 2, 3, and those for samples by their labels.
    asked = sum(fold(cell) in names for cell in cells)
    numbers = sum(map(is_number, cells))
    if numbers and asked < 2 and not (numbers > 1 and vocabulary.ROLES["time"] & {*keys}):
        return 0
    return sum(k in vocabulary.KNOWN or fold(c) in names for k, c in zip(keys, cells, strict=True))


def _numeric(row: list[str]) -> set[int]:
    return {i for i, cell in enumerate(row) if is_number(cell.strip())}


def _width(row: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _find_header(rows: Rows, names: Collection[str]) -> int:
    """The header's row number, or 0 if the file starts with data."""
    filled = [(number, row) for number, row in enumerate(rows[:_HEAD], 1) if _width(row)]
    best, merit, widest = 0, (0, 0), 0
    for number, row in filled:
        score = _known(row, names), _width(row)
        if not _numeric(row):
            widest = max(widest, score[1])
        elif score[1] <= widest:
            continue  # Numbers below a full row of words are data, whatever stands beside them.
        if score[0] and score > merit:
            best, merit = number, score
    if best:
        return best
    wordy = list(takewhile(lambda item: not _numeric(item[1]), filled))
    if len(wordy) == len(filled):
        return wordy[0][0] if wordy else 0
    while wordy and _width(wordy[-1][1]) == 1 and _SPOILT.match("".join(wordy[-1][1]).strip()):
        wordy.pop()  # In a single column, a mistyped first value must not pass for the header.
    return wordy[-1][0] if wordy else 0


def _find_delimiter(text: str, names: Collection[str], header_row: int | None) -> str:
    def merit(delimiter: str) -> tuple[int, bool, int]:
        rows = _split(text[:1_000_000], delimiter, _HEAD + (header_row or 0))
        number = _find_header(rows, names) if header_row is None else header_row
        header, *body = [row for row in rows[max(number - 1, 0) :] if row] or [[]]
        matching = sum(len(row) == len(header) for row in body)
        return _known(header, names), len(header) > 1 and 2 * matching >= len(body), matching

    # A tie goes to the rarer character, since commas also stand within numbers and names.
    return max("\t;,", key=merit)


def _text_rows(
    text: str, delimiter: str | None, names: Collection[str], header_row: int | None
) -> tuple[Rows, str]:
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise refuse_size(f"{MAX_ROWS:,} rows")
    if max(map(text.count, delimiter or "\t;,")) > MAX_CELLS:
        raise refuse_size(f"{MAX_CELLS:,} cells")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*(?=\r?$)", "", text)
    if hint := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    delimiter = delimiter or _find_delimiter(text, names, header_row)
    return _split(text, delimiter), delimiter


def _check_titles(rows: Rows, header: int) -> None:
    """Refuse to pass over rows that look like those below the header."""
    first = next((row for row in rows[header : header + _HEAD] if _numeric(row)), [])
    alike = [
        number
        for number, row in enumerate(rows[: header - 1], 1)
        if first and _numeric(row) >= _numeric(first)
    ]
    if len(alike) > 3 or any(0 in _numeric(rows[number - 1]) for number in alike):
        raise InputError(
            f"Row {header} looks like the header, but there are numbers above it, in "
            f"{spans(alike)}. Keep one table to a file, or pass header_row={header} to skip them."
        )


def _columns(header: list[str], body: Rows, first: int, strip: bool) -> list[Column]:
    width = len(header)
    if width * len(body) > MAX_CELLS:
        raise refuse_size(f"{MAX_CELLS:,} cells")
    for number, row in enumerate(body, first):
        if len(row) != width:
            if extra := "".join(row[width:]).strip():
                raise InputError(
                    f"Row {number} has {quoted(extra)} beyond the header's last column. Put "
                    "quotation marks round a cell that holds the delimiter, name the extra column, "
                    'or say how the file is laid out, as in delimiter=";" or header_row=3.'
                )
            row += [""] * (width - len(row))
    cells = [[row[i].strip() if strip else row[i] for row in body] for i in range(width)]
    filled = list(map(any, zip(*cells, strict=True)))
    rows = np.flatnonzero(filled) + first
    return [
        Column(clean(name) or f"column {i}", i, list(compress(column, filled)), rows)
        for i, (name, column) in enumerate(zip(header, cells, strict=True), 1)
        if name.strip() or any(column)
    ]


def _trim(columns: list[Column], notes: list[str]) -> list[Column]:
    """Set aside a row of units at the top, and rows of totals at the bottom."""
    rows = columns[0].rows
    start, end = 0, rows.size
    if end and rows[-1] - rows[0] >= end:
        gaps = np.setdiff1d(np.arange(rows[0], rows[-1]), rows, assume_unique=True)
        notes.append(f"Skipped the empty {spans(gaps)}.")
    if end and all(vocabulary.is_unit(column.cells[0]) for column in columns):
        start = 1
        notes.append(f"Skipped row {rows[0]}, which holds units.")

    def summarises(column: Column) -> bool:
        cell = column.cells[end - 1]
        return cell.casefold().rstrip(":") in vocabulary.STATISTICS and column.cells.count(cell) < 2

    while end > start and any(map(summarises, columns)):
        end -= 1
    if end < rows.size:
        notes.append(f"Skipped {spans(rows[end:])}, labelled as a total or other summary.")
    if start == end:
        raise InputError("The table has a header but no rows of data. Check the export.")
    if end - start == rows.size:
        return columns
    return [column.take(np.arange(start, end)) for column in columns]


def read_grid(
    source: Source,
    names: Collection[str],
    *,
    encoding: str | None,
    delimiter: str | None,
    sheet: str | None,
    header_row: int | None,
) -> Grid:
    """Read a file's table. ``names`` are folded headers that the user expects it to have."""
    content = read_bytes(source)
    notes: list[str] = []
    warnings: list[str] = []
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        (rows, titles), delimiter = read_workbook(content, sheet), ""
        others = f", and not {listed(titles[1:])}" if titles[1:] else ""
        notes.append(f"Read the sheet {quoted(titles[0])}{others}.")
    elif sheet is not None:
        raise InputError(f'The file is not a workbook. Leave out sheet="{sheet}".')
    else:
        if isinstance(content, bytes):
            content, warnings = decode(content, encoding)
        rows, delimiter = _text_rows(content, delimiter, names, header_row)
    if not any(map(_width, rows)):
        raise InputError("The file is empty. Check the export.")

    number = _find_header(rows, names) if header_row is None else header_row
    if number and not (number <= len(rows) and _width(rows[number - 1])):
        raise InputError(f"Row {number} is empty. Correct header_row={number}.")
    # A workbook's rows end at their last filled cell, so its header may be the shorter.
    width = max(map(len, rows)) if not (number and delimiter) else 0
    header = rows[number - 1] if number else []
    if header_row is None and number:
        _check_titles(rows, number)
    if above := [i for i, row in enumerate(rows[: max(number - 1, 0)], 1) if _width(row)]:
        notes.append(f"Skipped {spans(above)}, above the header in row {number}.")
    header = header + [""] * (width - len(header))
    columns = _columns(header, rows[number:], number + 1, strip=bool(delimiter))
    if header_row is None and not number and len(columns) > 1:
        raise InputError(
            "The table has no header. Add a row of names, such as time,failed, or pass "
            'header_row=0 and name each column by its position, as in columns={"time": "1"}.'
        )
    return Grid(_trim(columns, notes), delimiter, notes, warnings)
