"""Forecasts by cause and with shipments, against enumeration and SciPy's quadrature."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, special, stats

import relzoo as rz
from relzoo import families, priors

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")
TIMES = np.array([1.0, 4, 9, 15, 22, 30, 27, 33, 37, 39, 40])
COUNT = np.array([2, 2, 2, 2, 1, 2, 1, 2, 1, 2, 181])
DATA = rz.Observations(TIMES, TIMES < 40, COUNT)
KNOWN = [["seal"]] * 6 + [["wear"]] * 4 + [[]]
MASKED = [*KNOWN[:4], ["seal", "wear"], ["lid"], ["lid", "wear"], *KNOWN[7:]]
SHAPES = np.geomspace(0.02, 150, 600)[:, None]


def series(causes):
    return rz.MaskedSeries(DATA, causes, family=families.Weibull(), separate_shapes=True)


def lasting(causes, start, end):
    """The mean chance that units all last between their ages, over each way to unmask the rows.

    Given its shape, a cause's rate is gamma. The prior is flat in log life and LogNormal(2, 1).
    """
    exposure = (TIMES / 40) ** SHAPES @ COUNT
    more = ((np.array(end) / 40) ** SHAPES - (np.array(start) / 40) ** SHAPES).sum(axis=1)
    total = np.zeros(2)
    for blamed in product(*causes[:-1]):
        both = np.ones(2)
        for cause in set(blamed):
            own = np.append(np.equal(blamed, cause), False) * COUNT
            n = own.sum()
            weights = stats.norm.pdf(np.log(SHAPES[:, 0] / 2)) * SHAPES[:, 0] ** (n - 1)
            weights *= special.gamma(n) * np.exp(SHAPES * np.log(TIMES / 40) @ own)
            both *= [weights @ (exposure + extra) ** -float(n) for extra in (more, 0)]
        total += both
    return total[0] / total[1]


@pytest.mark.parametrize(("causes", "tolerance"), [(KNOWN, 1e-4), (MASKED, 2e-3)])
def test_the_moments_are_those_of_enumeration(causes, tolerance):
    forecast = rz.forecast(series(causes), 26)
    one, two = lasting(causes, [40], [66]), lasting(causes, [40, 40], [66, 66])
    variance = 181 * (one - two) + 181**2 * (two - one**2)
    assert forecast.mean() == pytest.approx(181 * (1 - one), rel=tolerance)
    assert forecast.std() == pytest.approx(np.sqrt(variance), rel=tolerance)
    none = lasting(causes, [40] * 181, [66] * 181)
    assert forecast.pmf(0) == pytest.approx(none, abs=forecast.counts[26].error)
    assert forecast.causes["mean"].sum() == pytest.approx(forecast.mean())
    assert forecast.doubts == ()


def test_a_warranty_and_a_shipment_at_several_horizons():
    forecast = rz.forecast(series(KNOWN), [10, 50], warranty=55, shipments={20: 300})
    fleet = [181 * (1 - lasting(KNOWN, [40], [end])) for end in (50, 55)]
    new = 300 * (1 - lasting(KNOWN, [0], [30]))
    assert forecast.mean().values == pytest.approx(np.add(fleet, [0, new]), rel=2e-4)
    assert forecast.units["chance[50]"]["shipment 1"] == pytest.approx(new / 300, rel=2e-4)
    assert forecast.causes.loc[50].index.tolist() == ["seal", "wear"]


@pytest.mark.parametrize("units", [3, 1_000_000])
def test_the_whole_distribution_is_that_of_one_life_where_the_rates_add(units):
    """Gammas with one rate parameter add to a gamma, which the grid integrates."""
    shape, each = families.Weibull(1.5), priors.Gamma(2, 900)
    by_cause = rz.MaskedSeries(DATA, MASKED, family=shape, prior=each)
    whole = rz.Lifetime(DATA, family=shape, prior=priors.InverseGamma(6, 900))
    drawn, exact = (rz.forecast(it, 60, ages=[5], count=units) for it in (by_cause, whole))
    assert drawn.counts[60].distance(exact.counts[60]) < drawn.counts[60].error
    assert drawn.doubts == ()


def test_a_shared_shape_gives_the_merged_forecast_and_the_seen_shares():
    forecast = rz.forecast(rz.MaskedSeries(DATA, KNOWN, family=families.Weibull()), 26)
    assert forecast.mean() == rz.forecast(rz.Lifetime(DATA), 26).mean()
    assert forecast.causes.share["wear"] == pytest.approx(6 / 17, abs=1e-3)


@pytest.mark.parametrize(("age", "within"), [(0, 30), (40, 26), (0, 1e6)])
@np.errstate(divide="ignore")
def test_a_failure_belongs_to_the_cause_that_strikes_first(age, within):
    from relzoo.analytic.masked_series.solution import Parameters
    from relzoo.decisions.forecast.by_cause import ByCause

    seal, wear = stats.weibull_min(0.6, scale=150), stats.weibull_min(7, scale=55)
    source = ByCause(series(KNOWN), [0])
    shapes = np.array([[0.6, 7]])
    source._drawn = Parameters(-shapes * np.log([150, 55]), shapes), np.zeros(1)
    end = min(age + within, 200)
    first = integrate.quad(lambda t: seal.pdf(t) * wear.sf(t), age, end)[0]
    found = source.chances(np.array([age], float), np.array([age + within], float), None)
    assert found == pytest.approx(first / seal.sf(age) / wear.sf(age), rel=1e-3)


def test_counting_one_cause_gives_its_part_of_the_whole():
    part = rz.forecast(series(KNOWN), 26).causes["mean"]["seal"]
    assert rz.forecast(series(KNOWN), 26, causes="seal").mean() == pytest.approx(part, rel=1e-4)
    with pytest.raises(rz.InputError, match=r"Choose from \['seal', 'wear'\]"):
        rz.forecast(series(KNOWN), 26, causes=["leak"])


def test_a_cause_with_one_failure_is_named():
    with pytest.warns(rz.ReliabilityWarning, match="'lid' has one failure"):
        rz.forecast(series([*KNOWN[:4], ["lid"], *KNOWN[5:]]), 26)


def test_shipments_join_the_running_units(recwarn):
    problem = rz.Lifetime(DATA)
    joined = rz.forecast(problem, 26, shipments={10: 40, 0: 5})
    listed = rz.forecast(problem, 26, ages=[40, -10, 0], count=[181, 40, 5])
    assert joined.mean() == listed.mean() > rz.forecast(problem, 26).mean()
    assert joined.warnings == listed.warnings == ()
    with pytest.warns(rz.ReliabilityWarning, match="leaves out 81 of the data's 181 running"):
        rz.forecast(problem, 26, ages=[40, -10], count=[100, 400])


def test_shipments_need_no_running_unit_and_have_groups_in_a_pool():
    failed = rz.Lifetime([3, 5, 9])
    assert rz.forecast(failed, 4, shipments={1: 7}).mean() == pytest.approx(
        rz.forecast(failed, 3, ages=[0], count=7).mean()
    )
    totals = rz.Observations.totals([2, 9], [900, 800])
    pool = rz.PooledLifetime(totals, ["a", "b"])
    shipped = rz.forecast(pool, 50, shipments={10: {"b": 4}})
    assert shipped.mean() == rz.forecast(pool, 50, ages=[-10], count=4, groups="b").mean()
    assert "Only the shipments are counted" in " ".join(shipped.warnings)
    with pytest.raises(rz.InputError, match="each shipment has a group"):
        rz.forecast(pool, 50, shipments={10: 4})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"shipments": {-5: 3}}, "time from now is -5"),
        ({"shipments": {5: 2.5}}, "whole number"),
        ({"shipments": [5, 3]}, "shipments is a list"),
        ({"shipments": {5: 1e12}}, "at most 10,000,000 units"),
        ({"within": np.arange(1, 2001)}, "at most 120 horizons"),
        ({"causes": "seal"}, "Only a MaskedSeries"),
    ],
)
def test_a_bad_or_vast_question_is_refused(arguments, message):
    with pytest.raises(rz.InputError, match=message):
        rz.forecast(rz.Lifetime(DATA), **{"within": 26} | arguments)
