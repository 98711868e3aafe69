"""The likelihood of the hyperparameters, with every group's theta integrated out.

With concentration a and scale b, a group of d failures in an exposure E contributes
``Gamma(a + d) / Gamma(a) * b**a / (b + E)**(a + d)``, times ``shape * age**(shape - 1)`` for each
failure.
"""

import math
from typing import NamedTuple

import numpy as np

from relzoo.analytic.numerics.binning import condensed
from relzoo.analytic.numerics.blocks import blocks, in_blocks
from relzoo.analytic.numerics.special import log_scaled_moment
from relzoo.analytic.pooling.groups import Groups
from relzoo.problems.checks import Array

_BLOCK = 100_000
_FEW = 150
"""Up to this many groups are summed one by one."""


class Hyper(NamedTuple):
    """Values of the hyperparameters, in flat arrays of one length."""

    concentration: Array
    log_scale: Array
    shape: Array


def softplus(x: Array) -> Array:
    """log(1 + exp(x)), several times as fast as NumPy's ``logaddexp``."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def log_totals(log_exposure: Array, log_scale: Array) -> tuple[Array, Array]:
    """log(1 + E / b) and log(b + E). Either would lose its digits if taken from the other."""
    gap = log_exposure - log_scale
    shared = np.log1p(np.exp(-np.abs(gap)))
    return np.maximum(gap, 0) + shared, np.maximum(log_exposure, log_scale) + shared


def _summed(x: Array, weights: Array, log_scale: Array) -> list[Array]:
    return [row @ logs for row, logs in zip(weights, log_totals(x, log_scale), strict=True)]


def _condensed(x: Array, weights: Array) -> tuple[Array, Array]:
    """Fewer values, and weights by row, that give the same sums of `log_totals` at any scale."""
    used = weights[1] > 0
    first, each, _ = condensed(x, weights[0], 2.0)
    second, failures, _ = condensed(x[used], weights[1, used], 2.0) if used.any() else (x[:0],) * 3
    return np.append(first, second), np.array(
        [np.append(each, 0 * second), np.append(0 * first, failures)]
    )


def group_terms(failures: Array, log_exposure: Array, at: Hyper) -> Array:
    """Each group's log likelihood at each point, short of the factors for its failures' ages."""
    a, d = at.concentration, failures[:, None]
    counts, place = np.unique(failures, return_inverse=True)
    rising = log_scaled_moment(a, counts[:, None])[place]
    ratio, total = log_totals(log_exposure, at.log_scale)
    return rising + d * (np.log(a) - total) - a * ratio


class Likelihood:
    """Call it with `Hyper` points. Given the shape, a point's cost does not grow with the fleet."""

    def __init__(self, groups: Groups, power: float) -> None:
        self.groups, self.failures = groups, float(groups.failures.sum())
        self.log_ages = float(groups.log_failure_ages.sum())
        self.constant = self.failures * math.log(power) - self.log_ages / power
        self._counts, self._repeats = np.unique(groups.failures, return_counts=True)
        self._exposed = groups.sizes > 0
        self._weights = np.array([np.ones(len(groups)), groups.failures])[:, self._exposed]
        self._kept: dict[float, tuple[Array, Array]] = {}

    def _condensed(self, shape: float) -> tuple[Array, Array]:
        if shape in self._kept:
            return self._kept[shape]
        x = self.groups.log_exposure(np.array([shape]))[self._exposed, 0]
        result = _condensed(x, self._weights)
        if result[0].size * len(self._kept) < _BLOCK:
            self._kept[shape] = result
        return result

    def _sums(self, at: Hyper) -> Array:
        """The sums over groups of log(1 + E / b), and of d log(b + E)."""
        sums = np.empty((2, at.shape.size))
        shapes, place = np.unique(at.shape, return_inverse=True)
        if len(self.groups) <= _FEW:
            x = self.groups.log_exposure(shapes)[self._exposed]
            for part in blocks(place.size, len(self.groups)):
                sums[:, part] = _summed(x[:, place[part]], self._weights, at.log_scale[part])
            return sums
        order, ends = np.argsort(place), np.bincount(place).cumsum()
        for shape, points in zip(shapes, np.split(order, ends[:-1]), strict=True):
            x, weights = self._condensed(shape)
            for some in (points[part] for part in blocks(points.size, x.size)):
                sums[:, some] = _summed(x[:, None], weights, at.log_scale[some])
        return sums

    def _rising(self, a: Array) -> Array:
        """The sum over groups of log(Gamma(a + d) / Gamma(a) / a**d)."""
        distinct, place = np.unique(a, return_inverse=True)
        return in_blocks(
            lambda part: log_scaled_moment(distinct[part, None], self._counts) @ self._repeats,
            distinct.size,
            self._counts.size,
        )[place]

    def of_ages(self, shapes: Array) -> Array:
        """The factors for the failures' ages."""
        return self.constant + self.failures * np.log(shapes) + shapes * self.log_ages

    def __call__(self, at: Hyper) -> Array:
        a, (each, by_failures) = at.concentration, self._sums(at)
        powers = self.failures * np.log(a)
        return self.of_ages(at.shape) + self._rising(a) + powers - a * each - by_failures
