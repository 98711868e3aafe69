"""What a string of m components says of an s-out-of-k system, and a prior from a guess at it."""

from itertools import accumulate
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.analytic.common.cells.dirichlet import spread
from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Named, prior_named
from relzoo.problems.common import checks
from relzoo.problems.common.priors import Dirichlet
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


def from_guess(
    probabilities: ArrayLike,
    system: tuple[int, int],
    *,
    variance: float | None = None,
    squared_error: float | None = None,
) -> Dirichlet:
    """The prior on survivor counts that is centred on a guess. Say how sure you are in one way.

    Parameters
    ----------
    probabilities
        The guessed chance of each of 0 to m survivors in a string (the paper's f).
    system
        The pair (s, k).
    variance
        The prior variance of the system's reliability.
    squared_error
        How far off the guessed reliability may be, squared. This is the sigma of (4.5), which
        gives the weight that minimises the Bayes estimate's mean squared error. That weight is one
        string more than the same number gives as a ``variance``.
    """
    guess = checked_cells(probabilities)
    checks.refuse_rows(guess == 0, guess, "probabilities", "Give every count some chance.")
    tested, pair, _ = dirichlet_design(guess.size - 1, system, None)
    most = spread(system_weights(tested, pair), guess)
    if (variance is None) == (squared_error is None):
        raise InputError("Say how sure the guess is with variance= or squared_error=, not both.")
    if variance is None:
        worth = most / checks.number(squared_error, "squared_error")
    elif (worth := most / checks.number(variance, "variance") - 1) <= 0:
        raise InputError(
            f"No Dirichlet centred on this guess has a variance of {variance:g}. "
            f"Give one below {most:.4g}."
        )
    return Dirichlet(worth * guess)
