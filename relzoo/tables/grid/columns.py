"""The columns below the header, without the rows that are not data."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from relzoo.errors import InputError
from relzoo.messages import Named, Options
from relzoo.tables import vocabulary
from relzoo.tables.choices import Choices
from relzoo.tables.column import Column, clean, quoted, spans
from relzoo.tables.formats.decoding import decode
from relzoo.tables.formats.parquet import PARQUET, read_parquet
from relzoo.tables.formats.sheet import XLS, ZIP, Rows, Sheet
from relzoo.tables.formats.source import check_extent
from relzoo.tables.grid.delimited import split_text
from relzoo.tables.grid.header import check_titles, filled_width, find_header


@dataclass(frozen=True)
class Grid:
    """The columns below the header, what was done to find them, and the text above."""

    columns: list[Column]
    delimiter: str
    notes: list[str]
    warnings: list[str]
    title: str


def _columns(header: list[str], body: Rows, first: int, strip: bool) -> list[Column]:
    width = len(header)
    check_extent(len(body), width * len(body))
    for number, row in enumerate(body, first):
        if len(row) != width:
            if extra := "".join(row[width:]).strip():
                raise InputError(
                    f"Row {number} has {quoted(extra)} beyond the header's last column. Put "
                    "quotation marks round a cell that holds the delimiter, name the extra column, "
                    "or say how the file is laid out, as in ",
                    *(Options(delimiter=";"), " or ", Options(header_row=3), "."),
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


def _opens_with_unit(column: Column) -> bool:
    """Above words, "S" is one more of them, and not seconds."""
    first, below = column.cells[0], "".join(column.cells[1:200])
    wordy = first.isalpha() and below and not any(map(str.isdigit, below))
    return vocabulary.is_unit(first) and not wordy


def _trim(columns: list[Column], notes: list[str]) -> list[Column]:
    """Set aside a row of units at the top, and rows of totals at the bottom."""
    rows = columns[0].rows
    start, end = 0, rows.size
    if end and rows[-1] - rows[0] >= end:
        gaps = np.setdiff1d(np.arange(rows[0], rows[-1]), rows, assume_unique=True)
        notes.append(f"Skipped the empty {spans(gaps)}.")
    if end and all(map(_opens_with_unit, columns)):
        start = 1
        notes.append(f"Skipped row {rows[0]}, which holds units.")
        columns = [replace(column, unit_row=column.cells[0]) for column in columns]

    def summarises(column: Column) -> bool:
        cell = column.cells[end - 1]
        return cell.casefold().rstrip(":") in vocabulary.STATISTICS and column.cells.count(cell) < 2

    while end > start and any(map(summarises, columns)):
        end -= 1
    if end < rows.size:
        notes.append(f"Skipped {spans(rows[end:])}, labelled as a total or other summary.")
    if start == end:
        raise InputError(
            "The table has a header but no rows of data. Check the export, or pass ",
            *(Options(header_row=0), " if it has no header."),
        )
    if end - start == rows.size:
        return columns
    return [column.take(np.arange(start, end)) for column in columns]


def _read_sheet(content: bytes | str, choices: Choices) -> Sheet:
    if isinstance(content, bytes) and content.startswith((ZIP, XLS)):
        from relzoo.tables.formats.workbook import read_workbook

        return read_workbook(content, choices.sheet)
    if choices.sheet is not None:
        raise InputError("The file is not a workbook. Leave out ", Named("sheet", "--sheet"), ".")
    if isinstance(content, bytes) and content.startswith(PARQUET):
        return read_parquet(content)
    text, warnings = (
        decode(content, choices.encoding) if isinstance(content, bytes) else (content, [])
    )
    sheet = split_text(text, choices.delimiter, choices.expected, choices.header_row)
    return replace(sheet, warnings=warnings)


def _fill_merges(sheet: Sheet, header: int) -> Collection[int]:
    """Repeat a merged cell in each row that it covers, and give the positions of such columns."""
    merged = set()
    for column, first, last in sheet.merges:
        covered = sheet.rows[first : last + 1]
        if first >= header and len(covered) > 1 and any(covered[0][column : column + 1]):
            merged.add(column + 1)
            for row in filter(any, covered[1:]):
                row += [""] * (column + 1 - len(row))
                row[column] = covered[0][column]
    return merged


def read_grid(content: bytes | str, choices: Choices, role: str = "time") -> Grid:
    """The one table in a file. ``role`` is the example for a user who must name the columns."""
    sheet = _read_sheet(content, choices)
    rows, notes, given = sheet.rows, sheet.notes, choices.header_row
    if not any(map(filled_width, rows)):
        raise InputError("The file is empty. Check the export.")

    number = find_header(rows, choices.expected) if given is None else given
    if number and not (number <= len(rows) and filled_width(rows[number - 1])):
        option = Named("header_row", "--header-row")
        raise InputError(f"Row {number} is empty. Correct ", option, ".")
    # A workbook's rows may end at their last filled cell, so its header may be the shorter.
    width = max(map(len, rows)) if not (number and sheet.delimiter) else 0
    header = rows[number - 1] if number else []
    if given is None and number:
        check_titles(rows, number)
    if above := [i for i, row in enumerate(rows[: max(number - 1, 0)], 1) if filled_width(row)]:
        notes.append(f"Skipped {spans(above)}, above the header in row {number}.")
    header = header + [""] * (width - len(header))
    merged = _fill_merges(sheet, number)
    columns = _columns(header, rows[number:], number + 1, strip=bool(sheet.delimiter))
    if given is None and not number and len(columns) > 1:
        raise InputError(
            "The table has no header. Add a row of names, or name each column by its position, "
            "as in ",
            Options(header_row=0, columns={role: "1"}),
            ".",
        )
    columns = [replace(column, merged=column.position in merged) for column in columns]
    title = " ".join(cell for i in above for cell in rows[i - 1])
    return Grid(_trim(columns, notes), sheet.delimiter, notes, sheet.warnings, title)
