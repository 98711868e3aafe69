"""The life of a new unit, with the uncertainty in the parameters averaged in."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.posterior.marginal import DRAWS, QUADRATURE, TwoTailed, smaller_tail
from relzoo.arrays import Array
from relzoo.numerics.roots import solve_increasing
from relzoo.problems.common.location_families import Normal


class Predictive(TwoTailed):
    """``solution`` is a `LifeSolution`. An immune unit lives for ever."""

    def __init__(self, solution: Any) -> None:
        self.solution, self.family, self._error = solution, solution.problem.family, 0.0
        self._moments = cache(np.errstate(all="ignore")(solution.new_life_moment))

    @property
    def method(self) -> str:  # type: ignore[override]
        return DRAWS if self.solution.sampled else QUADRATURE

    @property
    def error(self) -> float:
        return self._error or self.solution.log_average(lambda lives: np.zeros(len(lives)))[1]

    def _average(self, log_function: Callable[[Lives], Array]) -> float:
        log_mean, error = self.solution.log_average(log_function)
        self._error = max(self._error, error)
        return float(np.exp(log_mean))

    @cached_property
    def _typical(self) -> Lives:
        return self.solution.typical()

    @cached_property
    def _failing(self) -> float:
        """The probability that a unit ever fails."""
        if getattr(self.solution.problem, "defective", None) in (None, 1):
            return 1.0
        return self._average(lambda lives: lives.log_share + np.zeros(len(lives)))

    def has_moment(self, order: int) -> bool:
        return self._failing == 1 and self._moments(order) < math.inf

    def _mean(self) -> float:
        return self._moments(1)

    def _var(self) -> float:
        return self._moments(2)

    def _pdf(self, x: Array) -> Array:
        low, high = self.family.support
        density = [partial(Lives.log_pdf, times=t) if low <= t < high else None for t in x]
        return np.array([self._average(each) if each else 0.0 for each in density])

    def _probability(self, x: Array, below: bool) -> Array:
        tail, (low, high) = Lives.log_cdf if below else Lives.log_sf, self.family.support
        return np.array(
            [
                min(self._average(partial(tail, times=t)), 1)
                if low < t < high
                else float((t >= high) == below)
                for t in x
            ]
        )

    def _end(self, below: bool) -> float:
        threshold = getattr(self.solution.problem, "threshold", None)
        if threshold is None or not below:
            return self.family.support[0 if below else 1]
        return threshold if isinstance(threshold, float) else threshold.support[0]

    def _solve(self, q: float, below: bool) -> float:
        """The time with a tail of q, found in asinh(time) for the normal and else in log(time)."""
        if self._failing < 1 and (q if below else 1 - q) >= self._failing:
            return math.inf
        if q == 0:
            return self._end(below)
        middle, sigma = float(self._typical.quantile(0.5)[0]), np.ravel(self._typical.sigma)[0]
        linear, sign = isinstance(self.family, Normal), 1 if below else -1

        def time(y: Array) -> tuple[Array, Array]:
            """The time, and its derivative."""
            if linear:
                return middle + sigma * np.sinh(y), sigma * np.cosh(y)
            return middle * np.exp(y), middle * np.exp(y)

        def excess(y: Array) -> tuple[Array, Array]:
            t, slope = time(y)
            tail = self._probability(t, below)
            return sign * np.log(tail / q), np.nan_to_num(slope * self._pdf(t) / tail)

        start = sign * special.ndtri(q) * (0.3 if linear else min(sigma, 1.0))
        found = solve_increasing(excess, [start], lower=-1500, upper=1500, tolerance=1e-5)
        return float(time(found)[0][0])

    def _quantile(self, q: Array, below: bool) -> Array:
        return np.array([self._solve(*pair) for pair in zip(*smaller_tail(q, below), strict=True)])
