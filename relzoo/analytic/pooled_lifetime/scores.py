"""The distribution of a line in a group's log rate, which is a mixture of log gammas."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import special

from relzoo.analytic.common.rates.conjugate import LogGamma
from relzoo.analytic.common.rates.derived import Line
from relzoo.analytic.pooled_lifetime.hyperposterior import Hyperposterior, Rates
from relzoo.analytic.pooled_lifetime.likelihood import Index
from relzoo.arrays import Array
from relzoo.numerics.roots import solve_increasing
from relzoo.numerics.special import log_peak


class Mixture:
    """The score ``slope * log(rate) + offset`` of each group, over one set of nodes."""

    def __init__(self, rates: Rates, line: Line) -> None:
        slope, offset = line(rates.shapes)
        self.weights, self.alpha, self.slope = rates.weights, rates.alpha, slope + 0 * rates.shapes
        self.origin = offset - slope * rates.log_beta
        self.log_alpha = np.log(self.alpha)

    def tail(self, scores: Array, below: bool) -> Array:
        """The probability of each group's score or less, or else of more."""
        z, lower = (scores[:, None] - self.origin) / self.slope, below == (self.slope[0] > 0)
        tails = (special.gammainc if lower else special.gammaincc)(self.alpha, np.exp(z))
        if (hard := (z < -600) | (self.alpha > 2e5)).any():
            law = LogGamma(self.alpha[hard], 0.0)
            tails[hard] = (law.cdf if lower else law.sf)(z[hard])
        return tails @ self.weights

    def density(self, scores: Array) -> Array:
        gap = (scores[:, None] - self.origin) / self.slope - self.log_alpha
        logs = self._log_peak + self.alpha * (gap - np.expm1(np.minimum(gap, 600)))
        return np.exp(logs) @ (self.weights / np.abs(self.slope))

    @cached_property
    def _log_peak(self) -> Array:
        if self.alpha.max() > 1e6:
            return log_peak(self.alpha)
        return self.alpha * (self.log_alpha - 1) - special.gammaln(self.alpha)

    def guess(self, q: float, below: bool) -> Array:
        """The quantile at the heaviest node."""
        node = self.weights.argmax()
        law = LogGamma(self.alpha[:, node], 0.0)
        z = (law.ppf if below == (self.slope[0] > 0) else law.isf)(np.array(q))
        return self.origin[:, node] + self.slope[node] * z

    def quantile(self, q: float, below: bool, start: Array, close: float) -> tuple[Array, Array]:
        """The scores with a tail of q, and the relative error of the tails at ``start``."""
        sign, misses = 1 if below else -1, []

        def excess(scores: Array) -> tuple[Array, Array]:
            tail = self.tail(scores, below)
            misses.append(np.abs(tail / q - 1))
            return sign * np.log(tail / q), self.density(scores) / tail

        return solve_increasing(excess, start, tolerance=close), misses[0]


@dataclass(frozen=True, eq=False)
class Scores:
    """Each method gives a row for each of the groups ``which``, and each row's relative error."""

    source: Hyperposterior
    line: Line
    alone: bool = False

    def _measure(self, which: Index, scores: Array, below: bool | None) -> tuple[Array, Array]:
        plan = self.source.integral.plan
        unseen = np.exp(-plan.depth) / plan.tolerance

        def measure(rates: Rates, earlier: Array | None) -> tuple[Array, Array]:
            mixture = Mixture(rates, self.line)
            at = partial(mixture.tail, below=below) if below is not None else mixture.density
            values = np.column_stack([at(np.array([score])) for score in scores])
            # A tail that lies partly beyond the grids keeps only an absolute accuracy. A Gauss
            # rule does not reach that far, and may not see a small tail at all.
            unit = np.maximum(values, unseen if rates.weights.min() < unseen / 1e4 else 0)
            before = np.inf if earlier is None else earlier
            return values, (np.abs(values - before) / unit).max(axis=1)

        return self.source.average(which, measure, alone=self.alone)

    def tails(self, which: Index, scores: Array, below: bool) -> tuple[Array, Array]:
        values, errors = self._measure(which, scores, below)
        return np.minimum(values, 1.0), errors

    def densities(self, which: Index, scores: Array) -> tuple[Array, Array]:
        return self._measure(which, scores, None)

    def quantiles(self, which: Index, q: float, below: bool) -> tuple[Array, Array]:
        """The score with a tail of q, which is at most a half, on the given side."""
        tolerance = self.source.integral.tolerance

        def measure(rates: Rates, earlier: Array | None) -> tuple[Array, Array]:
            mixture = Mixture(rates, self.line)
            start = mixture.guess(q, below) if earlier is None else earlier[:, 0]
            scores, misses = mixture.quantile(q, below, start, np.sqrt(tolerance) / 3)
            return scores[:, None], misses

        return self.source.average(which, measure, least=q * tolerance / 100, alone=self.alone)
