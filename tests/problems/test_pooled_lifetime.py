"""What a pooled fleet takes, and what it refuses."""

import numpy as np
import pandas as pd
import pytest

import relzoo as rz
from relzoo import families, priors

TIMES, PARTS = [3, 5, 8, 9], ["d", "c", "b", "a"]


def test_groups_are_sorted_and_counted():
    data = rz.Observations([3, 5, 8, 9, 2], [1, 0, 1, 1, 1], [2, 7, 1, 1, 3])
    problem = rz.PooledLifetime(data, np.array([10, 2, 10, 7, 1]))
    assert problem.labels == (1, 2, 7, 10)
    assert problem.failures.tolist() == [3, 0, 1, 3]


def test_totals_are_exponential_by_default():
    problem = rz.PooledLifetime(rz.Observations.totals([1, 0, 2, 4], TIMES), PARTS)
    assert problem.family == families.Exponential()


def test_three_groups_rest_on_the_prior():
    with pytest.warns(rz.ReliabilityWarning, match="With 3 groups"):
        rz.PooledLifetime(TIMES, [1, 2, 3, 3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"groups": "part"}, "one column"),
        ({"groups": PARTS[:3]}, "3 entries for 4 rows"),
        ({"groups": ["a", None, "b", "c"]}, "row 2"),
        ({"groups": pd.Series([1, 2, np.nan, 3])}, "row 3"),
        ({"groups": ["a", 1, "b", "c"]}, "mixes names and numbers"),
        ({"family": families.LogNormal()}, "cannot use"),
        ({"family": families.InverseWeibull()}, "cannot use"),
        ({"family": families.Weibull(priors.PowerLaw(1))}, "proper prior on the shape"),
        ({"concentration": priors.PowerLaw(1)}, "improper"),
        ({"concentration": 0}, "concentration"),
        ({"prior": priors.PowerLaw(2)}, "improper"),
        ({"data": rz.Observations(TIMES, [0] * 4)}, "Nothing has failed"),
        ({"data": rz.Observations.intervals(TIMES, [3, 6, 8, 9])}, "not intervals"),
        ({"data": rz.Observations(TIMES, entry=[0, 5, 0, 0])}, "row 2.*no running time"),
        ({"data": [3, 0, 8, 9], "family": families.Exponential()}, "no running time"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(rz.InputError, match=message):
        rz.PooledLifetime(**{"data": TIMES, "groups": PARTS} | arguments)
