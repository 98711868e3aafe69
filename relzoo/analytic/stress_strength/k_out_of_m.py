"""System reliability as a function of lambda, the stress rate over the strength rate.

Kim and Jeong's alternating sum (2.1) cancels in doubles. It equals 1 - prod j / (lambda + j) over
j = k..m, which does not. The functions expect NumPy's floating-point warnings to be off.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from relzoo.analytic.posterior.verbs import Undefined
from relzoo.arrays import Array, blocks
from relzoo.numerics.links import Link
from relzoo.numerics.roots import solve_increasing
from relzoo.numerics.special import capped_exp, log_complement


@dataclass(frozen=True)
class System(Link):
    """At t = log(lambda): one minus the product if ``increasing``, and the product if not."""

    k: int
    m: int
    increasing: bool = True

    @classmethod
    def reliability(cls, system: tuple[int, int], rising: bool) -> Self:
        """A falling B(x) reverses the order of values, so success and failure trade places."""
        k, m = system
        return cls(k, m, True) if rising else cls(m - k + 1, m, False)

    @cached_property
    def _j(self) -> Array:
        return np.arange(self.k, self.m + 1.0)

    def _sum(self, term: Any, ratio: Any) -> Any:
        parts = blocks(self._j.size, ratio.size, 500_000)
        return sum(term(np.multiply.outer(1 / self._j[at], ratio)).sum(axis=0) for at in parts)

    def log_product(self, ratio: Any) -> Any:
        return -self._sum(np.log1p, ratio)

    def _elasticity(self, ratio: Array) -> Array:
        return self._sum(lambda x: x / (1 + x), ratio)

    def log(self, t: Array) -> Array:
        product = np.where(t == np.inf, -np.inf, self.log_product(capped_exp(t)))
        return log_complement(product) if self.increasing else product

    def log_slope(self, t: Array) -> Array:
        ratio = capped_exp(t)
        return self.log_product(ratio) + np.log(self._elasticity(ratio))

    def inverse(self, y: Array) -> Array:
        y = np.clip(y, 0, 1)
        t = np.log(-(np.log1p(-y) if self.increasing else np.log(y)))
        inside = np.isfinite(t)
        target = t[inside]

        def excess(t: Array) -> tuple[Array, Array]:
            ratio = capped_exp(t)
            hazard = -self.log_product(ratio)
            return np.log(hazard) - target, self._elasticity(ratio) / hazard

        t[inside] = solve_increasing(excess, target - np.log((1 / self._j).sum()), tolerance=1e-9)
        return t

    @property
    def complement(self) -> "System":
        return replace(self, increasing=not self.increasing)

    def umvue(self, n1: float, n2: float, log_ratio: float) -> float | Undefined:
        """The unbiased estimate from complete samples whose totals have this log ratio (2 over 1).

        Bhattacharyya and Johnson's formula is another alternating sum. An unbiased estimate is an
        inverse Laplace transform, which here is the average of the function along a vertical line
        in w, weighted by w**-n1 (1 - w)**-n2, at lambda = ratio * w / (1 - w).
        """
        centre, rest = n1 / (n1 + n2), n2 / (n1 + n2)
        x = np.arange(-2560, 2561) / 64
        y = 1j * np.sinh(x) * np.sqrt(centre * rest / (n1 + n2))
        log_weight = np.log(np.cosh(x)) - n1 * np.log1p(y / centre) - n2 * np.log1p(-y / rest)
        product = self.log_product(np.exp(log_ratio) * (centre + y) / (rest - y))
        weight = np.exp(log_weight)
        terms = np.exp(product + log_weight)
        if self.increasing:
            terms = np.where(product.real < 1, -np.expm1(product) * weight, weight - terms)
        fine, coarse = (terms[::n].sum().real / weight[::n].sum().real for n in (1, 2))
        rounding = 1e-15 * np.abs(terms).sum() / weight.sum().real
        if not abs(fine - coarse) + rounding <= 1e-8 * max(abs(fine), 1e-4):
            return Undefined("rounding swamps it, as the samples are far smaller than the system")
        return float(fine)
