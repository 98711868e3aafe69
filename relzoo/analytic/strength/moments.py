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
from typing import NamedTuple

import numpy as np

from relzoo.analytic.engine.integral import Integral
from relzoo.analytic.engine.parameters import Points
from relzoo.analytic.numerics.quadrature import INACCURATE, Rows, panels_between, refine
from relzoo.analytic.numerics.special import log_sum
from relzoo.analytic.strength.interference import Interference
from relzoo.analytic.strength.sides import Batch, Known, SystemStrength
from relzoo.problems.checks import Array

Terms = Callable[[Batch], Array]
"""Maps a batch of distributions to the logs of their terms, with a row for each."""

_BLOCK = 256
_MOST_NODES, _MOST_POINTS, _DEEPEST = 400_000, 2000, 400.0


class Moments(NamedTuple):
    """Of the chance of failing if ``failing``, and of working if not."""

    failing: bool
    mean: float
    variance: float
    error: float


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
        return self._rule[0][self._rule[1].argmax(keepdims=True)]

    def finer(self, steps: int) -> "Nodes":
        return replace(self, fineness=self.fineness + steps)

    def deeper(self) -> "Nodes":
        return replace(self, integral=self.integral.deeper) if self.integral else self

    def _blocks(self, terms: Terms) -> Iterator[tuple[Array, Array]]:
        batch, log_weights = self._rule
        for at in range(0, log_weights.size, _BLOCK):
            logs = np.atleast_2d(terms(batch[at : at + _BLOCK]))
            yield log_weights[at : at + _BLOCK, None], np.fmax(logs, -np.inf)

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
            scaled = np.exp(log_weights / 2 + logs - log_units)
            centred, outer = scaled - roots, scaled[log_weights[:, 0] < -self.depth]
            excess += roots[:, 0] @ centred
            products += centred.T @ centred
            rim += outer.T @ outer
        return 1 + excess, products - np.outer(excess, excess), rim


class _Sum:
    """The chance of failing, or of working, as a sum over one rule of points."""

    def __init__(
        self, stress: Nodes, strength: Nodes, system: tuple[int, int], failing: bool, error: float
    ) -> None:
        self.system, self.failing = system, failing
        typical = Interference(stress.heaviest, SystemStrength(strength.heaviest, *system))
        axis, found = typical.axis, {}

        def integrand(_: Rows, t: Array) -> Array:
            x, log_slope = axis.value(t.ravel())
            first = stress.log_means(lambda batch: batch[:, None].log_pdf(x))
            second = strength.log_means(lambda batch: self._log_tail(batch, x))
            found.update(zip(t.ravel().tolist(), np.vstack([first, second]).T, strict=True))
            return (first + second + log_slope).reshape(2, *t.shape)

        start = panels_between(integrand, typical.marks, *axis.bounds)
        panels = refine(integrand, start, *axis.bounds, tolerance=error).panels
        self.x, log_slope = axis.value(panels.points.ravel())
        self.axis = axis
        beyond = (
            stress.log_means(axis.log_beyond),
            strength.log_means(lambda batch: self._log_tail(batch, axis.ends)),
        )
        means = np.vstack([[found[t] for t in panels.points.ravel().tolist()], np.vstack(beyond).T])
        first, second = np.split(means.T, 2)
        logs = first + second + np.append(panels.log_weights.ravel() + log_slope, [0, 0])
        kept = (logs - log_sum(logs)[:, None] > math.log(1e-5 * error)).any(axis=0)
        if kept.sum() > _MOST_POINTS:
            raise ArithmeticError(INACCURATE)
        self.x, self.kept_ends = self.x[kept[:-2]], kept[-2:]
        self.log_units, self.log_total = (first[0, kept], second[0, kept]), log_sum(logs[0])
        self.shares = np.exp(logs[0, kept] - self.log_total)

    def _log_tail(self, batch: Batch, x: Array) -> Array:
        return SystemStrength(batch[:, None], *self.system).log_tail(x, self.failing)

    def _stress_terms(self, batch: Batch) -> Array:
        within = np.atleast_2d(batch[:, None].log_pdf(self.x))
        return np.hstack([within, self.axis.log_beyond(batch)[:, self.kept_ends]])

    def _strength_terms(self, batch: Batch) -> Array:
        return self._log_tail(batch, np.append(self.x, self.axis.ends[self.kept_ends]))

    def moments(self, stress: Nodes, strength: Nodes) -> tuple[Array, Array]:
        """The log mean and standard deviation, and the variance's share on each side's rim."""
        a, a_spread, a_rim = stress.spread(self._stress_terms, self.log_units[0])
        b, b_spread, b_rim = strength.spread(self._strength_terms, self.log_units[1])
        a_square, b_square = np.outer(a, a) + a_spread, np.outer(b, b) + b_spread
        parts = a_spread * b_square + np.outer(a, a) * b_spread, a_rim * b_square, a_square * b_rim
        variance, *rims = (self.shares @ part @ self.shares for part in parts)
        logs = self.log_total + np.log([self.shares @ (a * b), np.sqrt(variance)])
        return logs, np.array(rims) / variance


def _settled(sides: list[Nodes], system: tuple[int, int], failing: bool, aim: float) -> Moments:
    """Deepen each grid until its rim is negligible, and refine both until two levels agree."""
    sides = [side.finer(-1) for side in sides]
    while True:
        total = _Sum(sides[0], sides[1], system, failing, 10 * aim)
        if total.log_total < -1e4:  # Far below the smallest double.
            return Moments(failing, 0.0, 0.0, 0.0)
        logs, rims = total.moments(*sides)
        shallow = [
            rim > aim and it.depth < _DEEPEST / 3 for it, rim in zip(sides, rims, strict=True)
        ]
        if not any(shallow):
            break
        sides = [it.deeper() if deepen else it for it, deepen in zip(sides, shallow, strict=True)]
    for _ in range(5):
        sides = [side.finer(1) for side in sides]
        before, (logs, rims) = logs, total.moments(*sides)
        error = float(np.abs(logs - before).max())
        if not error > aim or max(side.size for side in sides) > _MOST_NODES / 2:
            break
    if not (error := max(error, rims.max())) < 0.01:
        raise ArithmeticError(INACCURATE)
    return Moments(failing, math.exp(logs[0]), math.exp(2 * logs[1]), error)


def known(distribution: Known) -> Nodes:
    return Nodes(None, lambda _: distribution)


def moments(stress: Nodes, strength: Nodes, system: tuple[int, int], aim: float) -> Moments:
    """Of whichever chance is the smaller, to a relative error of ``aim`` if that can be reached."""
    typical = Interference(stress.heaviest, SystemStrength(strength.heaviest, *system))
    return _settled([stress, strength], system, bool(typical.log_odds(1e-4)[0] > 0), aim)
