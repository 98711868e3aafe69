"""Lay a grid over one peak: each coordinate's centre and scale follow the later coordinates.

The grid is even in coordinates t. Each free coordinate is ``centre + scale * stretch(t)``, where
the centre and the scale are smooth functions of the later coordinates. So the grid follows a
curved ridge, narrows with a funnel, and reaches far into a tail. On it the trapezoid rule
converges geometrically. Laplace's approximation only places the first of a few coarse trial grids.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from relzoo.arrays import Array
from relzoo.numerics.parameters import Box, lattice
from relzoo.numerics.peaks import Peak
from relzoo.numerics.special import log_sum

Span = tuple[int, int]
"""The first and the last knot along an axis. Knots lie at whole values of t."""
_BEND = 3.0
_BANDWIDTH = 0.8
_FURTHEST = 60
_PASSES = 10


def stretch(t: Array) -> Array:
    """Even near 0, and exponential in the tails."""
    return _BEND * np.sinh(t / _BEND)


def unstretch(w: Array) -> Array:
    return _BEND * np.arcsinh(w / _BEND)


def log_stretch_slope(t: Array) -> Array:
    return np.log(np.cosh(t / _BEND))


def knots(span: Span) -> Array:
    return np.arange(span[0], span[1] + 1.0)


@lru_cache(maxsize=256)
def _differences(span: Span) -> tuple[Array, Array]:
    """Matrices that give the slope and half the curvature at each knot."""
    w = stretch(knots(span))
    identity = np.eye(w.size)
    second = np.diff(np.diff(identity, axis=0) / np.diff(w)[:, None], axis=0)
    second /= (w[2:] - w[:-2])[:, None]
    return np.asarray(np.gradient(identity, w, axis=0)), np.pad(second, ((1, 1), (0, 0)))


def smoother(span: Span, t: Array) -> Array:
    """The matrix from values at the knots to values at t: a smooth blend of local parabolas."""
    slope, curvature = _differences(span)
    distances = np.clip(t, span[0] - 3, span[1] + 3)[:, None] - knots(span)
    weights = np.exp(-0.5 * (distances / _BANDWIDTH) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    gap = stretch(t)[:, None] - stretch(knots(span))
    return weights + (weights * gap) @ slope + (weights * gap * gap) @ curvature


def _filled(layers: Array, known: Array) -> Array:
    """Each unknown entry takes the mean of its neighbours, spreading out from the known ones."""
    layers = np.concatenate([np.where(known, layers, 0.0), known[None]])
    while not (known := layers[-1] > 0).all():
        sums = np.zeros(layers.shape)
        for axis in range(1, layers.ndim):
            moved, source = sums.swapaxes(0, axis), layers.swapaxes(0, axis)
            moved[1:] += source[:-1]
            moved[:-1] += source[1:]
        layers = np.where(known, layers, sums / np.maximum(sums[-1], 1))
    return layers[:-1]


@dataclass(frozen=True)
class Table:
    """At each knot, ``values`` holds a trend, ``(centre - trend) / scale`` and log(scale).

    The trend is a line through the narrowest rows. All three then vary slowly, though the centre
    and the scale may change by many powers of ten from one knot to the next.
    """

    values: Array

    @classmethod
    def fitted(
        cls, centre: Array, log_scale: Array, drops: Array, spans: Sequence[Span]
    ) -> "Table":
        """``drops`` says how far each row's log mass lies below the greatest, or is infinite."""
        if not spans:
            return cls(np.array([centre, 0 * centre, log_scale]))
        log_weights = -(log_scale + 0.05 * drops).ravel()
        neck, weights = log_weights.argmax(), np.exp(log_weights - log_weights.max())
        w = lattice([stretch(knots(span)) for span in spans]).reshape(len(spans), -1).T
        design = np.column_stack([np.ones(len(w)), w - w[neck]])
        gaps = centre.ravel() - centre.flat[neck]
        line = np.linalg.lstsq(design * weights[:, None], gaps * weights, rcond=1e-13)[0]
        trend = centre.flat[neck] + (design @ line).reshape(centre.shape)
        offsets = (centre - trend) * np.exp(-log_scale)
        return cls(np.array([trend, *_filled(np.array([offsets, log_scale]), drops < np.inf)]))

    @staticmethod
    def unpacked(values: Array) -> tuple[Array, Array]:
        """The centre and the log scale."""
        return values[0] + values[1] * np.exp(values[2]), values[2]

    def on_lattice(self, smoothers: Sequence[Array]) -> tuple[Array, Array]:
        """The centre and the log scale at every combination of the smoothers' rows."""
        values = self.values
        for matrix in smoothers:
            values = np.moveaxis(values, 1, -1) @ matrix.T
        return self.unpacked(values)

    def at(self, smoothers: Sequence[Array]) -> Array:
        """The three values at scattered points, each of which has a row in every smoother."""
        values = self.values @ smoothers[-1].T if smoothers else self.values[:, None]
        for matrix in smoothers[-2::-1]:
            values = np.einsum("...kp,pk->...p", values, matrix)
        return values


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
            centre, log_scale = Table.unpacked(table.at(smoothers[k:]))
            y[k] = centre + np.exp(log_scale) * stretch(t[k])
            log_jacobian += log_scale
        return y, log_jacobian

    def widened(self, log_mass: Array, least: float) -> "Placement":
        """Ranges that go a step beyond each face of a grid whose log mass exceeds ``least``."""
        ranges = []
        for k, (low, high) in enumerate(self.ranges):
            first, last = (bool(log_sum(log_mass.take(end, k).ravel()) > least) for end in (0, -1))
            span = self.spans[k]
            ranges.append(
                (max(low - first, min(span[0] - 2, low)), min(high + last, max(span[1] + 2, high)))
            )
        return replace(self, ranges=tuple(ranges))

    def moved(self, wanted: Sequence[Table], spans: tuple[Span, ...]) -> "Placement":
        """A placement over new spans, from the tables that are wanted at the present knots."""
        tables: list[Table] = []
        # From the present knots to the later axes' new ones. Only a trend is carried far out.
        exact: list[Array] = []
        near: list[Array] = []
        for k in reversed(range(len(spans))):
            shape = [high - low + 1 for low, high in spans[k + 1 :]]
            values, old = (
                np.vstack([each.at(exact)[:1], each.at(near)[1:]])
                for each in (wanted[k], self.tables[k])
            )
            tables.insert(0, Table(values.reshape(3, *shape)))
            if k:
                (centre, log_scale), (old_centre, old_log_scale) = map(
                    Table.unpacked, (values, old)
                )
                y = centre + np.exp(log_scale) * stretch(knots(spans[k]))[:, None]
                t = unstretch((y - old_centre) * np.exp(-old_log_scale)).ravel()
                (low, high), repeats = self.spans[k], (len(y), 1)
                exact = [
                    smoother((low, high), t.clip(-_FURTHEST, _FURTHEST)),
                    *(np.tile(each, repeats) for each in exact),
                ]
                near = [
                    smoother((low, high), t.clip(low - 1, high + 1)),
                    *(np.tile(each, repeats) for each in near),
                ]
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
        tables.append(
            Table(np.array([centre + shift, 0 * shift, np.log(factor[k, k]) + 0 * shift]))
        )
    return Placement(box, ((-half, half),) * size, tuple(tables))


def _least_nearby(values: Array) -> Array:
    """The least of each value and its neighbours along the axes."""
    least = np.array(values)
    for axis in range(least.ndim):
        moved, source = least.swapaxes(0, axis), values.swapaxes(0, axis)
        moved[1:] = np.minimum(moved[1:], source[:-1])
        moved[:-1] = np.minimum(moved[:-1], source[1:])
    return least


def _beyond_the_knots(logs: Array, t: Array) -> Array:
    """For each row that is highest at an end, the t of the top of a parabola through that end."""
    best, logs = logs.argmax(axis=0), logs - log_stretch_slope(t)
    tops = np.full(logs.shape[1:], np.nan)
    for end, side in (0, -1), (len(t) - 1, 1):
        w, last = side * stretch(t[end::-side][:3]), logs[end::-side][:3]
        outer, inner = (last[:2] - last[1:]) / (w[:2] - w[1:])
        bend = np.maximum((inner - outer) / (w[0] - w[2]), 1e-300)
        top = np.clip((w[0] + w[1]) / 2 + outer / (2 * bend), w[0], 5 * w[0])
        tops = np.where((best == end) & (outer > 1 / w[0]), side * unstretch(top), tops)
    return tops


def _fit(y: Array, logs: Array, spans: Sequence[Span], depth: float) -> tuple[Table, float]:
    """The table that centres each row along the first axis, and how far the rows are from it."""
    span = spans[0]
    t, totals = knots(span).reshape(-1, *[1] * (logs.ndim - 1)), log_sum(logs, axis=0)
    drops, weights = totals.max() - totals, np.exp(logs - totals)
    mean = np.where(drops < 1e9, (weights * t).sum(axis=0), 0.0)
    spread = np.where(drops < 1e9, np.sqrt((weights * (t - mean) ** 2).sum(axis=0) + 0.1), 1.0)
    scale = (y[1 - span[0]] - y[-span[0]]) / stretch(np.ones(()))
    width = scale * (stretch(mean + spread) - stretch(mean - spread)) / 2
    if (np.abs(mean) > min(-span[0], span[1]) - 1).any():
        further = _beyond_the_knots(logs, t)
        mean = np.where(np.isfinite(further) & (drops < 1e9), further, mean)
    centre = y[-span[0]] + scale * stretch(mean)
    log_scale = np.log(np.maximum(width, 1e-15 * np.abs(centre) + 1e-300))
    # The less a row weighs, the further off it may be. But a row that is off only seems light.
    least = np.minimum(drops, _least_nearby(drops) + depth / 2)
    misfit = np.abs(mean) + 2 * np.abs(np.log(spread)) - 1.4 * (least / depth) ** 2
    table = Table.fitted(
        centre, log_scale, np.where((least < 1.5 * depth) & (drops < 1e9), least, np.inf), spans[1:]
    )
    return table, float(misfit.max())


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
    best, least = replace(placement, ranges=placement.spans), (math.inf, math.inf)
    for done in range(2 * _PASSES):  # The later passes only widen the spans.
        y, log_jacobian = placement.on_lattice([knots(span) for span in placement.spans])
        logs = np.fmax(box(y) + log_jacobian, -np.inf)
        if logs.max() == -np.inf or not np.isfinite(y).all():
            break
        wanted, ranges, misfit, short = [], [], 0.0, False
        for k, span in enumerate(placement.spans):
            table, off = _fit(y[k][(0,) * k], logs, placement.spans[k:], depth)
            low, high = _range(log_sum(logs.reshape(len(logs), -1)), span, depth)
            wanted.append(table if done < _PASSES else placement.tables[k])
            ranges.append((low, high))
            misfit, short = max(misfit, off), short or low < span[0] or high > span[1]
            logs = log_sum(logs, axis=0)
        if (short, misfit) < least or (short and least[0]):
            best, least = replace(placement, ranges=tuple(ranges)), (short, misfit)
        if not least[0] and (least[1] < 0.6 + 0.1 * done or done >= _PASSES):
            break
        spans = ((min(math.floor(a - 0.5), -4), max(math.ceil(b + 0.5), 4)) for a, b in ranges)
        placement = placement.moved(wanted, tuple(spans))
    return best
