"""`extend.integrate`, against conjugate posteriors from SciPy."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy import special, stats

import relzoo as rz
from relzoo import priors
from relzoo.analytic.posterior.integrate import integrate
from relzoo.problems.common.base import Problem


@dataclass(frozen=True)
class Own(Problem):
    pass


LEVELS = [0.001, 0.05, 0.5, 0.95]
Y = np.array([-3.1, -1.2, -2.4, -0.6, -1.9, -2.8])


def poisson(rate):
    return stats.poisson.logpmf(3, rate * 2e9)


def test_a_rate_in_any_unit_has_its_gamma_posterior():
    quantities = {
        "mtbf": lambda rate: 1 / rate,
        "reliability": lambda rate, time: np.exp(-rate * time),
        "margin": lambda rate: 1e-9 - rate,
        "units": lambda: 4,
    }
    found = integrate(
        Own(), {"rate": priors.Flat()}, poisson, quantities, labels={"time": [1, 1e9]}
    )
    law = stats.gamma(3, scale=1 / 2e9)
    np.testing.assert_allclose(found["rate"].ppf(LEVELS), law.ppf(LEVELS), rtol=1e-7)
    assert found["mtbf"].mean() == pytest.approx(1e9, rel=1e-7)
    assert found["mtbf"].std() == pytest.approx(1e9, rel=1e-6)
    assert not found["mtbf"].has_moment(3)
    assert found["reliability"].sel(time=1e9).mean() == pytest.approx((2 / 3) ** 3, rel=1e-7)
    assert found["margin"].sf(0) == pytest.approx(law.cdf(1e-9), rel=1e-7)
    assert found["units"].median() == 4
    assert found.log_evidence is None
    assert found.draws(50, seed=1).posterior["reliability"].shape == (1, 50, 2)


def test_a_heavy_tail_keeps_a_mean_that_barely_exists():
    found = integrate(
        Own(), {"rate": priors.Gamma(1.2, 1)}, lambda rate: -rate, {"mtbf": lambda rate: 1 / rate}
    )
    assert found["mtbf"].mean() == pytest.approx(2 / 0.2, rel=1e-6)
    assert found["mtbf"].std() == np.inf


def test_a_probability_has_its_beta_posterior_and_evidence():
    found = integrate(Own(), {"p": stats.beta(0.5, 0.5)}, lambda p: stats.binom.logpmf(28, 30, p))
    np.testing.assert_allclose(found["p"].ppf(LEVELS), stats.beta.ppf(LEVELS, 28.5, 2.5), 1e-7)
    assert found.log_evidence == pytest.approx(stats.betabinom.logpmf(28, 30, 0.5, 0.5), abs=1e-7)
    assert found.density.log_density({"p": np.array([0.9])}) == pytest.approx(
        stats.beta.logpdf(0.9, 28.5, 2.5), abs=1e-7
    )


def test_a_signed_mean_has_students_posterior():
    found = integrate(
        Own(),
        {"mu": stats.norm(0, 1e5), "sigma": priors.Flat()},
        lambda mu, sigma: stats.norm.logpdf(Y, mu[:, None], sigma[:, None]).sum(axis=-1),
    )
    law = stats.t(Y.size - 1, Y.mean(), stats.sem(Y))
    np.testing.assert_allclose(found["mu"].ppf(LEVELS), law.ppf(LEVELS), rtol=1e-5)


def test_rounding_far_from_the_mass_is_not_taken_for_mass():
    """The rising factorial from two log gammas is all rounding for a vast shape."""

    def plain(a):
        return special.gammaln(a + 5) - special.gammaln(a) - 5 * np.log(a + 9)

    def careful(a):
        return np.log(np.arange(5) + a[:, None]).sum(axis=-1) - 5 * np.log(a + 9)

    first, second = (integrate(Own(), {"a": stats.halfcauchy()}, f)["a"] for f in (plain, careful))
    assert first.median() == pytest.approx(second.median(), rel=1e-5)


def test_a_declared_jump_is_exact():
    found = integrate(
        Own(),
        {"x": stats.uniform(0, 4)},
        lambda x: np.where(x < 1, np.log(3), 0),
        kinks={"x": 1},
    )
    assert found["x"].cdf(1) == pytest.approx(0.5, abs=1e-8)
    assert found["x"].mean() == pytest.approx(1.5, rel=1e-8)


def test_a_start_finds_a_likelihood_that_is_zero_nearly_everywhere():
    def narrow(x):
        return np.where(np.abs(x - 500) < 1e-3, -(((x - 500) / 1e-4) ** 2) / 2, -np.inf)

    with pytest.raises(rz.InputError, match="start="):
        integrate(Own(), {"x": stats.norm(0, 1000)}, narrow)
    found = integrate(Own(), {"x": stats.norm(0, 1000)}, narrow, start={"x": 500})
    assert found["x"].std() == pytest.approx(1e-4, rel=1e-6)


def five(prior):
    return {"x": stats.norm(0, 3)} | dict.fromkeys("abcd", prior)


def test_five_unknowns_are_sampled_and_keep_both_of_two_modes():
    def log_likelihood(x, **rates):
        return stats.norm.logpdf(4, x * x, 0.2) + sum(
            stats.poisson.logpmf(2, r) for r in rates.values()
        )

    found = integrate(Own(), five(priors.Gamma(1, 1)), log_likelihood)
    assert found["x"].method == "draws"
    assert not found.doubts
    assert found["x"].cdf(0) == pytest.approx(0.5, abs=0.01)
    assert abs(found["a"].mean() - 1.5) < 4 * found["a"].error < 0.02
    x = np.linspace(-3, 3, 6001)
    first = np.trapezoid(stats.norm.pdf(4, x * x, 0.2) * stats.norm.pdf(x, 0, 3), x)
    expected = np.log(first) + 4 * np.log(1 / 8)
    assert abs(found.log_evidence - expected) < 4 * found.details["log_evidence_error"]


def test_a_posterior_that_sampling_cannot_follow_warns():
    def either_sign(**x):
        return -sum((each * each - 4) ** 2 for each in x.values())

    with pytest.warns(rz.ReliabilityWarning, match="many separate peaks"):
        found = integrate(Own(), dict.fromkeys("abcde", stats.norm(0, 3)), either_sign)
    assert found.doubts


FLAT = priors.Flat()


@pytest.mark.parametrize(
    ("given", "log_likelihood", "message"),
    [
        ({"rate": FLAT}, lambda rate: -rate, "improper"),
        ({"a": FLAT, "b": FLAT}, lambda a, b: poisson(a * b), "improper"),
        (five(FLAT), lambda x, a, b, c, d: -x * x - a - b - c - d, "improper"),
        (five(FLAT), lambda a, b, c, d: poisson(a * b) + poisson(c) + poisson(d), "improper"),
        ({"rate": FLAT}, lambda rate: np.sum(-rate), r"shape \(\)"),
        ({"rate": FLAT}, lambda rate: -rate[:, None] * Y, "one number for each"),
        ({"rate": FLAT}, lambda rate: (-rate * Y).sum(), r"rate\[:, None\]"),
        ({"rate": FLAT}, lambda rate: np.log(rate) - rate.sum(), "sum over the points"),
        ({"rate": FLAT}, lambda rate: rate * np.nan, "only NaN"),
        ({"rate": FLAT}, lambda rates: -rates, "'rates', which has no prior"),
        ({"rate": priors.Dirichlet(1)}, poisson, "cannot be the prior of rate"),
        ({}, poisson, "by name"),
        ({f"x{k}": stats.norm() for k in range(13)}, lambda x0: -x0 * x0, "up to 12"),
    ],
)
def test_a_faulty_model_is_refused(given, log_likelihood, message):
    with pytest.raises(rz.InputError, match=message):
        integrate(Own(), given, log_likelihood)
