import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.simulation.verbs import replicate


def powered(data, volts, **options):
    return rz.AcceleratedLife(data, {"v": volts}, {"v": "power"}, {"v": 1}, **options)


def test_each_level_keeps_its_own_end_and_gets_its_own_life():
    data = rz.Observations([10, 30, 1, 5], [1, 0, 1, 0], [1500] * 4)
    truth = {"theta": 100.0**2, "shape": 2, "slope[v]": 2}
    with np.errstate(all="ignore"):
        new = replicate(powered(data, [2, 2, 4, 4]), truth, np.random.default_rng(0))
    for volts, end in (2, 30), (4, 5):
        rows = new.conditions["v"] == volts
        assert (rows.sum(), new.data.lower[rows].max()) == (3000, end)
        share = stats.weibull_min(2, scale=100 / volts**2).cdf(end)
        assert new.data.failed[rows].mean() == pytest.approx(share, abs=0.03)


def test_the_exact_answer_is_calibrated():
    data = rz.Observations([30, 200, 10, 60], [1, 0, 1, 0], [3, 2, 4, 1])
    beliefs = {
        "prior": priors.life(0.1, between=(80, 400)),
        "slope_priors": {"v": priors.between(1, 3)},
    }
    problem = powered(data, [2, 2, 4, 4], family=families.Weibull(2), fractions=[0.1], **beliefs)
    result = rz.calibrate(problem, runs=60, seed=0)
    assert result.verdict == "agree"
    assert {"slope[v]", "acceleration_factor[4]", "life[0.1]"} <= set(result.table.index)
