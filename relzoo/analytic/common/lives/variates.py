"""The standard variates. Their methods work in logs, and keep their digits in both tails.

They expect NumPy's floating-point warnings to be off.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relzoo.arrays import Array
from relzoo.numerics.links import Link
from relzoo.numerics.special import capped_exp, log_distance, log_lower_gamma


class Variate(ABC):
    @property
    def smooth_within(self) -> Any:
        """A distance in z over which it is as smooth as a normal is over a distance of one."""
        return 1.0

    @abstractmethod
    def log_pdf(self, z: Array) -> Array: ...

    @abstractmethod
    def log_cdf(self, z: Array) -> Array: ...

    @abstractmethod
    def log_sf(self, z: Array) -> Array: ...

    @abstractmethod
    def at_log_odds(self, y: Any) -> Array:
        """The quantile at which log(cdf / sf) is y."""

    @abstractmethod
    def log_mgf(self, s: Any) -> Array:
        """log E[exp(s Z)], which is ``inf`` where that does not exist."""

    def log_between(self, low: Array, high: Array) -> Array:
        """The log probability of an interval."""
        start = self.log_sf(low)
        result = start + np.log(-np.expm1(np.minimum(self.log_sf(high) - start, 0)))
        if (underflow := (start > -1e-200) & (result < -400)).any():
            result = np.where(
                underflow, log_distance(self.log_cdf(low), self.log_cdf(high)), result
            )
        return np.fmax(result, -np.inf)


class Normal(Variate):
    def log_pdf(self, z: Array) -> Array:
        return -0.5 * z * z - 0.5 * math.log(2 * math.pi)

    def log_cdf(self, z: Array) -> Array:
        return special.log_ndtr(z)

    def log_sf(self, z: Array) -> Array:
        return special.log_ndtr(-z)

    def at_log_odds(self, y: Any) -> Array:
        return -np.sign(y) * special.ndtri_exp(special.log_expit(-np.abs(y)))

    def log_mgf(self, s: Any) -> Array:
        return s * s / 2


class Logistic(Variate):
    def log_pdf(self, z: Array) -> Array:
        return -np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z)))

    def log_cdf(self, z: Array) -> Array:
        return np.minimum(z, 0) - np.log1p(np.exp(-np.abs(z)))

    def log_sf(self, z: Array) -> Array:
        return self.log_cdf(-z)

    def at_log_odds(self, y: Any) -> Array:
        return y

    def log_mgf(self, s: Any) -> Array:
        return np.where(np.abs(s) < 1, -np.log(np.sinc(s)), np.inf)


class SmallestExtreme(Variate):
    """The log of a unit exponential: the Weibull's variate."""

    def log_pdf(self, z: Array) -> Array:
        return np.minimum(z, 1e3) - capped_exp(z)

    def log_cdf(self, z: Array) -> Array:
        return log_lower_gamma(1, z)

    def log_sf(self, z: Array) -> Array:
        return -np.exp(z)

    def log_between(self, low: Array, high: Array) -> Array:
        start = capped_exp(low)
        result = np.log(-np.expm1(start - np.exp(high))) - start
        if (underflow := high < -600).any():
            result[underflow] = log_distance(low[underflow], high[underflow])
        return result

    def at_log_odds(self, y: Any) -> Array:
        return np.where(y < -40, y, np.log(np.logaddexp(0, y)))

    def log_mgf(self, s: Any) -> Array:
        return np.where(s > -1, special.gammaln(1 + s), np.inf)


@dataclass(frozen=True)
class Mirrored(Variate):
    """Minus another variate, for the families whose B(x) decreases."""

    base: Variate

    @property
    def smooth_within(self) -> Any:
        return self.base.smooth_within

    def log_pdf(self, z: Array) -> Array:
        return self.base.log_pdf(-z)

    def log_cdf(self, z: Array) -> Array:
        return self.base.log_sf(-z)

    def log_sf(self, z: Array) -> Array:
        return self.base.log_cdf(-z)

    def log_between(self, low: Array, high: Array) -> Array:
        return self.base.log_between(-high, -low)

    def at_log_odds(self, y: Any) -> Array:
        return -self.base.at_log_odds(-y)

    def log_mgf(self, s: Any) -> Array:
        return self.base.log_mgf(-s)


@dataclass(frozen=True)
class Tail(Link):
    """A variate's probability below z if ``increasing``, and above it if not."""

    variate: Variate
    increasing: bool

    def log(self, t: Array) -> Array:
        return self.variate.log_cdf(t) if self.increasing else self.variate.log_sf(t)

    def log_slope(self, t: Array) -> Array:
        return self.variate.log_pdf(t)

    def inverse(self, y: Array) -> Array:
        odds = special.logit(np.clip(y, 0, 1))
        return self.variate.at_log_odds(odds if self.increasing else -odds)

    @property
    def complement(self) -> Link:
        return Tail(self.variate, not self.increasing)
