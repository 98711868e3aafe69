"""The life of a new unit, with the uncertainty in the parameters averaged in."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy import special

from relzoo.analytic.engine.grid import Mesh
from relzoo.analytic.engine.integral import Integral
from relzoo.analytic.engine.parameters import Points
from relzoo.analytic.engine.quantity import Quantity
from relzoo.analytic.lives import quantities
from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.marginal import QUADRATURE, Marginal
from relzoo.analytic.numerics.roots import solve_increasing
from relzoo.analytic.numerics.special import log_distance, log_sum
from relzoo.problems.checks import Array
from relzoo.problems.location_families import Normal


def _log_variance(lives: Lives) -> Array:
    if isinstance(lives.family, Normal):
        return 2 * np.log(lives.sigma) + 0 * lives.mu
    second = lives.log_moment(2)
    return np.where(second < np.inf, log_distance(second, 2 * lives.log_moment(1)), np.inf)


class Predictive(Marginal):
    """``lives`` maps the integral's points to distributions. An immune unit lives for ever."""

    method = QUADRATURE

    def __init__(self, integral: Integral, lives: Callable[[Points], Lives]) -> None:
        self.integral, self.lives, self._error = integral, lives, integral.error

    @property
    def error(self) -> float:
        return self._error

    def _average(self, log_function: Callable[[Lives], Array], *, bounded: bool = True) -> float:
        log_mean, error = self.integral.log_mean(
            lambda at: log_function(self.lives(at)), bounded=bounded
        )
        self._error = max(self._error, error)
        return float(np.exp(log_mean))

    @cached_property
    def _nodes(self) -> Lives:
        return self.lives(self.integral.mesh().points)

    @cached_property
    def _failing(self) -> float:
        """The probability that a unit ever fails."""
        if np.all(self._nodes.log_share == 0):
            return 1.0
        return self._average(lambda lives: lives.log_share + np.zeros(len(lives)))

    @cached_property
    def _mean_life(self) -> Marginal:
        measure = quantities.mean_life(self._nodes.family)
        return Quantity(self.integral, lambda at: measure.score(self.lives(at)), measure.link)

    def has_moment(self, order: int) -> bool:
        with np.errstate(all="ignore"):
            if self._failing < 1 or not self._mean_life.has_moment(order):
                return False
            if order == 1 and isinstance(self._nodes.family, Normal):
                return (
                    self._average(lambda lives: _log_variance(lives) / 2, bounded=False) < math.inf
                )
            return order == 1 or self._var() < math.inf

    def _mean(self) -> float:
        return self._mean_life.mean()

    def _var(self) -> float:
        return self._mean_life.var() + self._average(_log_variance, bounded=False)

    def _pdf(self, x: Array) -> Array:
        return np.array([self._average(partial(Lives.log_pdf, times=t)) for t in x])

    def _cdf(self, x: Array) -> Array:
        return np.array(
            [
                1 if t == np.inf else min(self._average(partial(Lives.log_cdf, times=t)), 1)
                for t in x
            ]
        )

    def _sf(self, x: Array) -> Array:
        return np.array(
            [0 if t == np.inf else min(self._average(partial(Lives.log_sf, times=t)), 1) for t in x]
        )

    def _solve(self, q: float, below: bool) -> float:
        """The time with a tail of q, found in asinh(time) for the normal and else in log(time)."""
        nodes, sign = self._nodes, 1 if below else -1
        if (q if below else 1 - q) >= self._failing and (q == 0 or self._failing < 1):
            return math.inf
        if q == 0:
            return float(np.min(nodes.time_at(-np.inf)))
        best = nodes[self.integral.mesh().log_weights.argmax(keepdims=True)]
        middle, sigma = float(best.quantile(0.5)[0]), float(np.ravel(best.sigma)[0])
        linear, tail = isinstance(nodes.family, Normal), Lives.log_cdf if below else Lives.log_sf

        def time(y: Array) -> tuple[Array, Array]:
            """The time, and the log of its derivative."""
            if linear:
                return middle + sigma * np.sinh(y), np.log(sigma * np.cosh(y))
            return middle * np.exp(y), math.log(middle) + y

        def log_mean(mesh: Mesh, method: Callable[[Lives, Array], Array], t: Array) -> Array:
            logs = mesh.evaluate(lambda at: method(self.lives(at), t))
            return log_sum(mesh.log_weights + logs)

        def question(mesh: Mesh) -> tuple[float, Callable[[Mesh], float]]:
            def excess(y: Array) -> tuple[Array, Array]:
                t, log_slope = time(y)
                log_tail = log_mean(mesh, tail, t)
                slope = np.exp(log_mean(mesh, Lives.log_pdf, t) + log_slope - log_tail)
                return sign * (log_tail - math.log(q)) + 0 * y, np.nan_to_num(slope)

            start = sign * special.ndtri(q) * (0.3 if linear else min(sigma, 1.0))
            t = time(solve_increasing(excess, np.array([start]), lower=-1500, upper=1500))[0]
            reached = log_mean(mesh, tail, t)
            return float(t[0]), lambda other: float(
                np.nan_to_num(abs(log_mean(other, tail, t) - reached))
            )

        value, error = (
            self.integral if q > self.integral.least_tail else self.integral.deeper
        ).settle(question)
        self._error = max(self._error, error)
        return value

    def _quantile(self, q: Array, failing: bool) -> Array:
        below, q = (q <= 0.5) == failing, np.minimum(q, 1 - q)
        return np.array([self._solve(*pair) for pair in zip(q, below, strict=True)])

    def _ppf(self, q: Array) -> Array:
        return self._quantile(q, failing=True)

    def _isf(self, q: Array) -> Array:
        return self._quantile(q, failing=False)
