"""A Dirichlet prior for survivor counts from a guess (Choi and Kim, equation 4.5)."""

from numpy.typing import ArrayLike

from relzoo.analytic.counts.strings import checked_cells, dirichlet_design, spread, system_weights
from relzoo.errors import InputError
from relzoo.problems import checks
from relzoo.problems.priors import Dirichlet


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
