import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.audit.tables.kim_jeong import TABLES


def close(value, rel=1e-8):
    return pytest.approx(float(value), rel=rel, abs=0)


def summarised(n1, mean1, n2, mean2, system, **options):
    samples = rz.Observations([mean1], count=[n1]), rz.Observations([mean2], count=[n2])
    return rz.StressStrength(*samples, system, **options)


def failure(t, k, m):
    """1 - R at t = log(lambda), as a ratio of gamma functions."""
    return mp.rf(k, m - k + 1) / mp.rf(k + mp.exp(t), m - k + 1)


class Reference:
    """The posterior of log(lambda) under Gamma(0, 0) priors, integrated by mpmath."""

    def __init__(self, n1, mean1, n2, mean2):
        self.a, self.b = n1, n2
        self.shift, self.norm = mp.log(mp.mpf(mean2) * n2 / n1 / mean1), mp.log(mp.beta(n1, n2))
        centre, sd = self.shift + mp.log(mp.mpf(n1) / n2), mp.sqrt(mp.mpf(1) / n1 + mp.mpf(1) / n2)
        self.cuts = [centre + sd * z for z in (-70, -35, -20, -12, -6, -2, 2, 6, 12, 20, 35, 70)]

    def density(self, t):
        z = t - self.shift
        return mp.exp(self.a * z - (self.a + self.b) * mp.log1p(mp.exp(z)) - self.norm)

    def mean(self, function, scale=1):
        rule = {"method": "gauss-legendre", "maxdegree": 5}
        return scale * mp.quad(lambda t: self.density(t) * function(t) / scale, self.cuts, **rule)

    def cdf(self, t):
        return mp.quad(self.density, [*(cut for cut in self.cuts if cut < t), t])


@pytest.mark.parametrize(
    ("samples", "system"),
    [
        ((1, 1.0, 1, 3.0), (1, 1)),
        ((19, 14.4, 11, 75.8), (2, 3)),
        ((8, 1.3, 6, 1.0), (500, 1000)),
        ((5, 1.0, 5, 2.0), (1, 1000)),
        ((5, 1e-9, 4, 1e-15), (1000, 1000)),
        ((2000, 0.5, 2000, 4.5), (2, 5)),
        ((10**7, 1e9, 10**7, 2.2e12), (1, 4)),
        ((10**7, 1.0, 2, 5.0), (20, 50)),
        ((30, 1.0, 30, 1e12), (1, 1)),
    ],
)
@mp.workdps(45)
def test_both_tails_match_mpmath(samples, system):
    posterior, reference = rz.exact(summarised(*samples, system)), Reference(*samples)
    works, fails = posterior["reliability"], posterior["unreliability"]
    mean = reference.mean(lambda t: failure(t, *system))
    std = mp.sqrt(reference.mean(lambda t: (failure(t, *system) - mean) ** 2, fails.var()))
    assert fails.mean() == close(mean)
    assert works.mean() == close(1 - mean)
    assert [works.std(), fails.std()] == [close(std)] * 2
    for level in 1e-6, 0.05, 0.5:
        t = mp.log(posterior["rate_ratio"].ppf(level))
        assert level == close(reference.cdf(t))
        assert fails.isf(level) == close(failure(t, *system))
        assert works.ppf(level) == close(1 - failure(t, *system))
    smaller = min(works, fails, key=lambda tail: tail.mean())
    assert smaller.sf(smaller.median()) == close(0.5)
    slope = mp.diff(lambda t: failure(t, *system), t)
    assert smaller.pdf(smaller.median()) == close(reference.density(t) / -slope)


def test_insulating_fluid(fluid):
    reliability = rz.exact(rz.StressStrength(*fluid, system=(2, 3)))["reliability"]
    assert (round(reliability.mean(), 6), round(reliability.ppf(0.05), 6)) == (0.892970, 0.791364)


@pytest.mark.parametrize("family", [families.Weibull(2.5), families.InverseWeibull(1.5)])
def test_reliability_is_the_chance_that_k_strengths_exceed_the_stress(family):
    """Against the defining integral, with SciPy's distributions at the fitted parameters."""
    stress, strength = np.array([1.0, 1.4, 2.1]), np.array([1.9, 2.6, 3.3, 2.2])
    law = stats.weibull_min if family.increasing else stats.invweibull
    x, y = (
        law(family.shape, scale=np.mean(v**family.power) ** (1 / family.power))
        for v in (stress, strength)
    )
    expected = x.expect(lambda v: stats.binom.sf(1, 5, y.sf(v)))
    problem = rz.StressStrength(stress, strength, (2, 5), family=family)
    assert rz.estimates(problem)["mle"] == close(expected, 1e-7)


def test_censoring_and_counts_give_the_gamma_update():
    stress = rz.Observations([2, 5, 7], failed=[1, 0, 1], count=[3, 2, 1], entry=[0, 1, 2])
    problem = rz.StressStrength(stress, [9], stress_prior=priors.Gamma(2, 3))
    assert rz.exact(problem)["stress_rate"].ppf(0.3) == close(stats.gamma(6, scale=1 / 22).ppf(0.3))


def test_vague_priors_are_power_laws():
    problem = rz.StressStrength([1, 2, 3], [9], stress_prior=priors.PowerLaw(2))
    posterior = rz.exact(problem)
    assert posterior["stress_rate"].mean() == close(2 / 6)
    assert posterior["rate_ratio"].mean() == math.inf
    assert posterior.log_evidence is None


def test_evidence_and_moments_under_other_priors_match_scipy_quadrature():
    first, second = stats.lognorm(0.7, scale=0.8), stats.uniform(0.05, 0.3)
    problem = rz.StressStrength([1, 2], [4, 9], (2, 2), stress_prior=first, strength_prior=second)

    def integral(function, top=lambda b: 60):
        def joint(a, b):
            prior = math.exp(-(math.log(a / 0.8) ** 2) / 0.98) / (a * 0.7 * math.sqrt(2 * math.pi))
            return function(a / b) * prior / 0.3 * (a * b) ** 2 * math.exp(-3 * a - 13 * b)

        return integrate.dblquad(joint, 0.05, 0.35, 0, top, epsabs=0, epsrel=1e-11)[0]

    posterior, evidence = rz.exact(problem), integral(lambda _: 1)
    assert posterior.log_evidence == close(math.log(evidence))
    assert posterior["reliability"].mean() == close(integral(lambda r: r / (r + 2)) / evidence)
    assert posterior["reliability"].cdf(0.6) == close(
        integral(lambda _: 1, lambda b: 3 * b) / evidence
    )


@pytest.mark.parametrize(("prior", "power"), [(priors.Gamma(0, 0), 31), (None, 29)], ids=str)
def test_unknown_common_shape_matches_scipy_quadrature(fluid, prior, power):
    """The default is flat in both log lives, and each takes one power off the shape."""
    x, y = fluid
    family = families.Weibull(priors.Gamma(2, 1))
    problem = rz.StressStrength(x, y, family=family, stress_prior=prior, strength_prior=prior)

    def integral(function):
        def marginal(s):
            sx, sy = np.sum(x**s), np.sum(y**s)
            logs = power * np.log(s) - s + s * np.log([*x, *y]).sum()
            logs -= 19 * np.log(sx) + 11 * np.log(sy)
            return np.exp(logs + 100) * function(stats.betaprime(19, 11, scale=sy / sx))

        return integrate.fixed_quad(np.vectorize(marginal), 0.15, 2.2, n=80)[0]

    reliability = rz.exact(problem)["reliability"]
    bound, total = reliability.ppf(0.05), integral(lambda _: 1)
    assert integral(lambda law: law.cdf(bound / (1 - bound))) / total == close(0.05, 1e-6)


@pytest.mark.filterwarnings("ignore::relzoo.errors.ReliabilityWarning")
@pytest.mark.parametrize("prior", [None, stats.lognorm(1, scale=0.1)], ids=["flat", "lognormal"])
def test_inspections_under_an_unknown_shape_match_brute_force(prior):
    """On a fixed grid of the log shape and two log lives, with SciPy's distributions."""
    edges, counts = np.array([0, 1, 3, 10, 30, np.inf]), ([3, 4, 8, 4, 1], [0, 1, 3, 6, 9])
    samples = (rz.Observations.intervals(edges[:-1], edges[1:], count=each) for each in counts)
    posterior = rz.exact(rz.StressStrength(*samples, family=families.Weibull(), stress_prior=prior))
    s, a = np.exp(np.linspace(-2.2, 1.2, 69))[:, None], np.linspace(-5, 13, 361)

    def log_likelihood(scale, shape, count):
        return np.log(-np.diff(stats.weibull_min.sf(edges, shape, scale=scale)) + 1e-300) @ count

    first, second = (np.exp(log_likelihood(np.exp(a)[:, None], s[..., None], c)) for c in counts)
    first *= stats.norm.pdf(np.log(s / 2))
    if prior:
        first *= prior.pdf(np.exp(-s * a)) * np.exp(-s * a) * s
    works = 1 / (1 + np.exp(s[..., None] * (a[:, None] - a)))
    total, mean, square = (np.einsum("si,sij,sj", first, works**k, second) for k in range(3))
    found = posterior["reliability"]
    assert found.mean() == close(mean / total, 1e-6)
    assert found.var() == close(square / total - (mean / total) ** 2, 1e-6)
    draws = posterior.draws(2000, seed=1).posterior["reliability"].values
    assert stats.binomtest(int((draws < found.ppf(0.2)).sum()), 2000, 0.2).pvalue > 1e-4

    rates, shapes = np.array([[0.1, 0.2], [0.02, 0.03]]), np.array([1.0, 0.9])
    scales = rates ** (-1 / shapes)
    want = sum(map(log_likelihood, scales[..., None], [shapes[:, None]] * 2, counts))
    want += stats.lognorm.logpdf(shapes, 1, scale=2) - np.log(rates[1] * shapes)
    want += prior.logpdf(rates[0]) if prior else -np.log(rates[0] * shapes)
    values = {"stress_rate": rates[0], "strength_rate": rates[1], "shape": shapes}
    want -= np.log(total * 0.05**3)
    np.testing.assert_allclose(posterior.density.log_density(values), want, atol=1e-6)


def test_prior_moments_risk_and_jensen_bounds():
    options = {"stress_prior": priors.Gamma(3, 1), "strength_prior": priors.Gamma(4, 9)}
    posterior = rz.exact(summarised(8, 0.5, 7, 2.0, (3, 3), **options))
    details, prior = posterior.details, stats.betaprime(3, 4, scale=9)
    mean = prior.expect(lambda r: r / (r + 3))
    assert details["prior_mean"] == close(mean, 1e-7)
    assert details["prior_variance"] == close(
        prior.expect(lambda r: (r / (r + 3) - mean) ** 2), 1e-7
    )
    assert details["posterior_risk"] == posterior["reliability"].var()
    low, high = 10 / 11 * 23 / 5, 11 / 10 * 23 / 5
    assert details["jensen_lower"] == close(low / (low + 3))
    assert details["jensen_upper"] == close(high / (high + 3))
    assert details["jensen_lower"] < posterior["reliability"].mean() < details["jensen_upper"]
    parallel = rz.exact(summarised(8, 0.5, 7, 2.0, (1, 4), **options))
    assert "k = m" in parallel.details["jensen_lower"].reason


def test_a_prior_from_a_belief_has_that_mean():
    stress, strength = priors.rates_for(0.99, system=(2, 3), mean_stress=50, worth=3)
    ratio = stats.betaprime(3, 3, scale=strength.rate / stress.rate)
    assert ratio.expect(lambda r: 6 / (r + 2) / (r + 3)) == close(0.01, 1e-6)
    assert stress.rate / stress.shape == 50


@pytest.mark.parametrize(
    ("n1", "n2", "ratio", "system"),
    [
        *itertools.product([1, 2, 19], [1, 3, 40], [0.23, 2.6], [(1, 1), (2, 3)]),
        (60, 70, 1.3, (20, 50)),
        (400, 300, 6.5, (100, 300)),
    ],
)
@mp.workdps(200)
def test_umvue_matches_the_alternating_sum_in_mpmath(n1, n2, ratio, system):
    (k, m), totals = system, mp.mpf(ratio) * n2 / n1

    def beats_the_least_of(j):
        c = totals / j
        return mp.hyp2f1(1 - n1, 1, n2, c) if c <= 1 else 1 - mp.hyp2f1(1 - n2, 1, n1, 1 / c)

    terms = (
        (-1) ** (j - k) * math.comb(j - 1, k - 1) * math.comb(m, j) * beats_the_least_of(j)
        for j in range(k, m + 1)
    )
    umvue = rz.estimates(summarised(n1, 1.0, n2, ratio, system))["umvue"]
    assert umvue == pytest.approx(float(1 - sum(terms)), rel=1e-8, abs=1e-12)


def test_mle_variance_is_proposition_3_1():
    estimates = rz.estimates(summarised(30, 1.0, 10, 4.0, (2, 3)))
    assert estimates["mle"] == close(1 - 6 / 42)
    assert estimates["mle_variance"] == close((6 / 42 * (4 / 6 + 4 / 7)) ** 2 / (0.75 * 0.25) / 40)


def test_estimates_that_do_not_exist_say_why():
    running = rz.Observations([5], failed=[0])
    estimates = rz.estimates(rz.StressStrength([1], running, strength_prior=priors.Gamma(1, 1)))
    assert "no maximum" in estimates["mle"].reason
    assert "complete samples" in estimates["umvue"].reason


# Cells that are misprinted in our copy, as (row, column).
MISPRINTS = {1: {(1, 2), (5, 3)}, 2: {(2, 3), (3, 1)}, 5: {(1, 4), (5, 5)}}


@pytest.mark.parametrize("number", range(1, 7))
def test_kim_and_jeongs_tables(number):
    table, missed = TABLES[number], set()
    if number == 4:  # Its heading repeats that of Table 5.
        table = table._replace(rates=(1, 2), system=(2, 3))
    for row, column in itertools.product(range(1, 6), repeat=2):
        problem = summarised(
            10,
            1 / table.rates[0],
            10,
            1 / table.rates[1],
            table.system,
            stress_prior=priors.Gamma(*np.multiply(column, table.column_prior)),
            strength_prior=priors.Gamma(*np.multiply(row, table.row_prior)),
        )
        if abs(rz.exact(problem)["reliability"].mean() - table.means[row - 1][column - 1]) > 2.5e-4:
            missed.add((row, column))
    assert missed == MISPRINTS.get(number, set())


def test_moments_from_the_shapes_tails_survive_without_conjugacy():
    """A truncation that cuts nothing off hides the conjugacy, and must change nothing."""
    samples = [0.9, 1, 1.1, 0.95, 1.05, 0.8] * 2, [2.9, 3, 3.2, 2.7, 2.5, 3.1] * 2
    plain, hidden = (
        rz.exact(rz.StressStrength(*samples, (1, 5), family=families.Weibull(), stress_prior=prior))
        for prior in (priors.Gamma(1, 1), priors.Truncated(priors.Gamma(1, 1)))
    )
    for name in "rate_ratio", "unreliability":
        assert hidden[name].mean() == close(plain[name].mean(), 1e-6)
        assert hidden[name].std() == close(plain[name].std(), 1e-6)
        assert hidden[name].ppf(0.05) == close(plain[name].ppf(0.05), 1e-6)
