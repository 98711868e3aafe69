"""Workbooks and Parquet: typed cells, what their values hide, and the limits."""

import datetime as dt
import io
import zipfile

import openpyxl
import pyarrow as pa
import pytest
import xlwt
from pyarrow import parquet

import relzoo as rz
from relzoo.tables.formats import source as limits

ERROR = "#N/A"


def xlsx(rows, merged=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if merged:
        book.active.merge_cells(None, merged[0] + 1, merged[2] + 1, merged[1] + 1, merged[2] + 1)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(rows, merged=None):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            if value == ERROR:
                sheet.row(r).set_cell_error(c, 0x2A)
            elif isinstance(value, dt.timedelta):
                sheet.write(r, c, value / dt.timedelta(1), xlwt.easyxf(num_format_str="[h]:mm:ss"))
            elif isinstance(value, dt.date):
                sheet.write(r, c, value, xlwt.easyxf(num_format_str="dd/mm/yy"))
            elif value is not None:
                sheet.write(r, c, value)
    if merged:
        sheet.merge(*merged, merged[2])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(parts):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return stream.getvalue()


def edited(content, old, new):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


def ods(rows, merged=None):
    def cell(r, c, value):
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, dt.timedelta):
            minutes = int(value.total_seconds() // 60)
            kind = f'"time" office:time-value="PT{minutes // 60}H{minutes % 60}M00S"'
        elif isinstance(value, dt.date):
            kind = f'"date" office:date-value="{value}"'
        elif value == ERROR:
            kind = '"string" office:string-value="" calcext:value-type="error"'
        else:
            kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        if merged and (r, c) == (merged[0], merged[2]):
            kind += f' table:number-rows-spanned="{merged[1] - r + 1}"'
        text = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    body = "".join(
        f"<table:table-row>{''.join(cell(r, c, v) for c, v in enumerate(row))}</table:table-row>"
        for r, row in enumerate(rows)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext")
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def in_parquet(rows):
    columns = {name: list(values) for name, *values in zip(*rows, strict=True)}
    parquet.write_table(pa.table(columns), stream := io.BytesIO())
    return stream.getvalue()


def read(content, **options):
    columns = rz.read_table(io.BytesIO(content), **options).columns
    return {name: list(values) for name, values in columns.items()}


WORKBOOKS = pytest.mark.parametrize("save", [xlsx, xls, ods])
FORMATS = pytest.mark.parametrize("save", [xlsx, xls, ods, in_parquet])


@FORMATS
def test_numbers_dates_and_durations(save):
    plain = [["Hours", "Status"], [1.234, "F"], [20.0, "S"]]
    assert read(save(plain)) == {"time": [1.234, 20], "failed": [1, 0]}
    first, second = dt.date(2024, 1, 2), dt.date(2024, 2, 3)
    dated = [["Installed", "Failed"], [first, second], [second, None]]
    assert read(save(dated), as_of=dt.date(2024, 2, 10)) == {"time": [32, 7], "failed": [1, 0]}
    spans = [["Run time"], [dt.timedelta(hours=48.25)], [dt.timedelta(hours=1.5)]]
    assert read(save(spans)) == {"time": [48.25, 1.5]}


@WORKBOOKS
def test_a_chart_headed_by_date_cells(save):
    months = [dt.date(2024, month, 1) for month in (1, 2, 3)]
    rows = [["Month", "Shipped", *months[1:]], [months[0], 50, 1, 2], [months[1], 60, None, 3]]
    assert read(save(rows))["count"] == [1, 2, 47, 3, 57]


@WORKBOOKS
def test_a_merged_cell_stands_for_each_of_its_rows(save):
    rows = [["time", "cause"], [1, "seal"], [2, None], [3, None]]
    assert read(save(rows, merged=(1, 2, 1)))["failed"] == [1, 1, 0]
    with pytest.raises(rz.InputError, match="merged"):
        read(save([["time", "count"], [1, 5], [2, None]], merged=(1, 2, 1)))


@WORKBOOKS
def test_an_error_is_not_an_empty_cell(save):
    with pytest.raises(rz.InputError, match="Row 3, column 'upper' holds '#N/A'"):
        read(save([["lower", "upper"], [1, 2], [3, ERROR]]))


def test_a_stored_zero_is_trusted_only_if_the_book_was_calculated():
    book = edited(xlsx([["time", "censored"], [5, "=A2>1"]]), b"<v />", b"<v>0</v>")
    book = edited(book, b"<v></v>", b"<v>0</v>")
    with pytest.raises(rz.InputError, match=r"Row 2, column 'censored'.*never calculated"):
        read(book)
    assert read(edited(book, b'fullCalcOnLoad="1"', b""))["failed"] == [1]


def test_single_precision_keeps_its_digits():
    table = pa.table({"time": pa.array([0.1], pa.float32())})
    parquet.write_table(table, stream := io.BytesIO())
    assert read(stream.getvalue()) == {"time": [0.1]}


@FORMATS
@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_ROWS", "MAX_CELLS"])
def test_every_format_keeps_the_limits(monkeypatch, save, limit):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(rz.InputError, match="limit"):
        read(save([["time", "status"], *[[5, 1]] * 20]))


def test_a_small_workbook_of_a_vast_extent_is_refused_before_it_is_loaded():
    rows = [["time"], [5]]
    repeated = b'<table:table-row table:number-rows-repeated="9000000">'
    for content in (
        edited(xlsx(rows), b'r="A2"', b'r="XFD2000"'),
        edited(ods(rows), b"<table:table-row>", repeated),
    ):
        with pytest.raises(rz.InputError, match="limit"):
            read(content)


@FORMATS
def test_a_damaged_file_is_refused(save):
    with pytest.raises(rz.InputError, match=r"not (a )?readable"):
        read(save([["time"], [5]])[:100])
