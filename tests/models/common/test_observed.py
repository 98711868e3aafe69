"""rz.observe against scipy.stats and mpmath."""

import mpmath
import numpy as np
import pymc as pm
import pytest
from scipy import stats

import relzoo as rz
from tests.models.evaluation import MIXED, PLAIN, assert_gradient_is_the_slope, at, rows_of

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pytensor")


class TwoWeibulls(stats.rv_continuous):
    def _pdf(self, x, s):
        return 0.25 * stats.weibull_min.pdf(x, 1, scale=s) + 0.75 * stats.weibull_min.pdf(
            x, 3, 0, 2
        )

    def _cdf(self, x, s):
        return 0.25 * stats.weibull_min.cdf(x, 1, scale=s) + 0.75 * stats.weibull_min.cdf(
            x, 3, 0, 2
        )


def two_weibulls(s):
    parts = [pm.Weibull.dist(np.float64(1), s), pm.Weibull.dist(*np.array([3.0, 2.0]))]
    return pm.Mixture.dist(np.array([0.25, 0.75]), parts)


K = np.float64(2.3)
DISTRIBUTIONS = {
    "weibull": (lambda s: pm.Weibull.dist(K, s), lambda s: stats.weibull_min(K, scale=s)),
    "exponential": (pm.Exponential.dist, lambda s: stats.expon(scale=1 / s)),
    "gamma": (lambda s: pm.Gamma.dist(s, K), lambda s: stats.gamma(s, scale=1 / K)),
    "lognormal": (lambda s: pm.LogNormal.dist(0.1, s), lambda s: stats.lognorm(s, 0, np.exp(0.1))),
    "gumbel": (lambda s: pm.Gumbel.dist(s, K), lambda s: stats.gumbel_r(s, K)),
    "wald": (lambda s: pm.Wald.dist(s, K), lambda s: stats.invgauss(s / K, scale=K)),
    "cauchy": (lambda s: pm.Cauchy.dist(s, K), lambda s: stats.cauchy(s, K)),
    "no cdf": (lambda s: pm.SkewNormal.dist(K, mu=s, sigma=K), lambda s: stats.skewnorm(K, s, K)),
    "mixture": (two_weibulls, TwoWeibulls(a=0)),
}


def model_of(data, make, by_row=1.0):
    with pm.Model() as model:
        rz.observe("x", data, make(pm.HalfFlat("s") * by_row))
    return model


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_each_rows_likelihood(name):
    by_row = np.linspace(0.8, 1.4, 9) if name in ("weibull", "gamma", "wald", "mixture") else 1.0
    make, law = DISTRIBUTIONS[name]
    found = at(model_of(MIXED, make, by_row), s=1.3)["x"]
    np.testing.assert_allclose(found, rows_of(MIXED, law(1.3 * by_row)), rtol=1e-7)


@pytest.mark.parametrize("name", ["weibull", "wald", "mixture"])
def test_draws_outlive_their_entry(name):
    (make, law), entry = DISTRIBUTIONS[name], np.repeat([0, 1.5], 500)
    with pm.Model():
        observed = rz.observe("x", rz.Observations(entry + 1, entry=entry), make(np.float64(1.3)))
    chances = law(1.3).sf(pm.draw(observed, random_seed=1)) / law(1.3).sf(entry)
    assert stats.kstest(chances, "uniform").pvalue > 1e-4


def wald_sf(x):
    root, mu, lam = mpmath.sqrt(K / x), mpmath.mpf(1.3), mpmath.mpf(K)
    return mpmath.ncdf(root * (1 - x / mu)) - mpmath.exp(2 * lam / mu) * mpmath.ncdf(
        -root * (1 + x / mu)
    )


@pytest.mark.parametrize(
    ("name", "sf"),
    [
        ("weibull", lambda x: mpmath.exp(-((x / 1.3) ** K))),
        ("gamma", lambda x: mpmath.gammainc(1.3, K * x, regularized=True)),
        ("lognormal", lambda x: mpmath.ncdf((0.1 - mpmath.log(x)) / 1.3)),
        ("wald", wald_sf),
        ("cauchy", lambda x: mpmath.atan2(K, x - 1.3) / mpmath.pi),
    ],
)
def test_far_into_the_tail(name, sf):
    far = 1e30 if name in ("lognormal", "cauchy") else 3000
    data = rz.Observations.intervals([30, far, far, 0], [np.inf, np.inf, 1.001 * far, 0.5])
    model = model_of(data, DISTRIBUTIONS[name][0])
    with mpmath.workdps(60):
        lower, upper = ([sf(mpmath.mpf(x)) for x in ends] for ends in ([30, far], [1.001 * far]))
        expected = [float(mpmath.log(p)) for p in (*lower, lower[1] - upper[0])]
    np.testing.assert_allclose(at(model, s=1.3)["x"][:3], expected, rtol=1e-8)
    assert_gradient_is_the_slope(model)


def test_far_into_the_lower_tail():
    data = rz.Observations.intervals([0, 1e-200], [1e-200, 2e-200])
    found = at(model_of(data, DISTRIBUTIONS["weibull"][0]), s=1.3)["x"]
    np.testing.assert_allclose(found, K * np.log(1e-200 / 1.3) + np.log([1, 2**K - 1]))


@pytest.mark.parametrize("width", [1e-15, 1e-9, 3e-6, 3e-4])
def test_a_narrow_interval_keeps_its_digits(width):
    data = rz.Observations.intervals([1], [1 + width])
    with mpmath.workdps(60):
        ends = K * mpmath.mpf(1), K * mpmath.mpf(1 + width)
        expected = float(mpmath.log(mpmath.gammainc(1.3, *ends, regularized=True)))
    found = at(model_of(data, DISTRIBUTIONS["gamma"][0]), s=1.3)["x"]
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_nothing_need_have_failed():
    found = at(model_of(rz.Observations([2, 3], [0, 0], [4, 1]), pm.Exponential.dist), s=0.5)
    np.testing.assert_allclose(found["x"], [-4, -1.5])


def test_two_prefixes_keep_their_rows_apart():
    with pm.Model() as model:
        for name, data in ("a", PLAIN), ("b", MIXED):
            with pm.Model(name):
                rz.observe("x", data, pm.Exponential.dist(0.3))
    assert model.named_vars_to_dims == {"a::x": ("a::x_row",), "b::x": ("b::x_row",)}


@pytest.mark.parametrize(
    ("data", "make", "message"),
    [
        (PLAIN, lambda: stats.expon(), "Give a PyMC distribution"),
        (PLAIN, lambda: pm.Exponential("named", 1), "Give an unnamed one"),
        (PLAIN, lambda: pm.Poisson.dist(1), "discrete"),
        (PLAIN, lambda: pm.Exponential.dist([1, 2]), "there are 4 rows"),
        (PLAIN, lambda: pm.CustomDist.dist(logp=lambda x: -x), "no sound cdf"),
        (rz.Observations.totals(3, 10), lambda: pm.Weibull.dist(2, 1), "constant hazard"),
        (rz.Observations.none(), lambda: pm.Weibull.dist(2, 1), "no rows"),
    ],
)
def test_bad_input(data, make, message):
    with pm.Model(), pytest.raises(rz.InputError, match=message):
        rz.observe("x", data, make())


def test_it_needs_an_open_model():
    with pytest.raises(rz.InputError, match=r"with pm\.Model"):
        rz.observe("x", PLAIN, pm.Exponential.dist(1))
