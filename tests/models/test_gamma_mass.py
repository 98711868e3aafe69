"""The log incomplete gamma and its slopes against mpmath."""

import mpmath
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

from relzoo.models.compiling import interpreted
from relzoo.models.gamma_mass import log_masses, total_log_mass

INF = np.inf


@pytest.fixture(scope="module")
def with_slopes():
    p, k, w, ends = pt.dscalar(), pt.dscalar(), pt.dscalar(), pt.dmatrix()
    value = log_masses(p, k, w, ends).sum()
    return interpreted([p, k, w, ends], [value, *pytensor.grad(value, [k, w])])


def reference(p, k, w, low, high):
    a, b = (mpmath.exp(k * mpmath.mpf(end) + w) for end in (low, high))
    if a > p:
        return mpmath.log((mpmath.gammainc(p, a) - mpmath.gammainc(p, b)) / mpmath.gamma(p))
    return mpmath.log(mpmath.gammainc(p, a, b, regularized=True))


@pytest.mark.parametrize("p", [0.05, 1.0, 2.5, 300.0])
@pytest.mark.parametrize(
    "ends",
    [(-INF, -900), (-INF, 0.2), (-INF, 4), (0.2, INF), (20, INF), (-3, 1), (3.7, 3.9), (9, 9.5)]
    + [(1, 1 + width) for width in (1e-9, 3e-4)],
)
def test_value_and_slopes(with_slopes, p, ends):
    k, w, table = 1.5, 0.1, np.array(ends, dtype=float)[:, None]
    with mpmath.workdps(60):
        step = mpmath.mpf("1e-15")
        value = reference(p, k, w, *ends)
        by_k = (reference(p, k + step, w, *ends) - value) / step
        by_w = (reference(p, k, w + step, *ends) - value) / step
    found = with_slopes(p, k, w, table)
    assert found[0] == pytest.approx(float(value), rel=1e-10, abs=1e-12)
    assert found[1:] == pytest.approx([float(by_k), float(by_w)], rel=1e-5, abs=1e-6)
    assert total_log_mass(p, k, np.array(w), table, np.array([2.0])) == pytest.approx(2 * found[0])
