"""Tables that could be misread in silence. The figures are invented."""

# ruff: noqa: E501  (a table to a line reads best)

import subprocess
import sys

import pytest

import relzoo as rz
from tests.tables.test_layouts import BINS, CHART, TABLE, TWO, expected, found, read

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")

MONTHS = "Month,Shipped,Feb-24,Mar-24,Apr-24"
RUNNING_TOTALS = f"{MONTHS} | Jan-24,100,3,8,14 | Feb-24,200,,2,6 | Mar-24,300,,,4"
SAME_MONTH = "Month,Shipped,Jan-24,Feb-24 | Jan-24,100,3,5 | Feb-24,200,,2"
PER_PERIOD = "0 1 9, 1 2 14, 2 3 14, 3 inf 75, 2 inf 192, 1 inf 296"
FROM_START = ["0 1 5, 1 2 5, 2 inf 92, 1 inf 198", "0 1 10, 1 inf 92, 0 inf 198", "0 1 5, 1 inf 92, 0 inf 198"]  # fmt: skip
JUNE = {"as_of": "2021-06-30"}


@pytest.mark.parametrize(
    ("text", "rows", "options"),
    [
        ("S/N,Hours | 17,5 | 18,9", "5 5, 9 9", {}),
        ("N\u00b0,Hours | 17,5 | 18,9", "5 5, 9 9", {}),
        ("P/N,Hours | 17,5 | 18,9", "5 5, 9 9", {}),
        (",x,c | 0,370,0 | 1,670,0 | 2,2000,1", TWO, {}),
        ("t,n | 5,100 | 9,200", "5 5 100, 9 9 200", {}),
        ("Hours,Failed | 370,x | 670,x | 2000,", TWO, {}),
        ("Hours,Still running | 370, | 670, | 2000,x", TWO, {}),
        ("Hours,Not failed | 370,0 | 670,0 | 2000,1", TWO, {}),
        ("Hours,Uncensored | 370,1 | 670,1 | 2000,0", TWO, {}),
        ("Heures,\u00c9tat | 370,Panne | 670,Panne | 2000,Suspendu", TWO, {}),
        ("Miles at failure,Miles on survivors | 370,2000 | 670,", TWO, {}),
        ("Min Hours,Max Hours,Units | 0,10,2 | 10,20,5 | 20,,18", BINS, {}),
        ("Cycles (low),Cycles (high),Number | \u2022,10,2 | 10,20,5 | 20,\u2022,18", BINS, {}),
        ('Hours,Count | "(0, 10]",2 | "(10, 20]",5 | "(20, Inf)",18', BINS, {}),
        ("t,d,c | 100,1,0 | 200,0,5 | 300,2,4", TABLE, {}),
        ("time,observed,censored | 100,1,0 | 200,0,5 | 300,2,4", TABLE, {}),
        ("Shipped in,Units,Feb,Mar,Apr | Jan,100,3,5,6 | Feb,200,,2,4 | Mar,300,,,4", CHART, {}),
        ("Month,Feb,Mar,Apr,Shipped | Jan,3,5,6,100 | Feb,,2,4,200 | Mar,,,4,300", CHART, {}),
        ("Month,Qty,1,2,3 | 1,100,3,8,14 | 2,200,2,6, | 3,300,4,,", CHART, {"returns": "cumulative"}),
        ("Install month,Failure month | 2021-01,2021-04 | 2021-02, | 2021-03,2021-03", "2 3, 4 inf, 0 1", JUNE),
        ("Installed,Failed | Nov-20,Apr-21 | Feb-21,", "4 5, 4 inf", {"as_of": "2021-06"}),
        ("Installed,Failed | 01/2021,06/2021 | 02/2021, | 06/2021,", "4 5, 3.5 inf, 0 inf", {"as_of": "2021-06-15"}),
        ("Year installed,Year failed | 2001,2011 | 2005,", "9 10, 15 inf", {"as_of": "2020-12-31"}),
        ("Install month,Failure month,Hours | 2021-01,2021-04,370", "370 370", {}),
    ],
)  # fmt: skip
def test_a_spelling_gives_its_rows(text, rows, options):
    assert found(read(text, **options)) == expected(rows)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        (f"Cumulative returns | {RUNNING_TOTALS}", [CHART, PER_PERIOD]),
        (f"{MONTHS},Total | Jan-24,100,3,8,14,14 | Feb-24,200,,2,6,6 | Mar-24,300,,,4,4", [CHART, PER_PERIOD]),
        ("Month,Shipped,Feb-24,Mar-24 | Jan-24,6,3,5", ["0 1 3, 1 2 2, 2 inf 1"]),
        (SAME_MONTH, FROM_START),
        ("Month,Shipped,0,1 | Jan-24,100,3,5 | Feb-24,200,2,", FROM_START),
        ("n,Hours | 1,5 | 2,6 | 3,7 | 4,8", ["5 5, 6 6, 7 7, 8 8", "5 5, 6 6 2, 7 7 3, 8 8 4"]),
        ("Stress (MPa),N | 300,4500 | 300,8300", ["4500 4500, 8300 8300"]),
        ("Inspection time,Status | 4,S | 9,F", ["4 inf, 0 9", "4 inf, 9 9"]),
        ("Life | 5 | 9-", ["5 5, 9 inf", "5 5, 0 9"]),
        ("Hours, | 370,F | 670,F | 2000,", [TWO]),
        ("Hours,Finding | 370,Leak | 670,Crack | 2000,Nothing found", [TWO]),
        ("Hours,Root cause | 370,Leak | 670,Crack | 2000,", [TWO]),
        ("Current hours,Hours at failure | 900,370 | 700,670 | 2000,", [TWO]),
        ("Unit,Hours to failure,Hours running | A,370,900 | B,670,700 | C,,2000", [TWO]),
        ("time1,time2 | 1,5 | 2,9", ["1 5, 2 9", "5 5 1 1, 9 9 1 2", "4 4, 7 7"]),
        ("Installed,Last OK,Found failed | 2021-01-15,2021-01-25,2021-02-04 | 2021-02-01,2021-02-11,", ["10 20, 10 inf", "20 20, 10 inf"]),
        ("Installed,Return date,Finding | 2021-01-15,2021-01-25,Seal | 2021-02-01,2021-02-06,No fault found", ["10 10, 5 inf", "10 10, 5 5"]),
    ],
)  # fmt: skip
def test_a_remedy_leads_to_each_of_these_readings(text, readings):
    with pytest.raises(rz.InputError) as caught:
        read(text)
    complete = str(caught.value).count("(giving")
    offered = [found(read(text, **remedy)) for remedy in caught.value.remedies[:complete]]
    assert [rows for rows in readings if expected(rows) not in offered] == []


def test_a_chart_whose_rows_never_fall_may_be_cumulative():
    (warning,) = read(RUNNING_TOTALS).warnings
    assert "37 in all" in warning and "if 24 came back" in warning
    for returns, rows in (("cumulative", CHART), ("per-period", PER_PERIOD)):
        table = read(RUNNING_TOTALS, returns=returns)
        assert (found(table), table.warnings) == (expected(rows), ())


@pytest.mark.parametrize(
    "text",
    [
        f"{MONTHS} | Jan-24,100,3,8,7 | Feb-24,200,,2,6",
        f"{MONTHS},Total | Jan-24,100,3,5,6,14 | Feb-24,200,,2,4,6",
        "Serial,Hours | A,5 | B,9",
    ],
)
def test_a_table_that_settles_its_reading_gets_no_warning(text):
    assert read(text).warnings == ()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Hours,Toestand | 5,kapot | 6,kapot | 9,heel | 9,heel", "Every row was read as a failure"),
        ("Hours,Removed on | 5,2021-01-02 | 9,", "Every row was read as a failure"),
        ("Time,Reliability | 5,0.9 | 9,0.7", "Every row was read as a failure"),
        ("Hours,Total failures,Suspensions | 1,2,0 | 2,3,3 | 3,7,9", "never falls"),
        ("Installed,Failed on,Duration | 2021-01-15,2022-03-02,4", "taken from 'Duration'"),
        (f"{MONTHS} | Jan-24,100,3,, | Feb-24,200,,2, | Mar-24,300,,,4", "beyond age 1"),
    ],
)
def test_a_reading_that_may_be_wrong_gets_a_warning(text, warning):
    assert any(warning in each for each in read(text).warnings)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"{MONTHS} | Jan-24,100,3,8,7", {"returns": "cumulative"}, "'Apr-24'.*cannot fall"),
        (RUNNING_TOTALS, {"returns": "total"}, '"per-period" or "cumulative"'),
        ("Hours | 5", {"returns": "cumulative"}, "not read as a warranty chart"),
        ("Hours,Cum. failed,Suspended | 1,2,0 | 2,3,3 | 3,7,9", {}, "running total"),
        ("Month,Qty,3,6,12 | 1,100,3,5,6 | 2,200,2,4,5", {}, "looks like a warranty chart"),
        ("Installed,Failed | Jan-21,2021-04-17", {}, "give only months"),
        ("Installed,Failed | Jan-21,Apr-21 | Feb-21,", {}, "as_of"),
        ("Installed,Failed | May-21,Apr-21", {}, "after the unit failed"),
        ("Month,Shipped,Return month,Returns | 2024-01,90,2024-02,3 | 2024-01,90,2024-03,5", {}, "one row.*2024-02.$"),
    ],
)  # fmt: skip
def test_a_table_is_refused(text, options, message):
    with pytest.raises(rz.InputError, match=message):
        read(text, **options)


def test_left_censoring_in_a_fleet_has_no_lower_end_under_the_normal_family():
    text = "lot,value | a,<1 | a,2 | a,3 | a,5 | a,0.5"
    options = {"family": rz.families.Normal(2.0)}
    alone = rz.exact(read(text).problem(**options))["mu"].mean()
    fleet = rz.fleet(rz.Lifetime, read(text, by="lot").columns, "lot", **options)
    assert fleet.loc["a", ("mu", "mean")] == pytest.approx(alone)


def test_reading_text_loads_nothing_for_workbooks():
    script = (
        "import io, sys, relzoo; relzoo.read_table(io.BytesIO(b'time\\n5\\n'));"
        "sys.exit('relzoo.tables.formats.workbook' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
