"""Abu-Salih's posteriors: theta alone, or theta in closed form given an unknown shape.

The inverted gamma prior and the quasi-density are conjugate, which gives (2.19) to (2.21) and
(3.2) to (3.4). The bounded and exponential priors give (2.2) and (2.13). Those two are integrated
in logs, because their incomplete gamma and Bessel ratios cancel or overflow.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.lives.solution import LifeSolution
from relzoo.analytic.common.rates import life_quantities
from relzoo.analytic.common.rates.derived import Derived
from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.common.rates.likelihood import Likelihood
from relzoo.analytic.common.rates.solution import RateSolution
from relzoo.analytic.posterior.priors import as_gamma
from relzoo.analytic.posterior.solution import Table
from relzoo.arrays import Array
from relzoo.numerics.quadrature import TOLERANCE
from relzoo.problems.common.priors import (
    OnRate,
)
from relzoo.problems.lifetime import Lifetime


def in_the_papers_family(problem: Lifetime) -> bool:
    """Whether B(X) / theta is a gamma of known p, with no threshold and no immune units."""
    plain = problem.threshold is None and problem.defective is None
    return plain and problem.family.parameter == "theta" and "p" not in problem.family.shape_priors


def applies(problem: Lifetime) -> bool:
    """Whether the posterior needs at most one integral."""
    data, family, prior = problem.data, problem.family, problem.prior
    if not in_the_papers_family(problem):
        return False
    if family.shape_prior is None:
        return True
    gamma = (
        as_gamma(prior.prior) if isinstance(prior, OnRate) else as_gamma(prior, of_reciprocal=True)
    )
    if family.increasing:
        return bool(gamma) and not data.has_intervals
    return bool(gamma) and bool((data.timed | (data.lower == 0)).all()) and not data.entry.any()


class ClosedForm(RateSolution, LifeSolution):
    """Only `nodes`, `log_mean` and `marginal` still go through the grid."""

    sampled = False

    def kernels(self) -> Likelihood:
        return Likelihood(self.problem.data, self.problem.family)

    @cached_property
    def formulas(self) -> Table[Formula]:
        return life_quantities.formulas(
            self.problem.family, self.problem.at, self.problem.fractions
        )

    @np.errstate(all="ignore")
    def draw(self, size: int, rng: np.random.Generator) -> Lives:
        return Lives.from_log_rates(self.problem.family, *self.draw_log_rates(size, rng))

    @np.errstate(all="ignore")
    def log_average(self, log_function: Callable[[Lives], Array]) -> tuple[float, float]:
        def given(law: Law, shapes: Array) -> Array:
            def logs(row: Array, u: Array) -> Array:
                u, powers = np.broadcast_arrays(u, shapes[row])
                lives = Lives.from_log_rates(self.problem.family, u.ravel(), powers.ravel())
                return log_function(lives).reshape(u.shape)

            return law.log_expect(logs)

        return float(self.source.average(given)), max(self.source.error, TOLERANCE)

    def typical(self) -> Lives:
        rows = self.source.base
        best = rows.log_weights.argmax(0, keepdims=True)
        family = self.problem.family
        return Lives.from_log_rates(family, rows.conditional.centre[best], rows.shapes[best])

    def new_life_moment(self, order: int) -> float:
        raw = Derived(self.source, *life_quantities.life_moment(self.problem.family, order)).mean()
        return raw if order == 1 or raw == math.inf else raw - self.new_life_moment(1) ** 2


def solve(problem: Lifetime) -> LifeSolution:
    """The posterior of any lifetime problem, for other models and verbs to build on."""
    return ClosedForm(problem) if applies(problem) else LifeSolution(problem)
