"""The mass on either side of a level of a smooth score, from a grid.

A sum over the nodes below the level would converge slowly. Instead each line of the grid is cut
where the score crosses the level, and is integrated up to there. Local polynomials give the score
and the log density between nodes, so a small tail keeps its relative accuracy.
"""

import numpy as np
from numpy.polynomial import legendre

from relzoo.arrays import Array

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
    rows = values.transpose(*range(axis), *range(axis + 1, values.ndim), axis).reshape(
        -1, values.shape[axis]
    )
    steps = np.arange(1.0, _PAD + 1)
    before = rows[:, :1] + (rows[:, :1] - rows[:, 1:2]) * steps[::-1]
    after = rows[:, -1:] + (rows[:, -1:] - rows[:, -2:-1]) * steps
    return np.ascontiguousarray(np.concatenate([before, rows, after], axis=1))


def _at_gauss(windows: Array) -> Array:
    return _TO_GAUSS.T @ windows.reshape(-1, _ORDER).T


def _horner(powers: Array, z: Array) -> Array:
    total = powers[-1] * z
    for coefficient in powers[-2:0:-1]:
        total += coefficient
        total *= z
    return total + powers[0]


def _windows(values: Array, axis: int) -> Array:
    """The values around each cell, by line and cell."""
    rows = _padded(values, axis)
    shape = len(rows), rows.shape[1] - _ORDER + 1, _ORDER
    return np.ndarray(shape, float, rows, strides=(*rows.strides, rows.itemsize))


class Lines:
    """The mass in each cell between two nodes along one axis, in units of ``exp(log_unit)``.

    With ``shares``, only that smooth part of each node's mass counts.
    """

    def __init__(self, log_mass: Array, axis: int, shares: Array | None = None) -> None:
        self.axis, self.log_unit = axis, float(log_mass.max())
        tops = np.maximum(log_mass.max(axis=axis, keepdims=True), self.log_unit - 1e4)
        self.tops = (tops - self.log_unit).ravel()
        self.windows = _windows(np.log1p(np.minimum(tops - log_mass, 1e100) / _KNEE), axis)
        self.shares = None if shares is None else _windows(shares, axis)
        # Within a cell the density cannot rise far above both its ends.
        self.least = np.minimum(self.windows[..., _PAD], self.windows[..., _PAD + 1]) - 0.02
        inside = np.maximum(_at_gauss(self.windows), self.least.ravel())
        density = np.exp(-_KNEE * np.expm1(np.minimum(inside, 2.5)))
        if self.shares is not None:
            density *= _at_gauss(self.shares)
        self.cells = (_WEIGHTS @ density).reshape(self.least.shape) * np.exp(self.tops)[:, None]
        self.total = float(self.cells.sum())

    def density(self, row: Array, cell: Array, z: Array) -> Array:
        """At places z within cells, which lie along the last axis."""
        inside = _horner(_TO_POWERS.T @ self.windows[row, cell].T, z)
        density = np.exp(
            self.tops[row] - _KNEE * np.expm1(np.maximum(inside, self.least[row, cell]))
        )
        if self.shares is None:
            return density
        return density * _horner(_TO_POWERS.T @ self.shares[row, cell].T, z)


class Crossing:
    """A finite score on the lines of one grid."""

    def __init__(self, lines: Lines, scores: Array) -> None:
        self.lines, self.windows = lines, _windows(scores, lines.axis)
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
            slope = _horner(slopes, z)
            slope = np.where(slope / rise > 0.05, slope, rise)
            z = np.minimum(np.maximum(z - _horner(powers, z) / slope, -0.5), 0.5)
        end = np.where((rise > 0) == below[which], -0.5, 0.5)
        places = np.vstack([(z + end) / 2 + (z - end) * _GAUSS[:, None], z])
        density = self.lines.density(row, cell, places)
        parts = np.bincount(which, _WEIGHTS @ density[:-1] * np.abs(z - end), levels.size)
        return np.array(
            [whole + parts, np.bincount(which, density[-1] / np.abs(slope), levels.size)]
        )
