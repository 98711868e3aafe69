"""How the estimators from survivor counts behave at true values (Choi and Kim, section 4)."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.analytic.common.cells.dirichlet import spread
from relzoo.analytic.survivor_counts.strings import checked_cells, dirichlet_design, system_weights
from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.problems.common import checks

if TYPE_CHECKING:
    import pandas as pd


def _squared_errors(
    truth: float, variance: float, strings: int, weights: Array, alpha: Array
) -> dict[str, float]:
    """(4.3) and (4.2), given the variance of one string's weight."""
    pull = alpha @ (weights - truth)
    bayes = (strings * variance + pull**2) / (alpha.sum() + strings) ** 2
    return {"bayes": float(bayes), "umvue": variance / strings}


def _table(errors: dict[str, float], benchmark: str) -> pd.DataFrame:
    import pandas as pd

    base = errors[benchmark]
    ratios = [base / mse if mse else math.inf if base else 1.0 for mse in errors.values()]
    columns = {"mse": list(errors.values()), "efficiency": ratios}
    return pd.DataFrame(columns, index=pd.Index(list(errors), name="estimator"))


def survivor_errors(
    probabilities: ArrayLike, system: tuple[int, int], *, strings: int, prior: Any = None
) -> pd.DataFrame:
    """The ``mse`` of the posterior mean ("bayes") and of the "umvue", over repeated tests.

    ``efficiency`` is the UMVUE's mean squared error over each one's own (4.4).

    Parameters
    ----------
    probabilities
        The true chance of each of 0 to m survivors in a string.
    system, prior
        As for `SurvivorCounts`. The prior is one Dirichlet.
    strings
        How many strings a test has.
    """
    cells = checked_cells(probabilities)
    tested, pair, dirichlet = dirichlet_design(cells.size - 1, system, prior)
    weights, alpha = system_weights(tested, pair), dirichlet.weights(cells.size)
    strings = checks.whole_number(strings, "strings")
    truth = float(weights @ cells)
    errors = _squared_errors(truth, spread(weights, cells), strings, weights, alpha)
    return _table(errors, "umvue")


def counting_against_measuring(
    reliability: float, *, tested: int, strings: int, prior: Any = None
) -> pd.DataFrame:
    """What is lost by counting survivors, against measuring every stress and strength.

    The rows are "bayes" and "umvue" from the counts (4.7), and "mann_whitney" from the measurements
    (4.6). ``efficiency`` is Mann-Whitney's ``mse`` over each one's own (4.8). The system is one
    component, and stress and strength have proportional hazards.

    Parameters
    ----------
    reliability
        The true chance that strength exceeds stress: the paper's lambda / (lambda + 1).
    tested, prior
        As for `SurvivorCounts`. The prior is one Dirichlet.
    strings
        How many strings a test has, each under its own stress.
    """
    truth = checks.probability(reliability, "reliability")
    m, pair, dirichlet = dirichlet_design(tested, (1, 1), prior)
    n = checks.whole_number(strings, "strings")
    # Two comparisons are correlated when they share a stress, or a strength.
    single = truth * (1 - truth)
    same_stress, same_strength = single * (1 - truth) / (2 - truth), single * truth / (1 + truth)
    one_string = (single + (m - 1) * same_stress) / m
    errors = _squared_errors(
        truth, one_string, n, system_weights(m, pair), dirichlet.weights(m + 1)
    )
    measured = (single + (m * n - 1) * same_stress + (n - 1) * same_strength) / (m * n * n)
    return _table(errors | {"mann_whitney": measured}, "mann_whitney")


def mann_whitney(stress: ArrayLike, strength: ArrayLike) -> float:
    """The share of all pairs in which strength exceeds stress, with a tie counted as half.

    It is the UMVUE of one component's reliability when nothing is known of either distribution.
    """
    stresses, strengths = (
        np.sort(checks.column(stress, "stress")),
        checks.column(strength, "strength"),
    )
    if not (stresses.size and strengths.size):
        raise InputError("A sample is empty. Give at least one stress and one strength.")
    ranks = np.searchsorted(stresses, strengths) + np.searchsorted(stresses, strengths, "right")
    return float(ranks.mean() / (2 * stresses.size))
