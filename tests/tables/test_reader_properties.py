"""However a table is saved, it is read as it was written or it is refused."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import relzoo as rz

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")
seeded = settings(max_examples=300)

ROWS = st.lists(
    st.tuples(st.integers(1, 10**8), st.booleans(), st.integers(1, 5000)), min_size=1, max_size=8
)
STATUS = st.sampled_from(
    [
        ("status", "1", "0"),
        ("STATUS", "F", "S"),
        ("Failed", "yes", "no"),
        ("event", "TRUE", "FALSE"),
        ("Censored", "0", "1"),
        ("censored?", "no", "yes"),
        ("State", "failed", "suspended"),
    ]
)
MARKS = st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")])


@st.composite
def saved(draw, rows, delimiters=",;\t"):
    """Bytes as some program might write a list of rows."""
    order = draw(st.permutations(range(len(rows[0]))))
    rows = [[row[i] for i in order] for row in rows]
    for _ in range(draw(st.integers(0, 2))):
        rows.insert(draw(st.integers(0, len(rows))), [""] * draw(st.integers(0, len(order))))
    titles = draw(st.sampled_from([[], [["Prüfstand 3"]], [["Exported", "2024-05-01"], []]]))
    csv.writer(
        text := io.StringIO(),
        delimiter=draw(st.sampled_from(delimiters)),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    ).writerows(titles + rows)
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
    return text.getvalue().encode(draw(st.sampled_from(encodings)))


@seeded
@given(st.data(), ROWS, STATUS, MARKS, st.sampled_from([0, 1, 2, 3, 4]))
def test_lifetimes_are_never_misread(data, rows, status, marks, places):
    def spell(value, places):
        return f"{value:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]})

    times = [digits / 10**places for digits, _, _ in rows]
    body = [
        [spell(time, places), status[1 if failed else 2], spell(count, 0)]
        for time, (_, failed, count) in zip(times, rows, strict=True)
    ]
    header = [data.draw(st.sampled_from(["time", "Time (h)", " HOURS "])), status[0], "Qty"]
    # Between commas, a column of nothing but "1.234" is plain CSV, and means what CSV means.
    plain = marks == (",", ".") and places == 0 and min(times) >= 1000
    content = data.draw(saved([header, *body], ";\t" if plain else ",;\t"))
    try:
        table = rz.read_table(io.BytesIO(content))
        # Where nothing but convention speaks for the point, the reader must have said so.
        unsure = any("decimal=" in warning for warning in table.warnings)
    except rz.InputError as error:
        assert "decimal=" in str(error)
        unsure = True
    if unsure:
        assert places in (0, 3)
        table = rz.read_table(io.BytesIO(content), decimal=marks[0])
    assert list(table.columns["time"]) == times
    assert list(table.columns["failed"]) == [row[1] for row in rows]
    assert list(table.columns["count"]) == [row[2] for row in rows]


@seeded
@given(
    st.data(),
    st.lists(st.sets(st.sampled_from(["seal", "Lüfter", "I/O"])), min_size=1, max_size=8),
    st.sampled_from(["|".join, "; ".join, ",".join, str, lambda row: f"{{{' '.join(row)}}}"]),
)
def test_causes_are_never_misread(data, sets, spell):
    rows = [sorted(row) for row in sets]
    content = data.draw(saved([["time", "causes"], *([5, spell(row)] for row in rows)]))
    table = rz.read_table(io.BytesIO(content), model=rz.MaskedSeries)
    assert table.columns["causes"] == [tuple(row) for row in rows]


PIECES = [
    *["time", "status", "count", "causes", "stress", "strength", "lower", "upper", "survivors"],
    *["mode", "effectiveness", "success", "2.5", "1,234", "-3", "inf", "{}"],
    *'10FS"é\0|%()',
    *",,,;\t\n\n\n\r ",
]
MODELS = [rz.Lifetime, rz.StressStrength, rz.MaskedSeries, rz.SurvivorCounts, rz.CorrectiveAction]


@seeded
@given(
    st.binary() | st.lists(st.sampled_from(PIECES), max_size=40).map("".join).map(str.encode),
    st.sampled_from(MODELS),
)
def test_anything_gives_a_table_or_an_input_error(content, model):
    try:
        table = rz.read_table(io.BytesIO(content), model=model)
    except rz.InputError:
        return
    assert {len(values) for values in table.columns.values()} == {len(table.rows)}


HEADERS = [
    *["Hours", "Status", "lower", "upper", "Start", "End", "Failures", "Suspensions", "Qty", "id"],
    *["Inspected", "At risk", "Survivors", "Installed", "Failure date", "Removed", "Shipped", "x"],
    *["Month", "Feb-24", "Mar-24", "1", "2", "Mode", "Temp (K)", "part", "c", "Truncation type"],
]
COLUMNS = [
    ["0", "1"],
    ["0", "1", "2", "7", "30"],
    ["5", "9.5", "", "-1", "12+", "<3", "4 h", "1:30:00", "2-4", "*"],
    ["F", "S", "Left", "Interval", "Exact", ""],
    ["2024-01-15", "01/02/2024", "2024-03-01", ""],
    ["Jan-24", "Feb-24"],
    ["seal", "", "Sold"],
]


@st.composite
def sheets(draw):
    headers = draw(st.lists(st.sampled_from(HEADERS), min_size=1, max_size=5, unique=True))
    kinds = [st.sampled_from(draw(st.sampled_from(COLUMNS))) for _ in headers]
    rows = draw(st.lists(st.tuples(*kinds), min_size=1, max_size=3))
    return "\n".join(map(",".join, [headers, *rows]))


@seeded
@given(sheets(), st.sampled_from([rz.Lifetime, rz.PooledLifetime, rz.AcceleratedLife]))
def test_a_remedy_that_states_its_counts_reads_the_file(text, model):
    try:
        tables = [rz.read_table(io.StringIO(text), model=model)]
    except rz.InputError as error:
        whole = "(giving" in str(error) and "Even then" not in str(error)
        remedies = error.remedies if whole else ()
        tables = [rz.read_table(io.StringIO(text), model=model, **each) for each in remedies]
    for table in tables:
        assert {len(values) for values in table.columns.values()} == {len(table.rows)}
