"""Finite mixtures of Dirichlets, which counts keep mixtures, and of their Beta marginals."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincc, betaincinv, expit, gammaln, logit, logsumexp, softmax

from relzoo.analytic.posterior.marginal import TwoTailed
from relzoo.arrays import Array, in_blocks
from relzoo.numerics.roots import solve_increasing
from relzoo.numerics.special import log_beta_density, log_gamma_draws

_REACH = 700.0
"""Quantiles are sought for log odds up to this size, and are an end of the interval beyond."""
_BLOCK = 200_000
"""How many pairs of a point and a term are evaluated at once."""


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


class BetaMixture(Bounded):
    """The mixture of ``Beta(a[i], b[i])`` with ``weights[i]``, stretched onto (lower, upper).

    The arguments broadcast together, every ``a`` and ``b`` is positive, and the weights are scaled
    to sum to one.
    """

    def __init__(
        self,
        a: ArrayLike,
        b: ArrayLike,
        weights: ArrayLike = 1.0,
        *,
        lower: float = 0.0,
        upper: float = 1.0,
    ) -> None:
        terms = np.array(np.broadcast_arrays(a, b, weights), dtype=float).reshape(3, -1)
        self.a, self.b, shares = terms[:, terms[2] != 0]
        if not (shares.size and np.isfinite(terms).all() and terms[:, terms[2] != 0].min() > 0):
            raise ValueError("A Beta mixture needs positive, finite parameters and weights.")
        self.weights = shares / shares.sum()
        self.lower, self.upper = float(lower), float(upper)

    def _mean(self) -> float:
        share = min(self.weights @ (self.a / (self.a + self.b)), 1.0)
        return self.lower + (self.upper - self.lower) * share

    def _var(self) -> float:
        size = self.a + self.b
        left, right = self.a / size, self.b / size
        small = left if self.weights @ left < 0.5 else right
        spread = left * right / (size + 1) + np.square(small - self.weights @ small)
        return (self.upper - self.lower) ** 2 * (self.weights @ spread)

    def _end_densities(self) -> tuple[float, float]:
        def limit(near: Array, far: Array) -> float:
            each = np.select([near < 1, near == 1], [np.inf, far], 0.0)
            return self.weights @ each / (self.upper - self.lower)

        return limit(self.a, self.b), limit(self.b, self.a)

    def _inside(self, below: Array, above: Array) -> Array:
        width = self.upper - self.lower
        points = np.array([below, above])[:, :, None] / width
        rows = in_blocks(
            lambda at: self._standard(*points[:, at]), below.size, self.a.size, _BLOCK, axis=1
        )
        return rows / [[1], [1], [width]]

    def _standard(self, x: Array, complement: Array) -> Array:
        """Rows of cdf, sf and pdf on (0, 1), for a column of points."""
        left = x < complement
        a, b = np.where(left, self.a, self.b), np.where(left, self.b, self.a)
        distance = np.minimum(x, complement)
        near = betainc(a, b, distance) @ self.weights
        far = 1 - near
        small = far < 1e-3
        far[small] = betaincc(a[small], b[small], distance[small]) @ self.weights
        density = np.exp(log_beta_density(self.a, self.b, x, complement)) @ self.weights
        return np.vstack([np.where(left.T, [near, far], [far, near]), density])


def spread(values: Array, probabilities: Array) -> float:
    """The paper's h'C(p)h: the variance of one string's weight."""
    return float(probabilities @ np.square(values - probabilities @ values))


def credited_moments(alpha: Array, credit: Array, doubt: Array) -> tuple[float, float]:
    """The mean and variance of ``credit @ cells``."""
    worth = alpha.sum()
    shares = alpha / worth
    variance = (spread(credit, shares) + doubt @ (shares * (alpha + 1))) / (worth + 1)
    return min(float(credit @ shares), 1.0), float(variance)


def _log_beta(alphas: Array) -> Array:
    return gammaln(alphas).sum(axis=-1) - gammaln(alphas.sum(axis=-1))


def mix_moments(weights: Array, means: Array, variances: Array) -> tuple[float, float]:
    """The mean and variance of a mixture, from those of its components."""
    mean = float(weights @ means)
    return mean, float(weights @ (variances + np.square(means - mean)))


@dataclass(frozen=True, eq=False)
class DirichletMixture:
    """One row of ``alphas`` for each of the ``weights``, which sum to one."""

    alphas: Array
    weights: Array

    def updated(self, counts: Array) -> tuple[Self, float]:
        """The posterior, and the log prior chance of one sequence with these counts."""
        alphas = self.alphas + counts
        logs = np.log(self.weights) + _log_beta(alphas) - _log_beta(self.alphas)
        weights = softmax(logs)
        return type(self)(alphas[weights > 0], weights[weights > 0]), float(logsumexp(logs))

    def cell(self, index: int, scale: float = 1.0) -> BetaMixture:
        """The distribution of ``scale`` times one cell."""
        others = np.delete(self.alphas, index, axis=1).sum(axis=1)
        return BetaMixture(self.alphas[:, index], others, self.weights, upper=scale)

    def log_terms(self, cells: Array) -> Array:
        """Each component's weighted log density, along a last axis, for cells above 0."""
        return np.log(cells) @ (self.alphas - 1).T + np.log(self.weights) - _log_beta(self.alphas)

    def log_density(self, cells: Array) -> Array:
        """With respect to all cells but the last, for each row of ``cells``."""
        return np.logaddexp.reduce(self.log_terms(cells), axis=-1)

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        """Rows that sum to one. Drawn in logs, as the Gammas of a tiny weight would all be 0."""
        alphas = self.alphas[generator.choice(self.weights.size, size, p=self.weights)]
        return softmax(log_gamma_draws(alphas, generator), axis=1)
