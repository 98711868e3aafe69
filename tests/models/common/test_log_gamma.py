"""The log-gamma's density, tails, quantiles and their slopes, against mpmath."""

import mpmath
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

from relzoo.models.common.distributions import log_gamma
from relzoo.models.common.functions import numerical
from tests.models.evaluation import PYTHON


def with_slopes(function):
    q, x = pt.dscalars("q", "x")
    value = function(q, x)
    return pytensor.function([q, x], [value, *pytensor.grad(value, [q, x])], mode=PYTHON)


@pytest.fixture(scope="module")
def functions():
    return [with_slopes(f) for f in (log_gamma.log_density, log_gamma.log_cdf, log_gamma.quantile)]


def log_density(q, w):
    p = q**-2
    return mpmath.log(abs(q)) + p * (mpmath.log(p) + q * w - mpmath.exp(q * w)) - mpmath.loggamma(p)


def log_cdf(q, w):
    if abs(q) > 0.05:
        ends = (0, mpmath.exp(q * w) / q**2) if q > 0 else (mpmath.exp(q * w) / q**2, mpmath.inf)
        return mpmath.log(mpmath.gammainc(q**-2, *ends, regularized=True))
    # mpmath's series is too slow here, so integrate the density outwards.
    step, top = mpmath.sign(w) / (1 + abs(w)), log_density(q, w)
    ratio = mpmath.quad(lambda t: mpmath.exp(log_density(q, w + step * t) - top), [0, 10, 90])
    outer = top + mpmath.log(abs(step) * ratio)
    return outer if w < 0 else mpmath.log1p(-mpmath.exp(outer))


@pytest.mark.parametrize("w", [-40, -9, -0.7, 0.4, 6])
@pytest.mark.parametrize("q", [-1, -0.17, -0.009, 1e-7, 0.011, 0.06, 0.63, 4.5])
def test_values_and_slopes(functions, q, w):
    for function, reference in zip(functions, (log_density, log_cdf), strict=False):
        with mpmath.workdps(45):
            a, b, step = mpmath.mpf(q), mpmath.mpf(w), mpmath.mpf("1e-12")
            value = reference(a, b)
            slopes = [
                (reference(a + step, b) - value) / step,
                (reference(a, b + step) - value) / step,
            ]
        found = function(q, w)
        assert found[0] == pytest.approx(float(value), rel=1e-10, abs=1e-40)
        assert found[1:] == pytest.approx([float(slope) for slope in slopes], rel=1e-5, abs=1e-6)
    if value < -0.01:
        inverse = [w, -float(slopes[0] / slopes[1]), float(1 / slopes[1])]
        assert functions[2](q, float(value)) == pytest.approx(inverse, rel=1e-5)
        assert functions[2](q, float(value))[0] == pytest.approx(w, rel=1e-9)


@pytest.mark.parametrize("w", [-1e100, 1e100])
@pytest.mark.parametrize("q", [-2, 0, 1e-3, 2])
def test_the_stand_in_for_infinity_gives_no_nan(functions, q, w):
    value, *slopes = functions[1](q, w)
    assert value < -1e90 if w < 0 else value == 0
    assert all(abs(slope) < float("inf") for slope in slopes)


def test_it_and_a_users_own_function_run_in_numbas_backend():
    x = pt.dvector()
    total = (log_gamma.log_cdf(1, x) + numerical(np.sin, x)).sum()
    found = pytensor.function([x], [total, pytensor.grad(total, x)], mode="NUMBA")([0.3])
    assert found[0] == pytest.approx(stats.gumbel_l.logcdf(0.3) + np.sin(0.3))
    assert found[1] == pytest.approx(
        stats.gumbel_l.pdf(0.3) / stats.gumbel_l.cdf(0.3) + np.cos(0.3)
    )
