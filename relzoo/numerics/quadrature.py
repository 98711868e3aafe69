"""Adaptive integration in logs, of many functions at once.

Each integrand is a *row*, with panels of its own. A panel holds the log integrand at Chebyshev
nodes. Panels are halved until their last Chebyshev coefficients are negligible and no peak can
hide between their nodes, and new ones are added outwards until the tails are negligible. So the
starting panels are only a hint, and no fixed grid can miss the mass.

The functions here expect NumPy's floating-point warnings to be off.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from relzoo.arrays import Array
from relzoo.numerics.roots import solve_increasing

Rows = NDArray[np.intp]
LogIntegrand = Callable[[Rows, Array], Array]
"""Maps row numbers (panels, 1) and points (panels, nodes) to logs (..., panels, nodes)."""

ORDER = 24
TOLERANCE = 1e-10
_NODES = chebyshev.chebpts1(ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, ORDER - 1)).T
_TO_PRIMITIVE = chebyshev.chebint(_TO_SERIES, lbnd=-1, axis=1)
_WEIGHTS = _TO_PRIMITIVE.sum(axis=1)
_NOISE = 1e-6  # Coefficients that stop falling below this level are the integrand's rounding.
_MOST_PANELS = 300
_REACH = 1e12
WORST_ERROR = 1e-5
HOPELESS = -1e13
"""A log this low has no digits left. It arises at absurd shapes, which carry no weight."""
INACCURATE = (
    "relzoo could not integrate this posterior accurately. Check that the priors are in the same "
    "unit as the data, or use rz.sample."
)


def nodes(low: Array, high: Array) -> Array:
    """The points at which each panel holds its integrand."""
    return ((low + high) / 2)[:, None] + ((high - low) / 2)[:, None] * _NODES


@dataclass(frozen=True)
class Panels:
    """Intervals in order of row and then of position, with the log integrand at their nodes."""

    row: Rows
    low: Array
    high: Array
    logs: Array

    @property
    def points(self) -> Array:
        return nodes(self.low, self.high)

    @property
    def log_weights(self) -> Array:
        """Quadrature weights at `points`."""
        return np.log(((self.high - self.low) / 2)[:, None] * _WEIGHTS)

    @cached_property
    def first(self) -> Rows:
        """Each row's first panel."""
        return np.flatnonzero(np.concatenate([[True], self.row[1:] != self.row[:-1]]))

    @cached_property
    def last(self) -> Rows:
        """Each row's last panel."""
        return np.concatenate([self.first[1:], [self.row.size]]) - 1

    def holding(self, logs: Array) -> "Panels":
        """The same intervals with another integrand."""
        return Panels(self.row, self.low, self.high, logs)


@dataclass(frozen=True)
class Integral:
    """Each row's log integral, which is ``inf`` if it diverges, and estimated relative error."""

    panels: Panels
    log_value: Array
    error: Array


def fails_to_fall(outer: Any, inner: Any, bulk: float) -> Any:
    """Whether a log integrand, taken at a far limit and halfway there, makes its integral diverge.

    ``bulk`` is its height amid the mass. Towards a bound, add the log of the distance left.
    """
    return (outer == np.inf) | ((outer > bulk - 30) & (outer >= inner - 0.05))


def panels_between(integrand: LogIntegrand, marks: Array, lower: Any, upper: Any) -> Panels:
    """Starting panels that break at each row's ``marks``, kept within its bounds."""
    low, high = (np.broadcast_to(bound, len(marks))[:, None] for bound in (lower, upper))
    edges = np.sort(np.clip(np.hstack([marks, marks[:, :1]]), low, high), axis=1)
    # Marks that all lie beyond one bound still leave a panel just inside it.
    empty = edges[:, :1] == edges[:, -1:]
    edges[:, :1] = np.where(empty, np.maximum(edges[:, :1] - 1, low), edges[:, :1])
    edges[:, -1:] = np.where(empty, np.minimum(edges[:, -1:] + 1, high), edges[:, -1:])
    row, at = np.nonzero(edges[:, 1:] > edges[:, :-1])
    start, end = edges[row, at], edges[row, at + 1]
    return Panels(row, start, end, integrand(row[:, None], nodes(start, end)))


def _any_output(flags: Array) -> Any:
    return flags.reshape(-1, flags.shape[-1]).any(axis=0)


def _measure(logs: Array) -> Array:
    """Each panel's top log, its integral and error relative to that, and how to treat it.

    The last two are the highest log that could hide between nodes, and whether the error can
    still be reduced.
    """
    if np.isnan(logs).any():
        raise ArithmeticError("relzoo could not evaluate this posterior's density.")
    top = logs.max(axis=-1)
    values = np.exp(logs - np.where(np.isfinite(top), top, 0.0)[..., None])
    series = np.abs(values @ _TO_SERIES[:, ORDER - 12 :])
    error = series[..., -3:].max(axis=-1)
    reducible = (error > _NOISE) | (error < 0.1 * series[..., :4].max(axis=-1))
    steps = np.abs(logs[..., 1:] - logs[..., :-1])
    beside_top = (logs[..., 1:] == top[..., None]) | (logs[..., :-1] == top[..., None])
    drop = np.where(beside_top & np.isfinite(steps), steps, 0.0).max(axis=-1)
    hidden = np.where(drop > 3, top + 2.5 * drop, -np.inf)
    return np.array([top, values @ _WEIGHTS / 2, error, hidden, reducible])


def refine(
    integrand: LogIntegrand,
    panels: Panels,
    lower: Any = -np.inf,
    upper: Any = np.inf,
    *,
    tolerance: float = TOLERANCE,
    depth: float = 1.0,
    least: float = 0.0,
) -> Integral:
    """Integrate each row between its bounds, starting from ``panels``.

    Leading axes of the integrand are several functions that share panels. Any panel that holds
    more than ``depth`` of its row's total meets the tolerance by itself, so a small depth resolves
    the tails. Totals below ``least`` are only resolved to the accuracy that ``least`` would need. A
    row whose tail still matters beyond 1e12 diverges.
    """
    measures = _measure(panels.logs)
    while True:
        top, mean, error, hidden, reducible = measures
        row, low, high, first, last = panels.row, panels.low, panels.high, panels.first, panels.last
        width = high - low
        peak = np.maximum.reduceat(top, first, axis=-1)
        peak = np.where(np.isfinite(peak), peak, 0.0)
        scale = np.exp(top - peak[..., row]) * width
        total = np.add.reduceat(scale * mean, first, axis=-1)
        floor = depth * np.maximum(total, least * np.exp(np.minimum(-peak, 700)))
        negligible = peak + np.log(floor * tolerance)

        rough = error * scale > tolerance * np.maximum(scale * mean, floor[..., row])
        split = _any_output(
            (rough & (reducible > 0)) | (hidden + np.log(width) > negligible[..., row])
        )
        split &= (last - first < _MOST_PANELS)[row] & (width > 1e-14 * np.abs(high) + 1e-300)
        middle = (low[split] + high[split]) / 2
        added: list[tuple[Array, ...]] = [
            (row[split], low[split], middle),
            (row[split], middle, high[split]),
        ]

        diverges = np.zeros(total.shape, dtype=bool)
        span = high[last] - low[first]
        for end, edge, bound, side in (first, low, lower, -1), (last, high, upper, 1):
            outer = panels.logs[..., end, min(-side, 0)]
            inner = panels.logs[..., end, min(-side, 0) - side]
            heavy = (outer + np.log(span) > negligible) | (outer - inner > 1e-9 * np.abs(outer))
            heavy &= (edge[end] != bound) & (total < np.inf)
            diverges |= heavy & (np.abs(edge[end]) > _REACH)
            grow = _any_output(heavy) & (np.abs(edge[end]) <= _REACH)
            further = edge[end] + side * np.maximum(2 * width[end], span / 2)
            ends = edge[end][grow], np.clip(further, lower, upper)[grow]
            added.append((row[end][grow], *ends[::side]))

        new_row, new_low, new_high = (np.concatenate(part) for part in zip(*added, strict=True))
        if not new_row.size:
            break
        logs = integrand(new_row[:, None], nodes(new_low, new_high))
        row, low, high = (
            np.concatenate([old[~split], new])
            for old, new in ((row, new_row), (low, new_low), (high, new_high))
        )
        order = np.lexsort((low, row))
        measures = np.concatenate([measures[..., ~split], _measure(logs)], axis=-1)[..., order]
        logs = np.concatenate([panels.logs[..., ~split, :], logs], axis=-2)[..., order, :]
        panels = Panels(row[order], low[order], high[order], logs)

    log_value = np.where(diverges | ~(total < np.inf), np.inf, peak + np.log(total))
    relative = np.add.reduceat(error * scale, first, axis=-1) * depth / floor
    relative = np.where(np.isfinite(log_value), relative, 0.0)
    # In a batch, a row at an absurd shape may fail and carry no weight. Its owner judges that.
    if first.size == 1 and (relative > WORST_ERROR).any():
        raise ArithmeticError(INACCURATE)
    return Integral(panels, log_value, relative)


class Tail:
    """The probability on the left or the right of any point, from resolved panels."""

    def __init__(self, integral: Integral, right: bool) -> None:
        panels, self.sign = integral.panels, -1.0 if right else 1.0
        density = np.exp(panels.logs - integral.log_value[panels.row, None])
        low, high, order = panels.low, panels.high, np.arange(panels.row.size)
        if right:  # Mirror the axis, so that small masses are summed first.
            order = np.lexsort((-high, panels.row))
            low, high, density = -high[order], -low[order], density[order, ::-1]
        self.first, self.last = panels.first, panels.last
        self.low, self.half = low, (high - low) / 2
        self.series = density @ _TO_SERIES * self.half[:, None]
        self.primitive = density @ _TO_PRIMITIVE * self.half[:, None]
        self.mass = density @ _WEIGHTS * self.half
        place = np.arange(low.size) - self.first[panels.row]
        padded = np.zeros((self.first.size, place.max() + 2))
        padded[panels.row, place + 1] = self.mass
        self.before = padded.cumsum(axis=1)[panels.row, place]

    def _find(self, keys: Array, row: Rows, values: Array) -> Rows:
        """The last panel of each row whose key is below the value."""
        low, high = self.first[row] + np.zeros(values.shape, np.intp), self.last[row]
        while (low < high).any():
            middle = (low + high + 1) // 2
            below = keys[middle] < values
            low, high = (
                np.where(below, middle, low),
                np.where(below, high, np.maximum(low, middle - 1)),
            )
        return low

    @staticmethod
    def _sum(series: Array, panel: Rows, z: Array) -> Array:
        return chebyshev.chebval(z, np.moveaxis(series[panel], -1, 0), tensor=False)

    def probability(self, row: Rows, x: Array) -> Array:
        x = np.broadcast_arrays(self.sign * x, row)[0]
        panel = self._find(self.low, row, x)
        z = np.clip((x - self.low[panel]) / self.half[panel] - 1, -1, 1)
        part = np.clip(self._sum(self.primitive, panel, z), 0, self.mass[panel]) * (z > -1)
        beyond = (z == 1) & (panel == self.last[row])
        return np.where(beyond, 1.0, np.minimum(self.before[panel] + part, 1.0))

    def quantile(self, row: Rows, q: Array) -> Array:
        q = np.broadcast_arrays(q, row)[0]
        panel = self._find(self.before, row, q)
        mass = self.mass[panel]
        wanted = np.clip(q - self.before[panel], 0, mass)
        unit = np.maximum(np.minimum(mass, q), 1e-300)

        def excess(z: Array) -> tuple[Array, Array]:
            part = self._sum(self.primitive, panel, z)
            return (part - wanted) / unit, self._sum(self.series, panel, z) / unit

        z = solve_increasing(excess, np.zeros(q.shape), lower=-1, upper=1)
        return self.sign * (self.low[panel] + self.half[panel] * (z + 1))
