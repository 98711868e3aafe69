"""The life of a new unit, with the uncertainty in the parameters averaged in."""

import numpy as np

from relzoo.analytic.marginal import QUADRATURE, Marginal
from relzoo.analytic.numerics.roots import solve_increasing
from relzoo.analytic.numerics.special import log_gamma_density
from relzoo.analytic.rates import life_quantities
from relzoo.analytic.rates.derived import Derived
from relzoo.analytic.rates.laws import Law
from relzoo.analytic.rates.life_quantities import Formula
from relzoo.analytic.rates.likelihood import log_base, log_base_slope
from relzoo.analytic.rates.shape import Finite, UnknownShape
from relzoo.problems.checks import Array
from relzoo.problems.families import Family


class Predictive(Marginal):
    method = QUADRATURE

    def __init__(self, family: Family, source: Finite | UnknownShape) -> None:
        self.family, self.source = family, source

    def posterior_of(self, formula: Formula) -> Marginal:
        return Derived(self.source, *formula)

    @property
    def error(self) -> float:
        return self.posterior_of(life_quantities.THETA).error

    def _raw_moment(self, order: int) -> float:
        with np.errstate(all="ignore"):
            return self.posterior_of(life_quantities.life_moment(self.family, order)).mean()

    def has_moment(self, order: int) -> bool:
        return self._raw_moment(order) < np.inf

    def _mean(self) -> float:
        return self._raw_moment(1)

    def _var(self) -> float:
        return self._raw_moment(2) - self._raw_moment(1) ** 2

    def _tail(self, x: Array, failing: bool) -> Array:
        parts = (life_quantities.reliability(self.family, max(t, 0), failing=failing) for t in x)
        return np.array([self.posterior_of(formula).mean() for formula in parts])

    def _cdf(self, x: Array) -> Array:
        return self._tail(x, failing=True)

    def _sf(self, x: Array) -> Array:
        return self._tail(x, failing=False)

    def _pdf(self, x: Array) -> Array:
        inside = (x > self.family.support[0]) & (x < self.family.support[1])
        result = np.zeros(x.size)
        result[inside] = [self._density(point) for point in x[inside, None]]
        return result

    def _density(self, x: Array) -> float:
        log_b, p = log_base(self.family, x), self.family.p

        def log_mean(law: Law, shapes: Array) -> Array:
            mean = law.log_expect(lambda row, u: log_gamma_density(p, u + shapes[row] * log_b))
            return mean + np.log(shapes)

        return float(np.exp(self.source.average(log_mean) + log_base_slope(self.family, x)[0]))

    def _quantile(self, q: Array, failing: bool) -> Array:
        below, q = (q <= 0.5) == failing, np.minimum(q, 1 - q)
        return np.array([self._solve(*pair) for pair in zip(q, below, strict=True)])

    def _solve(self, q: float, below: bool) -> float:
        if q == 0:
            return self.family.support[0 if below else 1]

        def excess(log_x: Array) -> tuple[Array, Array]:
            x = np.exp(log_x)
            tail = self._tail(x, below)
            return np.log(tail / q) * (1 if below else -1), x * self._pdf(x) / tail

        start = self.posterior_of(life_quantities.life(self.family, 0.5)).median()
        return float(np.exp(solve_increasing(excess, np.log([start]))[0]))

    def _ppf(self, q: Array) -> Array:
        return self._quantile(q, failing=True)

    def _isf(self, q: Array) -> Array:
        return self._quantile(q, failing=False)
