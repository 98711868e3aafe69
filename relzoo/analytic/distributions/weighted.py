"""A posterior known only through independent draws, which may carry importance weights."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from relzoo.analytic.marginal import DRAWS, Marginal
from relzoo.problems.checks import Array

LARGEST_PARETO_SHAPE = 0.7
FEWEST_EFFECTIVE_DRAWS = 1000


class Smoothed(NamedTuple):
    """Log weights that sum to one, and the reasons, if any, not to trust them."""

    log_weights: Array
    doubts: tuple[str, ...]


def effective_size(log_weights: Array) -> float:
    """How many unweighted draws these weights are worth, by Kish's formula."""
    return float(1 / np.square(softmax(log_weights)).sum())


def _pareto_shape(log_weights: Array) -> tuple[Array, float]:
    """The weights with their tail replaced by a fitted one, and that tail's shape."""
    from arviz_stats.base import array_stats

    tail = np.sort(log_weights)[-3 * math.isqrt(log_weights.size) :]
    if tail[-1] - tail[0] < 1e-6:  # Level with the largest: bounded, and nothing to fit.
        return log_weights, -math.inf
    with np.errstate(all="ignore"):
        # psislw takes log likelihoods for leave-one-out weights, so it negates its argument.
        smoothed, shape = array_stats.psislw(-log_weights)
    if np.isnan(smoothed).any() or np.isnan(shape):
        return log_weights, math.inf
    return np.asarray(smoothed), float(shape)


def pareto_smooth(log_weights: Array) -> Smoothed:
    """Smooth the log importance ratios of a few hundred or more independent draws with ArviZ.

    A ratio of ``-inf`` is a weight of zero. NaN or ``inf`` also counts as zero, with a doubt.
    """
    usable = np.isfinite(log_weights)
    if not usable.any():
        raise ArithmeticError("No draw has a usable importance weight.")
    doubts = []
    if broken := np.count_nonzero(~usable & (log_weights != -np.inf)):
        doubts.append(f"The importance weight of {broken:,} draws could not be evaluated.")
    smoothed = np.where(usable, log_weights, -np.inf)
    if usable.sum() >= 100:
        smoothed[usable], shape = _pareto_shape(log_weights[usable])
        if shape > LARGEST_PARETO_SHAPE:
            doubts.append(
                f"The importance weights are heavy-tailed (Pareto k is {shape:.2f}, above "
                f"{LARGEST_PARETO_SHAPE}), so the answer may be off by more than its stated error."
            )
    if (worth := effective_size(smoothed)) < FEWEST_EFFECTIVE_DRAWS:
        doubts.append(
            f"The {log_weights.size:,} weighted draws are worth only {worth:,.0f} independent "
            f"ones, fewer than {FEWEST_EFFECTIVE_DRAWS:,}."
        )
    return Smoothed(smoothed - np.logaddexp.reduce(smoothed), tuple(doubts))


class Weighted(Marginal):
    """The distribution of independent draws.

    Parameters
    ----------
    values, log_weights
        One entry for each draw, or a function that returns them, called on first use. The
        weights need not be normalised, and are equal by default.
    moments
        Returns the mean and the variance, where they are known exactly. The draws then serve for
        the rest, and `error` still gives the scale of their noise.
    """

    method = DRAWS

    def __init__(
        self,
        values: Array | Callable[[], Array],
        log_weights: Array | Callable[[], Array | None] | None = None,
        *,
        moments: Callable[[], tuple[float, float]] | None = None,
    ) -> None:
        self._sources, self._exact_moments = (values, log_weights), moments

    @cached_property
    def _sample(self) -> tuple[Array, Array]:
        """The sorted values that have some weight, and their weights."""
        drawn, logs = (source() if callable(source) else source for source in self._sources)
        values = np.asarray(drawn, dtype=float)
        weights = softmax(np.zeros(values.size) if logs is None else logs)
        if np.isnan(values).any() or np.isnan(weights).any():
            raise ArithmeticError("The draws or their weights hold NaN.")
        order = np.argsort(values)
        order = order[weights[order] > 0]
        return values[order], weights[order]

    @cached_property
    def _cumulative(self) -> Array:
        sums = np.concatenate([[0.0], np.cumsum(self._sample[1])])
        return sums / sums[-1]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        if self._exact_moments:
            return self._exact_moments()
        values, weights = self._sample
        mean = np.clip(weights @ values, values[0], values[-1])
        return float(mean), float(weights @ np.square(values - mean))

    @property
    def effective_draws(self) -> float:
        return float(1 / np.square(self._sample[1]).sum())

    @property
    def error(self) -> float:
        values, weights = self._sample
        return float(np.linalg.norm(weights * (values - self._mean())))

    def _mean(self) -> float:
        return self._moments[0]

    def _var(self) -> float:
        return self._moments[1]

    def _pdf(self, x: Array) -> Array:
        """The mass in a window of Freedman and Diaconis's width, cut to the draws' range."""
        least, lower, upper, most = self._ppf(np.array([0, 0.25, 0.75, 1]))
        if least == most:
            return np.where(x == least, np.inf, 0.0)
        reach = 2 * ((upper - lower) or (most - least)) / np.cbrt(self.effective_draws)
        left, right = np.maximum(x - reach, least), np.minimum(x + reach, most)
        mass = self._cdf(right) - self._cumulative[np.searchsorted(self._sample[0], left)]
        density = np.where(right > left, mass / (right - left), np.inf)
        return np.where((x < least) | (x > most), 0.0, density)

    def _cdf(self, x: Array) -> Array:
        return self._cumulative[np.searchsorted(self._sample[0], x, side="right")]

    def _sf(self, x: Array) -> Array:
        return 1 - self._cdf(x)

    def _ppf(self, q: Array) -> Array:
        return self._sample[0][np.searchsorted(self._cumulative[1:], q)]

    def _isf(self, q: Array) -> Array:
        return self._ppf(1 - q)
