"""Condensed points against the plain sums that they stand for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from relzoo.numerics.binning import condensed


@pytest.mark.parametrize("size", [5, 300, 100_000])
@pytest.mark.parametrize("digits", [1, 15])
def test_each_group_keeps_its_sum_of_a_smooth_function(size, digits):
    rng = np.random.default_rng(0)
    x, weights = rng.normal(0, 3, size).round(digits), rng.lognormal(0, 2, size)
    groups = rng.integers(3, size=size)
    places, masses, index = condensed(x, weights, 0.5, groups)
    assert places.size <= min(size, 3 * 8 * (np.ptp(x) / 0.5 + 2))
    assert (masses > 0).all()
    for shift in -20, 0, 1, 20:
        expected = np.bincount(groups, weights * np.logaddexp(0, x - shift))
        found = np.bincount(groups[index], masses * np.logaddexp(0, places - shift))
        assert_allclose(found, expected, rtol=1e-12)


def test_more_bins_than_a_short_integer_counts():
    x = np.random.default_rng(0).uniform(0, 70_000, 800_000)
    places, masses, _ = condensed(x, np.ones(x.size), 1.0)
    assert places.size <= 8 * 70_000
    assert masses @ np.cos(places) ** 2 == pytest.approx((np.cos(x) ** 2).sum(), rel=1e-12)
