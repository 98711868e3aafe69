"""The cells of an .xlsx worksheet, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from relzoo.errors import InputError
from relzoo.tables.column import MAX_CELLS, Stored
from relzoo.tables.decoding import MAX_BYTES, refuse_size
from relzoo.tables.numerals import is_number

_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()


def _first_cells(sheet: Any) -> Iterator[str]:
    return (_text(value) for row in islice(sheet.values, 1000) for value in row)


def _choose(book: Any, wanted: str | None) -> Any:
    """The sheet that is named, or else the only one with numbers in it."""
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()  # Some programs record a size that would cut rows off.
    if wanted in sheets:
        return sheets[wanted]
    filled = [
        sheet
        for sheet in sheets.values()
        if sheet.sheet_state == "visible" and any(map(is_number, _first_cells(sheet)))
    ]
    if wanted is None and len(filled) <= 1:
        return (filled or book.worksheets)[0]
    raise InputError(
        f"The workbook has the sheets {', '.join(map(repr, sheets))}. "
        f'Choose one, as in sheet="{(filled or book.worksheets)[0].title}".'
    )


def _read(
    content: bytes, wanted: str | None, *, formulas: bool
) -> tuple[list[list[str]], list[str]]:
    from openpyxl import load_workbook

    book = load_workbook(io.BytesIO(content), read_only=True, data_only=not formulas)
    sheet = _choose(book, wanted)
    rows, cells = [], 0
    for row in sheet.values:
        if (cells := cells + len(row) + 1) > MAX_CELLS:
            raise refuse_size(f"{MAX_CELLS:,} cells")
        rows.append([_text(value) for value in row])
    return rows, [sheet.title, *(name for name in book.sheetnames if name != sheet.title)]


def read_workbook(content: bytes, sheet: str | None) -> tuple[list[list[str]], list[str]]:
    """The rows of one worksheet, and the names of all, with that one first."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They concern styles and extensions, never values.
            if sum(part.file_size for part in archive.infolist()) > 2 * MAX_BYTES:
                raise refuse_size(f"{2 * MAX_BYTES // 2**20} MB once unpacked")
            rows, names = _read(content, sheet, formulas=False)
            parts = (part for part in archive.namelist() if "worksheets/" in part)
            if any(_UNCALCULATED.search(archive.read(part)) for part in parts):
                # Such a formula would pass for an empty cell, and that may mean "running".
                typed, _ = _read(content, names[0], formulas=True)
                rows = [
                    [value or formula for value, formula in zip(*pair, strict=True)]
                    for pair in zip(rows, typed, strict=True)
                ]
            return rows, names
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails in openpyxl in any number of ways.
        raise InputError(
            f"The file is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV."
        ) from None
