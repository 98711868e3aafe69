"""Find where a density on the line lies, and its scale on the way out to each tail.

This is rough by design: it only chooses the sampler's coordinates.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from relzoo.models.warps import KNOTS
from relzoo.problems.checks import Array

_POINTS = 56
_DEPTH = 24.0
"""How far below its peak a log density is followed."""


def around(centre: Array, reach: float) -> Array:
    """Half of a first grid for each row, fine near ``centre`` and coarse out to ``reach``."""
    return centre + 0.1 * np.sinh(np.linspace(-1, 1, _POINTS // 2) * np.arcsinh(10 * reach))


def _interpolate(targets: Array, marks: Array, grid: Array) -> Array:
    """``np.interp`` for each row, with ``marks`` rising from 0 to 1."""
    rows = np.arange(len(grid))[:, None]
    right = np.searchsorted((marks + 2 * rows).ravel(), targets + 2 * rows) - rows * grid.shape[1]
    right = np.clip(right, 1, grid.shape[1] - 1)
    low, start = marks[rows, right - 1], grid[rows, right - 1]
    share = np.clip((targets - low) / np.maximum(marks[rows, right] - low, 1e-300), 0, 1)
    return start + share * (grid[rows, right] - start)


def _running(values: Array) -> Array:
    return np.concatenate([np.zeros((len(values), 1)), values.cumsum(axis=1)], axis=1)


def survey(log_density: Callable[[Array], Array], grid: Array) -> tuple[Array, Array]:
    """For each row of a first ``grid``: the values to put at ``KNOTS``, and the log of the mass.

    Each pass moves the points to where the density is high and changes fast.
    """
    grid = np.sort(grid, axis=1)
    with np.errstate(all="ignore"):
        for remaining in range(11, -1, -1):
            logs = log_density(grid)
            logs = np.where(np.isfinite(logs), logs, -1e300)
            peak = logs.max(axis=1, keepdims=True)
            drop = np.minimum(peak - logs, _DEPTH)
            steps = np.abs(np.diff(np.sqrt(2 * drop)))
            # Where rounding swamps the density, further passes cannot help.
            if not remaining or ((steps.max(axis=1) < 0.7) | (abs(peak[:, 0]) > 1e13)).all():
                break
            live = np.minimum(drop[:, 1:], drop[:, :-1]) < _DEPTH
            effort = _running(live * (steps + 0.15))
            grid = _interpolate(np.linspace(1e-9, 1 - 1e-9, _POINTS), effort / effort[:, -1:], grid)
        drop = np.minimum(peak - logs, 700)
        heights = np.exp(-np.minimum(drop[:, 1:], drop[:, :-1]))
        masses = np.diff(grid) * heights * special.exprel(-np.abs(np.diff(drop))) + 1e-300
        total = masses.sum(axis=1, keepdims=True)
        scores = special.ndtri(np.clip(_running(masses / total), 1e-14, 1 - 1e-14))
        values = _interpolate((KNOTS + 8) / 16, (scores + 8) / 16, grid)
        return values, (peak + np.log(total))[:, 0]
