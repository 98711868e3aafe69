"""Groups that do not belong."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import relzoo as rz

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")


def fleet(failures, hours, **options):
    return rz.PooledLifetime(rz.Observations.totals(failures, hours), range(len(hours)), **options)


@pytest.mark.parametrize("size", [8, 120])
def test_the_p_value_is_the_other_groups_prediction(size):
    """The reference is SciPy's negative binomial, on an even grid that never saw the group."""
    others = np.resize([4, 6, 5, 3, 9, 2, 7], size - 1)
    a, mean = (
        np.exp(x.ravel()) for x in np.meshgrid(np.linspace(-4, 10, 140), np.linspace(-1, 6, 400))
    )
    counts = stats.nbinom(a, a / (a + mean))
    logs = np.bincount(others) @ counts.logpmf(np.arange(10)[:, None])
    tail = counts.sf(44) @ special.softmax(logs + stats.norm.logpdf(np.log(a), np.log(2), 1.5))
    problem = fleet([45, *others], np.ones(size))
    posterior = rz.exact(problem)
    assert list(posterior.details["outliers"]) == [0]
    assert_allclose(posterior.details["outliers"][0], 2 * size * tail, rtol=0.02, atol=1e-9)
    (warning,) = posterior.warnings
    assert warning.startswith("Group 0 does not seem to belong: it has 45 failures, far more")
    assert rz.check_fit(problem).message == warning


def test_a_group_can_be_too_good():
    posterior = rz.exact(fleet([0, *[20, 25, 22] * 4], np.ones(13)))
    assert "far fewer" in posterior.warnings[0]


def test_a_gross_outlier_neither_hides_nor_accuses_the_rest():
    assert list(rz.exact(fleet([50, 5000, 50, 50], np.ones(4))).details["outliers"]) == [1]
    problem = fleet([50, 5000, 50, 900, 50, 50], np.ones(6), concentration=20)
    assert list(rz.exact(problem).details["outliers"]) == [1, 3]


def test_the_only_group_with_failures_is_tested_too():
    assert list(rz.exact(fleet([30, 0, 0, 0, 0], [1, 900, 900, 900, 900])).details["outliers"]) == [
        0
    ]
    assert not rz.exact(fleet([1, 0, 0, 0, 0], np.ones(5))).details["outliers"]


def test_fleets_that_follow_the_model_seldom_raise_an_alarm():
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(40):
        hours = rng.lognormal(2, 1, 60)
        problem = fleet(rng.poisson(rng.gamma(2, 0.5, 60) * hours), hours)
        alarms += not rz.check_fit(problem).ok
    assert alarms <= stats.binom.isf(0.001, 40, 0.02)
