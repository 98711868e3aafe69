"""Exact posterior moments after corrective action, under one Dirichlet.

The functions take the weights ``alpha`` of all cells and a ``credit`` for each: 1 for success,
and a fix's effectiveness for its mode. An uncertain credit is independent of the cells, and enters
through its mean and its variance, ``doubt``.
"""

import numpy as np

from relzoo.analytic.common.cells.dirichlet import credited_moments
from relzoo.arrays import Array
from relzoo.numerics.special import log_beta_moment

_NEGLIGIBLE = 1e-30


def _missed(alpha: Array, others: Array, power: int, trials: int) -> Array:
    """``E[q**power * (1 - q)**trials]`` for q distributed as Beta(alpha, others)."""
    logs = log_beta_moment(alpha, others, power) + log_beta_moment(others, alpha + power, trials)
    return np.exp(logs)


def _both_missed(first: Array, second: Array, worth: float, trials: int) -> Array:
    """``E[q1 q2 (1 - q1)**trials (1 - q2)**trials]`` for two cells with these weights.

    With r for the other cells, ``(1 - q1) (1 - q2)`` is ``r + q1 q2``. Its binomial expansion has
    positive terms, each a Dirichlet moment and each a simple ratio from the last.
    """
    rest = np.maximum(worth - first - second, worth * 1e-17)
    term = np.log(first / worth * second / (worth + 1))
    term += log_beta_moment(rest, first + second + 2, trials)
    total = term
    for k in range(1, trials + 1):
        left = trials - k
        ratio = (left + 1) / (rest + left) * (first + k) / k * (second + k)
        ratio /= worth + trials + k + 1
        term = term + np.log(ratio)
        total = np.logaddexp(total, term)
        if (ratio < 0.5).all() and (term < total - 80).all():
            break
    return np.exp(total)


def mean_reliability_moments(
    alpha: Array, credit: Array, doubt: Array, trials: int
) -> tuple[float, float]:
    """The mean and variance of (1.2), in which success is the first cell.

    It is ``credit @ cells`` less, for each mode, its credit times ``X = q (1 - q)**trials``.
    """
    full_mean, full_variance = credited_moments(alpha, credit, doubt)
    worth = alpha.sum()
    # Summed from both sides, since subtraction would lose a small remainder.
    others = np.cumsum(alpha)[:-1] + np.append(np.cumsum(alpha[:1:-1])[::-1], 0)
    fix, fix_doubt, weight = credit[1:], doubt[1:], alpha[1:]
    missed = _missed(weight, others, 1, trials)
    with_q, squared = _missed(weight, others, 2, trials), _missed(weight, others, 2, 2 * trials)

    # Given one cell, the mean of credit @ cells is a straight line in it.
    slope = (fix - full_mean) * worth / others
    with_sum = slope * (with_q - missed * weight / worth)
    own = np.square(fix) * (squared - np.square(missed)) + fix_doubt * (squared - 2 * with_q)

    # Modes of equal weight have equal covariances, and a mode seen often has none to speak of.
    matters = (fix > 0) & (missed > _NEGLIGIBLE * missed.max())
    weights, one, group = np.unique(weight[matters], return_index=True, return_inverse=True)
    sums = np.bincount(group, fix[matters])
    pairs = np.outer(sums, sums) - np.diag(np.bincount(group, np.square(fix[matters])))
    i, j = np.nonzero(pairs > 0)
    means = missed[matters][one]
    between = pairs[i, j] @ (
        _both_missed(weights[i], weights[j], worth, trials) - means[i] * means[j]
    )

    variance = full_variance - 2 * fix @ with_sum + own.sum() + between
    return full_mean - float(fix @ missed), max(float(variance), 0.0)
