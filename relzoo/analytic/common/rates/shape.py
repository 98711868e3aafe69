"""Average over an unknown shape, or over a finite set of weighted rows.

A *conditional* is whatever a model knows given its shapes: a `Law` with one row for each shape, or
a record of several. It only needs a ``log_norm``. The functions expect NumPy's floating-point
warnings to be off.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from relzoo.analytic.common.rates.laws import Law, Tabulated
from relzoo.analytic.posterior.priors import landmarks, log_density, log_support
from relzoo.arrays import Array, blocks
from relzoo.errors import InputError
from relzoo.messages import prior_named
from relzoo.numerics.quadrature import (
    HOPELESS,
    INACCURATE,
    Integral,
    Panels,
    Rows,
    fails_to_fall,
    refine,
)
from relzoo.numerics.special import log_sum
from relzoo.problems.common.priors import ScalarPrior

LogFunction = Callable[[Any, Array], Array]
"""Maps a conditional and its shapes to logs, with rows along the last axis."""

_TOLERANCE = 1e-8
_REACH = 18.0
"""Shapes beyond exp(18) or its reciprocal leave doubles no digits, and are cut off."""
_COMMON_SHAPES = np.array([-1.5, -0.75, 0.0, 0.75, 1.5, 2.25])


@dataclass(frozen=True)
class Finite:
    """Rows with weights that sum to one. A known shape is the case of one row, at a scale of 1."""

    conditional: Any
    shapes: Array
    log_weights: Array
    error: float = 0.0

    @property
    def base(self) -> "Finite":
        return self

    def average(self, function: LogFunction, least: float = 0.0) -> Array:
        """The log of the posterior expectation of a function given in logs."""
        return log_sum(function(self.conditional, self.shapes) + self.log_weights)

    def resolving(self, function: LogFunction, least: float = 0.0) -> "Finite":
        """Rows that are enough to integrate the function."""
        return self

    def converges(self, function: LogFunction) -> bool:
        """Whether `average` is finite."""
        return bool(self.average(function) < np.inf)


class KnownShape(Finite):
    """The single row of a model whose shape is known."""

    largest = 1.0

    def __init__(self, given: Callable[[Array], Any]) -> None:
        super().__init__(given(np.ones(1)), np.ones(1), np.zeros(1))

    def at_shapes(self, shapes: Array | None) -> tuple[Any, Any]:
        """The conditional at given shapes, and their log posterior density."""
        return self.conditional, 0.0

    @property
    def log_evidence(self) -> float:
        return float(self.conditional.log_norm[0])

    def draw(self, rng: np.random.Generator, size: int) -> Iterator[tuple[Any, Array, Rows]]:
        """Batches of draws: a conditional, the drawn shapes, and each draw's row."""
        yield self.conditional, np.ones(size), np.zeros(size, dtype=np.intp)


class _LogShape(Tabulated):
    """Each node costs a whole conditional."""

    stride = 1.5
    accuracy = MappingProxyType({"tolerance": _TOLERANCE, "depth": 1e-3})


class UnknownShape:
    """The posterior of v = log(shape), with the conditional at each of its quadrature nodes."""

    def __init__(self, prior: ScalarPrior, given: Callable[[Array], Any]) -> None:
        self.prior, self.given, self.support = prior, given, log_support(prior)
        self.bounds = tuple(np.clip(self.support, -_REACH, _REACH))
        self.largest = min(prior.support[1], np.exp(_REACH))
        marks = np.concatenate([_COMMON_SHAPES, landmarks(prior)])
        self._marks = marks[np.abs(marks) < _REACH][None]

    def _at(self, v: Array) -> tuple[Any, Array, Array]:
        """The conditional, the shapes, and the unnormalised log posterior of v."""
        shapes = np.exp(v)
        conditional = self.given(shapes)
        return conditional, shapes, log_density(self.prior, v) + v + conditional.log_norm

    def at_shapes(self, shapes: Array | None) -> tuple[Any, Any]:
        assert shapes is not None
        conditional, _, logs = self._at(np.log(shapes))
        return conditional, logs - np.log(shapes) - self.log_evidence

    def _weighted(
        self, function: LogFunction, conditional: Any, shapes: Array, logs: Array
    ) -> Array:
        return np.where(logs < HOPELESS, -np.inf, logs + function(conditional, shapes))

    @cached_property
    def law(self) -> Law:
        """The law of v."""
        return _LogShape(
            lambda _, v: self._at(v.ravel())[2].reshape(v.shape),
            self._marks,
            *self.bounds,
        )

    @cached_property
    def log_evidence(self) -> float:
        value = float(self.law.log_norm[0])
        panels = self.law.table.panels
        edges = (panels.low[0], panels.logs[0, 0]), (panels.high[-1], panels.logs[-1, -1])
        if value < HOPELESS / 10:
            raise ArithmeticError(INACCURATE)
        if not np.isfinite(value) or any(abs(v) == _REACH and d > value - 14 for v, d in edges):
            raise InputError(
                "The posterior of the shape is improper, or lies beyond 1e-8 to 1e8. Give the "
                "shape a tighter prior, such as ",
                prior_named("between(1, 4)"),
                ", or the scale a proper one.",
            )
        return value

    def _finite(self, panels: Panels) -> tuple[Finite, Array]:
        conditional, shapes, logs = self._at(panels.points.ravel())
        logs = logs - self.log_evidence
        weights = logs + panels.log_weights.ravel()
        return Finite(conditional, shapes, weights - log_sum(weights)), logs

    @cached_property
    def _start(self) -> tuple[Finite, Array]:
        return self._finite(self.law.table.panels)

    @property
    def base(self) -> Finite:
        """Rows that are enough to integrate the posterior itself."""
        return self._start[0]

    @property
    def error(self) -> float:
        return max(float(self.law.table.error[0]), _TOLERANCE)

    def _integrate(self, function: LogFunction, least: float) -> Integral:
        def integrand(_: Rows, v: Array) -> Array:
            logs = self._weighted(function, *self._at(v.ravel())) - self.log_evidence
            return logs.reshape(*logs.shape[:-1], *v.shape)

        panels, (base, density) = self.law.table.panels, self._start
        logs = self._weighted(function, base.conditional, base.shapes, density)
        start = panels.holding(logs.reshape(*logs.shape[:-1], *panels.logs.shape))
        return refine(integrand, start, *self.bounds, tolerance=_TOLERANCE, least=least)

    def average(self, function: LogFunction, least: float = 0.0) -> Array:
        return self._integrate(function, least).log_value[..., 0]

    def resolving(self, function: LogFunction, least: float = 0.0) -> Finite:
        panels = self._integrate(function, least).panels
        return (
            self._start[0]
            if panels.row.size == self.law.table.panels.row.size
            else self._finite(panels)[0]
        )

    def converges(self, function: LogFunction) -> bool:
        """Judged at the far ends of the prior, where a moment can blow up unseen by the bulk."""
        rows, gaps = self.base, np.array([1e-9, 1e-6])
        centre = np.log(rows.shapes[rows.log_weights.argmax()])
        v, log_widths = np.array(
            [
                (end - side * gaps, np.log(gaps))
                if abs(end) < _REACH
                else ([side * _REACH, (side * _REACH + centre) / 2], [0, 0])
                for end, side in zip(self.support, (-1, 1), strict=True)
            ]
        ).swapaxes(0, 1)
        logs = self._weighted(function, *self._at(np.append(v, centre)))
        outer, inner = (logs[:4].reshape(2, 2) + log_widths).T
        return not (logs == np.inf).any() and not fails_to_fall(outer, inner, logs[4]).any()

    def draw(self, rng: np.random.Generator, size: int) -> Iterator[tuple[Any, Array, Rows]]:
        for part in blocks(size, budget=2000):
            rows = np.arange(part.stop - part.start)
            shapes = np.exp(self.law.draw(rng, np.zeros_like(rows)))
            yield self.given(shapes), shapes, rows


class Condensed:
    """One set of rows for every question, for a conditional too costly to build again and again.

    The rows are enough to integrate ``proxy``, whose outputs are cheap functions that are as sharp
    as the real ones, and draw on the same shapes.
    """

    error = 1e-6

    def __init__(self, parent: UnknownShape, proxy: LogFunction) -> None:
        self.parent, self.proxy = parent, proxy

    @cached_property
    def base(self) -> Finite:
        rows = self.parent.resolving(self.proxy)
        shares = self.proxy(rows.conditional, rows.shapes) + rows.log_weights
        kept = (rows.log_weights > -30) | (shares - log_sum(shares)[:, None] > -22).any(axis=0)
        return Finite(
            self.parent.given(rows.shapes[kept]), rows.shapes[kept], rows.log_weights[kept]
        )

    def average(self, function: LogFunction, least: float = 0.0) -> Array:
        return self.base.average(function)

    def resolving(self, function: LogFunction, least: float = 0.0) -> Finite:
        return self.base

    def converges(self, function: LogFunction) -> bool:
        return self.parent.converges(function)


Source = Finite | UnknownShape | Condensed


def over_shape(
    prior: ScalarPrior | None, given: Callable[[Array], Any]
) -> KnownShape | UnknownShape:
    """The posterior over the shape, refused at once if it is improper."""
    if prior is None:
        return KnownShape(given)
    shape = UnknownShape(prior, given)
    _ = shape.log_evidence
    return shape
