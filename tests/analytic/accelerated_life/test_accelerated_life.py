from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.analytic.accelerated_life.solution import AcceleratedSolution
from relzoo.analytic.posterior.verbs import Undefined
from relzoo.problems.common.priors import OnLife

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.errors.ReliabilityWarning")

LOWER = np.array([60, 0, 120, 200, 25, 40, 70, 9, 14, 0.0])
UPPER = np.array([60, 90, 150, np.inf, 25, 55, np.inf, 9, 14, 12])
COUNT = np.array([1, 1, 2, 3, 2, 1, 1, 1, 2, 1])
ENTRY = np.array([10, 0, 0, 50, 0, 20, 0, 0, 0, 0.0])
VOLTS = np.array([2, 2, 2, 2, 3, 3, 3, 5, 5, 5.0])
MIXED = rz.Observations.intervals(LOWER, UPPER, COUNT, ENTRY)


def powered(data, volts, **options):
    return rz.AcceleratedLife(data, {"v": volts}, {"v": "power"}, {"v": 1.5}, **options)


@pytest.fixture(scope="module")
def motors():
    table = rz.datasets.load("motor_insulation")
    data = rz.Observations(table.hours, table.failed, table["count"])
    laws, use = {"celsius": "arrhenius"}, {"celsius": 130}
    return rz.AcceleratedLife(data, table[["celsius"]], laws, use, at=[20_000])


SCIPY = {
    families.Weibull: lambda shape, scale: stats.weibull_min(shape, scale=scale),
    families.LogNormal: lambda sigma, scale: stats.lognorm(sigma, scale=scale),
    families.LogLogistic: lambda shape, scale: stats.fisk(shape, scale=scale),
}


@pytest.mark.parametrize(
    ("kind", "median", "flat"),
    [
        (families.Weibull, 2, False),
        (families.LogNormal, 0.5, True),
        (families.LogLogistic, 3, False),
    ],
)
@np.errstate(all="ignore")
def test_every_kind_of_censoring_matches_brute_force(kind, median, flat):
    """The reference is a plain grid over log B10, the slope and the log shape, in SciPy's laws."""
    axes = np.linspace(1.5, 7.5, 61), np.linspace(0.2, 5.2, 51), np.linspace(-1.3, 1.3, 27)
    log_b10, slope, v = np.meshgrid(*axes, indexing="ij")
    shape, make = median * np.exp(v), SCIPY[kind]
    scale = np.exp(log_b10) / make(shape, 1).ppf(0.1)
    joint = stats.norm.pdf(v, 0, 0.25)
    if not flat:
        joint = (
            joint * stats.norm.pdf(log_b10, np.log(100), 0.5) * stats.gamma(8, 0, 0.3).pdf(slope)
        )
    for low, high, count, entry, volts in zip(LOWER, UPPER, COUNT, ENTRY, VOLTS, strict=True):
        life = make(shape, scale * (1.5 / volts) ** slope)
        chance = life.pdf(low) if low == high else life.sf(low) - life.sf(high)
        joint = joint * np.nan_to_num(chance / life.sf(entry)) ** count
    beliefs = {
        "prior": OnLife(0.1, priors.LogNormal(100, 0.5)),
        "slope_priors": {"v": priors.Gamma(8, 1 / 0.3)},
    }
    family = kind(priors.LogNormal(median, 0.25))
    posterior = rz.exact(
        powered(MIXED, VOLTS, family=family, at=[150], **({} if flat else beliefs))
    )
    weights, total = joint / joint.sum(), joint.sum() * 0.1**3
    reliability = (weights * make(shape, scale).sf(150)).sum()
    assert posterior["reliability"].mean().item() == pytest.approx(reliability, rel=1e-4)
    assert posterior["slope"].mean().item() == pytest.approx((weights * slope).sum(), rel=1e-4)
    assert posterior.predictive.sf(150) == pytest.approx(reliability, rel=1e-4)
    assert posterior.log_evidence == (None if flat else pytest.approx(np.log(total), abs=1e-4))

    at = [30, 33], [22, 25], [13, 16]
    power = shape[at] if kind is families.Weibull else 1
    values = scale[at] ** power, shape[at], slope[at]
    density = joint[at] / total / (power * values[0] * shape[at])
    point = dict(zip(posterior.density.parameters, values, strict=True))
    assert posterior.density.log_density(point) == pytest.approx(np.log(density), abs=2e-4)


def regression(conditions, units=30, **options):
    rng = np.random.default_rng(conditions)
    x = rng.choice([1.0, 2.0, 3.0], (units, conditions))
    y = 8 - 0.4 * x.sum(axis=1) + 0.5 * rng.standard_normal(units)
    values = {f"x{k}": column for k, column in enumerate(x.T)}
    laws, use = dict.fromkeys(values, "linear"), dict.fromkeys(values, 0)
    options = {"family": families.LogNormal()} | options
    problem = rz.AcceleratedLife(np.exp(y), values, laws, use, **options)
    return problem, np.column_stack([np.ones(units), x]), y


@pytest.mark.parametrize(
    ("conditions", "units", "method", "tolerance"),
    [(1, 3, "quadrature", 1e-4), (2, 30, "quadrature", 1e-3), (4, 30, "draws", 5e-3)],
)
def test_complete_lognormal_data_match_the_normal_linear_model(
    conditions, units, method, tolerance
):
    """Given sigma the coefficients are normal, and SciPy integrates over sigma."""
    problem, design, y = regression(conditions, units)
    best, (squares,), *_ = np.linalg.lstsq(design, y)
    spreads, v = np.sqrt(np.diag(np.linalg.inv(design.T @ design))), np.linspace(-9, 7, 4001)
    logs = stats.norm.logpdf(v, np.log(0.5)) - (units - best.size) * v - squares / np.exp(2 * v) / 2
    posterior, levels = rz.exact(problem), np.array([0.05, 0.5, 0.9])
    slope = posterior["slope"].sel(condition="x0")
    for k, points in enumerate([np.log(posterior["scale"].ppf(levels)), slope.ppf(levels)]):
        below = special.ndtr((points[:, None] - best[k]) / (spreads[k] * np.exp(v)))
        assert below @ special.softmax(logs) == pytest.approx(levels, abs=tolerance)
    assert slope.method == method
    assert slope.mean() == pytest.approx(
        best[1], abs=4 * slope.error if method == "draws" else 1e-3
    )
    assert posterior["scale"].mean() == np.inf  # It holds exp(sigma**2).
    assert posterior["sigma"].mean() == pytest.approx(np.exp(v) @ special.softmax(logs), rel=3e-3)
    assert not posterior.doubts


def test_importance_sampling_states_the_error_of_its_evidence():
    """With a known sigma and normal priors, the log lives are jointly normal."""
    slopes = {f"x{k}": stats.norm(-0.3, 0.2) for k in range(4)}
    family, prior = families.LogNormal(0.5), priors.LogNormal(2000, 1)
    problem, design, y = regression(4, family=family, prior=prior, slope_priors=slopes, at=[2000])
    covariance = design @ np.diag([1] + [0.04] * 4) @ design.T + 0.25 * np.eye(y.size)
    joint = stats.multivariate_normal(design @ [np.log(2000), *[-0.3] * 4], covariance)
    posterior = rz.exact(problem)
    error = posterior.details["log_evidence_error"]
    assert 0 < error < 0.003
    assert posterior.log_evidence == pytest.approx(joint.logpdf(y) - y.sum(), abs=4 * error)
    assert np.isfinite(posterior["scale"].std())
    assert posterior.predictive.sf(2000) == pytest.approx(posterior["reliability"].mean(), abs=6e-3)


def test_no_failures_at_a_known_energy_give_the_chi_squared_bound():
    conditions = {"c": 125}, {"c": "arrhenius"}, {"c": 55}
    data, prior = rz.Observations.totals(0, 231_000), priors.PowerLaw(2)
    posterior = rz.exact(
        rz.AcceleratedLife(data, *conditions, prior=prior, slope_priors={"c": 0.7})
    )
    hours = 231_000 * posterior["acceleration_factor"].median().item()
    assert posterior["mean_life"].ppf(0.4) == pytest.approx(2 * hours / stats.chi2.ppf(0.6, 2))


def test_totals_at_two_levels_give_a_ratio_of_gammas():
    posterior = rz.exact(powered(rz.Observations.totals([3, 9], [1e5, 5e4]), [3, 6]))
    ratio = 2 ** posterior["slope"].sel(condition="v").ppf([0.05, 0.9])
    assert stats.betaprime(9, 3, scale=2).cdf(ratio) == pytest.approx([0.05, 0.9], rel=1e-5)
    # Life in use is the square of one over a Gamma(3), times a Gamma(9): a mean, but no variance.
    assert posterior["mean_life"].mean() == pytest.approx(1e10 / 5e4 * 9 / 2, rel=1e-5)
    assert posterior["mean_life"].std() == np.inf


def test_maximum_likelihood_matches_another_package(motors):
    """From surpyval 0.30's AcceleratedLife, whose Arrhenius slope is in kelvin."""
    estimates = rz.estimates(motors)
    assert estimates["mle_slope[celsius]"] / 8.617333262e-5 == pytest.approx(9723.88, rel=1e-4)
    assert estimates["mle_shape"] == pytest.approx(3.07272, rel=1e-4)
    biased = replace(motors, slope_priors={"celsius": priors.between(0.1, 0.2)})
    assert rz.estimates(biased).to_dict() == pytest.approx(estimates.to_dict())


@pytest.mark.parametrize("volts", [[2, 2], [2, 3]])
def test_an_estimate_that_does_not_exist_says_so(volts):
    problem = powered([90, 40], volts, slope_priors={"v": priors.between(2, 6)})
    assert all(isinstance(value, Undefined) for value in rz.estimates(problem))


def test_draws_and_nodes_are_of_the_life_in_use(motors):
    posterior = rz.exact(motors)
    draws = posterior.draws(2000, seed=0)["posterior"]
    for entry in posterior.entries():
        values = draws[entry.name].values.reshape(2000, -1)[:, entry.position]
        assert np.mean(values < entry.marginal.median()) == pytest.approx(0.5, abs=0.045)
    lives, weights = AcceleratedSolution(motors).nodes()
    mean = posterior["reliability"].mean().item()
    assert weights @ np.exp(lives.log_sf(20_000)) == pytest.approx(mean, rel=1e-4)


def test_a_change_of_unit_only_rescales_lives():
    minutes = rz.Observations.intervals(60 * LOWER, 60 * UPPER, COUNT, 60 * ENTRY)
    first, second = (rz.exact(powered(data, VOLTS))["life"].median() for data in (MIXED, minutes))
    assert second.values == pytest.approx(60 * first.values, rel=1e-4)


def test_sensitivity_varies_the_prior_of_a_slope():
    options = {"family": families.Weibull(2), "slope_priors": {"v": priors.between(3.5, 4.5)}}
    table = rz.sensitivity(powered(MIXED, VOLTS, **options), quantities="slope")
    weaker, given, stronger = table["median"]
    assert weaker < given < stronger < 4


def test_a_saved_result_opens_with_the_same_problem(tmp_path):
    problem = powered(
        MIXED, VOLTS, family=families.Weibull(2), slope_priors={"v": stats.norm(2, 1)}
    )
    rz.save(posterior := rz.exact(problem), tmp_path / "test.nc")
    again = rz.exact(rz.load(tmp_path / "test.nc").problem)
    pd.testing.assert_frame_equal(again.summary(), posterior.summary())


def test_a_fleet_answers_each_lot_and_names_one_with_a_single_level():
    table = {"lot": list("aaaabb"), "time": [90, 140, 20, 35, 50, 60], "v": [2, 2, 4, 4, 3, 3]}
    options = {"family": families.Weibull(2)}
    result = rz.fleet(
        rz.AcceleratedLife, table, "lot", laws={"v": "power"}, use={"v": 1.5}, **options
    )
    alone = rz.exact(powered(table["time"][:4], table["v"][:4], **options))
    assert result.loc["a", ("slope[v]", "median")] == pytest.approx(alone["slope"].median().item())
    assert "only one level" in result.loc["b", ("error", "")]
