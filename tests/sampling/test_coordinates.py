"""Posteriors that defeat plain NUTS, put on a tape as the zoo's own are."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from arviz_stats.base import array_stats
from scipy import special, stats

import relzoo as rz
from relzoo.sampling.sample import Prepared
from relzoo.sampling.taped import Taped


def draw(model, draws=3000):
    trace = rz.sample(Prepared(model, Taped(model)), draws=draws, seed=1)
    assert not trace["sample_stats"]["diverging"].any()
    return trace["posterior"]


def assert_uniform(chances):
    """The share below three levels, to 4.5 Monte Carlo standard errors."""
    assert array_stats.ess(chances) > chances.size / 5
    for level in (0.05, 0.5, 0.95):
        below = (chances < level).astype(float)
        assert abs(below.mean() - level) < 4.5 * array_stats.mcse(below, method="mean")


def cdf_on(grid, logs):
    """By brute-force integration."""
    density = np.exp(logs - logs.max())
    return lambda x: np.interp(x, grid, (density.cumsum() - density / 2) / density.sum())


def test_the_curved_ridge_of_a_heavily_censored_weibull():
    failures, running = np.array([2e5, 9e5]), 5e6
    with pm.Model() as model:
        shape, log_theta = pm.Gamma("shape", 2.0, 1.0), pm.Flat("log_theta")
        hazards = (pt.log(shape) + shape * np.log(failures) - log_theta).sum()
        exposure = (failures**shape).sum() + 1500 * running**shape
        pm.Potential("rows", hazards - exposure / pt.exp(log_theta))
    posterior, grid = draw(model), np.linspace(1e-4, 8, 40_000)
    exposures = (failures[:, None] ** grid).sum(axis=0) + 1500 * running**grid
    logs = stats.gamma(2).logpdf(grid) + grid * np.log(failures).sum()
    assert_uniform(cdf_on(grid, logs + 2 * np.log(grid / exposures))(posterior["shape"].values))


def test_heavy_tails_bounds_and_far_locations():
    with pm.Model() as model:
        pm.Cauchy("far", 1e6, 3.0)
        pm.Beta("ends", 0.2, 0.2)
        pm.Truncated("cut", pm.Exponential.dist(1.0), 3.0, 4.0)
    posterior = draw(model)
    laws = {
        "far": stats.cauchy(1e6, 3),
        "ends": stats.beta(0.2, 0.2),
        "cut": stats.truncexpon(1, 3),
    }
    for name, law in laws.items():
        assert_uniform(law.cdf(posterior[name].values))


@pytest.mark.parametrize("cells", [5, 20])
def test_a_dirichlet_whose_cells_underflow(cells):
    counts = np.bincount([1, 1, cells - 1], minlength=cells)
    with pm.Model() as model:
        p = pm.Dirichlet("p", np.full(cells, 0.003))
        pm.Multinomial("counts", 3, p, observed=counts)
        pm.Deterministic("log_first", pt.log(p[0]))
    posterior, rest = draw(model, 1500), 3 + 0.003 * (cells - 1)
    assert_uniform(stats.beta(2.003, rest - 2).cdf(posterior["p"].values[..., 1]))
    logs = posterior["log_first"].values
    tiny = np.exp(0.003 * logs - special.betaln(0.003, rest)) / 0.003  # The series' first term.
    assert logs.min() < -800
    assert_uniform(np.where(logs < -30, tiny, stats.beta(0.003, rest).cdf(np.exp(logs))))


def test_the_funnel_of_the_eight_schools():
    effects, errors = np.array([28, 8, -3, 7, -1, 1, 18, 12]), np.r_[15, 10, 16, 11, 9, 11, 10, 18]
    with pm.Model() as model:
        theta = pm.Normal("theta", pm.Flat("mu"), pm.HalfCauchy("tau", 5), shape=8)
        pm.Normal("y", theta, errors, observed=effects)
    grid = np.linspace(0.0025, 200, 40_000)
    weights = 1 / (grid[:, None] ** 2 + errors**2)
    centre = weights @ effects / weights.sum(axis=1)
    logs = (np.log(weights) - weights * (effects - centre[:, None]) ** 2).sum(axis=1) / 2
    logs += stats.halfcauchy(scale=5).logpdf(grid) - np.log(weights.sum(axis=1)) / 2
    assert_uniform(cdf_on(grid, logs)(draw(model)["tau"].values))


def test_the_funnel_of_a_fleet_of_like_groups():
    failures = np.random.default_rng(0).poisson(2, 40)
    with pm.Model() as model:
        concentration = pm.LogNormal("concentration", 2.0, 2.0)
        rates = pm.Gamma("rate", concentration, concentration / 2, shape=failures.size)
        pm.Poisson("failures", rates, observed=failures)
    grid = np.linspace(-4, 14, 5000)
    size = np.exp(grid)[:, None]
    logs = stats.nbinom(size, size / (size + 2)).logpmf(failures).sum(axis=1)
    cdf = cdf_on(grid, logs + stats.norm(2, 2).logpdf(grid))
    assert_uniform(cdf(np.log(draw(model, 1000)["concentration"].values)))


def test_mixtures_of_components_that_do_not_touch():
    with pm.Model() as model:
        pm.Mixture("x", [0.3, 0.7], [pm.Uniform.dist(1.0, 2.0), pm.Uniform.dist(500.0, 501.0)])
        pm.Mixture("y", [0.9, 0.1], [pm.Normal.dist(-50.0, 0.01), pm.Normal.dist(50.0, 1.0)])
    posterior = draw(model)
    x, y = posterior["x"].values, posterior["y"].values
    assert_uniform(0.3 * stats.uniform(1).cdf(x) + 0.7 * stats.uniform(500).cdf(x))
    assert_uniform(0.9 * stats.norm(-50, 0.01).cdf(y) + 0.1 * stats.norm(50).cdf(y))


def test_a_problem_with_too_many_mixtures_to_split_is_refused():
    prior = rz.priors.Mixture([rz.priors.Gamma(2, 1), rz.priors.Gamma(2, 100)])
    problem = rz.MaskedSeries(np.arange(1.0, 12), [[c] for c in "abcdefghijk"], prior=prior)
    with pytest.raises(rz.InputError, match="2,048 ways"):
        rz.sample(problem)


def test_a_transform_that_confines_a_mixture_is_kept():
    with pm.Model() as model:
        parts = [pm.Normal.dist(-1.0), pm.Normal.dist(1.0)]
        pm.Mixture(
            "x", [0.5, 0.5], parts, default_transform=pm.distributions.transforms.log, initval=1.0
        )
    x = draw(model, 1000)["x"].values
    assert x.min() > 0
    assert_uniform(stats.foldnorm(1).cdf(x))
