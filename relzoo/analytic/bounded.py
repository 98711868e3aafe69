"""A continuous marginal on an interval, defined by its two tails and its density."""

from abc import abstractmethod

import numpy as np
from scipy.special import betaincinv, expit, logit

from relzoo.analytic.marginal import Marginal
from relzoo.problems.checks import Array

_REACH = 700.0
"""Quantiles are sought for log odds up to this size, and are an end of the interval beyond."""


class Bounded(Marginal):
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

    def _cdf(self, x: Array) -> Array:
        return self._everywhere(x)[0]

    def _sf(self, x: Array) -> Array:
        return self._everywhere(x)[1]

    def _pdf(self, x: Array) -> Array:
        ends = [x == self.lower, x == self.upper]
        return np.select(ends, self._end_densities(), self._everywhere(x)[2])

    def _ppf(self, q: Array) -> Array:
        return self._quantiles(logit(q))

    def _isf(self, q: Array) -> Array:
        return self._quantiles(-logit(q))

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
        return np.nan_to_num(guess).clip(1 - _REACH, _REACH - 1)

    def _quantiles(self, odds: Array) -> Array:
        z, finite = odds.copy(), np.isfinite(odds)
        if finite.any():
            z[finite] = self._solve(odds[finite])
        width = self.upper - self.lower
        share = np.where(np.abs(z) < _REACH - 1e-6, expit(-np.abs(z)), 0)
        return np.where(z < 0, self.lower + width * share, self.upper - width * share)

    def _solve(self, odds: Array) -> Array:
        z = self._first_guess(odds)
        low, high = np.full(z.size, -_REACH), np.full(z.size, _REACH)
        last = high - low
        todo = np.arange(z.size)
        while todo.size:
            value, slope = self._log_odds(z[todo])
            miss = value - odds[todo]
            low[todo] = np.where(miss < 0, z[todo], low[todo])
            high[todo] = np.where(miss < 0, high[todo], z[todo])
            step = -miss / slope
            new = z[todo] + step
            good = (new >= low[todo]) & (new <= high[todo]) & (np.abs(step) < last[todo] / 2)
            good &= np.isfinite(slope)
            new = np.where(good, new, (low[todo] + high[todo]) / 2)
            last[todo] = np.where(good, 1.5 * np.abs(step), high[todo] - low[todo])
            z[todo] = new
            done = (good & (np.abs(miss) < 1e-9)) | (high[todo] - low[todo] < 1e-12)
            todo = todo[~done]
        return z
