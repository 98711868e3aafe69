"""The likelihood of a censored, truncated sample from the generalized gamma family, and its peak.

The rate is 1 / theta. log B(x) is ``scale * log_base(x)``, where the scale is the shape if that is
unknown, and 1 if not. The functions expect NumPy's floating-point warnings to be off.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relzoo.analytic.common.rates.rate_posterior import Kernel
from relzoo.analytic.posterior.verbs import NO_MAXIMUM, Undefined
from relzoo.arrays import Array, in_blocks
from relzoo.numerics.binning import condensed
from relzoo.numerics.parameters import lattice
from relzoo.numerics.peaks import summit
from relzoo.numerics.quadrature import Rows
from relzoo.numerics.special import log_complement, log_gamma_between, log_lower_gamma, log_sum
from relzoo.problems.common.families import Custom, Family
from relzoo.problems.common.observations import Observations

_FEW = 256
_BINS = 32, 128, 2048
_RISE = 3.0
"""The most that s * x may change within a bin, for its rule to keep fifteen digits."""
_BLOCK = 200_000
_LOG_SHAPES = np.arange(-4.0, 15.0)
"""Where to start. Nearly equal values have a shape in the thousands."""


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


def base_power(family: Family) -> float:
    """The power of x in B(x), at a scale of 1."""
    return family.power or (1.0 if family.increasing else -1.0)


def log_base(family: Family, x: Array) -> Array:
    """log B(x), at a scale of 1."""
    if isinstance(family, Custom):
        return np.log(family.transform(x))
    return base_power(family) * np.log(x)


def log_base_slope(family: Family, x: Array) -> Array:
    """The log of the size of the derivative of `log_base`."""
    if isinstance(family, Custom):
        return np.log(family.slope(x) / family.transform(x))
    return math.log(abs(base_power(family))) - np.log(x)


class Likelihood:
    """Call it with scales to get a `Kernel` that has one row for each."""

    def __init__(self, data: Observations, family: Family) -> None:
        self.p, count = family.p, data.count
        timed = data.timed & (count > 0)
        # Each row says that B(x) lies between exp(small) and exp(large).
        small, large = (log_base(family, end) for end in (data.lower, data.upper))
        if not family.increasing:
            small, large = large, small
        entry = log_base(family, data.entry) if data.entry.any() else None

        self.failures = float(count[timed].sum())
        seen = timed & (
            data.lower > 0
        )  # Only the exponential allows 0, and there the terms cancel.
        self.log_sum = float(count[seen] @ small[seen])
        self.log_slopes = float(count[seen] @ log_base_slope(family, data.lower[seen]))

        # With p = 1, "B(x) exceeds b" only adds b to the exposure, and late entry takes some off.
        exposed = timed | (large == np.inf) if self.p == 1 else timed
        rest = ~exposed & (count > 0) & ((small > -np.inf) | (large < np.inf))
        terms = [(small[rest], large[rest], count[rest])]
        if self.p == 1 and family.increasing:
            self.exposure = Exposure(small, count, entry)
            self.stripped = True
        else:
            self.exposure = Exposure(small[exposed], count[exposed])
            self.stripped = False
            if entry is not None:
                late = (data.entry > family.support[0]) & (count > 0)
                end = np.full(late.sum(), np.inf if family.increasing else -np.inf)
                ends = np.minimum(entry[late], end), np.maximum(entry[late], end)
                terms.append((*ends, -count[late]))
        low, high, weight = (np.concatenate(part) for part in zip(*terms, strict=True))
        self.weight = weight
        if weight.size:
            self.ends, index = np.unique([low, high], axis=1, return_inverse=True)
            self.weight = np.bincount(index.ravel(), weight)
            typical = np.where(small > -np.inf, small, large)
            self.rough = Exposure(typical, count * np.isfinite(typical))
            self.rough_events = self.p * float(count @ (large < np.inf))

    def __call__(self, scales: Array) -> Kernel:
        constant = self.p * scales * self.log_sum + self.log_slopes
        constant += self.failures * (np.log(scales) - math.lgamma(self.p))
        conjugate = self.p * self.failures, self.exposure(scales), constant
        if not self.weight.size:
            return Kernel(*conjugate)
        low, high = self.ends[:, None, :] * scales[:, None]
        if self.stripped:  # Survival to the start of each interval is already in the exposure.
            low, high = np.full(low.shape, -np.inf), high + np.log(-np.expm1(low - high))

        def censored(row: Rows, u: Array) -> Array:
            cost = u.shape[1] * self.weight.size
            return in_blocks(lambda at: block(row[at], u[at, :, None]), len(u), cost, _BLOCK)

        def block(row: Rows, u: Array) -> Array:
            if self.stripped:
                return log_lower_gamma(1, high[row] + u) @ self.weight
            return log_gamma_between(self.p, low[row] + u, high[row] + u) @ self.weight

        return Kernel(*conjugate, censored, (self.rough_events, self.rough(scales)))


class Fit(NamedTuple):
    """The log rates and the shape at the maximum, and the log rates' asymptotic covariance."""

    log_rates: Array
    shape: float
    covariance: Array


@np.errstate(all="ignore")
def likeliest_rates(
    samples: Sequence[Callable[[Array], Kernel]], unknown_shape: bool
) -> Fit | Undefined:
    """The fit, or why there is none. A rate is climbed only if it has no closed form."""
    kernels = [sample(np.ones(1)) for sample in samples]
    closed = np.array([kernel.extra is None for kernel in kernels])
    events = np.array([kernel.events for kernel in kernels])
    if any(k.extra is None and not (k.events and k.log_exposure[0] > -np.inf) for k in kernels):
        return NO_MAXIMUM

    def at(y: Array) -> tuple[Array, Array]:
        """The log rates and the log likelihood. The last row of y is any log shape."""
        v, offsets = y[-1] if unknown_shape else np.zeros(y.shape[1]), iter(y)
        rates, total = [], np.zeros(v.size)
        for kernel in (sample(np.exp(v.clip(-17, 17))) for sample in samples):
            exact = np.log(kernel.events) - kernel.log_exposure
            rates.append(exact if kernel.extra is None else kernel.peak[0] + next(offsets))
            total += kernel.log_likelihood(rates[-1])
        return np.array(rates), np.where(np.abs(v) < 17, np.fmax(total, -np.inf), -np.inf)

    axes = [np.zeros(1)] * np.count_nonzero(~closed) + [_LOG_SHAPES] * unknown_shape
    covariance = np.diag(np.where(closed, 1 / events, 0))
    if not axes:
        return Fit(at(np.empty((0, 1)))[0][:, 0], 1.0, covariance)
    peak = summit(lambda y: at(y)[1], lattice(axes).reshape(len(axes), -1))
    if not peak.converged:
        return NO_MAXIMUM
    top = peak.position[:, None]
    slopes = (at(top + 1e-4 * peak.frame)[0] - at(top - 1e-4 * peak.frame)[0]) / 2e-4
    shape = float(np.exp(top[-1, 0])) if unknown_shape else 1.0
    return Fit(at(top)[0][:, 0], shape, covariance + slopes @ slopes.T)
