"""Choose the direction in which to cut each grid along the level sets of a score.

Lines that graze a level set differ sharply from their neighbours, so their sum is inaccurate. One
axis usually meets every level set squarely. Where none does, as when a level set runs into a bound,
the mass is shared smoothly among the axes, and each cuts the part that suits it.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from relzoo.analytic.engine.crossing import END, Crossing, Lines
from relzoo.analytic.engine.grid import Grid, Mesh
from relzoo.analytic.numerics.blocks import blocks
from relzoo.problems.checks import Array


def squared_slopes(scores: Array, grid: Grid) -> Array:
    """The score's squared slope along each axis: 0 beside a turn, or on a broken line."""
    squares, ends = np.empty((scores.ndim, *scores.shape)), np.abs(scores) == END
    for axis, step in enumerate(grid.steps):
        rises = np.diff(scores.swapaxes(0, axis), axis=0) / step
        rises = np.concatenate([rises[:1], rises, rises[-1:]])
        squares[axis] = np.maximum(rises[1:] * rises[:-1], 0).swapaxes(0, axis)
        if ends.any():
            squares[axis] *= ends.all(axis, keepdims=True) | ~ends.any(axis, keepdims=True)
    return squares


def grazing(squares: Array, weights: Array, steps: Array) -> Array:
    """For each axis, roughly the weight of the nodes at which its lines graze a level set.

    It is judged at half the steps, because refinement cures a shallow angle, but not a tangent.
    """
    squares, sharpness = squares.reshape(steps.size, -1), -40 / np.square(steps)[:, None]
    risks = []
    for axis, own in enumerate(squares):
        others = np.arange(steps.size) != axis
        share = (own + 1e-300) / (own + squares[others] + 1e-300)
        risks.append(np.exp(sharpness[others] * share).sum(axis=0) @ weights.ravel())
    return np.array(risks)


def _shared(grid: Grid, scores: Array) -> list[Crossing]:
    slopes = np.abs([np.gradient(scores, step, axis=k) for k, step in enumerate(grid.steps)])
    logs = np.log(slopes + 1e-300)
    shares = np.array([special.ndtr(2.5 * (own - logs)).prod(axis=0) for own in logs])
    shares /= shares.sum(axis=0)
    return [Crossing(Lines(grid.log_mass, k, share), scores) for k, share in enumerate(shares)]


class Cutter:
    """``axes`` has the axis to cut along in each grid, or None to share the mass among them all."""

    def __init__(self, mesh: Mesh, scores: Array, axes: Sequence[int | None]) -> None:
        self.crossings: list[Crossing] = []
        for grid, part, axis in zip(mesh.grids, mesh.by_grid(scores), axes, strict=True):
            self.crossings += (
                _shared(grid, part) if axis is None else [Crossing(grid.lines(axis), part)]
            )
        units = np.exp([each.lines.log_unit - mesh.log_total for each in self.crossings])
        self.units = units / (units @ [each.lines.total for each in self.crossings])
        self.size = scores.size

    def __call__(self, levels: Array, below: Array) -> Array:
        """The probability at or below each level, or else above it, and the density there."""
        result = np.zeros((2, levels.size))
        for part in blocks(levels.size, self.size, 4_000_000):
            for unit, each in zip(self.units, self.crossings, strict=True):
                result[:, part] += unit * each.tail(levels[part], below[part])
        return result
