"""The coordinate that fixes mu, given the shapes: whichever number the prior speaks of.

So a prior's bounds and kinks lie square to the engine's axes. In every method, ``lives`` supplies
the shapes. The methods expect NumPy's floating-point warnings to be off.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.posterior.coordinates import Coordinate, Linear, Log, Logit
from relzoo.arrays import Array
from relzoo.numerics.parameters import Parameter
from relzoo.problems.common.families import Custom, Family
from relzoo.problems.common.location_families import Normal
from relzoo.problems.common.priors import Flat, OnLife, OnRate, OnReliability, Prior, ScalarPrior


class Location(ABC):
    coordinate: Coordinate

    @abstractmethod
    def mu(self, y: Array, lives: Lives) -> Array:
        """The location at a coordinate."""

    @abstractmethod
    def of(self, lives: Lives) -> Array:
        """The coordinate of a location."""

    @abstractmethod
    def log_slope(self, y: Array, lives: Lives) -> Any:
        """The log of the size of the derivative of `mu`."""

    def log_prior(self, y: Array, lives: Lives) -> Any:
        return self.coordinate.log_prior(y)

    def parameter(self, guesses: Array) -> Parameter:
        reach = 1e20 if isinstance(self.coordinate, Linear) else 1e7
        return self.coordinate.parameter(*guesses, reach=reach)


@dataclass(frozen=True)
class Standardised(Location):
    """For an improper prior: how many sigmas mu lies beyond a time, which leaves no funnel."""

    coordinate: Coordinate
    time: float
    sign: float = 1.0
    """Minus one if the prior is on the rate."""

    def mu(self, y: Array, lives: Lives) -> Array:
        return lives.position(self.time) + lives.sigma * y

    def of(self, lives: Lives) -> Array:
        return -lives.standardised(self.time)

    def log_slope(self, y: Array, lives: Lives) -> Any:
        return np.log(lives.sigma)

    def log_prior(self, y: Array, lives: Lives) -> Any:
        if isinstance(self.coordinate.prior, Flat):
            return np.log(lives.sigma)
        slope = np.abs(lives.power) * lives.sigma
        return self.coordinate.log_prior(self.sign * lives.power * lives.mu) + np.log(slope)

    def parameter(self, guesses: Array) -> Parameter:
        return Parameter([-4.0, -1.0, 0.0, 1.0, 4.0])


@dataclass(frozen=True)
class OwnParameter(Location):
    """The log of ``theta``, of the rate 1 / theta (a sign of minus one), or of ``scale``."""

    coordinate: Coordinate
    sign: float = 1.0

    def mu(self, y: Array, lives: Lives) -> Array:
        return self.sign * y / lives.power

    def of(self, lives: Lives) -> Array:
        return self.sign * lives.power * lives.mu

    def log_slope(self, y: Array, lives: Lives) -> Any:
        return -np.log(np.abs(lives.power))


@dataclass(frozen=True)
class Quantile(Location):
    """The life by which a fraction fails, beyond any threshold. A normal's mean is its median."""

    coordinate: Coordinate
    fraction: float

    def _offset(self, lives: Lives) -> Array:
        return lives.sigma * lives.variate.at_log_odds(special.logit(self.fraction))

    def mu(self, y: Array, lives: Lives) -> Array:
        in_logs = not isinstance(lives.family, Normal | Custom)
        return (y if in_logs else lives.position(self.coordinate.value(y))) - self._offset(lives)

    def of(self, lives: Lives) -> Array:
        if isinstance(lives.family, Normal | Custom):
            return self.coordinate.of(lives.quantile(self.fraction))
        return lives.mu + self._offset(lives)

    def log_slope(self, y: Array, lives: Lives) -> Any:
        if isinstance(lives.family, Normal | Custom):
            return self.coordinate.log_slope(y) + lives.log_slope(self.coordinate.value(y))
        return 0.0


@dataclass(frozen=True)
class Reliability(Location):
    """The log odds of outliving a time. ``position`` is that time's, with no threshold."""

    coordinate: Coordinate
    position: float

    def mu(self, y: Array, lives: Lives) -> Array:
        return self.position - lives.sigma * lives.variate.at_log_odds(-y)

    def of(self, lives: Lives) -> Array:
        z = (self.position - lives.mu) / lives.sigma
        return lives.variate.log_sf(z) - lives.variate.log_cdf(z)

    def log_slope(self, y: Array, lives: Lives) -> Any:
        log_pdf = lives.variate.log_pdf((self.position - lives.mu) / lives.sigma)
        return np.log(lives.sigma) + self.coordinate.log_slope(y) - log_pdf


def location_for(family: Family, prior: Prior, time: float, spread: float) -> Location:
    """``time`` lies at the top of the data, and ``spread`` is roughly their sigma."""
    normal = isinstance(family, Normal)
    if isinstance(prior, OnReliability):
        return Reliability(Logit(prior.prior), float(Lives(family, 0.0).position(prior.at)))
    if isinstance(prior, OnLife):
        return Quantile(
            Linear(prior.prior, time, spread) if normal else Log(prior.prior), prior.fraction
        )
    sign, direct = (-1.0, prior.prior) if isinstance(prior, OnRate) else (1.0, prior)
    assert isinstance(direct, ScalarPrior)
    if not direct.proper and direct.support == (0, math.inf):
        return Standardised(Log(direct), time, sign)
    return (
        Quantile(Linear(direct, time, spread), 0.5) if normal else OwnParameter(Log(direct), sign)
    )
