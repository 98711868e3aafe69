"""How well a fit predicts each unit from all the others (Vehtari, Gelman and Gabry, 2017)."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.numerics.blocks import blocks
from relzoo.problems.checks import Array

WORST_K = 0.7
"""Above this Pareto k, a unit's importance weights cannot be trusted."""
_BLOCK = 250
_EVEN = math.log(2)


class Scores(NamedTuple):
    """For one unit of each row: its log predictive density without itself, and its Pareto k."""

    score: Array
    pareto_k: Array


def total(values: Array, count: Array) -> tuple[float, float]:
    """The sum over units of a value for each row, and its standard error, as in ArviZ 1."""
    whole, units = count @ values, count.sum()
    variance = count @ (values - whole / units) ** 2 / (units - 1)
    return float(whole), math.sqrt(units * variance)


def _one_unit(log_likelihood: Array) -> tuple[float, float]:
    from arviz_stats.base import array_stats

    if not np.isfinite(log_likelihood).all():
        raise ArithmeticError("A draw of the posterior gives one of its own units no likelihood.")
    plain = math.log(log_likelihood.size) - special.logsumexp(-log_likelihood)
    # Where no draw weighs twice the average there is nothing to smooth. Pareto k, which is blind
    # to scale, would still raise an alarm over a tail that differs in the tenth digit.
    if plain - log_likelihood.min() < _EVEN:
        return plain, 0.0
    log_weights, k = array_stats.psislw(log_likelihood)
    return special.logsumexp(log_weights + log_likelihood), float(k)


def leave_one_out(log_likelihood: Callable[[slice], Array], rows: int) -> Scores:
    """``log_likelihood`` maps rows to an array (independent draws, rows), for one unit of each."""
    parts = (log_likelihood(part).T for part in blocks(rows, budget=_BLOCK))
    score, pareto_k = np.transpose([_one_unit(row) for part in parts for row in part])
    return Scores(score, np.where(np.isnan(pareto_k), np.inf, pareto_k))
