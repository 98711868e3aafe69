"""The predictive counts of a forecast, against scipy.stats."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families
from relzoo.problems.common.service import Service
from tests.models.evaluation import PLAIN

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")

RAYLEIGH = families.Rayleigh()
AGES, COUNT = np.array([-3, -0.5, 0, 1, 1, 2.2, 4]), np.array([9, 20, 10, 5, 7, 8, 30])


def lifetime():
    return rz.Lifetime(PLAIN, family=RAYLEIGH, defective=0.7), {"theta": 4.0}, None, 4, 0.7


def accelerated():
    problem = rz.AcceleratedLife(
        PLAIN, {"v": [3, 2, 1, 1]}, {"v": "power"}, {"v": 1}, family=families.Weibull(2)
    )
    return problem, {"theta": 4.0, "slope_v": 2.0}, None, 4, 1


def pooled():
    problem = rz.PooledLifetime(PLAIN, list("abab"), family=RAYLEIGH)
    point = {"theta": np.array([2.0, 9.0])}
    return problem, point, list("abaabba"), np.array([2, 9, 2, 2, 9, 9, 2]), 1


@pytest.mark.parametrize("case", [lifetime, accelerated, pooled])
def test_each_count_is_a_sum_of_binomials(case):
    problem, point, groups, theta, share = case()
    model = rz.build(Service(problem, [2, 0.6], AGES, COUNT, groups, warranty=2.5))
    draws = pm.draw(pm.do(model, point)["failures"], 1000, random_seed=1)
    assert model.coords["within"] == (2, 0.6)
    assert (draws[:, 0] >= draws[:, 1]).all()

    def failed_by(age):
        return share * stats.weibull_min(2, scale=np.sqrt(theta)).cdf(age)

    for horizon, found in zip([2, 0.6], draws.T, strict=True):
        by_then = failed_by(np.minimum(AGES + horizon, 2.5))
        chances = np.maximum(by_then - failed_by(AGES), 0) / (1 - failed_by(AGES))
        pmf = [1.0]
        for units, chance in zip(COUNT, chances, strict=True):
            pmf = np.convolve(pmf, stats.binom.pmf(np.arange(units + 1), units, chance))
        ranks = np.cumsum(pmf)[found] - np.random.default_rng(1).random(1000) * pmf[found]
        assert stats.kstest(ranks, "uniform").pvalue > 1e-4


def test_too_many_ages_are_refused():
    with pytest.raises(rz.InputError, match="Round the ages"):
        rz.build(Service(rz.Lifetime(PLAIN), 1, np.arange(30_000.0)))
