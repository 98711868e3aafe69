"""The centre and the scale of one coordinate, as smooth functions of the later coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from relzoo.analytic.engine.parameters import lattice
from relzoo.problems.checks import Array

Span = tuple[int, int]
"""The first and the last knot along an axis. Knots lie at whole values of t."""

_BEND = 3.0
_BANDWIDTH = 0.8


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
