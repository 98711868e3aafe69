"""The law of the log of a ratio of two independent rates."""

import numpy as np

from relzoo.analytic.conjugate import LogBetaPrime, LogGamma
from relzoo.analytic.laws import Law, Tabulated
from relzoo.analytic.quadrature import Rows, panels_between, refine
from relzoo.problems.checks import Array


def difference(top: Law, bottom: Law) -> Law:
    """The law of one log rate minus another, independent one."""
    if isinstance(top, LogGamma) and isinstance(bottom, LogGamma):
        return LogBetaPrime(top, bottom)
    levels = np.array([1e-9, 0.002, 0.1, 0.3, 0.5, 0.7, 0.9, 0.998, 1 - 1e-9])[:, None]
    above, below = top.ppf(levels).T, bottom.ppf(levels).T
    low_1, high_1, low_2, high_2 = (
        np.broadcast_to(bound, top.rows.size)
        for bound in (top.lower, top.upper, bottom.lower, bottom.upper)
    )
    # A prior's own marks include the edges and narrow peaks that quantiles can step over.
    marks_1, marks_2 = (
        np.hstack([above[:, ::2], top.marks]),
        np.hstack([below[:, ::2], bottom.marks]),
    )

    def convolve(row: Rows, d: Array) -> Array:
        lower = np.maximum(low_2[row], low_1[row] - d)
        upper = np.minimum(high_2[row], high_1[row] - d)
        result, meet = np.full(d.size, -np.inf), lower < upper
        row, d, lower, upper = row[meet], d[meet], lower[meet], upper[meet]

        def integrand(point: Rows, u: Array) -> Array:
            return top.log_kernel(row[point], u + d[point]) + bottom.log_kernel(row[point], u)

        marks = np.hstack([marks_2[row], marks_1[row] - d[:, None]])
        start = panels_between(integrand, marks, lower, upper)
        result[meet] = refine(integrand, start, lower, upper).log_value
        return result

    def log_kernel(row: Rows, d: Array) -> Array:
        rows, points = (values.ravel() for values in np.broadcast_arrays(row, d))
        parts = (slice(at, at + 2000) for at in range(0, points.size, 2000))
        return np.concatenate([convolve(rows[part], points[part]) for part in parts]).reshape(
            d.shape
        )

    corners = np.column_stack([low_1 - low_2, high_1 - high_2])
    marks = (above - below[:, ::-1])[:, ::2]
    marks = np.hstack([marks, np.where(np.isfinite(corners), corners, marks[:, :1])])
    return Tabulated(log_kernel, marks, low_1 - high_2, high_1 - low_2)
