"""The mean and variance of the reliability, over two independent posteriors.

On one rule of points x, the chance of failure is a sum of products: a term of the stress's
parameters alone, times one of the strength's. So its moments need only each side's own means and
covariances at those points, and never a grid over both sides. The functions expect NumPy's
floating-point warnings to be off.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from relzoo.analytic.stress_strength.interference import Interference
from relzoo.analytic.stress_strength.sides import Batch, Known, SystemStrength
from relzoo.arrays import Array, blocks
from relzoo.numerics.grid.integral import Integral
from relzoo.numerics.parameters import Points
from relzoo.numerics.quadrature import INACCURATE
from relzoo.numerics.special import log_sum

Terms = Callable[[Batch], Array]
"""Maps a batch of distributions to the logs of their terms, with a row for each."""

_BLOCK = 256
_MOST_TERMS = 6_000_000
"""Nodes times points, past which nothing more is refined."""
_MOST_POINTS, _DEEPEST = 1000, 130.0
_SCAN = np.arange(-40, 41) / 2


class Moments(NamedTuple):
    """Of the chance of failing if ``failing``, and of working if not."""

    failing: bool
    mean: float
    variance: float
    error: float

    def mean_of(self, failing: bool) -> float:
        return self.mean if failing == self.failing else 1 - self.mean


@dataclass(frozen=True)
class Nodes:
    """One side's posterior as weighted distributions. A known side has no ``integral``."""

    integral: Integral | None
    batch_at: Callable[[Points], Batch]
    fineness: int = 0

    @cached_property
    def _rule(self) -> tuple[Batch, Array]:
        if self.integral is None:
            return self.batch_at({}), np.zeros(1)
        points, weights = self.integral.nodes(self.fineness, math.exp(-self.depth - 8))
        return self.batch_at(points), np.log(weights)

    @property
    def depth(self) -> float:
        return self.integral.plan.depth if self.integral else math.inf

    @property
    def size(self) -> int:
        return self._rule[1].size

    @property
    def heaviest(self) -> Batch:
        return self._rule[0][[int(self._rule[1].argmax())]]

    def finer(self, steps: int) -> "Nodes":
        return replace(self, fineness=self.fineness + steps)

    def deeper(self) -> "Nodes":
        return replace(self, integral=self.integral.deeper) if self.integral else self

    def _blocks(self, terms: Terms) -> Iterator[tuple[Array, Array]]:
        batch, log_weights = self._rule
        for part in blocks(log_weights.size, budget=_BLOCK):
            logs = np.atleast_2d(terms(batch[part]))
            yield log_weights[part, None], np.fmax(logs, -np.inf)

    def log_means(self, terms: Terms) -> Array:
        """The logs of each term's mean and root mean square."""
        sums = [[log_sum(w + k * logs, axis=0) for k in (1, 2)] for w, logs in self._blocks(terms)]
        return log_sum(np.array(sums), axis=0) / [[1], [2]]

    def spread(self, terms: Terms, log_units: Array) -> tuple[Array, Array, Array]:
        """In the given units, which are close to the terms' means: those means, their covariance,
        and the part of their mean products that comes from the rim of the grid.
        """
        excess, products, rim = np.zeros(log_units.size), *np.zeros((2, *[log_units.size] * 2))
        for log_weights, logs in self._blocks(terms):
            roots = np.exp(log_weights / 2)
            # Subnormal numbers would slow the products a hundredfold.
            scaled = np.exp(np.maximum(log_weights / 2 + logs - log_units, -300))
            centred, outer = scaled - roots, scaled[log_weights[:, 0] < -self.depth]
            excess += roots[:, 0] @ centred
            products += centred.T @ centred
            rim += outer.T @ outer
        return 1 + excess, products - np.outer(excess, excess), rim


class _Sum:
    """The chance of failing, or of working, by the trapezoid rule in s.

    The axis is stretched by sinh(s) about the place where the two sides meet. The rule is even,
    because adapting it would chase each narrow density among the nodes, whose average is smooth.
    """

    def __init__(self, stress: Nodes, strength: Nodes, system: tuple[int, int], aim: float) -> None:
        typical = Interference(stress.heaviest, SystemStrength(strength.heaviest, *system))
        self.axis, self.failing = typical.axis, bool(typical.log_odds(1e-7)[0] > 0)
        self.sides, self.system, self.least = (stress, strength), system, math.log(aim / 1e4)
        self.centre, self.width = typical.meeting()
        self.range = np.arcsinh((np.array(self.axis.bounds) - self.centre) / self.width)
        self._lay(np.unique(_SCAN.clip(*self.range)))
        self.range = np.clip([self.s[0] - 0.5, self.s[-1] + 0.5], *self.range)

    def _lay(self, s: Array) -> None:
        """Keep the points that matter to the mean, or to a bound on the mean square."""
        self.x, log_slope = self.axis.value(self.centre + self.width * np.sinh(s))
        spans = np.diff(s, prepend=s[0]) + np.diff(s, append=s[-1])
        self.ends = np.ones(2, dtype=bool)
        first = self.sides[0].log_means(self._stress_terms)
        second = self.sides[1].log_means(self._strength_terms)
        log_weights = np.append(log_slope + np.log(self.width * np.cosh(s) * spans / 2), [0, 0])
        logs = first + second + log_weights
        if not (kept := (logs - log_sum(logs)[:, None] > self.least).any(axis=0))[:-2].any():
            raise ArithmeticError(INACCURATE)
        self.s, self.x, self.ends = s[kept[:-2]], self.x[kept[:-2]], kept[-2:]
        self.log_units, self.log_total = (first[0, kept], second[0, kept]), log_sum(logs[0])
        self.shares = np.exp(logs[0, kept] - self.log_total)

    def with_step(self, step: float) -> Self:
        self._lay(np.linspace(self.range[0], self.range[1], 2 + int(np.ptp(self.range) / step)))
        return self

    def _stress_terms(self, batch: Batch) -> Array:
        within = np.atleast_2d(batch[:, None].log_pdf(self.x))
        return np.hstack([within, self.axis.log_beyond(batch)[:, self.ends]])

    def _strength_terms(self, batch: Batch) -> Array:
        x = np.append(self.x, self.axis.ends[self.ends])
        return SystemStrength(batch[:, None], *self.system).log_tail(x, self.failing)

    def moments(self, stress: Nodes, strength: Nodes) -> tuple[Array, Array]:
        """The log mean and standard deviation, and the variance's share on each side's rim."""
        a, a_spread, a_rim = stress.spread(self._stress_terms, self.log_units[0])
        b, b_spread, b_rim = strength.spread(self._strength_terms, self.log_units[1])
        a_square, b_square = np.outer(a, a) + a_spread, np.outer(b, b) + b_spread
        parts = a_spread * b_square + np.outer(a, a) * b_spread, a_rim * b_square, a_square * b_rim
        variance, *rims = (self.shares @ part @ self.shares for part in parts)
        logs = self.log_total + np.log([self.shares @ (a * b), np.sqrt(variance)])
        return logs, np.array(rims) / variance


def known(distribution: Known) -> Nodes:
    return Nodes(None, lambda _: distribution)


def moments(stress: Nodes, strength: Nodes, system: tuple[int, int], aim: float) -> Moments:
    """Of the smaller chance, to a relative error of ``aim`` if that can be reached.

    Each grid is deepened until its rim is negligible. Then the grids and the rule are refined
    together, until two levels agree.
    """
    sides, step = [stress.finer(-1), strength.finer(-1)], 0.12
    while True:
        total = _Sum(sides[0], sides[1], system, aim).with_step(step)
        if total.log_total < -1000:  # Far below the smallest double.
            return Moments(total.failing, 0.0, 0.0, 0.0)
        logs, rims = total.moments(*sides)
        shallow = (rims > aim) & [side.depth < _DEEPEST for side in sides]
        if not shallow.any():
            break
        sides = [it.deeper() if deepen else it for it, deepen in zip(sides, shallow, strict=True)]
    error = math.inf
    while error > aim:
        sides, step = [side.finer(1) for side in sides], 0.7 * step
        before, (logs, rims) = logs, total.with_step(step).moments(*sides)
        error = float(np.abs(logs - before).max())
        points = total.x.size
        if points * max(side.size for side in sides) > _MOST_TERMS or points > _MOST_POINTS:
            break
    if not (error := max(error, rims.max())) < 0.01:
        raise ArithmeticError(INACCURATE)
    return Moments(total.failing, math.exp(logs[0]), math.exp(2 * logs[1]), error)
