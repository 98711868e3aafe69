"""The further running after which the MTBF first reaches a target."""

import math
from functools import cached_property

import numpy as np

from relzoo.analytic.common.rates.life_quantities import Formula, mtbf
from relzoo.analytic.common.rates.likelihood import base_power
from relzoo.analytic.common.repairs import RepairSolution
from relzoo.analytic.posterior.marginal import QUADRATURE, TwoTailed
from relzoo.arrays import Array
from relzoo.numerics.links import EXP

_REACH = 600.0
"""Ages beyond the exponential of this count as never."""


class TimeToTarget(TwoTailed):
    """It is 0 if the target is met today, and infinite if the MTBF falls short and is not rising.

    The MTBF is monotone, so it has reached the target by some age if the better of today's and
    that age's has. Ages are held as their *stretch*, the log of their ratio to today's.
    """

    method = QUADRATURE

    def __init__(self, solution: RepairSolution) -> None:
        self.solution, self.problem = solution, solution.problem
        self.power, self.now = base_power(self.problem.family), self.problem.today
        self.today = mtbf(self.problem.family, self.now)

    @property
    def error(self) -> float:
        return max(self.solution.source.error, 1e-8)

    def _tail(self, stretch: float, below: bool) -> float:
        def line(shapes: Array) -> tuple[float, Array]:
            gain = stretch * np.maximum(1 - shapes * self.power, 0)
            return -1.0, self.today.line(shapes)[1] + gain

        best = self.solution.derived(Formula(EXP, line))
        return (best.sf if below else best.cdf)(self.problem.target)

    def _probability(self, x: Array, below: bool) -> Array:
        return np.array(
            [
                self._tail(min(math.log1p(t / self.now), _REACH), below)
                if 0 <= t < math.inf
                else float((t > 0) == below)
                for t in x
            ]
        )

    def _pdf(self, x: Array) -> Array:
        inside = np.where((x > 0) & (x < np.inf), x, self.now)
        slope = (self._cdf(inside * 1.001) - self._cdf(inside * 0.999)) / (0.002 * inside)
        return np.where(inside == x, slope, np.where(x == 0, np.inf, 0.0))

    def _solve(self, q: float, below: bool) -> float:
        from scipy.optimize import brentq

        def excess(y: float) -> float:
            return (self._tail(math.sinh(y), below) - q) * (1 if below else -1)

        if excess(0) >= 0:
            return 0.0
        if excess(far := math.asinh(_REACH)) <= 0:
            return math.inf
        return self.now * math.expm1(math.sinh(brentq(excess, 0, far, rtol=1e-8)))

    def _quantile(self, q: Array, below: bool) -> Array:
        return np.array([self._solve(level, below) for level in q])

    def has_moment(self, order: int) -> bool:
        """The age is a power of the MTBF's shortfall, which has no limit as the growth nears 0."""
        prior = self.problem.family.shape_prior
        if prior and prior.support[1] >= 1:
            return False

        def line(shapes: Array) -> tuple[Array, Array]:
            growth = 1 - shapes * self.power
            return 1 / growth, -self.today.line(shapes)[1] / growth

        return self.solution.derived(Formula(EXP, line)).has_moment(order)

    @cached_property
    def _moments(self) -> Array:
        from scipy.integrate import quad_vec

        def terms(stretch: float) -> Array:
            beyond = math.exp(stretch) * self._tail(stretch, False)
            return beyond * np.array([1, 2 * math.expm1(stretch)])

        last = min(math.log1p(self._solve(1e-12, False) / self.now), _REACH / 2)
        return quad_vec(terms, 0, last, epsrel=1e-6, norm="max")[0] * [self.now, self.now**2]

    def _mean(self) -> float:
        return float(self._moments[0])

    def _var(self) -> float:
        return float(self._moments[1] - self._moments[0] ** 2)
