"""The maximum likelihood fit with a threshold, where the likelihood is also unbounded."""

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors

TIMES = np.array([131, 142, 150, 156, 163, 169, 176, 184, 195, 214.0])


def fit(data, family):
    return rz.estimates(rz.Lifetime(data, family=family, threshold=priors.PowerLaw(0, 0, 100)))


def test_the_three_parameter_weibull_has_its_interior_maximum():
    """SciPy's ``weibull_min.fit`` gives these figures."""
    found = fit(TIMES, families.Weibull())
    assert round(found["mle_threshold"], 3) == 124.371
    assert round(found["mle_shape"], 4) == 1.8724
    assert round(found["mle"] ** (1 / found["mle_shape"]), 3) == 49.044


@pytest.mark.parametrize(
    ("family", "theirs", "shape", "end"),
    [
        (families.Weibull(), stats.weibull_min, "shape", 190),
        (families.LogNormal(), stats.lognorm, "sigma", 190),
        (families.LogLogistic(), stats.fisk, "shape", 300),
        (families.Gamma(), stats.gamma, "p", 300),
    ],
)
def test_it_matches_scipys_censored_fit(family, theirs, shape, end):
    times, failed = np.minimum(TIMES, end), end > TIMES
    sample = stats.CensoredData.right_censored(times, ~failed)
    expected = theirs.fit(sample, 0.4 if shape == "sigma" else 3, loc=110, scale=50)[:2]
    found = fit(rz.Observations(times, failed), family)
    assert found[[f"mle_{shape}", "mle_threshold"]].tolist() == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("times", [100 + 2.0 ** np.arange(8), 400 - 2.0 ** np.arange(8)])
def test_data_too_skewed_either_way_have_no_peak(times):
    assert "no peak at any threshold" in fit(times, families.Weibull())["mle_threshold"].reason
