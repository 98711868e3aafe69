"""Lay a grid over one peak.

The grid is even in coordinates t. Each free coordinate is ``centre + scale * stretch(t)``, where
the centre and the scale are smooth functions of the later coordinates. So the grid follows a
curved ridge, narrows with a funnel, and reaches far into a tail. On it the trapezoid rule
converges geometrically. Laplace's approximation only places the first of a few coarse trial grids.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relzoo.analytic.engine.modes import Peak
from relzoo.analytic.engine.parameters import Box, lattice
from relzoo.analytic.engine.tables import (
    Span,
    Table,
    knots,
    log_stretch_slope,
    smoother,
    stretch,
    unstretch,
)
from relzoo.analytic.numerics.special import log_sum
from relzoo.problems.checks import Array

_FURTHEST = 60
_PASSES = 10


@dataclass(frozen=True)
class Placement:
    """For each axis: its knots, its table, and the range of t that holds the mass."""

    box: Box
    spans: tuple[Span, ...]
    tables: tuple[Table, ...]
    ranges: tuple[tuple[float, float], ...] = ()

    def on_lattice(self, axes: Sequence[Array]) -> tuple[Array, Array]:
        """The free coordinates and the log Jacobian at every combination of these values of t."""
        size = len(axes)
        y, log_jacobian = np.empty((size, *map(len, axes))), np.zeros(())
        smoothers = [smoother(self.spans[k], axes[k]) for k in range(1, size)]
        for k in reversed(range(size)):
            centre, log_scale = self.tables[k].on_lattice(smoothers[k:])
            t = axes[k].reshape(-1, *[1] * (size - k - 1))
            y[k] = centre + np.exp(log_scale) * stretch(t)
            log_jacobian = log_jacobian + log_scale + log_stretch_slope(t)
        return y, log_jacobian

    def at(self, t: Array) -> tuple[Array, Array]:
        """The same at scattered points."""
        y, log_jacobian = np.empty(t.shape), log_stretch_slope(t).sum(axis=0)
        smoothers = [smoother(self.spans[k], t[k]) for k in range(1, len(t))]
        for k, table in enumerate(self.tables):
            centre, log_scale = table.at(smoothers[k:])
            y[k] = centre + np.exp(log_scale) * stretch(t[k])
            log_jacobian += log_scale
        return y, log_jacobian

    def moved(self, wanted: Sequence[Table], spans: tuple[Span, ...]) -> "Placement":
        """A placement over new spans, from the tables that are wanted at the present knots."""
        tables: list[Table] = []
        smoothers: list[Array] = []  # From the present knots to the new knots of the later axes.
        for k in reversed(range(len(spans))):
            shape = [high - low + 1 for low, high in spans[k + 1 :]]
            centre, log_scale = wanted[k].at(smoothers)
            tables.insert(
                0, Table.of(centre.reshape(shape), log_scale.reshape(shape), wanted[k].anchor)
            )
            if k:
                y = centre + np.exp(log_scale) * stretch(knots(spans[k]))[:, None]
                old_centre, old_log_scale = self.tables[k].at(smoothers)
                t = unstretch((y - old_centre) * np.exp(-old_log_scale)).clip(-_FURTHEST, _FURTHEST)
                smoothers = [np.tile(each, (len(y), 1)) for each in smoothers]
                smoothers.insert(0, smoother(self.spans[k], t.ravel()))
        return Placement(self.box, spans, tuple(tables))


def _laplace(box: Box, peak: Peak, half: int) -> Placement:
    size = peak.position.size
    factor = np.linalg.qr(peak.frame[::-1].T)[1].T[::-1, ::-1]  # Upper triangular.
    factor = factor * np.sign(np.diag(factor))
    if not peak.converged:
        factor = np.diag(np.clip(np.diag(factor), 1e-12, 3.0))
    tables = []
    for k, centre in enumerate(peak.position):
        later = lattice([stretch(knots((-half, half)))] * (size - k - 1))
        shift = np.tensordot(factor[k, k + 1 :], later, 1)
        tables.append(Table.of(centre + shift, np.log(factor[k, k]) + 0 * shift, centre))
    return Placement(box, ((-half, half),) * size, tuple(tables))


def _fit(y: Array, logs: Array, span: Span, depth: float) -> tuple[Table, bool]:
    """The table that centres each row along the first axis, and whether it is nearly in force."""
    t, totals = knots(span).reshape(-1, *[1] * (logs.ndim - 1)), log_sum(logs, axis=0)
    drops, weights = totals.max() - totals, np.exp(logs - totals)
    mean = np.where(drops < 1e9, (weights * t).sum(axis=0), 0.0)
    spread = np.where(drops < 1e9, np.sqrt((weights * (t - mean) ** 2).sum(axis=0) + 0.1), 1.0)
    scale = (y[1 - span[0]] - y[-span[0]]) / stretch(np.ones(()))
    centre = y[-span[0]] + scale * stretch(mean)
    width = scale * (stretch(mean + spread) - stretch(mean - spread)) / 2
    log_scale = np.log(np.maximum(width, 1e-15 * np.abs(centre) + 1e-300))
    neck = np.where(drops < depth, log_scale + 0.01 * drops, np.inf).argmin()
    # The less a row weighs, the further off it may be.
    misfit = np.abs(mean) + 2 * np.abs(np.log(spread)) - 1.4 * (drops / depth) ** 2
    return Table.of(centre, log_scale, centre.flat[neck]), bool(misfit.max() < 0.6)


def _range(profile: Array, span: Span, depth: float) -> tuple[float, float]:
    """Where the log mass along an axis has fallen by ``depth``, which may lie beyond the span."""
    drops, ends = np.sqrt(np.minimum(profile.max() - profile, 1e4) / depth), []
    for side, edge in (drops[::-1], -span[0]), (drops, span[1]):
        last = int(np.flatnonzero(side < 1)[-1])
        if last == side.size - 1:
            further = (1 - side[-1]) / max(side[-1] - side[-2], 1e-3)
            ends.append(min(edge + min(further + 0.3, 2 + edge / 2), _FURTHEST))
        else:
            within = (1 - side[last]) / (min(side[last + 1], 1.5) - side[last])
            ends.append(edge - (side.size - 1 - last) + within)
    return -max(ends[0], 2.0), max(ends[1], 2.0)


def place(box: Box, peak: Peak, depth: float) -> Placement:
    """A placement that holds all but about ``exp(-depth)`` of the box's mass."""
    placement = _laplace(box, peak, math.ceil(unstretch(1.5 * np.sqrt(2 * depth))))
    for done in range(2 * _PASSES):  # The later passes only widen the spans.
        y, log_jacobian = placement.on_lattice([knots(span) for span in placement.spans])
        logs = np.fmax(box(y) + log_jacobian, -np.inf)
        if logs.max() == -np.inf:
            break
        wanted, ranges, settled = [], [], True
        for k, span in enumerate(placement.spans):
            table, fits = _fit(y[k][(0,) * k], logs, span, depth)
            low, high = _range(log_sum(logs.reshape(len(logs), -1)), span, depth)
            wanted.append(table if done < _PASSES else placement.tables[k])
            ranges.append((low, high))
            settled &= (fits or done >= _PASSES) and span[0] <= low and high <= span[1]
            logs = log_sum(logs, axis=0)
        if settled:
            return replace(placement, ranges=tuple(ranges))
        spans = ((min(math.floor(a - 0.5), -4), max(math.ceil(b + 0.5), 4)) for a, b in ranges)
        placement = placement.moved(wanted, tuple(spans))
    return replace(placement, ranges=placement.spans)
