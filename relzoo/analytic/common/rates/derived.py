"""The posterior of ``link(slope * u + offset)``, averaged over the shape."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.shape import Finite, LogFunction, Source, UnknownShape
from relzoo.analytic.posterior.marginal import CLOSED_FORM, QUADRATURE, Linked
from relzoo.arrays import Array, in_blocks
from relzoo.numerics.links import EXP, Link
from relzoo.numerics.quadrature import INACCURATE, WORST_ERROR
from relzoo.numerics.roots import solve_increasing
from relzoo.numerics.special import log_distance

Line = Callable[[Array], tuple[Any, Any]]
"""Maps shapes to the slope and the offset. The slope has one sign throughout."""

_LEAST = 1e-12
"""Under an unknown shape, smaller tail probabilities keep only an absolute accuracy."""


def _identity(_: Array) -> tuple[float, float]:
    return 1.0, 0.0


class Derived(Linked):
    """``pick`` takes the law of u out of a conditional that holds several.

    ``for_moments`` stands in for ``source`` where the moments need other rows than the cdf does.
    """

    link: Link

    def __init__(
        self,
        source: Source,
        link: Link = EXP,
        line: Line = _identity,
        pick: Callable[[Any], Law] = lambda law: law,
        for_moments: Source | None = None,
    ) -> None:
        self.source, self.link, self.line, self.pick = source, link, line, pick
        self.for_moments = for_moments or source

    def _parts(self, conditional: Any, shapes: Array) -> tuple[Law, Array, Array]:
        slope, offset = self.line(shapes)
        zeros = np.zeros(shapes.size)
        return self.pick(conditional), slope + zeros, offset + zeros

    @property
    def method(self) -> str:  # type: ignore[override]
        return QUADRATURE if self.error else CLOSED_FORM

    @cached_property
    def error(self) -> float:  # type: ignore[override]
        with np.errstate(all="ignore"):
            rows = self.source.base
            within = np.exp(rows.log_weights) @ self.pick(rows.conditional).errors(self.link)
        return max(self.source.error, float(within))

    def _require_accuracy(self) -> None:
        if self.error > WORST_ERROR:
            raise ArithmeticError(INACCURATE)

    def has_moment(self, order: int) -> bool:
        def log_moment(conditional: Any, shapes: Array) -> Array:
            law, slope, offset = self._parts(conditional, shapes)
            if self.link is EXP:
                return law.log_mean(EXP, order * slope, order * offset)
            return np.where(law.has_moment(order, self.link, slope, offset), 0.0, np.inf)

        with np.errstate(all="ignore"):
            return not self.link.growth or self.source.converges(log_moment)

    def _log_means(self, link: Link) -> LogFunction:
        def log_mean(conditional: Any, shapes: Array) -> Array:
            law, slope, offset = self._parts(conditional, shapes)
            return law.log_mean(link, slope, offset)

        return log_mean

    @cached_property
    def _log_mean(self) -> float:
        self._require_accuracy()
        return float(self.for_moments.average(self._log_means(self.link)))

    @cached_property
    def _smaller(self) -> tuple[Link, float]:
        other = self.link.complement
        if other is None or self._log_mean < -1e-3:
            return self.link, self._log_mean
        return other, float(self.for_moments.average(self._log_means(other)))

    @cached_property
    def _log_var(self) -> float:
        link, centre = self._smaller

        def about_centre(conditional: Any, shapes: Array) -> Array:
            law, slope, offset = self._parts(conditional, shapes)
            log_mean = law.log_mean(link, slope, offset)
            within = law.log_variance(link, slope, offset, log_mean)
            return np.logaddexp(within, 2 * log_distance(log_mean, centre))

        return np.inf if centre == np.inf else float(self.for_moments.average(about_centre))

    def _log_tail(self, t: Array, below: Array) -> LogFunction:
        """P(slope * u + offset <= t) where ``below``, and its complement elsewhere."""

        def log_tail(conditional: Any, shapes: Array) -> Array:
            law, slope, offset = self._parts(conditional, shapes)
            u = np.where(np.isinf(t[:, None]), t[:, None], t[:, None] - offset) / slope
            left, tail = below == (slope[0] > 0), np.empty(u.shape)
            for side, probability in (left, law.cdf), (~left, law.sf):
                if side.any():
                    tail[side] = probability(u[side])
            return np.log(tail)

        return log_tail

    def _log_density(self, t: Array) -> LogFunction:
        def log_density(conditional: Any, shapes: Array) -> Array:
            law, slope, offset = self._parts(conditional, shapes)
            return law.logpdf((t[:, None] - offset) / slope) - np.log(np.abs(slope))

        return log_density

    def _averages(self, function: Callable[[Array], LogFunction], t: Array) -> Array:
        self._require_accuracy()
        rows = self.source.base.shapes.size
        return in_blocks(lambda part: self.source.average(function(t[part]), _LEAST), t.size, rows)

    def _score_tail(self, t: Array, below: bool) -> Array:
        return np.exp(self._averages(lambda t: self._log_tail(t, np.full(t.size, below)), t))

    def _score_log_density(self, t: Array) -> Array:
        return self._averages(self._log_density, t)

    def _solve(self, rows: Finite, q: Array, below: Array, start: Array, step: Any) -> Array:
        sign, wanted = np.where(below, 1.0, -1.0), special.ndtri(q)

        def excess(t: Array) -> tuple[Array, Array]:
            """In normal scores, along which a cdf is nearly straight."""
            z = special.ndtri_exp(np.minimum(rows.average(self._log_tail(t, below)), 0))
            log_slope = rows.average(self._log_density(t)) + (z * z + np.log(2 * np.pi)) / 2
            return sign * (z - wanted), np.exp(log_slope)

        return solve_increasing(excess, start, step, tolerance=1e-5)

    def _conditional_quantiles(self, rows: Finite, q: Array, below: Array) -> Array:
        law, slope, offset = self._parts(rows.conditional, rows.shapes)
        left, u = below == (slope[0] > 0), np.empty((q.size, slope.size))
        for side, quantile in (left, law.ppf), (~left, law.isf):
            if side.any():
                u[side] = quantile(q[side, None])
        return np.where(np.isinf(offset), offset, slope * u + offset)

    def _mixed_quantiles(self, q: Array, below: Array) -> Array:
        rows = self.source.base
        law, slope, offset = self._parts(rows.conditional, rows.shapes)
        centres = np.clip(slope * law.centre + offset, -1e6, 1e6)
        order = np.argsort(centres)
        cumulative = np.exp(rows.log_weights[order]).cumsum()
        levels = np.append(np.where(below, q, 1 - q), 0.5)
        *between, middle = np.interp(levels, cumulative, centres[order])
        heaviest = rows.log_weights.argmax()
        step = abs(slope[heaviest]) * np.ptp(law.marks[heaviest]) / 4
        # The spread between the rows and the spread within one add as variances.
        start = middle + np.where(below, -1, 1) * np.hypot(
            between - middle, special.ndtri(q) * step / 4
        )
        t = self._solve(rows, q, below, start, step)
        for _ in range(20):  # The rows must resolve the cdf at the very point that they give.
            finer = self.source.resolving(self._log_tail(t, below), _LEAST)
            if finer is rows:
                return t
            miss = np.abs(finer.average(self._log_tail(t, below)) - np.log(q))
            before, t, rows = t, self._solve(finer, q, below, t, step), finer
            if ((miss < 1e-6) | (np.abs(t - before) <= 1e-9) | (np.abs(t) > 1e9)).all():
                return t
        raise ArithmeticError("relzoo could not find a quantile of this posterior.")

    def _score_quantile(self, q: Array, below: Array) -> Array:
        self._require_accuracy()
        if (base := self.source.base).shapes.size == 1:
            return self._conditional_quantiles(base, q, below)[:, 0]
        t = np.where(below, -np.inf, np.inf)
        if (q > 0).any():
            t[q > 0] = self._mixed_quantiles(q[q > 0], below[q > 0])
        return t


def shape_marginal(source: UnknownShape) -> Derived:
    """The posterior of the shape itself."""
    return Derived(Finite(source.law, np.ones(1), np.zeros(1)))
