"""The distribution of a linear function of a Dirichlet vector, without sampling."""

from functools import cached_property

import numpy as np

from relzoo.analytic.common.cells.dirichlet import (
    BetaMixture,
    Bounded,
    DirichletMixture,
    mix_moments,
)
from relzoo.analytic.posterior.marginal import QUADRATURE, Constant, Marginal
from relzoo.arrays import Array, blocks
from relzoo.numerics.contour import positive_chance

_BLOCK = 500
"""How many pairs of a point and a cell are integrated at once."""


class DirichletSum(Bounded):
    """``values @ p``, for increasing ``values``. The moments are closed forms."""

    method = QUADRATURE

    def __init__(self, values: Array, cells: DirichletMixture) -> None:
        self.lower, self.upper = float(values[0]), float(values[-1])
        self._from_lower, self._to_upper = values - self.lower, self.upper - values
        self._cells = cells
        self._shares = cells.alphas / cells.alphas.sum(axis=1, keepdims=True)

    @property
    def error(self) -> float:
        """The bound to which the contour rule is tested, and not an estimate for this case."""
        return 1e-10

    @cached_property
    def _moments(self) -> tuple[float, float]:
        """Measured from the nearer end, where the differences are exact."""
        cells = self._cells
        from_top = cells.weights @ self._shares @ (self._from_lower - self._to_upper) > 0
        values = -self._to_upper if from_top else self._from_lower
        means = self._shares @ values
        spreads = (self._shares * np.square(values - means[:, None])).sum(axis=1)
        mean, variance = mix_moments(cells.weights, means, spreads / (cells.alphas.sum(axis=1) + 1))
        return mean + (self.upper if from_top else self.lower), variance

    def _mean(self) -> float:
        return self._moments[0]

    def _var(self) -> float:
        return self._moments[1]

    def _end_densities(self) -> tuple[float, float]:
        def limit(distances: Array, alphas: Array) -> float:
            rest = alphas[:, 1:].sum(axis=1)
            finite = alphas[:, 0] * np.exp(-alphas[:, 1:] @ np.log(distances[1:]))
            return self._cells.weights @ np.select([rest < 1, rest == 1], [np.inf, finite], 0.0)

        alphas = self._cells.alphas
        return limit(self._from_lower, alphas), limit(self._to_upper[::-1], alphas[:, ::-1])

    def _inside(self, below: Array, above: Array) -> Array:
        rows = np.zeros((3, below.size))
        for block in blocks(below.size, self._from_lower.size, _BLOCK):
            left, right = below[block, None], above[block, None]
            gaps = np.where(left < right, self._from_lower - left, right - self._to_upper)
            for alpha, weight in zip(self._cells.alphas, self._cells.weights, strict=True):
                # Integrate the tail that lies away from the mean, and take the other from it.
                is_lower = gaps @ alpha > 0
                tail, density = positive_chance(np.where(is_lower[:, None], -gaps, gaps), alpha)
                tails = np.where(is_lower, [tail, 1 - tail], [1 - tail, tail])
                rows[:, block] += weight * np.vstack([tails, density])
        return rows


def dirichlet_sum(coefficients: Array, cells: DirichletMixture) -> Marginal:
    """The distribution of ``coefficients @ p``. Cells with equal coefficients merge exactly."""
    values, group = np.unique(coefficients, return_inverse=True)
    if values.size == 1:
        return Constant(values[0])
    alphas = np.array([np.bincount(group, alpha) for alpha in cells.alphas])
    if values.size == 2:
        lower, upper = values
        return BetaMixture(alphas[:, 1], alphas[:, 0], cells.weights, lower=lower, upper=upper)
    return DirichletSum(values, DirichletMixture(alphas, cells.weights))
