"""The mass on either side of a level of a smooth score, from a grid.

A sum over the nodes below the level would converge slowly. Instead each line of the grid is cut
where the score crosses the level, and is integrated up to there. Local polynomials give the score
and the log density between nodes, so a small tail keeps its relative accuracy.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre

from relzoo.problems.checks import Array

END = 705.0
"""The score that stands for infinity."""
_ORDER = 10
_PAD = _ORDER // 2 - 1
_STENCIL = np.arange(_ORDER) - (_ORDER - 1) / 2  # A cell runs from -1/2 to 1/2.
_TO_POWERS = np.linalg.inv(np.vander(_STENCIL, increasing=True)).T
_GAUSS, _WEIGHTS = (part / 2 for part in legendre.leggauss(6))
_TO_GAUSS = _TO_POWERS @ np.vander(_GAUSS, _ORDER, increasing=True).T
_KNEE = 40.0
"""Logs this far below a line's top are compressed, or a cliff would make the polynomials ring."""


def _padded(values: Array, axis: int) -> Array:
    """One row for each line along the axis, carried straight on at both ends."""
    rows = np.moveaxis(values, axis, -1).reshape(-1, values.shape[axis])
    steps = np.arange(1.0, _PAD + 1)
    before = rows[:, :1] + (rows[:, :1] - rows[:, 1:2]) * steps[::-1]
    return np.hstack([before, rows, rows[:, -1:] + (rows[:, -1:] - rows[:, -2:-1]) * steps])


def _horner(powers: Array, z: Array) -> Array:
    total = powers[-1] * z
    for coefficient in powers[-2:0:-1]:
        total += coefficient
        total *= z
    return total + powers[0]


class Lines:
    """The mass in each cell between two nodes along one axis, in units of ``exp(log_unit)``."""

    def __init__(self, log_mass: Array, axis: int) -> None:
        self.axis, self.log_unit = axis, float(log_mass.max())
        tops = np.maximum(log_mass.max(axis=axis, keepdims=True), self.log_unit - 1e4)
        self.tops = (tops - self.log_unit).ravel()
        drops = np.minimum(tops - log_mass, 1e100)
        self.windows = sliding_window_view(_padded(np.log1p(drops / _KNEE), axis), _ORDER, axis=1)
        # Within a cell the density cannot rise far above both its ends.
        self.least = np.minimum(self.windows[..., _PAD], self.windows[..., _PAD + 1]) - 0.02
        inside = np.maximum(self.windows @ _TO_GAUSS, self.least[..., None])
        self.cells = np.exp(self.tops[:, None, None] - _KNEE * np.expm1(inside)) @ _WEIGHTS

    def density(self, row: Array, cell: Array, z: Array) -> Array:
        """At places z within cells, which lie along the last axis."""
        inside = np.maximum(
            _horner(_TO_POWERS.T @ self.windows[row, cell].T, z), self.least[row, cell]
        )
        return np.exp(self.tops[row] - _KNEE * np.expm1(inside))


class Crossing:
    """A finite score on the lines of one grid."""

    def __init__(self, lines: Lines, scores: Array) -> None:
        padded = _padded(scores, lines.axis)
        self.lines, self.windows = lines, sliding_window_view(padded, _ORDER, axis=1)
        left, right = self.windows[..., _PAD], self.windows[..., _PAD + 1]
        self.low, self.high = np.minimum(left, right).ravel(), np.maximum(left, right).ravel()

    def tail(self, levels: Array, below: Array) -> Array:
        """The mass at or below each level, or else above it, and the density at that level."""
        under, over = self.high <= levels[:, None], self.low > levels[:, None]
        cells = self.lines.cells
        whole = np.where(below[:, None], under, over) @ cells.ravel()
        which, place = np.divmod(np.flatnonzero(~(under | over)), cells.size)
        row, cell = np.divmod(place, cells.shape[1])
        values = self.windows[row, cell].T - levels[which]
        powers, rise = _TO_POWERS.T @ values, values[_PAD + 1] - values[_PAD]
        z, slopes = -values[_PAD] / rise - 0.5, powers[1:] * np.arange(1, _ORDER)[:, None]
        for _ in range(3):  # Newton's method, kept within the cell.
            basis = np.vander(z, _ORDER, increasing=True).T
            slope = (slopes * basis[:-1]).sum(axis=0)
            slope = np.where(slope / rise > 0.05, slope, rise)
            z = np.minimum(np.maximum(z - (powers * basis).sum(axis=0) / slope, -0.5), 0.5)
        end = np.where((rise > 0) == below[which], -0.5, 0.5)
        places = np.vstack([(z + end) / 2 + (z - end) * _GAUSS[:, None], z])
        density = self.lines.density(row, cell, places)
        parts = np.bincount(which, _WEIGHTS @ density[:-1] * np.abs(z - end), levels.size)
        return np.array(
            [whole + parts, np.bincount(which, density[-1] / np.abs(slope), levels.size)]
        )


def gradients(scores: Array, axes: Sequence[Array]) -> Array:
    """The score's squared slope along each axis: 0 beside a turn, or on a broken line."""
    squares = np.empty((scores.ndim, *scores.shape))
    for axis, t in enumerate(axes):
        rises = np.moveaxis(np.diff(scores, axis=axis), axis, 0) / (t[1] - t[0])
        rises = np.concatenate([rises[:1], rises, rises[-1:]])
        squares[axis] = np.moveaxis(np.maximum(rises[1:] * rises[:-1], 0), 0, axis)
        ends = np.abs(scores) == END
        squares[axis] *= ends.all(axis, keepdims=True) | ~ends.any(axis, keepdims=True)
    return squares.reshape(scores.ndim, -1)


def best_axis(squares: Array, weights: Array, steps: Sequence[float]) -> int:
    """The axis whose lines meet the level sets most squarely, where the weight is.

    Lines that graze a level set differ sharply from their neighbours, and their sum is inaccurate.
    """
    sharpness = -10 / np.square(steps)[:, None]
    risks = []
    for axis, own in enumerate(squares):
        others = np.arange(len(squares)) != axis
        share = (own + 1e-300) / (own + squares[others] + 1e-300)
        risks.append(np.exp(sharpness[others] * share).sum(axis=0) @ weights)
    return int(np.argmin(risks))
