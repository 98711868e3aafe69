"""Totals, groups, test conditions and a known side. The figures are invented."""

import io

import pytest

import relzoo as rz

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")


def read(text, **options):
    return rz.read_table(io.StringIO(text.replace(" | ", "\n")), **options)


def plain(table):
    return {name: list(values) for name, values in table.columns.items()}


@pytest.mark.parametrize(
    "text",
    [
        "pump,failures,khours | 1,5,90 | 2,0,15 | 3,2,60",
        "Part,Operating hours,Number of failures | a,90,5 | b,15,0 | c,60,2",
        "Site,Events,Exposure | a,5,90 | b,0,15 | c,2,60",
    ],
)
def test_failures_and_exposure(text):
    totals = {"failures": [5, 0, 2], "exposure": [90, 15, 60]}
    assert plain(read(text)) == totals
    assert read(text).problem().data.describe() == "7 failures in an exposure of 165"
    pooled = read(text, model=rz.PooledLifetime)
    assert plain(pooled) == totals | {"group": [line[0] for line in text.split(" | ")[1:]]}
    assert isinstance(pooled.problem(), rz.PooledLifetime)


def test_ages_in_order_are_totals_only_if_the_header_or_the_model_says_so():
    text = "part,hours,failures | a,10,3 | b,20,5"
    with pytest.raises(rz.InputError, match=r'"exposure": "hours".*"count": "failures"'):
        read(text)
    assert "exposure" in read(text, model=rz.PooledLifetime).columns
    assert "exposure" in read(text.replace("hours", "total hours")).columns


def test_groups_of_lives_are_found_or_asked_for():
    text = "serial,part,site,hours,status | 1,a,x,5,F | 2,a,y,6,S | 3,b,y,7,F"
    with pytest.raises(rz.InputError) as caught:
        read(text, model=rz.PooledLifetime)
    assert caught.value.remedies == ({"by": "part"}, {"by": "site"})
    table = read(text, model=rz.PooledLifetime, by="part")
    assert plain(table) == {"time": [5, 6, 7], "failed": [1, 0, 1], "group": ["a", "a", "b"]}


@pytest.mark.parametrize(
    ("header", "low", "high", "kind"),
    [
        ("celsius", 40, 80, "temperature"),
        ("DegreesC", 40, 80, "temperature"),
        ("Temperature", 40, 80, "temperature"),
        ("Temp (K)", 313.15, 353.15, "temperature"),
        ("T [K]", 313.15, 353.15, "temperature"),
        ("temp_f", 104, 176, "temperature"),
        ("Oven (\u00b0F)", 104, 176, "temperature"),
        ("group", "40 \u00b0C", "80 \u00b0C", "temperature"),
        ("kv", 40, 80, "voltage"),
        ("group", "40kV", "80kV", "voltage"),
        ("Load (kN)", 40, 80, "other"),
    ],
)
def test_a_condition_is_found_and_a_temperature_becomes_celsius(header, low, high, kind):
    text = f"{header},minutes,failed | {low},50,1 | {low},70,1 | {high},9,1 | {high},12,0"
    table = read(text, model=rz.AcceleratedLife)
    name = "celsius" if low in (313.15, 104) else header
    assert plain(table)[name] == [40, 40, 80, 80]
    assert (dict(table.conditions), table.unit) == ({name: kind}, "minutes")
    assert any("Converted" in note for note in table.notes) == (name != header)
    problem = table.problem(laws={name: "linear"}, use={name: 30})
    assert list(problem.data.lower) == [50, 70, 9, 12]
    assert any("rz.AcceleratedLife" in warning for warning in read(text).warnings)
    assert not any("Accelerated" in warning for warning in read(text, ignore=[header]).warnings)


def test_conditions_may_be_named_and_their_faults_name_the_file_s_row():
    text = "Title | gap,hours,Failures,Suspensions | 1,50,1,2 | 0,9,3,0"
    with pytest.raises(rz.InputError, match="conditions="):
        read(text, model=rz.AcceleratedLife)
    table = read(text, model=rz.AcceleratedLife, conditions=["gap"])
    assert plain(table)["gap"] == [1, 1, 0]
    with pytest.raises(rz.InputError, match="Row 4, column 'gap' holds 0"):
        table.problem(laws={"gap": "power"}, use={"gap": 1})


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("side,value | stress,1 | strength,7 | strength,8", {}),
        ("stress,stress failed,strength | 1,1,7 | ,,8", {}),
        ("Strength (MPa) | 7 | 8", {}),
        ("MPa | 7 | 8", {}),
        ("group,value | a,1 | b,7 | b,8", {"strength": "b"}),
        ("a,b | 1.5,7 | 2,8", {"strength": "b"}),
    ],
)
def test_only_the_side_that_is_not_known_is_read(text, options):
    table = read(text, model=rz.StressStrength, known="stress", **options)
    assert plain(table) == {"time": [7, 8], "side": ["strength", "strength"]}


@pytest.mark.parametrize("text", ["group,value | a,1 | b,7", "stress | 1", "side,value | stress,1"])
def test_other_rows_are_never_taken_for_the_unknown_side(text):
    with pytest.raises(rz.InputError, match="strength"):
        read(text, model=rz.StressStrength, known="stress")
