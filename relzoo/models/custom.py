"""What a user's own B(x) needs, given that it is NumPy code with no graph."""

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply, Op
from scipy import special

from relzoo.models.arrays import Tensor, symbolic
from relzoo.models.summaries import log_b
from relzoo.problems.checks import Array
from relzoo.problems.families import Custom


class _LogB(Op):
    """log B(exp(u)), or its slope, by a call back into Python."""

    __props__ = ("family", "slope")

    def __init__(self, family: Custom, slope: bool) -> None:
        self.family, self.slope = family, slope

    def make_node(self, u: Tensor) -> Apply:
        return Apply(self, [u], [pt.dscalar()])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        with np.errstate(all="ignore"):
            below, value, above = log_b(self.family, np.exp(inputs[0] + np.array([-1e-7, 0, 1e-7])))
            slope = (above - below) / 2e-7
        outputs[0][0] = np.asarray((slope if np.isfinite(slope) else 0.0) if self.slope else value)

    def pullback(self, inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> list[Any]:
        if self.slope:
            return [grad_not_implemented(self, 0, inputs[0])]
        return [slopes[0] * _LogB(self.family, True)(*inputs)]

    if not hasattr(Op, "pullback"):  # Its name before PyTensor 3.
        L_op = pullback


def log_b_of_log(family: Custom, u: Tensor) -> Tensor:
    return _LogB(family, False)(u) if symbolic(u) else log_b(family, np.exp(u))


def _log_integrand(family: Custom, positions: Array, w: Array) -> Array:
    """The log of R(x) dx / d(position), with a row for each log rate."""
    low, high = family.support
    slope = positions
    if high < np.inf:
        slope = np.log(high - low) - np.logaddexp(0, positions) - np.logaddexp(0, -positions)
    g = np.exp(log_b(family, family.point(positions)) + w[:, None])
    return slope + np.log(
        (special.gammaincc if family.increasing else special.gammainc)(family.p, g)
    )


def _positions(family: Custom, w: Array) -> Array:
    """An even grid that covers the integrand, and resolves the fall of R, at every log rate."""
    coarse = np.arange(-700.0, 700.0, 0.25)
    logs = _log_integrand(family, coarse, np.quantile(w, np.linspace(0, 1, 9)))
    live = np.flatnonzero((logs > logs.max(axis=1, keepdims=True) - 30).any(axis=0))
    span = coarse[max(live[0] - 1, 0) : live[-1] + 2]
    log_g = log_b(family, family.point(span))
    falling = (log_g + w.max() > -30 / family.p) & (log_g + w.min() < np.log(family.p + 30) + 1)
    rises = np.abs(np.diff(log_g))[falling[1:] | falling[:-1]]
    steepest = 4 * rises[np.isfinite(rises)].max(initial=0.25) * np.sqrt(max(family.p, 1))
    return np.linspace(span[0], span[-1], min(int(np.ptp(span) * steepest * 4) + 2, 50_000))


def _integrate(family: Custom, positions: Array, w: Array) -> Array:
    logs = _log_integrand(family, positions, w)
    # Where R underflows or the grid ends, a tail that still matters goes on as a power law.
    last = np.maximum((logs > positions - 650).sum(axis=1) - 1, 1)
    rows, peak = np.arange(w.size), logs.max(axis=1)
    end, ratio = logs[rows, last], np.exp(logs[rows, last] - logs[rows, last - 1])
    heavy = (end > peak - 25) & (family.support[1] == np.inf)
    tail = np.where(ratio < 1 - 1e-9, np.exp(end) * ratio / (1 - ratio), np.inf)
    kept = np.exp(logs).sum(
        axis=1, where=~heavy[:, None] | (np.arange(positions.size) <= last[:, None])
    )
    return (kept + np.where(heavy, tail, 0)) * (positions[1] - positions[0])


def mean_lives(family: Custom, w: Array) -> Array:
    """The integral of R at each log rate: directly at some, and by a checked spline between."""
    from scipy.interpolate import CubicSpline

    distinct, index = np.unique(w, return_inverse=True)
    positions = _positions(family, distinct)

    def direct(values: Array) -> Array:
        parts = np.array_split(values, 1 + values.size * positions.size // 1_000_000)
        return np.concatenate([_integrate(family, positions, part) for part in parts])

    def between(values: Array) -> Array:
        if values.size <= 65:
            return direct(values)
        nodes = np.linspace(values[0], values[-1], 65)
        logs = np.log(direct(nodes))
        if np.isinf(logs).all():
            return np.full(values.size, np.exp(logs[0]))
        if np.isfinite(logs).all():
            error = CubicSpline(nodes[::2], logs[::2])(nodes) - logs
            if np.abs(error).max() < 1e-7:
                return np.exp(CubicSpline(nodes, logs)(values))
        return np.concatenate([between(half) for half in np.array_split(values, 2)])

    return family.support[0] + between(distinct)[index]
