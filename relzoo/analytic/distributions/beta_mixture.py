"""A finite mixture of Beta distributions."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincc

from relzoo.analytic.distributions.bounded import Bounded
from relzoo.analytic.numerics.blocks import in_blocks
from relzoo.analytic.numerics.stirling import log_beta_density
from relzoo.problems.checks import Array

_BLOCK = 200_000
"""How many pairs of a point and a term are evaluated at once."""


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
