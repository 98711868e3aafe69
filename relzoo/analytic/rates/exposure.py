"""The total time on test under a power law, for many powers at once."""

import math
from functools import cached_property

import numpy as np

from relzoo.analytic.numerics.special import log_complement, log_sum
from relzoo.problems.checks import Array

_BINS, _TERMS, _RADIUS = 256, 16, 0.75  # The series then leaves out 0.75**16 / 16! < 1e-15.
_BLOCK = 2_000_000


class Exposure:
    """log sum(count * (exp(s * x) - exp(s * entry))) as a function of s > 0.

    x and ``entry`` are logs of times. A large sample is summarised once by the moments of x within
    narrow bins, after which each s costs the same whatever the size of the sample.
    """

    def __init__(self, x: Array, count: Array, entry: Array | None = None) -> None:
        used = (count > 0) & (x > (-np.inf if entry is None else entry))
        self.x, self.count = (x, count) if used.all() else (x[used], count[used])
        self.top = self.x.max(initial=-np.inf)
        self.lead = (
            None if entry is None or entry.max(initial=-np.inf) == -np.inf else entry[used] - self.x
        )

    def __call__(self, s: Array) -> Array:
        if not self.x.size:
            return np.full(s.shape, -np.inf)
        if self.x.size <= _BINS or self.lead is not None or s.size < _TERMS:
            return self._direct(s, slice(None))
        half, centres, moments = self._bins
        near, result = s * half <= _RADIUS, np.empty(s.shape)
        series = np.vander(s[near] * half, _TERMS, increasing=True) @ moments
        terms = np.exp(s[near, None] * centres) * series
        result[near] = s[near] * self.top + np.log(terms.sum(axis=1))
        if not near.all():  # At such powers only the longest times count.
            reach = (40 + np.log(self.count.sum())) / s[~near].min()
            result[~near] = self._direct(s[~near], self.x > self.top - reach)
        return result

    def _direct(self, s: Array, rows: slice | Array) -> Array:
        gap, count, sums = self.x[rows] - self.top, self.count[rows], []
        step = max(1, _BLOCK // gap.size)
        for at in range(0, s.size, step):
            powers = s[at : at + step, None]
            if self.lead is None:
                sums.append(np.log(np.exp(powers * gap) @ count))
            else:
                logs = powers * gap + log_complement(powers * self.lead[rows]) + np.log(count)
                sums.append(log_sum(logs))
        return s * self.top + np.concatenate(sums)

    @cached_property
    def _bins(self) -> tuple[float, Array, Array]:
        half = max(self.top - self.x.min(), 1e-6) / (2 * _BINS)
        place = (self.top - self.x) / (2 * half)
        index = np.minimum(place.astype(np.intp), _BINS - 1)
        z, term, moments = 1 - 2 * (place - index), self.count.copy(), []
        for order in range(_TERMS):
            moments.append(np.bincount(index, term, _BINS) / math.factorial(order))
            term *= z
        return half, -half * (2 * np.arange(_BINS) + 1), np.array(moments)
