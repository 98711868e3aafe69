"""The total time on test under a power law, for many powers at once."""

from functools import cached_property

import numpy as np

from relzoo.analytic.numerics.binning import condensed
from relzoo.analytic.numerics.blocks import in_blocks
from relzoo.analytic.numerics.special import log_complement, log_sum
from relzoo.problems.checks import Array

_FEW = 256
_BINS = 32, 128
_RISE = 3.0
"""The most that s * x may change within a bin, for its rule to keep fifteen digits."""


class Exposure:
    """log sum(count * (exp(s * x) - exp(s * entry))) as a function of s > 0.

    x and ``entry`` are logs of times. A large sample is condensed once, after which each s
    costs the same whatever the size of the sample.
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
        if self.x.size <= _FEW or self.lead is not None or s.size < 16:
            return s * self.top + _log_total(s, self.x - self.top, self.count, self.lead)
        result, left = s * self.top, np.ones(s.shape, bool)
        for width, gaps, count in self._condensed:
            near = left & (s * width <= _RISE)
            result[near] += _log_total(s[near], gaps, count)
            left &= ~near
        if left.any():  # At such powers only the longest times count.
            rows = self.x > self.top - (40 + np.log(self.count.sum())) / s[left].min()
            result[left] += _log_total(s[left], self.x[rows] - self.top, self.count[rows])
        return result

    @cached_property
    def _condensed(self) -> list[tuple[float, Array, Array]]:
        """Widths, and the gaps below the top that stand for the rows, the coarsest first."""
        gaps, count, versions = self.x - self.top, self.count, []
        extent = max(-gaps.min(), 1e-6)
        for bins in reversed(_BINS):
            gaps, count, _ = condensed(gaps, count, extent / bins)
            versions.append((extent / bins, gaps, count))
        return versions[::-1]


def _log_total(s: Array, gaps: Array, count: Array, lead: Array | None = None) -> Array:
    def some(part: slice) -> Array:
        powers = s[part, None]
        if lead is None:
            return np.log(np.exp(powers * gaps) @ count)
        return log_sum(powers * gaps + log_complement(powers * lead) + np.log(count))

    return in_blocks(some, s.size, gaps.size, 2_000_000)
