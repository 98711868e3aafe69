"""The two reductions that make a large fleet cheap, against the sums that they stand for."""

import numpy as np
from numpy.testing import assert_allclose
from scipy import special

import relzoo as rz
from relzoo.analytic.pooled_lifetime import quantity as column
from relzoo.analytic.pooled_lifetime.hyperposterior import gauss_nodes
from relzoo.analytic.pooled_lifetime.likelihood import _condensed
from relzoo.numerics.grid.integral import Integral
from relzoo.numerics.parameters import Parameter


def test_condensed_values_keep_their_sums():
    rng = np.random.default_rng(0)
    x, weights, shifts = rng.normal(0, 3, 5000), rng.random((2, 5000)), np.linspace(-60, 60, 41)
    few, shares = _condensed(x, weights)
    assert few.size < 250
    full = weights @ np.logaddexp(0, x[:, None] - shifts)
    assert_allclose(shares @ np.logaddexp(0, few[:, None] - shifts), full, rtol=1e-11)


def test_a_gauss_rule_follows_a_curved_and_skewed_posterior():
    """y is the log of a Gamma(30), and x is normal about its square."""
    integral = Integral(
        lambda at: 30 * at["y"] - np.exp(at["y"]) - (at["x"] - at["y"] ** 2) ** 2 / 2,
        {"x": Parameter([11.0]), "y": Parameter([3.0])},
    )
    points, weights = gauss_nodes(integral.mesh(), 5)
    assert weights.size == 25
    assert_allclose(weights @ np.exp(points["y"]), 30, rtol=1e-7)
    square = special.digamma(30) ** 2 + special.polygamma(1, 30)
    assert_allclose(weights @ points["x"], square, rtol=1e-7)
    assert_allclose(weights @ (points["x"] - points["y"] ** 2) ** 4, 3, rtol=1e-5)


def test_batches_do_not_change_the_answers(monkeypatch):
    data = rz.Observations.totals([3, 0, 8, 1, 4, 2, 6], np.arange(1, 8))
    problem = rz.PooledLifetime(data, range(7), at=1)
    whole = rz.exact(problem)["reliability"].median()
    monkeypatch.setattr(column, "_BATCH", 3)
    parted = rz.exact(problem)["reliability"]
    assert_allclose(parted.sel(group=4, time=1).median(), whole[4], rtol=1e-6)
    assert_allclose(parted.median(), whole, rtol=1e-6)
