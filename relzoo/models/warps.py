"""Changes of variable from the sampler's position z to a coordinate u.

A monotone spline centres and scales z, with a scale that changes smoothly from one tail to the
other, and then ``Bounds`` folds the line into the prior's support. Each step gives its Jacobian,
so a poor spline costs speed and never changes the posterior.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from relzoo.models.arrays import Tensor, namespace
from relzoo.problems.checks import Array

SPACING = 0.5
KNOTS = SPACING * np.arange(-10.0, 11.0)
_INNER = KNOTS[1:-1]


class Bounds(NamedTuple):
    """A map of the line onto an interval that may be open at either end, or be one point."""

    base: Tensor
    open_below: Tensor
    open_above: Tensor
    width: Tensor
    log_width: Tensor

    @classmethod
    def between(cls, low: float, high: float) -> Self:
        below, above = low == -math.inf, high == math.inf
        width = 0.0 if below or above else high - low
        base = (0.0 if below else low) if above else high
        return cls(base, float(below), float(above), width, math.log(width or 1))

    def fold(self, v: Tensor) -> tuple[Tensor, Tensor]:
        """The point in the interval, and the log of the slope there."""
        xp = namespace(v)
        up, down = xp.softplus(v), xp.softplus(-v)
        shift = self.open_above * up - self.open_below * down - self.width * xp.exp(-up)
        slope = self.log_width - (1 - self.open_below) * down - (1 - self.open_above) * up
        return self.base + shift, slope

    def unfold(self, u: Tensor) -> Tensor:
        """The inverse of ``fold``."""
        xp = namespace(u)
        gap = xp.maximum(xp.abs(u - self.base), 1e-300)
        one_sided = (self.open_above - self.open_below) * (gap + xp.log(-xp.expm1(-gap)))
        closed = xp.log(xp.maximum(self.width - gap, 1e-300)) - xp.log(gap)
        bounded = xp.where(self.width > 0, closed, one_sided)
        return xp.where(self.open_below * self.open_above > 0, u, bounded)


def spline_through(values: Array) -> Array:
    """The table of a quadratic spline whose control points are ``values`` at ``KNOTS``.

    It holds the centre, the first piece's offset and slope, and the change of slope at each knot.
    """
    centre = values[..., KNOTS.size // 2, None]
    steps = np.diff(values)
    slopes = np.maximum(steps, 1e-7 * steps.max(axis=-1, keepdims=True) + 1e-14) / SPACING
    first = slopes[..., :1]
    offset = -first * KNOTS[0] - SPACING * slopes[..., : KNOTS.size // 2].sum(-1, keepdims=True)
    return np.concatenate([centre, offset, first, np.diff(slopes)], axis=-1)


def stretch(z: Tensor, table: Tensor) -> tuple[Tensor, Tensor]:
    """The spline's value at ``z``, and its slope."""
    xp, first, changes = namespace(z), table[..., 2], table[..., 3:]
    past = z[..., None] - (_INNER - SPACING / 2)
    share = xp.clip(past / SPACING, 0, 1)
    bends = (changes * (share * (past - share * (SPACING / 2)))).sum(axis=-1)
    return table[..., 0] + (table[..., 1] + first * z + bends), first + (changes * share).sum(-1)


def unstretch(v: Tensor, table: Tensor) -> Tensor:
    """The inverse of ``stretch``, as the sum of the distance covered in each piece."""
    xp = namespace(v)
    joints = np.append(_INNER, KNOTS[-1]) - SPACING / 2
    values, slopes = stretch(xp.asarray(joints), table[..., None, :])
    rise = xp.clip(v[..., None], values[..., :-1], values[..., 1:]) - values[..., :-1]
    start = slopes[..., :-1]
    reached = xp.sqrt(xp.maximum(start**2 + 2 * table[..., 3:] * rise / SPACING, 0))
    before = xp.minimum(v - values[..., 0], 0) / slopes[..., 0]
    after = xp.maximum(v - values[..., -1], 0) / slopes[..., -1]
    return joints[0] + before + (2 * rise / (start + reached)).sum(axis=-1) + after


def blend(at: Tensor, nodes: Tensor, changes: Tensor) -> Tensor:
    """A table that moves linearly with ``at``, by ``changes[i]`` across the i-th pair of nodes."""
    share = namespace(at).clip((at[..., None] - nodes[..., 0, :]) / nodes[..., 1, :], 0, 1)
    return (share[..., None] * changes).sum(axis=-2)
