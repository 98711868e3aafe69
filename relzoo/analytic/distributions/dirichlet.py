"""A finite mixture of Dirichlet distributions, which multinomial counts keep a mixture."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaln, logsumexp, softmax

from relzoo.analytic.distributions.beta_mixture import BetaMixture
from relzoo.analytic.numerics.special import log_gamma_draws
from relzoo.problems.checks import Array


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
