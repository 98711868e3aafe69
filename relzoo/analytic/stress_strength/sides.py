"""Stresses and strengths as batches of distributions, and the strength of a k-out-of-m system.

The functions expect NumPy's floating-point warnings to be off.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.arrays import Array
from relzoo.numerics.special import log_complement, log_sum
from relzoo.problems.common.priors import Mixture
from relzoo.problems.stress_strength import Distribution, parts_of


@dataclass(frozen=True)
class Known:
    """A SciPy distribution in the manner of `Lives`. It is the same in every row of a batch."""

    distribution: Any

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: Any) -> Self:
        return self

    @cached_property
    def _frozen(self) -> Any:
        return self.distribution.frozen()

    def log_pdf(self, x: Array) -> Array:
        logs = self._frozen.logpdf(x)
        return np.where(logs < np.inf, logs, -np.inf)  # SciPy overflows to NaN in far tails.

    def log_cdf(self, x: Array) -> Array:
        return self._tail(self._frozen.logcdf(x), far_side=x > self._median)

    def log_sf(self, x: Array) -> Array:
        return self._tail(self._frozen.logsf(x), far_side=x < self._median)

    @cached_property
    def _median(self) -> float:
        return float(self._frozen.median())

    @staticmethod
    def _tail(logs: Array, far_side: Any) -> Array:
        return np.where(np.isnan(logs), np.where(far_side, 0.0, -np.inf), logs)

    def quantile(self, fraction: Array) -> Array:
        return self._frozen.ppf(fraction)


class Mixed(Known):
    """A known mixture. Each tail is a sum of its parts' own, and so keeps its digits."""

    @cached_property
    def parts(self) -> list[tuple[float, Known]]:
        return [(math.log(weight), Known(part)) for weight, part in parts_of(self.distribution)]

    def log_mean(self, logs: Callable[[Known], Array]) -> Array:
        """The log of a weighted mean over the parts."""
        return log_sum(np.array([weight + logs(part) for weight, part in self.parts]), axis=0)

    def log_pdf(self, x: Array) -> Array:
        return self.log_mean(lambda part: part.log_pdf(x))

    def log_cdf(self, x: Array) -> Array:
        return np.minimum(self.log_mean(lambda part: part.log_cdf(x)), 0)

    def log_sf(self, x: Array) -> Array:
        return np.minimum(self.log_mean(lambda part: part.log_sf(x)), 0)

    def quantile(self, fraction: Array) -> Array:
        """By bisection, between the parts' own."""
        own = np.array([part.quantile(fraction) for _, part in self.parts])
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(50):
            short = self.log_cdf(middle := (low + high) / 2) < np.log(fraction)
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        return high


def known(distribution: Distribution) -> Known:
    return (Mixed if isinstance(distribution, Mixture) else Known)(distribution)


Batch = Lives | Known


def support(batch: Batch) -> tuple[float, float]:
    return batch.distribution.support if isinstance(batch, Known) else batch.family.support


def _log_beta_cdf(a: int, b: int, log_x: Array) -> Array:
    if b == 1:
        return a * log_x
    x = np.exp(log_x)
    if a == 1:
        return np.where(log_x < -600, log_x + math.log(b), log_complement(b * np.log1p(-x)))
    logs = np.log(special.betainc(a, b, x))
    if (far := logs < -600).any():  # The binomial sum's first terms, as a geometric series.
        x, ways = x[far], -math.log(a) - special.betaln(a, b)
        logs[far] = ways + a * log_x[far] + b * np.log1p(-x) - np.log1p(-x * (a + b) / (a + 1))
    return logs


@dataclass(frozen=True)
class SystemStrength:
    """The greatest stress that k of m components withstand: the kth largest of their strengths."""

    component: Batch
    k: int
    m: int

    def __getitem__(self, index: Any) -> "SystemStrength":
        return SystemStrength(self.component[index], self.k, self.m)

    def log_tail(self, x: Array, failing: bool) -> Array:
        """The log probability that the system fails under a stress x, or that it works."""
        if failing:
            return _log_beta_cdf(self.m - self.k + 1, self.k, self.component.log_cdf(x))
        return _log_beta_cdf(self.k, self.m - self.k + 1, self.component.log_sf(x))

    def quantile(self, fraction: Array) -> Array:
        return self.component.quantile(special.betaincinv(self.m - self.k + 1, self.k, fraction))
