"""Monotone maps from the real line to a positive quantity.

A quantity that is such a map of a *score* takes its tails and quantiles from the score's own.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.arrays import Array
from relzoo.numerics.special import log_gamma_density, log_lower_gamma, log_upper_gamma


class Link(ABC):
    increasing: bool = True

    growth: float = 0.0
    """At its large end the value goes as ``exp(growth * abs(t))``, which decides its moments."""

    @abstractmethod
    def log(self, t: Array) -> Array:
        """The log of the value."""

    @abstractmethod
    def log_slope(self, t: Array) -> Array:
        """The log of the size of the derivative."""

    @abstractmethod
    def inverse(self, y: Array) -> Array:
        """The t at which the value is y, infinite where y lies at or beyond an end."""

    @property
    def complement(self) -> "Link | None":
        """The link to one minus the value, if the value is a probability."""
        return None


class Exp(Link):
    growth = 1.0

    def log(self, t: Array) -> Array:
        return t

    def log_slope(self, t: Array) -> Array:
        return t

    def inverse(self, y: Array) -> Array:
        return np.log(np.maximum(y, 0))


EXP = Exp()


@dataclass(frozen=True)
class Logistic(Link):
    """The probability whose log odds are t if ``increasing``, and one minus it if not."""

    increasing: bool

    def log(self, t: Array) -> Array:
        return special.log_expit(t if self.increasing else -t)

    def log_slope(self, t: Array) -> Array:
        return special.log_expit(t) + special.log_expit(-t)

    def inverse(self, y: Array) -> Array:
        return special.logit(np.clip(y, 0, 1)) * (1 if self.increasing else -1)

    @property
    def complement(self) -> Link:
        return Logistic(not self.increasing)


LOGISTIC = Logistic(True)


@dataclass(frozen=True)
class Between(Link):
    """The number whose place between two ends has log odds t."""

    low: float
    high: float

    def log(self, t: Array) -> Array:
        return np.logaddexp(np.log(self.low), math.log(self.high - self.low) + LOGISTIC.log(t))

    def log_slope(self, t: Array) -> Array:
        return math.log(self.high - self.low) + LOGISTIC.log_slope(t)

    def inverse(self, y: Array) -> Array:
        return LOGISTIC.inverse((y - self.low) / (self.high - self.low))


@dataclass(frozen=True)
class GammaTail(Link):
    """The probability that a Gamma(p) lies below exp(t) if ``increasing``, and above it if not."""

    p: float
    increasing: bool

    def log(self, t: Array) -> Array:
        return (log_lower_gamma if self.increasing else log_upper_gamma)(self.p, t)

    def log_slope(self, t: Array) -> Array:
        return log_gamma_density(self.p, t)

    def inverse(self, y: Array) -> Array:
        quantile = special.gammaincinv if self.increasing else special.gammainccinv
        return np.log(quantile(self.p, np.clip(y, 0, 1)))

    @property
    def complement(self) -> Link:
        return GammaTail(self.p, not self.increasing)
