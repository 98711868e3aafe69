"""One worksheet of an .xlsx, .ods or .xls workbook.

calamine reads the first two, several times as fast as the pure Python libraries. It gives an error
such as #N/A as an empty cell, which may mean "still running", so `markup` looks for those. It
cannot do that in a binary .xls, which is therefore left to xlrd.
"""

import io
import zipfile
from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from relzoo.errors import InputError
from relzoo.tables.cells.dates import is_date
from relzoo.tables.cells.numerals import is_number
from relzoo.tables.cells.times import is_time
from relzoo.tables.column import listed, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.formats import markup
from relzoo.tables.formats.sheet import ZIP, Merge, Sheet, as_text
from relzoo.tables.formats.source import check_extent, check_unpacked


class Book(NamedTuple):
    """Whether the sheet of each name is visible, and how to load one."""

    visible: Mapping[str, bool]
    load: Callable[[str], Sheet]


def _zipped(content: bytes) -> Book:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked(sum(part.file_size for part in archive.infolist()))
    # calamine fills a sheet's whole rectangle in memory, so the markup is measured first.
    opendocument = markup.of_ods(archive) if "content.xml" in archive.namelist() else None
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def load(name: str) -> Sheet:
        hidden = markup.of_xlsx(archive, name) if opendocument is None else opendocument[name]
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        rows = [list(map(as_text, row)) for row in values]
        for (row, column), text in hidden.faults.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        return Sheet(rows, merges=hidden.merges)

    sheets = (sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet)
    return Book({sheet.name: sheet.visible == SheetVisibleEnum.Visible for sheet in sheets}, load)


def _binary(content: bytes) -> Book:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str.casefold()
            elapsed = cell.value < 1 or any(part in style for part in ("[h", "[m", "[s"))
            return timedelta(seconds=round(86_400 * cell.value, 3)) if elapsed else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def load(name: str) -> Sheet:
        sheet = book.sheet_by_name(name)
        check_extent(sheet.nrows, sheet.nrows * sheet.ncols)
        rows = [[as_text(value(cell)) for cell in row] for row in sheet.get_rows()]
        return Sheet(rows, merges=[Merge(c, r, end - 1) for r, end, c, _ in sheet.merged_cells])

    return Book({sheet.name: sheet.visibility == 0 for sheet in book.sheets()}, load)


def _choose(book: Book, wanted: str | None) -> str:
    """The sheet that is named, or else the only one with numbers in it."""
    if wanted is not None and wanted in book.visible:
        return wanted
    shown = [name for name, visible in book.visible.items() if visible]

    def holding(test: Callable[[str], bool]) -> list[str]:
        return [n for n in shown if any(map(test, chain.from_iterable(book.load(n).rows[:1000])))]

    filled = holding(is_number) or holding(is_date) or holding(is_time)
    if wanted is None and len(filled) <= 1:
        return (filled or shown or list(book.visible))[0]
    raise Doubt(
        f"The workbook has the sheets {listed(book.visible, 30)}.",
        *(answer("that holds the data", sheet=name) for name in filled or shown),
    )


def read_workbook(content: bytes, wanted: str | None) -> Sheet:
    try:
        book = _zipped(content) if content.startswith(ZIP) else _binary(content)
        book = book._replace(load=cache(book.load))
        sheet = book.load(name := _choose(book, wanted))
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # Damage shows in many ways, and a Rust panic is no Exception.
        kinds = ".xlsx or .ods" if content.startswith(ZIP) else ".xls"
        raise InputError(
            f"The file is not a readable {kinds} workbook ({error}). Save it again as .xlsx or "
            "CSV, without a password."
        ) from None
    others = [other for other in book.visible if other != name]
    sheet.notes.append(
        f"Read the sheet {quoted(name)}{f', and not {listed(others)}' * any(others)}."
    )
    return sheet
