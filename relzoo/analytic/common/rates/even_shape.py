"""Average over an unknown shape by one trapezoid rule, wherever that can be shown to be enough.

Under a smooth prior the rule converges geometrically, at a fraction of the cost of adaptive panels.
The functions expect NumPy's floating-point warnings to be off.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from relzoo.analytic.common.rates.shape import Finite, LogFunction, UnknownShape
from relzoo.arrays import Array
from relzoo.numerics.special import log_sum
from relzoo.problems.common import priors

_SMOOTH = priors.LogNormal, priors.Gamma, priors.InverseGamma, priors.Exponential
_SCAN = 2.5 * np.sinh(np.linspace(-2.6, 2.6, 81))
_DEPTH = 50.0
_NODES = 121
_HALVES = np.array(
    [np.ones(_NODES), 2.0 * (np.arange(_NODES) % 2), np.arange(_NODES) % (_NODES - 1) == 0]
).T
"""Columns that give a sum, the sum over every other node, and the terms at the two ends."""


def _total(logs: Array, least: float) -> Array | None:
    """The log of a sum over the nodes, unless half of them disagree or the ends still matter."""
    top = logs.max(axis=-1)
    whole, half, ends = (np.exp(logs - top[..., None]) @ _HALVES).T
    size = np.maximum(whole, least * np.exp(-top))
    enough = (np.abs(half - whole) < 1e-7 * size) & (ends < 1e-11 * size)
    return top + np.log(whole) if enough.all() else None


class EvenShape(UnknownShape):
    """Any average for which the rule is not enough goes to the adaptive panels."""

    @cached_property
    def _rule(self) -> tuple[Finite, float] | None:
        """The rows, and the log evidence."""
        v = _SCAN
        for _ in range(6):  # Zoom in until the scan resolves the peak.
            logs = self._at(v)[2]
            heavy = np.flatnonzero(logs > logs.max() - _DEPTH)
            if not heavy.size or heavy[0] == 0 or heavy[-1] == v.size - 1:
                return None
            low, high = v[heavy[0] - 1], v[heavy[-1] + 1]
            if (core := v[logs > logs.max() - 4]).size > 3:
                break
            v = np.linspace(low, high, v.size)
        centre, scale = v[logs.argmax()], np.ptp(core) / 2 or high - low
        first, last = np.arcsinh((np.array([low, high]) - centre) / scale)
        t = np.linspace(first, last, _NODES)
        conditional, shapes, logs = self._at(centre + scale * np.sinh(t))
        logs = logs + np.log(scale * (t[1] - t[0]) * np.cosh(t))
        if _total(logs, 0.0) is None:
            return None
        return Finite(conditional, shapes, logs - log_sum(logs)), float(log_sum(logs))

    @cached_property
    def log_evidence(self) -> float:
        return self._rule[1] if self._rule else super().log_evidence

    @property
    def base(self) -> Finite:
        return self._rule[0] if self._rule else super().base

    @property
    def error(self) -> float:
        return 1e-8 if self._rule else super().error

    def _quick(self, function: LogFunction, least: float) -> Array | None:
        if not self._rule:
            return None
        rows = self._rule[0]
        return _total(function(rows.conditional, rows.shapes) + rows.log_weights, least)

    def average(self, function: LogFunction, least: float = 0.0) -> Array:
        quick = self._quick(function, least)
        return super().average(function, least) if quick is None else quick

    def resolving(self, function: LogFunction, least: float = 0.0) -> Finite:
        return (
            super().resolving(function, least)
            if self._quick(function, least) is None
            else self.base
        )


def over_smooth_shape(prior: priors.ScalarPrior, given: Callable[[Array], Any]) -> UnknownShape:
    """The posterior over a shape with cheap conditionals, refused at once if it is improper."""
    shape = (EvenShape if isinstance(prior, _SMOOTH) else UnknownShape)(prior, given)
    _ = shape.log_evidence
    return shape
