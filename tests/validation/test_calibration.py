import dataclasses

import numpy as np
import pytest
from matplotlib.figure import Figure

import relzoo as rz
from relzoo import families, priors

RATE = priors.Gamma(4, 4)
CENSORED = rz.Observations([0.5, 1, 1.5], failed=[1, 0, 0], count=[4, 3, 3], entry=[0, 0.3, 0])
INSPECTED = rz.Observations.intervals([0, 0.5, 1], [0.5, 1, np.inf], count=[3, 3, 3])
CAUSES = [["a"], ["b"], ["a", "b"], ["c"], ["a", "b", "c"], ["b", "c"]]
SHAPE = families.Weibull(priors.between(1, 3))

PROBLEMS = {
    "stress-strength": rz.StressStrength(
        CENSORED, [1, 2], (2, 3), stress_prior=RATE, strength_prior=RATE
    ),
    "inverse stress-strength": rz.StressStrength(
        [1, 2],
        [1, 2],
        (2, 5),
        family=families.InverseRayleigh(),
        stress_prior=RATE,
        strength_prior=RATE,
    ),
    "lifetime": rz.Lifetime(CENSORED, family=SHAPE, prior=priors.InverseGamma(4, 4), at=[1]),
    "inspected lifetime": rz.Lifetime(
        INSPECTED, family=families.Gamma(2), prior=priors.reliability(1, between=(0.2, 0.7)), at=[1]
    ),
    "survivors": rz.SurvivorCounts([3, 4, 4, 2], 4, (2, 3), prior=priors.Dirichlet(0.6)),
    "corrective": rz.CorrectiveAction(
        8, {"seal": 2}, {"seal": 0.8}, prior=priors.Dirichlet([0.5, 0.25, 0.25]), unlisted=True
    ),
    "masked causes": rz.MaskedCauses(
        range(6), CAUSES, at=2, count=[2] * 6, prior=priors.Dirichlet(1)
    ),
    "masked series": rz.MaskedSeries([1] * 7, [*CAUSES, []], prior=RATE, at=[0.5]),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_model_is_calibrated(name):
    result = rz.calibrate(PROBLEMS[name], runs=100, seed=0)
    assert result.verdict == "agree"
    assert any(title.startswith(PROBLEMS[name].headline) for title in result.table.index)


def test_the_sampler_is_calibrated_too():
    result = rz.calibrate(PROBLEMS["stress-strength"], runs=60, solver="sample", seed=0)
    assert result.verdict == "agree"
    assert isinstance(result.plot(), Figure)


class DropsRunningUnits(rz.Lifetime):
    pass


@rz.exact.register(DropsRunningUnits)
def _(problem):
    data = dataclasses.asdict(problem.data)
    kept = rz.Observations(data["lower"] * problem.data.failed, failed=problem.data.failed)
    return rz.exact(rz.Lifetime(kept, family=problem.family, prior=problem.prior))


def test_a_wrong_solver_is_caught():
    problem = DropsRunningUnits(
        CENSORED, family=families.Exponential(), prior=priors.InverseGamma(4, 4)
    )
    assert rz.calibrate(problem, runs=100, seed=0).verdict == "disagree"


def test_coverage_at_a_chosen_truth():
    """With complete exponential data the default interval is the exact chi-squared one."""
    problem = rz.Lifetime([1, 2, 3], family=families.Exponential())
    result = rz.calibrate(problem, truth={"theta": 500}, runs=1000, level=0.8, seed=0)
    assert abs(result.table.coverage["theta"] - 0.8) < 4 * np.sqrt(0.16 / 1000)
    assert result.verdict is None
    overconfident = dataclasses.replace(problem, prior=priors.InverseGamma(50, 5000))
    assert (
        rz.calibrate(overconfident, truth={"theta": 500}, runs=50, seed=0).table.coverage["theta"]
        < 0.2
    )


def test_refused_runs_are_reported():
    result = rz.calibrate(
        rz.Lifetime(CENSORED, family=families.Exponential()), truth={"theta": 15}, seed=0
    )
    assert len(result.refused) + len(result.ranks) == 200
    assert "Nothing has failed" in str(result)


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        (None, "improper"),
        ({"theta": 1}, "no 'shape'"),
        ({"theta": -1, "shape": 1}, "above 0"),
        ({"theta": 1, "shape": 1, "scale": 2}, "'scale' is not"),
    ],
)
def test_a_study_that_cannot_run_says_why(truth, message):
    with pytest.raises(rz.InputError, match=message):
        rz.calibrate(rz.Lifetime([1, 2]), truth=truth)
