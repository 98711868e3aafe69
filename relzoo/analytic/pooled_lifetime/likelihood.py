"""The likelihood of the hyperparameters, with every group's theta integrated out.

As in `rates`, a shape is 1 where the family's power is known, and that power is in the log ages.

With concentration a and scale b, a group of d failures in an exposure E contributes
``Gamma(a + d) / Gamma(a) * b**a / (b + E)**(a + d)``, times ``shape * age**(shape - 1)`` for each
failure.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relzoo.analytic.common.rates.likelihood import base_power
from relzoo.arrays import Array, blocks, in_blocks
from relzoo.numerics.binning import condensed
from relzoo.numerics.special import log_scaled_moment
from relzoo.problems.pooled_lifetime import PooledLifetime

Index = NDArray[np.intp]
_BLOCK = 1_000_000
_SMALL = 100_000
_WORTH_CONDENSING = 20_000
_FEW = 150
"""Up to this many groups are summed one by one."""


@dataclass(frozen=True, eq=False)
class Groups:
    """The rows that met any hazard, sorted by group, and each group's totals.

    Attributes
    ----------
    failures, log_failure_ages
        For each group, the number of failures and the sum of their log ages.
    sizes
        How many of the rows each group has.
    log_age, log_entry, count
        For each row. ``log_entry`` is None if no unit entered late.
    """

    failures: Array
    log_failure_ages: Array
    sizes: Index
    log_age: Array
    log_entry: Array | None
    count: Array

    @classmethod
    def of(cls, problem: PooledLifetime) -> "Groups":
        """The problem's groups in order, and then a new group that has no rows."""
        data, index, size = problem.data, problem.index, len(problem.labels) + 1
        power, failures = base_power(problem.family), data.count * data.failed
        log_age = power * np.log(data.lower)
        rows = np.flatnonzero((data.count > 0) & (data.lower > data.entry))
        rows = rows[np.argsort(index[rows], kind="stable")]
        return cls(
            failures=np.bincount(index, failures, size),
            log_failure_ages=np.bincount(index, failures * np.nan_to_num(log_age, neginf=0), size),
            sizes=np.bincount(index[rows], minlength=size),
            log_age=log_age[rows],
            log_entry=power * np.log(data.entry[rows]) if data.entry.any() else None,
            count=data.count[rows],
        )

    def __len__(self) -> int:
        return self.failures.size

    @cached_property
    def _starts(self) -> Index:
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def _log_oldest(self) -> Array:
        """For each group that has rows."""
        return np.maximum.reduceat(self.log_age, self._starts[self.sizes > 0])

    def take(self, which: Index) -> "Groups":
        """These groups alone."""
        sizes = self.sizes[which]
        rows = np.repeat(self._starts[which] - (sizes.cumsum() - sizes), sizes)
        rows += np.arange(rows.size)
        return Groups(
            self.failures[which],
            self.log_failure_ages[which],
            sizes,
            self.log_age[rows],
            None if self.log_entry is None else self.log_entry[rows],
            self.count[rows],
        )

    def with_one_failure(self) -> "Groups":
        """As if the oldest unit had failed."""
        row = int(self.log_age.argmax())
        own = np.arange(len(self)) == np.searchsorted(self.sizes.cumsum(), row, side="right")
        ages = self.log_failure_ages + own * self.log_age[row]
        return replace(self, failures=self.failures + own, log_failure_ages=ages)

    def log_exposure(self, shapes: Array) -> Array:
        """log sum(count * (age**shape - entry**shape)), by group and shape."""
        distinct, place = np.unique(shapes, return_inverse=True)
        logs, exposed = np.full((len(self), distinct.size), -np.inf), self.sizes > 0
        if not exposed.any():
            return logs[:, place]
        gap = self.log_age - np.repeat(self._log_oldest, self.sizes[exposed])
        for part in blocks(distinct.size, gap.size, _BLOCK):
            s = distinct[part, None]
            terms = np.exp(s * gap) * self.count
            if self.log_entry is not None:
                terms *= -np.expm1(s * (self.log_entry - self.log_age))
            sums = np.add.reduceat(terms, self._starts[exposed], axis=1)
            logs[exposed, part] = (s * self._log_oldest + np.log(sums)).T
        return logs[:, place]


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

    def _exposures(self, shape: float, points: int) -> tuple[Array, Array]:
        """The log exposures and their weights, condensed if that pays for this many points."""
        if shape in self._kept:
            return self._kept[shape]
        x = self.groups.log_exposure(np.array([shape]))[self._exposed, 0]
        if points * x.size < _WORTH_CONDENSING:
            return x, self._weights
        result = _condensed(x, self._weights)
        if result[0].size * len(self._kept) < _SMALL:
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
            x, weights = self._exposures(shape, points.size)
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
