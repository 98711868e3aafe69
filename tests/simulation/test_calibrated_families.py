"""Simulation-based calibration: SciPy simulates each family, and the engine must rank the truth."""

import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")
TEST = rz.Observations([300, 900, 1200], failed=[1, 0, 0], count=[6, 4, 4], entry=[0, 0, 100])
SPREAD, SHAPE = priors.between(0.3, 0.9), priors.between(1.5, 4)
BELIEF = priors.life(0.1, between=(200, 600))


def lifetime(family, data=TEST, prior=BELIEF, **options):
    return rz.Lifetime(data, family=family, prior=prior, at=[500], fractions=[0.1], **options)


PROBLEMS = {
    "lognormal": lambda: lifetime(families.LogNormal(SPREAD)),
    "loglogistic": lambda: lifetime(families.LogLogistic(SHAPE)),
    "normal": lambda: lifetime(
        families.Normal(priors.between(200, 900)), prior=stats.norm(600, 400)
    ),
    "gamma": lambda: lifetime(families.Gamma(SHAPE)),
    "generalized gamma": lambda: lifetime(families.ExtendedGeneralizedGamma(SPREAD)),
    "threshold": lambda: lifetime(families.Weibull(SHAPE), threshold=priors.PowerLaw(0, 0, 250)),
    "defective": lambda: lifetime(families.Weibull(2), defective=priors.Beta(4, 3)),
    "totals": lambda: lifetime(None, rz.Observations.totals(3, 20_000)),
    "unlike sides": lambda: rz.StressStrength(
        stats.lognorm(0.3, scale=300),
        TEST,
        (2, 3),
        strength_family=families.Weibull(SHAPE),
        strength_prior=BELIEF,
    ),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_family_is_calibrated(name):
    result = rz.calibrate(PROBLEMS[name](), runs=60, seed=0)
    assert result.verdict == "agree", result
    assert any(title.startswith("reliability") for title in result.table.index)
