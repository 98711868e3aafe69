"""The law of a log rate that is, given each shape, a finite mixture."""

from functools import cached_property

import numpy as np

from relzoo.analytic.numerics.links import Link
from relzoo.analytic.numerics.quadrature import Rows
from relzoo.analytic.numerics.special import log_distance, log_sum
from relzoo.analytic.rates.laws import Law
from relzoo.problems.checks import Array


class MixedLaw(Law):
    """``log_weights`` is (rows, components), and ``parts`` has a row for each of its entries."""

    def __init__(self, parts: Law, log_weights: Array) -> None:
        self.parts, self.log_weights = parts, log_weights
        self.size = log_weights.shape[1]
        self._heaviest = self.size * np.arange(len(log_weights)) + log_weights.argmax(axis=1)
        self.marks = parts.marks[self._heaviest]

    def _each(self, values: Array) -> Array:
        """One value for each row, as one for each part."""
        return np.repeat(np.broadcast_arrays(values, self.rows)[0], self.size, axis=-1)

    def _mix(self, logs: Array) -> Array:
        split = logs.reshape(*logs.shape[:-1], *self.log_weights.shape)
        return log_sum(np.where(self.log_weights > -np.inf, split + self.log_weights, -np.inf))

    @cached_property
    def centre(self) -> Array:
        return self.parts.centre[self._heaviest]

    @cached_property
    def _log_scales(self) -> Array:
        """What turns each part's kernel into its weighted density."""
        parts, point = self.parts, self.parts.centre
        kernel = parts.log_kernel(parts.rows[:, None], point[:, None])[:, 0]
        return self.log_weights.ravel() + parts.logpdf(point) - kernel

    def log_kernel(self, row: Rows, u: Array) -> Array:
        rows = (self.size * row + component for component in range(self.size))
        logs = [self.parts.log_kernel(part, u) + self._log_scales[part] for part in rows]
        return log_sum(np.array(logs), axis=0)

    def logpdf(self, u: Array) -> Array:
        return self._mix(self.parts.logpdf(self._each(u)))

    def cdf(self, u: Array) -> Array:
        return np.exp(self._mix(np.log(self.parts.cdf(self._each(u)))))

    def sf(self, u: Array) -> Array:
        return np.exp(self._mix(np.log(self.parts.sf(self._each(u)))))

    def errors(self, link: Link) -> Array:
        return np.exp(self._mix(np.log(self.parts.errors(link))))

    def has_moment(self, order: int, link: Link, slope: Array, offset: Array) -> Array:
        each = self.parts.has_moment(order, link, self._each(slope), self._each(offset))
        return np.asarray(each.reshape(self.log_weights.shape).all(axis=1))

    def log_mean(self, link: Link, slope: Array, offset: Array) -> Array:
        return self._mix(self.parts.log_mean(link, self._each(slope), self._each(offset)))

    def log_variance(self, link: Link, slope: Array, offset: Array, log_mean: Array) -> Array:
        line = self._each(slope), self._each(offset)
        means = self.parts.log_mean(link, *line)
        within = self.parts.log_variance(link, *line, means)
        return self._mix(np.logaddexp(within, 2 * log_distance(means, self._each(log_mean))))
