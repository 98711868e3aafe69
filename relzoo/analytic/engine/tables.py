"""The centre and the scale of one coordinate, as smooth functions of the later coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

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


@dataclass(frozen=True)
class Table:
    """``values`` holds ``(centre - anchor) / scale`` and ``log(scale)`` at the later axes' knots.

    The anchor lies at the neck of any funnel. Both values then vary slowly, though the centre and
    the scale may change by many powers of ten from one knot to the next.
    """

    anchor: float
    values: Array

    @classmethod
    def of(cls, centre: Array, log_scale: Array, anchor: float) -> "Table":
        return cls(anchor, np.array([(centre - anchor) * np.exp(-log_scale), log_scale]))

    def _unpacked(self, values: Array) -> tuple[Array, Array]:
        return self.anchor + values[0] * np.exp(values[1]), values[1]

    def on_lattice(self, smoothers: Sequence[Array]) -> tuple[Array, Array]:
        """The centre and the log scale at every combination of the smoothers' rows."""
        values = self.values
        for matrix in smoothers:
            values = np.moveaxis(values, 1, -1) @ matrix.T
        return self._unpacked(values)

    def at(self, smoothers: Sequence[Array]) -> tuple[Array, Array]:
        """The same at scattered points, each of which has a row in every smoother."""
        values = self.values @ smoothers[-1].T if smoothers else self.values[:, None]
        for matrix in smoothers[-2::-1]:
            values = np.einsum("...kp,pk->...p", values, matrix)
        # Far beyond the knots, a scale must not run away.
        values = np.array(
            [values[0], values[1].clip(self.values[1].min() - 9, self.values[1].max() + 9)]
        )
        return self._unpacked(values)
