"""Laws of a cause's log rate: finite mixtures, and a gamma total times a share.

The exposure only scales the latter, so the convolution is tabulated once, for an exposure of one,
and then shifted for every shape. The functions expect NumPy's floating-point warnings to be off.
"""

from functools import cached_property

import numpy as np
from scipy.special import log_expit

from relzoo.analytic.common.cells.dirichlet import BetaMixture
from relzoo.analytic.common.rates.conjugate import LogBetaPrime, LogGamma
from relzoo.analytic.common.rates.laws import Law, Tabulated
from relzoo.arrays import Array, in_blocks
from relzoo.numerics.interpolant import Interpolant
from relzoo.numerics.links import EXP, Link
from relzoo.numerics.quadrature import Rows, panels_between, refine
from relzoo.numerics.special import log_beta_moment, log_distance, log_sum

_FAR = 1e4
"""This far beyond the bulk, a log density that has a power tail is a straight line."""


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


def _interpolated(law: Law) -> Interpolant:
    """The log kernel of a one-row law."""

    def log_kernel(u: Array) -> Array:
        return law.log_kernel(np.zeros((u.size, 1), dtype=np.intp), u[:, None])[:, 0]

    low, middle, high = law.quantiles[:, 0]
    return Interpolant(log_kernel, middle, high - low)


def _log_odds_law(share: BetaMixture) -> Law:
    parts = LogBetaPrime(LogGamma(share.a, 0.0), LogGamma(share.b, 0.0))
    log_weights = np.log(share.weights)

    def log_kernel(_: Rows, y: Array) -> Array:
        def some(part: slice) -> Array:
            return log_sum(parts.logpdf(y.reshape(-1, 1)[part]) + log_weights)

        return in_blocks(some, y.size, log_weights.size, 500_000).reshape(y.shape)

    ends = np.linspace(parts.marks.min(), parts.marks.max(), 4)
    return Tabulated(log_kernel, np.append(parts.marks[share.weights.argmax()], ends)[None])


class Product:
    """The log of a unit Gamma(``total``) times ``share``, integrated over the share's log odds."""

    def __init__(self, total: float, share: BetaMixture) -> None:
        self.total, self.share = LogGamma(total, 0.0), share
        self.left_tail = min(total, float(share.a.min()))

    @cached_property
    def _odds_law(self) -> Law:
        return _log_odds_law(self.share)

    @cached_property
    def _odds(self) -> Interpolant:
        return _interpolated(self._odds_law)

    def _convolve(self, z: Array) -> Array:
        def integrand(point: Rows, y: Array) -> Array:
            return self.total.log_kernel(0 * point, z[point] - log_expit(y)) + self._odds(y)

        # The shares that would put the total at its own marks, beside the share's own marks.
        w = np.minimum(z[:, None] - self.total.marks, -0.1)
        own = np.tile(self._odds_law.marks, (z.size, 1))
        start = panels_between(
            integrand, np.hstack([w - np.log(-np.expm1(w)), own]), -np.inf, np.inf
        )
        return refine(integrand, start).log_value

    @cached_property
    def law(self) -> Law:
        def log_kernel(_: Rows, z: Array) -> Array:
            return in_blocks(lambda at: self._convolve(z.flat[at]), z.size, 100).reshape(z.shape)

        marks = log_expit(self._odds_law.marks[:, :5]) + self.total.marks
        return Tabulated(log_kernel, marks, upper=float(self.total.isf(np.array(1e-300))[0]))

    @cached_property
    def _table(self) -> Interpolant:
        return _interpolated(self.law)

    def log_kernel(self, z: Array) -> Array:
        first = self.law.table.panels.low[0] - _FAR
        inside = self._table(z.clip(first, self.law.upper))
        return inside + self.left_tail * np.minimum(z - first, 0)


class Shifted(Law):
    """A `Product` divided by one exposure in each row."""

    def __init__(self, product: Product, log_exposure: Array) -> None:
        self.product, self.base, self.shift = product, product.law, log_exposure
        self.marks = self.base.marks - log_exposure[:, None]
        self.upper = self.base.upper - log_exposure

    def log_kernel(self, row: Rows, u: Array) -> Array:
        return self.product.log_kernel(u + self.shift[row])

    @property
    def tails(self) -> tuple[Array, Array]:  # type: ignore[override]
        return np.full(self.shift.size, self.product.left_tail), np.full(self.shift.size, np.inf)

    def errors(self, link: Link) -> Array:
        return np.repeat(self.base.errors(link), self.shift.size)

    def logpdf(self, u: Array) -> Array:
        z = u + self.shift
        inside = (z > -np.inf) & (z <= self.base.upper)
        logs = self.product.log_kernel(np.where(inside, z, self.base.marks[0, 2]))
        return np.where(inside, logs - self.base.table.log_value, -np.inf)

    def cdf(self, u: Array) -> Array:
        return self.base.cdf(u + self.shift)

    def sf(self, u: Array) -> Array:
        return self.base.sf(u + self.shift)

    def ppf(self, q: Array) -> Array:
        return self.base.ppf(np.atleast_1d(q)) - self.shift

    def isf(self, q: Array) -> Array:
        return self.base.isf(np.atleast_1d(q)) - self.shift

    def log_variance(self, link: Link, slope: Array, offset: Array, log_mean: Array) -> Array:
        if link is not EXP or np.ptp(slope):
            return super().log_variance(link, slope, offset, log_mean)
        scale = offset - slope * self.shift
        mean = self.log_mean(EXP, slope, slope * self.shift)[:1]
        return self.base.log_variance(EXP, slope[:1], np.zeros(1), mean) + 2 * scale

    def log_mean(self, link: Link, slope: Array, offset: Array) -> Array:
        if link is not EXP or np.ptp(slope):
            return super().log_mean(link, slope, offset)
        total, share = self.product.total, self.product.share
        of_share = log_sum(np.log(share.weights) + log_beta_moment(share.a, share.b, slope[0]))
        return total.log_mean(EXP, slope[:1], np.zeros(1)) + of_share + offset - slope * self.shift
