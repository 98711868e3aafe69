"""Life quantiles and mean life under a user's own B(x), as functions of t = log(theta)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relzoo.analytic.numerics.links import GammaTail, Link
from relzoo.analytic.numerics.quadrature import Rows, panels_between, refine
from relzoo.analytic.numerics.roots import solve_increasing
from relzoo.analytic.numerics.special import capped_exp
from relzoo.analytic.rates.likelihood import log_base, log_base_slope
from relzoo.problems.checks import Array
from relzoo.problems.families import Custom

_END = 700.0


@dataclass(frozen=True)
class CustomLife(Link):
    """The x at which B(x) = exp(t)."""

    family: Custom

    @property
    def increasing(self) -> bool:  # type: ignore[override]
        return self.family.increasing

    @cached_property
    def growth(self) -> float:  # type: ignore[override]
        if self.family.support[1] < np.inf:
            return 0.0
        with np.errstate(all="ignore"):
            x = self.family.inverse(np.exp(np.array([30.0, 60.0]) * (1 if self.increasing else -1)))
            return float(np.log(x[1] / x[0]) / 30) if x[1] < 1e300 else np.inf

    def log(self, t: Array) -> Array:
        return np.log(self.family.inverse(capped_exp(t)))

    def log_slope(self, t: Array) -> Array:
        slope = -log_base_slope(self.family, self.family.inverse(capped_exp(t)))
        return np.where(np.isfinite(slope), slope, -np.inf)

    def inverse(self, y: Array) -> Array:
        return log_base(self.family, y)


@dataclass(frozen=True)
class CustomMoment(Link):
    """E[X**order] when theta = exp(t), as an integral of the reliability."""

    family: Custom
    order: int = 1

    @property
    def increasing(self) -> bool:  # type: ignore[override]
        return self.family.increasing

    @cached_property
    def growth(self) -> float:  # type: ignore[override]
        return self.order * CustomLife(self.family).growth

    def log(self, t: Array) -> Array:
        family, (start, end) = self.family, self.family.support
        flat, reliability = np.clip(t.ravel(), -600, 600), GammaTail(family.p, not self.increasing)

        def integrand(row: Rows, w: Array) -> Array:
            x = start + np.exp(w)
            survival = reliability.log(log_base(family, x) - flat[row])
            return survival + w + np.log(self.order) + (self.order - 1) * np.log(x)

        b = np.exp(flat[:, None] + [-3.0, 0.0, 2.0]) * family.p
        upper = min(np.log(end - start), _END)
        marks = np.clip(np.log(family.inverse(b) - start), -_END, upper)
        panels = panels_between(integrand, marks, -np.inf, upper)
        total = refine(integrand, panels, upper=upper, tolerance=1e-11).log_value
        if upper == _END:  # A tail that still matters where doubles end does not converge.
            last = integrand(np.arange(flat.size)[:, None], np.full((flat.size, 1), _END))[:, 0]
            total = np.where(last > total - 20, np.inf, total)
        return np.logaddexp(total, self.order * np.log(start)).reshape(t.shape)

    def _log_and_slope(self, t: Array) -> tuple[Array, Array]:
        left, here, right = self.log(np.stack([t - 1e-5, t, t + 1e-5]))
        return here, np.abs(right - left) / 2e-5

    def log_slope(self, t: Array) -> Array:
        here, slope = self._log_and_slope(t)
        return here + np.log(slope)

    def inverse(self, y: Array) -> Array:
        sign, (start, end) = 1 if self.increasing else -1, self.family.support
        inside = (y > start**self.order) & (y < end**self.order)
        t = np.where(y <= start**self.order, -sign, sign) * np.inf

        def excess(t: Array) -> tuple[Array, Array]:
            here, slope = self._log_and_slope(t)
            return sign * (here - np.log(y[inside])), slope

        if inside.any():
            guess = log_base(self.family, y[inside] ** (1 / self.order))
            t[inside] = solve_increasing(excess, np.clip(guess, -500, 500), lower=-600, upper=600)
        return t
