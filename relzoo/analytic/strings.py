"""What a string of m components says about an s-out-of-k system (Choi and Kim, section 2)."""

from itertools import accumulate
from math import comb

import numpy as np

from relzoo.problems.checks import Array


def system_weights(tested: int, system: tuple[int, int]) -> Array:
    """The h of (2.4): the chance that k drawn from a string hold s of its 0, ..., m survivors.

    With the survivors put first, that is the chance that the s-th one drawn lies among them. The
    sums are whole numbers, so weights that are equal come out equal.
    """
    s, k = system
    ways = (comb(j - 1, s - 1) * comb(tested - j, k - s) for j in range(1, tested + 1))
    total = comb(tested, k)
    return np.array([count / total for count in accumulate(ways, initial=0)])


def spread(values: Array, probabilities: Array) -> float:
    """The paper's h'C(p)h: the variance of one string's weight."""
    return float(probabilities @ np.square(values - probabilities @ values))
