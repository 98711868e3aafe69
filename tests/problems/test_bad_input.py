import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors

RUNNING = rz.Observations([5, 6], failed=[0, 0])

CASES = {
    "stress: value is -1 in row 2.*negative": lambda: rz.StressStrength([1, -1], [2]),
    "strength: value is nan in row 1.*missing": lambda: rz.StressStrength([1], [np.nan]),
    "empty.*at least one": lambda: rz.StressStrength([], [2]),
    "needs 4.*only 3.*first": lambda: rz.StressStrength([1], [2], system=(4, 3)),
    "Nothing has failed.*Gamma.*improper": lambda: rz.StressStrength([1], RUNNING),
    "too little.*improper": lambda: rz.StressStrength([1], [2], stress_prior=priors.PowerLaw(2)),
    "p = 1": lambda: rz.StressStrength([1], [2], family=families.Gamma(2)),
    "priors.life.*improper": lambda: rz.Lifetime(RUNNING),
    "improper": lambda: rz.Lifetime(rz.Observations.intervals([0], [3])),
    "two distinct failure": lambda: rz.Lifetime([3], family=families.Weibull(priors.PowerLaw(1))),
    "no failures at or before 0": lambda: rz.Lifetime([0, 1]),
    "tied at 5.*interval": lambda: rz.Lifetime([5, 5, 9], threshold=priors.PowerLaw(0, 0, 5)),
    "had failed by 5": lambda: rz.Lifetime([5, 9], threshold=6),
    "1 unit, 1 failure.*improper": lambda: rz.Lifetime([5], threshold=priors.PowerLaw(0, 0, 9)),
    "defective share is 2": lambda: rz.Lifetime([5, 9], defective=2),
    "no data.*improper": lambda: rz.Lifetime(None),
    "two distinct failure values": lambda: rz.Lifetime([-1, -1], family=families.Normal()),
    "-1 in row 1.*normal family": lambda: rz.Lifetime([-1, 2], family=families.LogNormal()),
    "too little information": lambda: rz.Lifetime(
        rz.Observations([5, 9], entry=[1, 2]), family=families.LogLogistic()
    ),
    "Totals.*Exponential": lambda: rz.Lifetime(
        rz.Observations.totals(5, 94_300), family=families.Weibull()
    ),
    "exposure is 0 in row 2": lambda: rz.Observations.totals([1, 1], [4, 0]),
    "strength sample needs a family": lambda: rz.StressStrength(
        [1, 2], [3, 4], stress_family=families.LogNormal()
    ),
    "stress is known.*no family": lambda: rz.StressStrength(
        2, [3, 4], stress_family=families.Normal(), strength_family=families.Normal()
    ),
    "failed is 2 in row 1": lambda: rz.Observations([1], failed=[2]),
    "whole number": lambda: rz.Observations([1], count=[0.5]),
    "1 entries for 2 rows": lambda: rz.Observations([1, 2], count=[1]),
    "after its own time": lambda: rz.Observations([1], entry=[2]),
    "below lower": lambda: rz.Observations.intervals([3], [2]),
    "plain numbers": lambda: rz.Observations(np.array([1], dtype="timedelta64[h]")),
    "repeats": lambda: rz.Lifetime([1, 2], at=[3, 3]),
    "between 0 and 1": lambda: rz.Lifetime([1, 2], fractions=[10]),
    "Give a family": lambda: rz.Lifetime([1, 2], family="weibull"),
    "monotone": lambda: families.Custom(lambda x: (x - 1) ** 2),
    "between 0 and infinity": lambda: families.Custom(np.exp),
    "from 0.005 to inf": lambda: families.Custom(lambda x: 0.005 * np.exp(x / 100)),
    "from .* to 100,": lambda: families.Custom(lambda x: 100 * np.tanh(x / 100)),
    "Rescale x": lambda: rz.Lifetime([640, 650], family=families.Custom(np.expm1)),
    "support of norm.*Truncated": lambda: rz.Lifetime([1, 2], prior=stats.norm(5, 1)),
    "cannot be the prior of theta": lambda: rz.Lifetime([1, 2], prior=priors.Dirichlet(1)),
    "cannot use SciPy's poisson": lambda: rz.Lifetime([1, 2], prior=stats.poisson(3)),
    "cannot use this gamma": lambda: rz.Lifetime([1, 2], prior=stats.gamma),
    "cannot use 'vague'": lambda: rz.Lifetime([1, 2], prior="vague"),
    "not a probability": lambda: rz.exact(rz.Lifetime([1, 2]))["shape"].ppf(95),
    "does not apply to a list": lambda: rz.exact([1, 2]),
    "unequal sizes": lambda: rz.SurvivorCounts([1, 2], tested=[3, 4]),
    "Only 3 were tested": lambda: rz.SurvivorCounts([4], tested=3),
    "Give it 4": lambda: rz.SurvivorCounts([1], tested=3, prior=priors.Dirichlet([1, 1])),
    "no effectiveness": lambda: rz.CorrectiveAction(3, {"seal": 1}, {}),
    "from 0 to 1": lambda: rz.CorrectiveAction(3, {"seal": 1}, {"seal": 80}),
    "table of 0 and 1": lambda: rz.MaskedSeries([1, 2], np.array([[1, 0], [0, 0]])),
    "is a DataFrame": lambda: rz.MaskedSeries([1], pd.DataFrame({"seal": [1]})),
    "has 'a,b' in row 2": lambda: rz.MaskedSeries([1, 2], ["a", "a,b"]),
    "has True in row 1": lambda: rz.MaskedSeries([1], [[True, False]]),
    "go by position": lambda: priors.Dirichlet(pd.Series({"b": 5, "a": 1})),
    "one word or number": lambda: rz.CorrectiveAction(5, {("a", 1): 2}, {("a", 1): 0.5}),
    "MaskedSeries": lambda: rz.MaskedCauses([1, 2], [["a"], []], at=1),
}


@pytest.mark.parametrize("message", CASES)
def test_bad_input_names_the_cause_and_the_remedy(message):
    with pytest.raises(rz.InputError, match=message):
        CASES[message]()


def test_a_problem_cannot_change_after_it_is_checked():
    values = np.array([1.0, 2.0])
    problem = rz.Lifetime(values)
    values[0] = -1
    assert problem.data.lower[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.data.lower[0] = -1
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.at = (3,)
