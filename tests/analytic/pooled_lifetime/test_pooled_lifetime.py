"""Pooled lifetimes against brute force with SciPy's own distributions, and other references."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import relzoo as rz
from relzoo import families, priors

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")

# Gaver and O'Muircheartaigh (1987): failures of ten pumps, in thousands of hours.
FAILURES = np.array([5, 1, 5, 14, 3, 19, 1, 1, 4, 22])
HOURS = np.array([94.3, 15.7, 62.9, 126.0, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5])
AGES = rz.Observations(
    [5, 7, 9, 12, 3, 8, 8, 4, 11, 6],
    failed=[1, 1, 0, 1, 0, 1, 0, 1, 1, 0],
    count=[1, 2, 4, 1, 0, 1, 1, 1, 2, 5],
    entry=[4, 0, 3, 10, 0, 2, 8, 0, 0, 0],
)
PARTS = list("bbaacdeddf")


def totals(failures=FAILURES, hours=HOURS, **options):
    data = rz.Observations.totals(failures, hours)
    return rz.PooledLifetime(data, range(len(hours)), **{"at": 1} | options)


def brute_force(failures, hours, a_prior, b_prior, log_a, log_mean):
    """Weights on an even grid, from negative binomial counts."""
    a, mean = (x.ravel() for x in np.meshgrid(np.exp(log_a), np.exp(log_mean)))
    b = a / mean
    logs = stats.nbinom.logpmf(failures[:, None], a, b / (b + hours[:, None])).sum(axis=0)
    logs += a_prior.logpdf(a) + np.log(a) + (b_prior.logpdf(b) + np.log(b) if b_prior else 0)
    log_total = special.logsumexp(logs) + np.log(np.diff(log_a)[0] * np.diff(log_mean)[0])
    return a, b, special.softmax(logs), log_total


def test_the_ten_pumps_match_brute_force():
    a_prior, b_prior = stats.expon(), stats.gamma(0.1)
    grid = np.linspace(-6, 3, 90), np.linspace(-4, 14, 150)
    a, b, weights, log_total = brute_force(FAILURES, HOURS, a_prior, b_prior, *grid)
    posterior = rz.exact(totals(concentration=a_prior, prior=b_prior))
    shapes, rates = a + np.append(FAILURES, 0)[:, None], b + np.append(HOURS, 0)[:, None]
    first, second = ((rates / (rates + k)) ** shapes @ weights for k in (1, 2))

    def of_all(method, *arguments):
        names = "reliability", "new_reliability"
        return np.concatenate(
            [getattr(posterior[n], method)(*arguments).values.ravel() for n in names]
        )

    law = stats.gamma(shapes, scale=1 / rates)
    assert_allclose(of_all("mean"), first, rtol=1e-6)
    assert_allclose(of_all("var"), second - first**2, rtol=2e-6)
    assert_allclose(of_all("sf", 0.6), law.cdf(-np.log(0.6)) @ weights, rtol=1e-5)
    assert_allclose(of_all("pdf", 0.6), law.pdf(-np.log(0.6)) @ weights / 0.6, rtol=1e-5)
    assert_allclose(law.sf(-np.log(of_all("ppf", 0.05))[:, None]) @ weights, 0.05, rtol=2e-6)
    assert_allclose(law.cdf(-np.log(of_all("isf", 0.2))[:, None]) @ weights, 0.2, rtol=2e-6)
    # A group with one failure has a mean theta, although only just.
    assert_allclose(posterior["theta"].mean(), rates[:-1] / (shapes[:-1] - 1) @ weights, rtol=1e-6)
    assert_allclose(posterior["concentration"].mean(), a @ weights, rtol=1e-6)
    of_counts = (FAILURES * np.log(HOURS) - special.gammaln(FAILURES + 1)).sum()
    assert_allclose(posterior.log_evidence, log_total - of_counts, atol=1e-6)
    assert not posterior.warnings


def test_a_large_fleet_matches_brute_force():
    rng = np.random.default_rng(0)
    hours = rng.lognormal(1, 1, 400)
    failures = rng.poisson(rng.gamma(2, 0.5, 400) * hours)
    grid = np.linspace(-0.3, 1.9, 36), np.linspace(-0.4, 0.4, 36)
    a, b, weights, _ = brute_force(failures, hours, stats.lognorm(1.5, scale=2), None, *grid)
    posterior = rz.exact(totals(failures, hours))
    law = stats.invgamma(a + failures[:, None], scale=b + hours[:, None])
    b10 = posterior["life"].ppf(0.05).sel(fraction=0.1).values
    assert_allclose(law.cdf(b10[:, None] / -np.log(0.9)) @ weights, 0.05, rtol=2e-6)
    std = posterior["mean_life"].std().values
    means = law.mean()[failures > 2]
    expected = (law.var()[failures > 2] + means**2) @ weights - (means @ weights) ** 2
    assert_allclose(std[failures > 2] ** 2, expected, rtol=2e-6)
    assert np.isinf(std[failures < 2]).all()
    assert posterior.log_evidence is None


def test_an_unknown_shape_with_late_entry_and_counts_matches_brute_force():
    shape_prior, a_prior = stats.lognorm(0.4, scale=2), stats.lognorm(0.7, scale=3)
    family = families.Weibull(shape_prior)
    problem = rz.PooledLifetime(AGES, PARTS, family=family, concentration=a_prior, at=6)
    axes = np.linspace(-1.4, 2.6, 40), np.linspace(-2.8, 5, 30), np.linspace(-5, 5, 60)
    s, a, mean = (np.exp(x.ravel()) for x in np.meshgrid(*axes))
    b, members = a / mean * 8**s, np.array(PARTS) == np.array(list("abcdef"))[:, None]
    law, failed = stats.weibull_min(s), AGES.count * AGES.failed
    exposure = (
        members * AGES.count @ (law.logsf(AGES.entry[:, None]) - law.logsf(AGES.lower[:, None]))
    )
    d = (members @ failed)[:, None]
    logs = (special.gammaln(a + d) - special.gammaln(a) + a * np.log(b)).sum(axis=0)
    logs -= ((a + d) * np.log(b + exposure)).sum(axis=0)
    logs += failed @ np.log(s * AGES.lower[:, None] ** (s - 1))
    weights = special.softmax(logs + shape_prior.logpdf(s) + a_prior.logpdf(a) + np.log(a))
    posterior = rz.exact(problem)
    assert posterior["life"].coords["group"] == list("abcdef")
    surviving = (1 + 6**s / (b + exposure)) ** -(a + d) @ weights
    assert_allclose(posterior["reliability"].mean().values[:, 0], surviving, rtol=1e-4)
    b10 = posterior["life"].sel(group="b", fraction=0.1).ppf(0.05)
    below = stats.gamma.sf(-np.log(0.9) / b10**s, a + d[1], scale=1 / (b + exposure[1]))
    assert_allclose(below @ weights, 0.05, rtol=3e-4)
    assert_allclose(posterior["shape"].mean(), s @ weights, rtol=1e-4)
    assert np.isinf(posterior["life"].mean()).all()
    # Groups c and e met no hazard, so they are as good as new.
    new = posterior["new_reliability"].mean().item()
    assert_allclose(posterior["reliability"].mean().sel(group=["c", "e"]), new, rtol=1e-4)
    draws = posterior.draws(4000, seed=0).posterior["reliability"].values[0, :, :, 0]
    assert (abs(draws.mean(axis=0) - surviving) < 4 * draws.std(axis=0) / np.sqrt(4000)).all()


@pytest.mark.parametrize("family", [families.Rayleigh(), families.Weibull(0.7), families.Weibull()])
def test_one_group_is_a_lifetime(fans, family):
    """Under a flat prior on the scale, one theta is flat in its log at any concentration."""
    options = {"family": family, "at": 8000, "fractions": 0.1}
    pooled = rz.exact(rz.PooledLifetime(fans, ["fan"] * len(fans), concentration=3, **options))
    single = rz.exact(rz.Lifetime(fans, **options))
    for name in "reliability", "unreliability", "life", "mean_life":
        assert_allclose(pooled[name].interval(0.9)[0][0], single[name].interval(0.9)[0], rtol=1e-5)
        assert_allclose(pooled[name].std()[0], single[name].std(), rtol=1e-5)


def test_a_moment_is_infinite_if_any_concentration_makes_it_so():
    def finite(concentration):
        theta = rz.exact(totals([0, 1, 2, 9], [1, 2, 3, 4], concentration=concentration))["theta"]
        return [np.isfinite(x).values.tolist() for x in (theta.mean(), theta.std())]

    assert finite(None) == [[False, True, True, True], [False, False, True, True]]
    assert finite(1.0) == [[False, True, True, True], [False, False, True, True]]
    # The mean of 1 / (a - 1) diverges, but only as a logarithm.
    assert finite(stats.uniform(1, 4)) == [[False, True, True, True], [False, False, True, True]]
    assert finite(stats.uniform(2.5, 4)) == [[True] * 4] * 2
    # With one failure in all, the scale itself has no mean.
    assert np.isinf(rz.exact(totals([1, 0], [1, 2], concentration=9))["theta"].mean()).all()


def test_millions_of_failures_keep_their_digits():
    posterior = rz.exact(totals([1e7, 1.001e7, 3e6], [1e12, 1e12, 3e11]))
    assert_allclose(posterior["mean_life"].mean(), [1e5, 1e5 / 1.001, 1e5], rtol=1e-5)
    assert not posterior.details["outliers"]


def test_a_summary_agrees_with_each_group_s_own_answer():
    posterior = rz.exact(totals(at=[0, 2]))
    row, one = (
        posterior.summary().loc["reliability[3, 2]"],
        posterior["reliability"].sel(group=3, time=2),
    )
    assert [row["mean"], row["std"], row["q95"]] == [one.mean(), one.std(), one.ppf(0.95)]
    assert posterior.summary().loc["reliability[3, 0]", "q05"] == 1
    assert one.cdf([0, 1]).tolist() == one.ppf([0, 1]).tolist() == [0, 1]
    with pytest.raises(rz.InputError, match="nothing at"):
        posterior["reliability"].sel(group=11, time=2)
    with pytest.raises(rz.InputError, match="not a probability"):
        posterior["reliability"].ppf(95)


def test_details_give_each_group_alone():
    rows = rz.exact(totals([0, 4, 7], [3, 2, 9])).details["groups"]
    assert rows[0]["alone_median"] is None
    assert rows[0]["pooled_q05"] < rows[0]["pooled_median"] < rows[0]["pooled_q95"]
    assert_allclose(rows[1]["alone_q05"], np.exp(-stats.gamma.isf(0.05, 4, scale=1 / 2)))
    assert rows[1]["alone_median"] < rows[1]["pooled_median"]


def test_estimates_match_scipy_s_optimiser():
    def loss(logs):
        a, b = np.exp(logs)
        return -stats.nbinom.logpmf(FAILURES, a, b / (b + HOURS)).sum()

    best = optimize.minimize(loss, [0, 0], method="Nelder-Mead", options={"xatol": 1e-8}).x
    found = rz.estimates(totals())
    assert_allclose([found["mle_concentration"], found["mle_scale"]], np.exp(best), rtol=1e-5)
    assert_allclose(found["mle_theta[3]"], 126 / 14)
    alike = rz.estimates(totals([4, 4, 0], [9, 9, 1]))
    assert "infinite" in str(alike["mle_concentration"])
    assert "no failures" in str(alike["mle_theta[2]"])


def test_the_check_of_fit_sees_a_wrong_shape():
    rng, groups = np.random.default_rng(0), np.arange(6).repeat(15)
    lives = rng.weibull(3, groups.size) * (1 + groups / 10)
    assert rz.check_fit(rz.PooledLifetime(lives, groups)).ok
    wrong = rz.check_fit(rz.PooledLifetime(lives, groups, family=families.Exponential()))
    assert not wrong.ok
    assert "try a Weibull" in wrong.message


def test_sensitivity_varies_the_concentration():
    table = rz.sensitivity(totals([1, 9, 4], [5, 5, 5]), quantities="concentration")
    assert table["q05"].is_monotonic_increasing
    assert table["q05"].is_unique


def test_a_saved_result_comes_back(tmp_path):
    posterior = rz.exact(rz.PooledLifetime(AGES, PARTS, family=families.Weibull(2), at=6))
    rz.save(posterior, tmp_path / "fleet.nc")
    saved = rz.load(tmp_path / "fleet.nc")
    assert saved.problem.groups == tuple(PARTS)
    assert saved.trace.posterior["life"].dims == ("chain", "draw", "group", "fraction")
    assert_allclose(rz.exact(saved.problem).summary()["median"], saved.summary["median"])


def test_it_is_calibrated():
    options = {"family": families.Weibull(2), "at": 6, "fractions": ()}
    problem = rz.PooledLifetime(
        AGES, PARTS, concentration=priors.Gamma(6, 2), prior=priors.Gamma(4, 0.02), **options
    )
    assert rz.calibrate(problem, runs=50, seed=0).verdict == "agree"


def test_a_fixed_truth_gives_each_group_its_theta():
    table = rz.calibrate(totals([1, 1], [200, 200]), truth={"theta": [1, 9]}, runs=8, seed=0).table
    assert table.loc[["theta[0]", "theta[1]"], "coverage"].min() > 0.5


def test_an_unknown_shape_is_calibrated():
    problem = rz.PooledLifetime(
        rz.Observations([1, 1.2] * 3, [1, 0] * 3, [1, 6] * 3),
        [1, 1, 2, 2, 3, 3],
        family=families.Weibull(priors.LogNormal(2, 0.3)),
        concentration=priors.LogNormal(3, 0.6),
        prior=priors.Gamma(8, 2),
        at=1,
        fractions=(),
    )
    assert rz.calibrate(problem, runs=50, seed=1).verdict == "agree"
