"""A mixture of multivariate t distributions, fitted to a target for importance sampling.

The fit is the population Monte Carlo of Cappe, Douc, Guillin, Marin and Robert: an EM step on
weighted draws, repeated. It only shapes the proposal; the final draws are fresh and independent.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, softmax

from relzoo.analytic.distributions.weighted import effective_size
from relzoo.analytic.numerics.special import log_sum
from relzoo.problems.checks import Array

_FREEDOM = 6.0
_ROUNDS = 30


class StudentMixture(NamedTuple):
    """``means`` is (components, dimensions), and ``roots`` holds Cholesky factors of the scales."""

    weights: Array
    means: Array
    roots: Array

    @classmethod
    def around(cls, clouds: Sequence[Array]) -> "StudentMixture":
        """One component for each array of draws."""
        roots = np.linalg.cholesky([np.cov(cloud.T) for cloud in clouds])
        return cls(np.full(len(clouds), 1 / len(clouds)), np.mean(clouds, axis=1), roots)

    def beside(self, other: "StudentMixture", weight: float, stretch: float) -> "StudentMixture":
        """With a stretched copy of another mixture, which takes this share of the weight."""
        return StudentMixture(
            np.concatenate([(1 - weight) * self.weights, weight * other.weights]),
            np.vstack([self.means, other.means]),
            np.vstack([self.roots, stretch * other.roots]),
        )

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        chosen = rng.choice(self.weights.size, size, p=self.weights)
        x = rng.standard_normal((size, self.means.shape[1]))
        x *= np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (size, 1)))
        for i, (mean, root) in enumerate(zip(self.means, self.roots, strict=True)):
            x[chosen == i] = mean + x[chosen == i] @ root.T
        return x

    def _parts(self, x: Array) -> tuple[Array, Array]:
        """Each component's weighted log density, and its squared distances."""
        pairs, d = zip(self.means, np.linalg.inv(self.roots), strict=True), x.shape[1]
        squares = np.array(
            [np.square(inverse @ (x - mean).T).sum(axis=0) for mean, inverse in pairs]
        )
        power = (_FREEDOM + d) / 2
        constant = gammaln(power) - gammaln(_FREEDOM / 2) - d / 2 * np.log(_FREEDOM * np.pi)
        scales = np.log(self.weights) - np.linalg.slogdet(self.roots)[1] + constant
        return scales[:, None] - power * np.log1p(squares / _FREEDOM), squares

    def log_density(self, x: Array) -> Array:
        return log_sum(self._parts(x)[0], axis=0)

    def refitted(self, x: Array, weights: Array) -> "StudentMixture":
        """One EM step. A component with few draws keeps much of its old scale, or is dropped."""
        logs, squares = self._parts(x)
        held = softmax(logs, axis=0) * weights
        pulls, fitted = held * (_FREEDOM + x.shape[1]) / (_FREEDOM + squares), []
        for share, pull, root in zip(held, pulls, self.roots, strict=True):
            if (mass := share.sum()) > 1e-3:
                mean = pull @ x / pull.sum()
                scale = ((x - mean).T * pull) @ (x - mean) / mass
                trust = 1 / (1 + 2 * x.shape[1] * np.square(share / mass).sum())
                scale = trust * scale + (1 - trust) * root @ root.T
                fitted.append((mass, mean, np.linalg.cholesky(scale)))
        masses, means, roots = map(np.array, zip(*fitted, strict=True))
        return StudentMixture(masses / masses.sum(), means, roots)


def adapt(
    target: Callable[[Array], Array], start: StudentMixture, size: int, rng: np.random.Generator
) -> StudentMixture:
    """Refit on ``size`` draws at a time, and keep the start and a wide copy to cover the tails."""
    fit, settled = start._replace(roots=1.5 * start.roots), 0
    for _ in range(_ROUNDS):
        proposal = fit.beside(start, 0.1, 2)
        x = proposal.draw(size, rng)
        ratios, power = target(x) - proposal.log_density(x), 1.0
        x, ratios = x[np.isfinite(ratios)], ratios[np.isfinite(ratios)]
        while effective_size(power * ratios) < 0.1 * ratios.size:
            power /= 1.5
        for _ in range(2):
            fit = fit.refitted(x, softmax(power * ratios))
        settled += power == 1
        if settled == 5:
            break
    return fit.beside(fit, 0.15, 2).beside(start, 0.05, 2)
