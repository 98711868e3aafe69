"""Distributions of a log rate u, many at once: one *row* for each shape, term or group.

Rows lie along the last axis of every argument and result. The methods expect NumPy's
floating-point warnings to be off.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from relzoo.arrays import Array
from relzoo.numerics.links import Link
from relzoo.numerics.quadrature import (
    HOPELESS,
    TOLERANCE,
    Integral,
    LogIntegrand,
    Rows,
    Tail,
    panels_between,
    refine,
)
from relzoo.numerics.special import log_distance

SPREADS = np.array([-8.0, -3.5, 0.0, 3.5, 8.0])
"""Where to break the starting panels around a peak, in standard deviations."""


class Law(ABC):
    """Everything by quadrature of the density. Subclasses put closed forms in its place."""

    log_norm: Array
    """The log of what the prior times the likelihood integrates to: the evidence in each row."""

    marks: Array
    lower: Any = -np.inf
    upper: Any = np.inf
    stride = 60.0
    """How far apart `tails` probes the density."""
    accuracy: Mapping[str, float] | None = None
    """Options for `refine`. By default a lone row resolves far deeper tails than a batch does."""

    @abstractmethod
    def log_kernel(self, row: Rows, u: Array) -> Array:
        """The log density in the given rows, up to a constant in each."""

    @cached_property
    def rows(self) -> Rows:
        return np.arange(len(self.marks))

    @cached_property
    def table(self) -> Integral:
        start = panels_between(self.log_kernel, self.marks, self.lower, self.upper)
        accuracy = self.accuracy or {"depth": 1e-25 if self.rows.size == 1 else 1e-4}
        return refine(self.log_kernel, start, self.lower, self.upper, **accuracy)

    @cached_property
    def _left(self) -> Tail:
        return Tail(self.table, right=False)

    @cached_property
    def _right(self) -> Tail:
        return Tail(self.table, right=True)

    @cached_property
    def centre(self) -> Array:
        """A point in the bulk of each row."""
        return self.ppf(np.array(0.5))

    @cached_property
    def quantiles(self) -> Array:
        """The 5%, 50% and 95% points of each row."""
        return self.ppf(np.array([[0.05], [0.5], [0.95]]))

    def is_closed(self, link: Link) -> bool:
        """Whether the moments and quantiles of a quantity need no quadrature."""
        return False

    def errors(self, link: Link) -> Array:
        """The estimated relative error of a quantity's integrals, in each row."""
        return (
            np.zeros(self.rows.size)
            if self.is_closed(link)
            else np.clip(self.table.error + (self.table.log_value < HOPELESS), TOLERANCE, 1)
        )

    def logpdf(self, u: Array) -> Array:
        points = np.broadcast_arrays(u, self.rows)[0]
        flat = points.reshape(-1, self.rows.size).T
        finite = np.isfinite(flat)
        logs = self.log_kernel(self.rows[:, None], np.where(finite, flat, self.marks[:, :1]))
        logs = np.where(finite, logs, -np.inf).T.reshape(points.shape) - self.table.log_value
        return np.where((points < self.lower) | (points > self.upper), -np.inf, logs)

    def cdf(self, u: Array) -> Array:
        return self._left.probability(self.rows, u)

    def sf(self, u: Array) -> Array:
        return self._right.probability(self.rows, u)

    def ppf(self, q: Array) -> Array:
        return np.where(q == 0, self.lower, self._left.quantile(self.rows, q))

    def isf(self, q: Array) -> Array:
        return np.where(q == 0, self.upper, self._right.quantile(self.rows, q))

    def draw(self, rng: np.random.Generator, row: Rows) -> Array:
        """One draw from each of the given rows."""
        return self._left.quantile(row, rng.random(row.size))

    @cached_property
    def tails(self) -> tuple[Array, Array]:
        """The rates at which the density of u decays, to the left and to the right."""
        panels, steps = self.table.panels, self.stride * np.arange(1, 4)
        rates = []
        for edge, bound, side in (
            (panels.low[panels.first], self.lower, -1),
            (panels.high[panels.last], self.upper, 1),
        ):
            logs = self.log_kernel(self.rows[:, None], edge[:, None] + side * steps)
            near, far = (logs[:, :-1] - logs[:, 1:]).T / self.stride
            straight = np.isinf(bound) & (far > 0) & (far < 1e100) & (far < near + 1e-3)
            rates.append(np.where(straight, far * (1 - 1e-9), np.inf))
        return rates[0], rates[1]

    def log_expect(self, log_function: LogIntegrand) -> Array:
        """The log of the expectation of a non-negative function."""
        panels, log_total = self.table.panels, self.table.log_value

        def integrand(row: Rows, u: Array, kernel: Array | None = None) -> Array:
            density = (self.log_kernel(row, u) if kernel is None else kernel) - log_total[row]
            weighted = np.where(density == -np.inf, density, density + log_function(row, u))
            return np.where(log_total[row] < HOPELESS, -np.inf, np.array([weighted, density]))

        # Normalising on the very same nodes cancels the rounding in a large sample's density.
        start = panels.holding(integrand(panels.row[:, None], panels.points, panels.logs))
        weighted, total = refine(integrand, start, self.lower, self.upper).log_value
        return np.where(log_total < HOPELESS, 0.0, weighted - total)

    def has_moment(self, order: int, link: Link, slope: Array, offset: Array) -> Array:
        """Whether ``link(slope * u + offset)`` has a moment of this order."""
        if not link.growth:
            return np.ones(self.rows.size, dtype=bool)
        decay = np.where((slope > 0) == link.increasing, self.tails[1], self.tails[0])
        light = (decay == np.inf) | (order * link.growth * np.abs(slope) < decay)
        return light & (offset < np.inf)

    def _log_moment(self, order: int, link: Link, slope: Array, offset: Array, about: Any) -> Array:
        exists = self.has_moment(order, link, slope, offset)

        def log_function(row: Rows, u: Array) -> Array:
            logs = link.log(slope[row] * u + offset[row])
            logs = logs if about is None else log_distance(logs, about[row])
            return np.where(exists[row], order * logs, 0.0)

        return np.where(exists, self.log_expect(log_function), np.inf)

    def log_mean(self, link: Link, slope: Array, offset: Array) -> Array:
        """The log mean of ``link(slope * u + offset)``."""
        return self._log_moment(1, link, slope, offset, None)

    def log_variance(self, link: Link, slope: Array, offset: Array, log_mean: Array) -> Array:
        """The log variance of ``link(slope * u + offset)``, taken about its mean."""
        return self._log_moment(2, link, slope, offset, log_mean)


class Tabulated(Law):
    """Any density. ``log_constant`` is what ``log_kernel`` leaves out of the evidence."""

    def __init__(
        self,
        log_kernel: Callable[[Rows, Array], Array],
        marks: Array,
        lower: Any = -np.inf,
        upper: Any = np.inf,
        log_constant: Any = 0.0,
    ) -> None:
        self._log_kernel, self.marks, self.lower, self.upper = log_kernel, marks, lower, upper
        self._log_constant = log_constant

    def log_kernel(self, row: Rows, u: Array) -> Array:
        return self._log_kernel(row, u)

    @cached_property
    def log_norm(self) -> Array:  # type: ignore[override]
        return self.table.log_value + self._log_constant


class Point(Law):
    """A log rate that is known. Only its expectations and draws have a meaning."""

    def __init__(self, u: float, log_norm: Array) -> None:
        self.marks, self.log_norm = np.array([[u]]), log_norm

    def log_kernel(self, row: Rows, u: Array) -> Array:
        return np.where(u == self.marks, np.inf, -np.inf)

    def is_closed(self, link: Link) -> bool:
        return True

    @property
    def tails(self) -> tuple[Array, Array]:  # type: ignore[override]
        return np.array([np.inf]), np.array([np.inf])

    def log_expect(self, log_function: LogIntegrand) -> Array:
        return log_function(self.rows[:, None], self.marks)[:, 0]

    def draw(self, rng: np.random.Generator, row: Rows) -> Array:
        return self.marks[row, 0]

    def ppf(self, q: Array) -> Array:
        return self.marks[0] + 0 * q

    isf = ppf
