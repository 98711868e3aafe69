"""The distribution of a whole number, with the methods of a discrete SciPy distribution."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.analytic.marginal import QUADRATURE, Marginal
from relzoo.problems import checks
from relzoo.problems.checks import Array

_ROUNDING = 1e-12


class Count(Marginal):
    """``masses[k]`` is the chance of k. The moments are given apart, since they are more exact."""

    method = QUADRATURE

    def __init__(self, masses: Array, mean: float, variance: float, error: float = 0.0) -> None:
        masses = np.maximum(masses[: np.flatnonzero(masses)[-1] + 1], 0)
        self.masses, self._moments, self._error = (
            masses / masses.sum(),
            (mean, variance),
            float(error),
        )

    @property
    def error(self) -> float:
        """The estimated absolute error of the cdf."""
        return self._error

    def with_error(self, error: float) -> "Count":
        other = copy(self)
        other._error = float(error)
        return other

    def distance(self, other: "Count") -> float:
        """The larger of the gap between the two cdfs and the relative gap between the means."""
        counts = np.arange(max(self.masses.size, other.masses.size))
        means = abs(self._mean() - other._mean()) / (self._mean() or 1)
        return max(float(np.abs(self._cdf(counts) - other._cdf(counts)).max()), means)

    def pmf(self, k: ArrayLike) -> Any:
        """The probability of exactly ``k``."""
        return self.pdf(k)

    def spares(self, probability: float = 0.95) -> int:
        """The fewest spares that cover every failure with this probability."""
        return int(self.ppf(checks.probability(probability, "probability")))

    def _mean(self) -> float:
        return self._moments[0]

    def _var(self) -> float:
        return self._moments[1]

    @cached_property
    def _from(self) -> Array:
        """The chance of k or more, for k up to one past the last."""
        tail = np.append(self.masses[::-1].cumsum()[::-1], 0)
        return tail / tail[0]

    def _pdf(self, x: Array) -> Array:
        possible = (x == np.floor(x)) & (x >= 0) & (x < self.masses.size)
        return np.where(possible, self.masses[np.where(possible, x, 0).astype(np.intp)], 0.0)

    def _sf(self, x: Array) -> Array:
        return self._from[np.clip(np.floor(x) + 1, 0, self.masses.size).astype(np.intp)]

    def _cdf(self, x: Array) -> Array:
        return 1 - self._sf(x)

    def _isf(self, q: Array) -> Array:
        return np.searchsorted(-self._from[1:], -q * (1 + _ROUNDING)).astype(float)

    def _ppf(self, q: Array) -> Array:
        return self._isf(1 - q)
