"""Tables that are no plain sample of lives, and rows that are left out. The figures are invented."""

# ruff: noqa: E501  (a table to a line reads best)

import numpy as np
import pytest

import relzoo as rz
from relzoo.tables.kinds.lives import Lives
from relzoo.tables.kinds.mixtures import _exposure
from tests.tables.test_layouts import expected, found, read

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")

REPAIRS, READINGS, MIXED = KINDS = "repair histories", "degradation readings", "mixed populations"
POOL = {"model": rz.PooledLifetime}
LOG = "T1,100,F | T1,250,F | T1,400,S | T2,150,F | T2,500,S"
SITES = "Site,Wagon,Hours,Status | N,T1,100,F | N,T1,250,F | N,T1,400,S | S,T1,150,F | S,T1,500,S"
LOADS = "Lot,Sila,Hours | A,10,900 | A,10,1200 | B,30,9 | B,30,14 | C,10,1000 | D,30,12"
CELLS = "Cell,Cycles,Ah | a,100,2.9 | a,200,2.8 | a,300,2.6 | b,100,3.4 | b,200,3.3 | b,300,3.25"
SOURCES = "1,9,F | 1,14,F | 1,22,F | 1,17,F | 2,800,F | 2,1300,F | 2,1500,S | 2,1500,S"


def first_word(text, **options):
    """The question that stops a table, or else its first warning."""
    try:
        return "".join(read(text, **options).warnings[:1])
    except rz.InputError as error:
        return str(error).partition("(2)")[0]


@pytest.mark.parametrize(
    ("kind", "text", "options"),
    [
        (REPAIRS, f"Wagon,Hours,Status | {LOG}", {}),
        (REPAIRS, f"Wagon,Hours,Status | {LOG}", {"by": "Wagon"}),
        (REPAIRS, f"Wagon,Hours,Status | {LOG}", POOL),
        (REPAIRS, SITES, {"by": "Site"}),
        (REPAIRS, SITES, {"by": "Site"} | POOL),
        (REPAIRS, SITES.replace("Site", "Load").replace("N,", "5,").replace("| S,", "| 9,"), {"model": rz.AcceleratedLife}),
        (REPAIRS, "Wagon,Hours,Cause | T1,100,a | T1,250,b | T1,400, | T2,150,a|b | T2,500,", {"model": rz.MaskedSeries}),
        (REPAIRS, "Anlage;Laufzeit;Art | 11;100;Tausch | 11;250;Tausch | 11;400;Ende | 12;150;Tausch | 12;500;Ende", {}),
        (REPAIRS, "Camion,km | A,1210 | A,5320 | A,9100 | B,2200 | B,7300 | C,800 | C,4100 | C,6600", {}),
        (REPAIRS, "System,Hours,Event | 1,5,fix | 1,40,fix | 1,43,fix | 1,90,end", {}),
        (READINGS, "Stunden;Abrieb | 100;0,11 | 200;0,19 | 300;0,32 | 400;0,41", {}),
        (READINGS, "Hours,Lumens | 24,1000 | 168,985 | 500,960 | 1000,931 | 2000,880", {}),
        (READINGS, "km,Tread | 5130,7.4 | 11210,6.8 | 15800,6.5 | 22140,5.6 | 29870,5.1", {}),
        (READINGS, "Hours,Play,Status | 100,0.11,OK | 200,0.19,OK | 300,0.32,OK | 400,0.55,Failed", {}),
        (READINGS, "Hours,Lumens | 24,1000 | 168,985 | 500,#DIV/0! | 1000,931 | 2000,880", {}),
        (READINGS, CELLS, {}),
        (READINGS, CELLS + " | b,400,lost", {}),
        (READINGS, CELLS, {"by": "Cell"}),
        (READINGS, CELLS.replace("Cell", "Serial"), {}),
        (READINGS, "Temp,Hours,Luz | 80,100,0.1 | 80,200,0.2 | 80,300,0.33 | 120,100,0.3 | 120,200,0.7 | 120,300,1.1", {"model": rz.AcceleratedLife}),
        (MIXED, LOADS.replace("Lot", "Ref"), {"ignore": ["Ref"]}),
        (MIXED, LOADS, {"by": "Lot"} | POOL),
        ("test condition", LOADS.replace("Sila", "Load"), {"by": "Lot"} | POOL),
        (MIXED, f"Ligne,Hours,Status | {SOURCES}", {}),
        (MIXED, f"Ligne,Hours,cens | {SOURCES}".replace(",F", ",0").replace(",S", ",1"), {}),
        (MIXED, "Origin,Hours,Status,Count | lab,90,F,2 | lab,140,F,3 | lab,220,F,4 | field,200,F,1 | field,1300,F,2 | field,1500,S,400", {}),
        ("'Grip slip'", "Cycles,Mode | 180,Crack | 150,Crack | 16,Grip slip", {}),
    ],
)  # fmt: skip
def test_the_kind_is_named_before_anything_else(kind, text, options):
    assert kind in first_word(text, **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Lp,Hours | 1,100 | 2,200 | 3,300 | 4,400", {}),
        ("Tabl,Hours | 1041,100 | 1047,200 | 1052,300 | 1060,400", {}),
        ("Serial,Hours | 3,100 | 9,200 | X12,300 | 25,400 | 31,500 | 58,600 | 64,700", {}),
        ("Hours,Rangi | 100,0.13 | 200,0.31 | 300,0.5 | 500,0.69 | 800,0.87", {}),
        ("Stress,Cycles | 400,10000 | 350,50000 | 300,200000 | 250,1000000", {}),
        ("Hours,Okres | 101,a | 113,a | 126,a | 131,a | 145,b | 152,b | 166,b | 179,b", {}),
        ("Para,Hours,Status | " + " | ".join(f"p{t},{t},F | p{t},{t},S" for t in range(11, 99, 7)), {}),
        ("Hours,Status,Zwrot | " + " | ".join(f"{t},F,tak | {t + 3},S," for t in range(11, 99, 7)), {}),
        (LOADS, {"by": "Lot"}),
        (LOADS.replace("Sila", "Load"), {"by": "Lot"}),
        (LOADS, {"ignore": ["Sila"]}),
    ],
)  # fmt: skip
def test_a_harmless_column_draws_no_such_warning(text, options):
    said = " ".join(read(text, **options).warnings)
    assert [kind for kind in KINDS if kind in said] == []
    assert "by" not in options or "test condition" not in said


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        (f"AssetID,Hours,Status | {LOG} | T3,450,S", "100 100, 150 150, 450 inf"),
        ("Nr,Days,Count,Event | 7,9,0,End | 7,5,2,Swap | 7,3,1,Swap | 8,6,0,End | 9,4,2,Swap | 9,8,0,End", "3 3, 6 inf, 4 4"),
        ("Unit,Entry,Hours,Status | a,0,4,S | a,4,7,F | a,7,9,F | b,2,8,S", "7 7, 8 inf 1 2"),
    ],
)  # fmt: skip
def test_the_time_to_first_failure_is_each_units_own(text, rows):
    options = {"first_failure": text.partition(",")[0]}
    if "Swap" in text:
        options |= {"running_codes": ["End"]}
    assert found(read(text, **options)) == expected(rows)


def test_the_first_remedy_for_a_history_settles_its_codes_too():
    text = "Bus,Hours,Event | A,100,Leak | A,250,Valve | A,300,Belt | A,400,Off | B,150,Motor | B,500,Off | C,450,Off"
    with pytest.raises(rz.InputError) as caught:
        read(text)
    table = read(text, **caught.value.remedies[0])
    assert found(table) == expected("100 100, 150 150, 450 inf")
    assert "Left out rows 3-5, 7." in table.notes[-1]


def test_expected_failures_are_those_of_the_nelson_aalen_estimate():
    # By hand: the hazards are 2/4 at age 1 and 1/3 at age 3, and 1 in the second stratum.
    time, count, entry = np.array([[1, 3, 4, 4, 2], [2, 1, 1, 1, 1], [0, 0, 0, 2, 0]], float)
    lives = Lives(time, np.array([1, 1, 0, 0, 1], bool), count, entry)
    assert _exposure(lives, np.array([0, 0, 0, 0, 1])) == pytest.approx([1, 5 / 6, 5 / 6, 1 / 3, 1])


@pytest.mark.parametrize(
    ("text", "options", "rows", "listed"),
    [
        ("Hours,Status | 5,F | NA,F | 7,S | ,S | 9,F", {}, "5 5, 7 inf, 9 9", "rows 3, 5"),
        ("Laufzeit | NA | 5 | 7", {}, "5 5, 7 7", "row 2"),
        ("Hours,Status | 5,F | 7,S | 9,#N/A", {}, "5 5, 7 inf", "row 4"),
        ("Hours,Count | 5,2 | 7,? | 9,1", {}, "5 5 2, 9 9", "row 3"),
        ("Installed,Failed | 2024-01-15,2024-01-20 | 2024-01-15,soon | 2024-01-15,2024-01-17", {}, "5 5, 2 2", "row 3"),
        ("Lot,Hours | a,5 | ,7 | b,9", {"by": "Lot"}, "5 5, 9 9", "row 3"),
    ],
)  # fmt: skip
def test_the_error_offers_to_leave_out_and_list_unreadable_rows(text, options, rows, listed):
    with pytest.raises(rz.InputError, match="bias") as caught:
        read(text, **options)
    assert {"skip_unreadable": True} in caught.value.remedies
    table = read(text, skip_unreadable=True, **options)
    assert found(table) == expected(rows)
    assert f"Left out {listed} as unreadable" in table.notes[0] and "biases" in table.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [("Hours | 5 | NA | NA", "too many"), ("Hours,Status | 5,F | 6,F | 7,", "Fill in its status")],
)
def test_rows_that_may_be_the_running_units_are_not_left_out(text, message):
    with pytest.raises(rz.InputError, match=message):
        read(text, skip_unreadable=True)


@pytest.mark.parametrize(
    "text",
    ["Hours,Count | 5,2 | 7,0 | 9,1", "Hours,Failures,Suspensions | 5,2,0 | 7,0,0 | 9,1,4"],
)
def test_rows_with_a_count_of_zero_are_listed(text):
    assert "Left out row 3, where a count of 0 gives no unit." in read(text).notes
