"""The distribution of a number of failures, as a mixture of sums of unlike binomials.

A sum of variance v has a characteristic function no larger than ``exp(-v * (1 - cos(omega)))``. So
on a window of a few standard deviations, a few dozen frequencies give it to rounding error, however
many units it counts.
"""

import math
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.analytic.posterior.marginal import QUADRATURE, Marginal
from relzoo.arrays import Array, blocks
from relzoo.errors import InputError
from relzoo.problems.common import checks

_TERMS, _RADIUS = 22, 0.25
_BLOCK = 500_000
_ROUNDING = 1e-12


def log_characteristic(chances: Array, counts: Array, omega: Array) -> Array:
    """By case and frequency. ``chances`` has a row for each case and a column for each binomial."""
    step, counts = np.expm1(1j * omega), np.broadcast_to(counts, chances.shape)
    logs = np.empty((len(chances), omega.size), dtype=complex)
    small = chances.max(axis=1) * np.abs(step).max() <= _RADIUS
    if small.any():  # The series of log1p needs only the chances' power sums.
        term, p, sums = counts[small] * -1.0, -chances[small], []
        for order in range(1, _TERMS + 1):
            term *= p
            sums.append(term.sum(axis=1) / order)
        logs[small] = np.column_stack(sums) @ step ** np.arange(1, _TERMS + 1)[:, None]
    rest = np.flatnonzero(~small)
    for cases in (rest[at] for at in blocks(rest.size, chances.shape[1] * omega.size, _BLOCK)):
        p, n = chances[cases, :, None], counts[cases, None, :]
        size = np.log1p(np.maximum(2 * p * (1 - p) * step.real, -1 + 1e-16)) / 2
        logs[cases] = (n @ size + 1j * (n @ np.arctan2(p * step.imag, 1 + p * step.real)))[:, 0]
    return logs


def moments(chances: Array, counts: Array) -> tuple[Array, Array]:
    """Each case's mean and variance."""
    expected = chances * counts
    return expected.sum(axis=1), (expected * (1 - chances)).sum(axis=1)


def overall(weights: Array, mean: Array, variance: Array) -> tuple[float, float]:
    """The mean and variance of a mixture."""
    centre = float(weights @ mean)
    return centre, float(weights @ (variance + (mean - centre) ** 2))


def add_mixture(masses: Array, chances: Array, counts: Array, weights: Array) -> None:
    """Add each case's distribution to ``masses``, times its weight."""
    counts = np.broadcast_to(counts, chances.shape)
    mean, variance = moments(chances, counts)
    reach = 7.5 * np.sqrt(variance) + 11
    # Cases share a window where they can, and then need only one transform between them.
    widths = 2 ** np.ceil(np.log2(reach * 8 / 3)).astype(np.int64)
    starts = np.maximum((mean - reach) // (widths // 4), 0).astype(np.int64) * (widths // 4)
    keys = starts * 64 + np.log2(widths).astype(np.int64)
    order = np.argsort(keys)
    for cases in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        width, start = widths[cases[0]], starts[cases[0]]
        highest = math.acos(1 - min(34 / max(variance[cases].min(), 1), 2))
        omega = 2 * np.pi / width * np.arange(math.floor(highest * width / (2 * np.pi) + 1e-9) + 1)
        logs = log_characteristic(chances[cases], counts[cases], omega) - 1j * omega * start
        window = masses[start : start + width]
        window += np.fft.irfft((weights[cases] @ np.exp(logs)).conj(), width)[: window.size]


class Count(Marginal):
    """``masses[k]`` is the chance of k. The moments are given apart, since they are more exact."""

    method = QUADRATURE

    def __init__(self, masses: Array, mean: float, variance: float, error: float = 0.0) -> None:
        masses = np.maximum(masses[: np.flatnonzero(masses)[-1] + 1], 0)
        self.masses, self._moments, self._error = (
            masses / masses.sum(),
            (mean, variance),
            float(error),
        )

    @property
    def error(self) -> float:
        """The estimated absolute error of the cdf."""
        return self._error

    def with_error(self, error: float) -> "Count":
        other = copy(self)
        other._error = float(error)
        return other

    def distance(self, other: "Count") -> float:
        """The larger of the gap between the two cdfs and the relative gap between the means."""
        counts = np.arange(max(self.masses.size, other.masses.size))
        means = abs(self._mean() - other._mean()) / (self._mean() or 1)
        return max(float(np.abs(self._cdf(counts) - other._cdf(counts)).max()), means)

    def pmf(self, k: ArrayLike) -> Any:
        """The probability of exactly ``k``."""
        return self.pdf(k)

    def spares(self, probability: float = 0.95) -> int:
        """The fewest spares that cover every failure with this probability."""
        if (most := self.ppf(checks.probability(probability, "probability"))) == np.inf:
            raise InputError(
                "So far beyond the data, no stock of spares is enough with this probability. "
                "Forecast a shorter time, or give a belief about the shape."
            )
        return int(most)

    def _mean(self) -> float:
        return self._moments[0]

    def _var(self) -> float:
        return self._moments[1]

    @cached_property
    def _from(self) -> Array:
        """The chance of k or more, for k up to one past the last."""
        tail = np.append(self.masses[::-1].cumsum()[::-1], 0)
        return tail / tail[0]

    def _pdf(self, x: Array) -> Array:
        possible = (x == np.floor(x)) & (x >= 0) & (x < self.masses.size)
        return np.where(possible, self.masses[np.where(possible, x, 0).astype(np.intp)], 0.0)

    def _sf(self, x: Array) -> Array:
        return self._from[np.clip(np.floor(x) + 1, 0, self.masses.size).astype(np.intp)]

    def _cdf(self, x: Array) -> Array:
        return 1 - self._sf(x)

    def _isf(self, q: Array) -> Array:
        return np.searchsorted(-self._from[1:], -q * (1 + _ROUNDING)).astype(float)

    def _ppf(self, q: Array) -> Array:
        return self._isf(1 - q)
