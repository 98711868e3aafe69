"""The law of the log of a ratio of two independent rates."""

from functools import cached_property

import numpy as np
from scipy import special

from relzoo.analytic.common.rates.conjugate import LogBetaPrime, LogGamma
from relzoo.analytic.common.rates.laws import Law
from relzoo.arrays import Array, in_blocks
from relzoo.numerics.links import EXP, Link
from relzoo.numerics.quadrature import Rows, panels_between, refine
from relzoo.numerics.special import log_sum

_LEVELS = np.array([[1e-9], [0.01], [0.5], [0.99], [1 - 1e-9]])
_BLOCK = 2000


class Convolution(Law):
    """Each value of the density is an integral of its own."""

    def __init__(self, top: Law, bottom: Law) -> None:
        self.top, self.bottom, self.rows = top, bottom, top.rows
        ends = top.lower, top.upper, bottom.lower, bottom.upper, top.rows
        self._ends = low_1, high_1, low_2, high_2 = np.broadcast_arrays(*ends)[:4]
        self.lower, self.upper = low_1 - high_2, high_1 - low_2
        self._inner = {"tolerance": 1e-10 if self.rows.size == 1 else 1e-6}
        self.accuracy = None if self.rows.size == 1 else self._inner

    @cached_property
    def _landmarks(self) -> list[Array]:
        """A lone row can afford every edge of its panels, and so every peak and corner."""
        if self.rows.size > 1:
            return [law.ppf(_LEVELS).T for law in (self.top, self.bottom)]
        return [np.hstack([law.ppf(_LEVELS).T, law.marks]) for law in (self.top, self.bottom)]

    @cached_property
    def marks(self) -> Array:  # type: ignore[override]
        above, below = self._landmarks
        low_1, high_1, low_2, high_2 = self._ends
        spread = above[:, :5] - below[:, 4::-1]
        corners = np.column_stack([low_1 - low_2, high_1 - high_2])
        if self.rows.size == 1:  # Any two narrow peaks of the priors make one in the ratio.
            corners = np.hstack([corners, np.subtract.outer(above[0], below[0]).reshape(1, -1)])
        return np.hstack([spread, np.where(np.isfinite(corners), corners, spread[:, :1])])

    def _convolve(self, row: Rows, d: Array) -> Array:
        low_1, high_1, low_2, high_2 = (end[row] for end in self._ends)
        lower, upper = np.maximum(low_2, low_1 - d), np.minimum(high_2, high_1 - d)
        result, meet = np.full(d.size, -np.inf), lower < upper
        if not meet.any():
            return result
        row, d, lower, upper = row[meet], d[meet], lower[meet], upper[meet]

        def integrand(point: Rows, u: Array) -> Array:
            return self.top.log_kernel(row[point], u + d[point]) + self.bottom.log_kernel(
                row[point], u
            )

        above, below = self._landmarks
        start = panels_between(
            integrand, np.hstack([below[row], above[row] - d[:, None]]), lower, upper
        )
        result[meet] = refine(integrand, start, lower, upper, **self._inner).log_value
        return result

    def log_kernel(self, row: Rows, u: Array) -> Array:
        rows, points = (values.ravel() for values in np.broadcast_arrays(row, u))
        logs = in_blocks(lambda at: self._convolve(rows[at], points[at]), points.size, 1, _BLOCK)
        return logs.reshape(u.shape)

    @cached_property
    def tails(self) -> tuple[Array, Array]:
        (left_1, right_1), (left_2, right_2) = self.top.tails, self.bottom.tails
        return np.minimum(left_1, right_2), np.minimum(right_1, left_2)

    def log_mean(self, link: Link, slope: Array, offset: Array) -> Array:
        if link is not EXP:
            return super().log_mean(link, slope, offset)
        return self.top.log_mean(EXP, slope, offset) + self.bottom.log_mean(EXP, -slope, 0 * slope)

    def log_variance(self, link: Link, slope: Array, offset: Array, log_mean: Array) -> Array:
        if link is not EXP:
            return super().log_variance(link, slope, offset, log_mean)
        above, below = (slope, offset), (-slope, 0 * slope)
        means = self.top.log_mean(EXP, *above), self.bottom.log_mean(EXP, *below)
        first = self.top.log_variance(EXP, *above, means[0])
        second = self.bottom.log_variance(EXP, *below, means[1])
        return log_sum(np.array([first + second, first + 2 * means[1], second + 2 * means[0]]), 0)


def difference(top: Law, bottom: Law) -> Law:
    """The law of one log rate minus another, independent one."""
    if isinstance(top, LogGamma) and isinstance(bottom, LogGamma):
        return LogBetaPrime(top, bottom)
    return Convolution(top, bottom)


def rough_logs(top: Law, bottom: Law, points: Array, link: Link) -> Array:
    """Cheap stand-ins for what is asked of `difference`, in logs, with a row for each.

    They are a normal cdf at the points, and the first two powers of both tails of the link.
    """
    centre = top.centre - bottom.centre
    width = np.hypot(*(law.quantiles[2] - law.quantiles[0] for law in (top, bottom))) / 3.3
    cdf = special.log_ndtr((points[:, None] - centre) / np.maximum(width, 1e-12))
    tails = np.array([side.log(centre) for side in (link, link.complement or link)])
    return np.vstack([cdf, tails, 2 * tails])
