"""What a string of m components says about an s-out-of-k system (Choi and Kim, section 2)."""

from itertools import accumulate
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.errors import InputError
from relzoo.messages import Named, prior_named
from relzoo.problems import checks
from relzoo.problems.checks import Array
from relzoo.problems.priors import Dirichlet
from relzoo.problems.survivor_counts import string_design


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


def checked_cells(probabilities: ArrayLike) -> Array:
    """The chance of each of 0 to m survivors."""
    cells = checks.column(probabilities, "probabilities")
    if cells.size < 2 or abs(cells.sum() - 1) > 1e-6:
        raise InputError(
            f"The {cells.size} probabilities sum to {cells.sum():.7g}. Give one for each number of "
            "survivors from 0 to the size of the string, with a sum of 1."
        )
    return cells / cells.sum()


def dirichlet_design(
    tested: Any, system: Any, prior: Any
) -> tuple[int, tuple[int, int], Dirichlet]:
    """The checked design, for the results that the paper derives under one Dirichlet."""
    m, pair, cells = string_design(tested, system, prior)
    if not isinstance(cells, Dirichlet):
        raise InputError(
            f"This result holds for one Dirichlet prior, and {cells} is not. Give ",
            prior_named("Dirichlet(alpha)"),
            Named(" or priors.from_guess(...).", "."),
        )
    return m, pair, cells
