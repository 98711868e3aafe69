"""A continuous marginal on an interval, defined by its two tails and its density."""

from abc import abstractmethod

import numpy as np
from scipy.special import betaincinv, expit, logit

from relzoo.analytic.marginal import TwoTailed
from relzoo.analytic.numerics.roots import solve_increasing
from relzoo.problems.checks import Array

_REACH = 700.0
"""Quantiles are sought for log odds up to this size, and are an end of the interval beyond."""


class Bounded(TwoTailed):
    """Subclasses see a point as its distances from both ends, so that neither tail loses digits."""

    lower: float
    upper: float

    @abstractmethod
    def _inside(self, below: Array, above: Array) -> Array:
        """Rows of cdf, sf and pdf, at these distances from `lower` and from `upper`."""

    @abstractmethod
    def _end_densities(self) -> tuple[float, float]:
        """The limits of the density at `lower` and at `upper`."""

    def _everywhere(self, x: Array) -> Array:
        rows = np.array([x >= self.upper, x <= self.lower, np.zeros(x.size)], dtype=float)
        inside = (x > self.lower) & (x < self.upper)
        if inside.any():
            rows[:, inside] = self._inside(x[inside] - self.lower, self.upper - x[inside])
        rows[:2] = rows[:2].clip(0, 1)
        return rows

    def _probability(self, x: Array, below: bool) -> Array:
        return self._everywhere(x)[0 if below else 1]

    def _pdf(self, x: Array) -> Array:
        ends = [x == self.lower, x == self.upper]
        return np.select(ends, self._end_densities(), self._everywhere(x)[2])

    def _log_odds(self, z: Array) -> tuple[Array, Array]:
        """The log odds of the cdf, and their slope, at a position given as log odds.

        On these two scales a Beta-like distribution is nearly a straight line.
        """
        width = self.upper - self.lower
        below, above = width * expit(z), width * expit(-z)
        cdf, sf, pdf = self._inside(below, above)
        return np.log(cdf) - np.log(sf), pdf * (below / cdf) * (above / sf) / width

    def _first_guess(self, odds: Array) -> Array:
        """From the Beta distribution with the same mean and variance."""
        below, above = self._mean() - self.lower, self.upper - self._mean()
        size = (np.float64(below * above) / self._var() - 1) / (below + above)
        a, b = np.where(odds < 0, below, above) * size, np.where(odds < 0, above, below) * size
        guess = logit(betaincinv(a, b, expit(-np.abs(odds)))) * np.where(odds < 0, 1, -1)
        return np.nan_to_num(guess).clip(-_REACH, _REACH)

    def _quantile(self, q: Array, below: bool) -> Array:
        odds = logit(q) if below else -logit(q)
        z, finite = odds.copy(), np.isfinite(odds)
        if finite.any():
            z[finite] = self._solve(odds[finite])
        width = self.upper - self.lower
        share = np.where(np.abs(z) < _REACH - 1e-6, expit(-np.abs(z)), 0)
        return np.where(z < 0, self.lower + width * share, self.upper - width * share)

    def _solve(self, odds: Array) -> Array:
        def miss(z: Array) -> tuple[Array, Array]:
            value, slope = self._log_odds(z)
            return value - odds, slope

        return solve_increasing(miss, self._first_guess(odds), lower=-_REACH, upper=_REACH)
