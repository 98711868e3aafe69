"""The log chance that a Gamma(p, 1) variable lies in an interval, finite far into both tails.

PyTensor's incomplete gamma underflows before its log is taken. Here the series and the continued
fraction (DLMF 8.7.1 and 8.9.2) stay in logs, and give their own derivatives.
"""

import math
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import DisconnectedType, grad_not_implemented
from pytensor.graph import Apply, Op
from pytensor.link.numba.dispatch.basic import numba_njit, register_funcify_and_cache_key

from relzoo.models.arrays import Tensor, symbolic
from relzoo.problems.checks import Array

_compiled = numba.njit(cache=True, error_model="numpy")


@_compiled
def _log_complement(log_chance: float) -> float:
    if log_chance > -0.7:
        return np.log(-math.expm1(log_chance))
    return math.log1p(-math.exp(log_chance))


@_compiled
def _series(p: float, x: float) -> float:
    """The lower tail over ``x**p * exp(-x) / gamma(p)``."""
    term = total = 1 / p
    while term > 1e-17 * total:
        p += 1
        term *= x / p
        total += term
    return total


@_compiled
def _fraction(p: float, x: float) -> float:
    """The upper tail over the same factor, by Lentz's method."""
    base = x + 1 - p
    above, below = math.inf, 1 / base
    value, change, step = below, 0.0, 0
    while abs(change - 1) > 1e-15:
        step += 1
        base += 2
        above, below = base + step * (p - step) / above, 1 / (base + step * (p - step) * below)
        change = above * below
        value *= change
    return value


@_compiled
def _tail(p: float, y: float, upper: bool) -> tuple[float, float]:
    """The log of one tail at ``exp(y)``, and its derivative in y."""
    x = math.exp(y)
    if not x < 1e300:
        return (-math.inf if upper else 0.0), 0.0
    lead = p * y - x - math.lgamma(p)
    beyond = x > p + 1
    ratio = (1 / x if p == 1 else _fraction(p, x)) if beyond else _series(p, x)
    near, sign = lead + math.log(ratio), -1.0 if upper else 1.0
    if upper == beyond:
        return near, sign / ratio
    far = _log_complement(near)
    return far, sign * math.exp(lead - far)


@_compiled
def _mass(p: float, k: float, w: float, low: float, high: float) -> tuple[float, float, float]:
    """The log mass from ``exp(k * low + w)`` to ``exp(k * high + w)``; its slopes in k and w."""
    if low == -math.inf and high == math.inf:
        return 0.0, 0.0, 0.0
    if low == -math.inf or high == math.inf:
        end = low if high == math.inf else high
        value, slope = _tail(p, k * end + w, high == math.inf)
        return value, slope * end, slope
    width, middle = k * (high - low), (low + high) / 2
    y = k * middle + w
    x = math.exp(y)
    if width * (p + x + 1) < 3e-3:  # The tails would cancel, so expand about the middle.
        bend = width**2 * ((p - x) ** 2 - x) / 24
        return p * y - x - math.lgamma(p) + np.log(width) + bend, 1 / k + (p - x) * middle, p - x
    inner, outer = (low, high) if x > p else (high, low)
    whole, whole_slope = _tail(p, k * inner + w, x > p)
    if whole == -math.inf:
        return whole, 0.0, 0.0
    cut, cut_slope = _tail(p, k * outer + w, x > p)
    odds = 1 / math.expm1(whole - cut)
    first, second = whole_slope * (1 + odds), -cut_slope * odds
    return whole + _log_complement(cut - whole), first * inner + second * outer, first + second


@_compiled
def _rows(p: float, k: float, w: float, ends: Array) -> tuple[Array, Array, Array]:
    size = ends.shape[1]
    value, by_k, by_w = np.empty(size), np.empty(size), np.empty(size)
    for row in range(size):
        value[row], by_k[row], by_w[row] = _mass(p, k, w, ends[0, row], ends[1, row])
    return value, by_k, by_w


class _LogMass(Op):
    __props__ = ()

    def make_node(self, *inputs: Any) -> Apply:
        tensors = [pt.as_tensor(value).astype("float64") for value in inputs]
        return Apply(self, tensors, [pt.dvector() for _ in range(3)])

    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        p, k, w, ends = inputs
        for cell, value in zip(outputs, _rows(float(p), float(k), float(w), ends), strict=True):
            cell[0] = value

    def infer_shape(self, *context: Any) -> list[tuple[Tensor]]:
        return [(context[-1][3][1],)] * 3

    def pullback(self, inputs: list[Any], outputs: list[Any], slopes: list[Any]) -> list[Any]:
        missing = [grad_not_implemented(self, i, value) for i, value in enumerate(inputs)]
        if not all(isinstance(slope.type, DisconnectedType) for slope in slopes[1:]):
            return missing
        by_k, by_w = ((slopes[0] * output).sum() for output in outputs[1:])
        return [missing[0], by_k, by_w, missing[3]]

    if not hasattr(Op, "pullback"):  # Its name before PyTensor 3.
        L_op = pullback


@register_funcify_and_cache_key(_LogMass)
def _for_numba(op: Op, node: Apply, **options: Any) -> tuple[Any, str]:
    @numba_njit
    def log_mass(p: Any, k: Any, w: Any, ends: Any) -> Any:
        return _rows(p.item(), k.item(), w.item(), ends)

    return log_mass, sha256(Path(__file__).read_bytes()).hexdigest()


def log_masses(p: Tensor, k: Tensor, w: Tensor, ends: Tensor) -> Tensor:
    """For each column of ``ends``, log P(low < (log G - w) / k < high), where G is Gamma(p, 1)."""
    return _LogMass()(p, k, w, ends)[0]


def total_log_mass(p: Tensor, k: Tensor, w: Tensor, ends: Tensor, count: Tensor) -> Tensor:
    """The sum of ``log_masses``, each ``count`` times."""
    if symbolic(w):
        return (log_masses(p, k, w, ends) * count).sum()
    k, w = np.broadcast_arrays(k, w)
    return _totals(float(p), k.flatten(), w.flatten(), ends, count).reshape(w.shape)


@_compiled
def _totals(p: float, k: Array, w: Array, ends: Array, count: Array) -> Array:
    totals = np.zeros(w.size)
    for point in range(w.size):
        for row in range(count.size):
            totals[point] += (
                count[row] * _mass(p, k[point], w[point], ends[0, row], ends[1, row])[0]
            )
    return totals
