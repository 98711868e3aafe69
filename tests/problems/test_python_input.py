"""Arrays and frames get the care that files get."""

import datetime
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest

import relzoo as rz
from relzoo import families

TIMES = [10, 20, 30, 50, 50, 50]


def reliability(causes, data=TIMES):
    return rz.exact(rz.MaskedSeries(data, causes, at=[30]))["reliability"].mean().item()


@pytest.mark.parametrize(
    "running", ["censored", "None", "End of test", "alive", "In-service", None, np.nan, pd.NA, []]
)
def test_words_for_a_running_unit_are_not_causes(running):
    """Three failures in an exposure of 210, so the mean is (210 / 240)**3."""
    assert reliability(["a", "b", "a", *[running] * 3]) == pytest.approx((210 / 240) ** 3)


def test_numbered_causes_survive_the_floats_that_blanks_bring():
    assert reliability(pd.Series([1, 2, 1, None, None, None])) == pytest.approx((210 / 240) ** 3)


def test_a_cause_of_zero_is_questioned_and_both_remedies_settle_it():
    with pytest.warns(rz.ReliabilityWarning, match=r"label 0.*None.*Observations"):
        reliability([1, 2, 1, 0, 0, 0])
    with warnings.catch_warnings(action="error"):
        assert reliability([1, 2, 1, None, None, None]) == pytest.approx((210 / 240) ** 3)
        stated = rz.Observations(TIMES, failed=[1] * 6)
        assert reliability([1, 2, 1, 0, 0, 0], stated) == pytest.approx((210 / 240) ** 6)


def test_a_row_cannot_both_run_and_fail():
    with pytest.raises(rz.InputError, match=r"row 2.*both running and failed"):
        rz.MaskedSeries([1, 2], ["a", ["a", "censored"]])


FRAME = pd.DataFrame({"h": [30, 10, 20], "f": [0, 1, 1], "n": [5, 1, 2], "why": [None, "a", "b"]})


def test_series_are_matched_by_index():
    hours = FRAME.h.sort_values()
    with pytest.warns(rz.ReliabilityWarning, match="matched by index"):
        data = rz.Observations(hours, FRAME.f, FRAME.n)
        series = rz.MaskedSeries(data, FRAME.why)
        pooled = rz.PooledLifetime(data, FRAME.n)
    assert (data.upper.tolist(), data.count.tolist()) == ([10, 20, np.inf], [1, 2, 5])
    assert series.causes.sizes.tolist() == [1, 1, 0]
    assert pooled.groups == (1, 2, 5)


def test_series_with_other_labels_are_paired_by_position_aloud():
    with pytest.warns(rz.ReliabilityWarning, match="paired by position"):
        data = rz.Observations(FRAME.h, FRAME.f.set_axis([7, 8, 9]))
    assert data.failed.tolist() == [False, True, True]


@pytest.mark.parametrize(
    "values",
    [
        pd.Series(pd.date_range("2020-01-01", periods=2, tz="UTC")),
        pd.date_range("2020-01-01", periods=2, tz="UTC"),
        np.array([np.timedelta64(2, "D"), np.timedelta64(36, "h")], dtype=object),
        [datetime.timedelta(2), datetime.timedelta(hours=36)],
        pd.Series(pd.date_range("2020-01-01", periods=2), dtype="category"),
        pl.Series([datetime.date(2020, 1, 1)]),
    ],
)
def test_dates_and_durations_are_never_read_as_numbers(values):
    with pytest.raises(rz.InputError, match="no unit"):
        rz.Observations(values)
    frame = {"part": ["a"] * len(values), "time": values}
    assert "no unit" in rz.fleet(rz.Lifetime, frame, "part", family=families.Exponential()).error.a


@pytest.mark.parametrize("dtype", ["Int64", "Float64", "boolean", "int64[pyarrow]", object])
def test_a_missing_value_is_named_whatever_holds_it(dtype):
    values = pd.array([1, pd.NA], dtype=dtype)
    for offered in values, pd.Series(values):
        with pytest.raises(rz.InputError, match=r"row 2.*missing") as caught:
            rz.Observations(offered)
        assert caught.value.row == 2


def test_a_blank_upper_end_is_offered_infinity():
    upper = pd.Series([2, np.nan])
    with pytest.raises(rz.InputError, match="still running, give inf") as caught:
        rz.Observations.intervals([1, 5], upper)
    assert "remove" not in str(caught.value)
    assert rz.Observations.intervals([1, 5], upper.fillna(np.inf)).describe().endswith("1 running")


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, dict])
def test_a_fleet_takes_any_frame_with_blank_causes(frame):
    table = frame({"part": ["p"] * 6, "time": TIMES, "causes": ["a", "b", "a", None, None, None]})
    result = rz.fleet(rz.MaskedSeries, table, "part", at=[30])
    assert result["reliability[30]", "mean"].p == pytest.approx((210 / 240) ** 3)


def test_threads_leave_the_warning_filters_alone():
    table = {"part": np.repeat(np.arange(40), 3), "time": np.tile([5.0, 5.0, 5.0], 40)}
    rz.fleet(rz.Lifetime, {name: rows[:3] for name, rows in table.items()}, "part")
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as executor:
        result = rz.fleet(rz.Lifetime, table, "part", executor=executor)
    assert warnings.filters == before
    assert result["warning"].str.contains("rests on that prior").all()


def test_an_error_keeps_its_row_and_remedy_in_another_process():
    with pytest.raises(rz.InputError) as caught:
        rz.StressStrength([1], [2], (3, 2))
    assert pickle.loads(pickle.dumps(caught.value)).remedies[-1] == {"system": (2, 3)}
    with pytest.raises(rz.InputError, match="strength: value is -1 in row 2") as caught:
        rz.StressStrength([1], [2, -1])
    assert pickle.loads(pickle.dumps(caught.value)).row == 2


def test_a_doubt_about_the_reading_stays_with_the_answer():
    causes = [1, 2, 1, 0, 0, 0]
    with pytest.warns(rz.ReliabilityWarning):
        assert "label 0" in rz.exact(rz.MaskedSeries(TIMES, causes)).warnings[0]
    table = {"part": ["p"] * 6, "time": TIMES, "causes": causes}
    assert "label 0" in rz.fleet(rz.MaskedSeries, table, "part")["warning"].p


def test_a_fleet_takes_a_number_as_a_known_side():
    """R = exp(-2 * rate), and the rate is Gamma(6, 210)."""
    table = {"part": ["p"] * 6, "value": TIMES}
    result = rz.fleet(rz.StressStrength, table, "part", stress=2, family=families.Exponential())
    assert result["reliability", "mean"].p == pytest.approx((210 / 212) ** 6)
