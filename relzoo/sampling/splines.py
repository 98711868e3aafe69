"""Splines of a standard normal variable: through given values, or onto a given density."""

from typing import Any

import numpy as np
from scipy import special

from relzoo.arrays import Array
from relzoo.sampling.interpreter import CONTROL_POINTS, Code
from relzoo.sampling.traced import Traced, apply

_SPACING = 0.25
KNOTS = _SPACING * (np.arange(CONTROL_POINTS) - CONTROL_POINTS // 2)
_TRUSTED = 5.5
"""How many standard deviations out a density is followed."""

AT_KNOTS = np.sum([np.eye(CONTROL_POINTS, k=k) * (1 if k else 4) / 6 for k in (-1, 0, 1)], axis=0)
"""Takes control points to the spline's values at the knots."""
AT_KNOTS[[0, -1]] = np.eye(CONTROL_POINTS)[[0, -1]]
_THROUGH = np.linalg.inv(AT_KNOTS)


def _spline(code: Code, z: Traced, controls: Array) -> Traced:
    rows: Any = z.tape.add_tables(controls.reshape(-1, CONTROL_POINTS))
    return apply(
        code, z * (1 / _SPACING) + CONTROL_POINTS // 2, index=rows.reshape(controls.shape[:-1])
    )


def through(z: Traced, values: Array) -> Traced:
    """The splines that take these values, along the last axis, at `KNOTS`."""
    return _spline(Code.SPLINE, z, values @ _THROUGH.T)


def rising(z: Traced, controls: Array) -> tuple[Traced, Traced]:
    """The splines with these rising control points, and the logs of their slopes."""
    slopes = _spline(Code.SPLINE_SLOPE, z, controls)
    return _spline(Code.SPLINE, z, controls), apply(Code.LOG, slopes) - np.log(_SPACING)


def quantiles(grid: Array, logs: Array, scores: Array = KNOTS) -> Array:
    """The points that have these normal scores, from a log density on a rising grid."""
    logs = np.fmax(logs - np.nanmax(logs), -700)
    heights = np.exp(np.maximum(logs[1:], logs[:-1])) * special.exprel(-np.abs(np.diff(logs)))
    masses = np.diff(grid) * heights
    below = masses.cumsum()[:-1] / masses.sum()
    found = special.ndtri(np.clip(below, 1e-14, 1 - 1e-14))
    # Each end's score is unknown, and past the last that is trusted the line is straight.
    low, high = max(found[0], -_TRUSTED), min(found[-1], _TRUSTED)
    if not high - low > 2:
        return scores
    inside = np.clip(scores, low, high)
    ends = np.interp([low, low + 0.5, high - 0.5, high], found, grid[1:-1])
    slopes = 2 * np.where(scores < low, ends[1] - ends[0], ends[3] - ends[2])
    return np.interp(inside, found, grid[1:-1]) + slopes * (scores - inside)
