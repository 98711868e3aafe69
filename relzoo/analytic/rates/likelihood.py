"""The likelihood of one censored, truncated sample from the generalized gamma family.

The rate is 1 / theta. log B(x) is ``scale * log_base(x)``, where the scale is the shape if that is
unknown, and 1 if not. The functions expect NumPy's floating-point warnings to be off.
"""

import math

import numpy as np

from relzoo.analytic.numerics.blocks import in_blocks
from relzoo.analytic.numerics.quadrature import Rows
from relzoo.analytic.numerics.special import log_gamma_between, log_lower_gamma
from relzoo.analytic.rates.exposure import Exposure
from relzoo.analytic.rates.rate_posterior import Kernel
from relzoo.problems.checks import Array
from relzoo.problems.families import Custom, Family
from relzoo.problems.observations import Observations

_BLOCK = 200_000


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
