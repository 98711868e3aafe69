"""Abu-Salih's posteriors: theta alone, or theta in closed form given an unknown shape.

The inverted gamma prior and the quasi-density are conjugate, which gives (2.19) to (2.21) and
(3.2) to (3.4). The bounded and exponential priors give (2.2) and (2.13). Those two are integrated
in logs, because their incomplete gamma and Bessel ratios cancel or overflow.
"""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.lives.solution import LifeSolution
from relzoo.analytic.common.rates import life_quantities
from relzoo.analytic.common.rates.derived import Derived, shape_marginal
from relzoo.analytic.common.rates.even_shape import over_smooth_shape
from relzoo.analytic.common.rates.laws import Law, Point
from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.common.rates.likelihood import Likelihood
from relzoo.analytic.common.rates.rate_posterior import Kernel, rate_posterior
from relzoo.analytic.common.rates.shape import KnownShape, UnknownShape
from relzoo.analytic.posterior.marginal import Constant, Marginal
from relzoo.analytic.posterior.priors import as_gamma
from relzoo.analytic.posterior.solution import marginals, values
from relzoo.arrays import Array
from relzoo.numerics.quadrature import TOLERANCE
from relzoo.problems.common.families import Family
from relzoo.problems.common.priors import (
    Flat,
    OnLife,
    OnRate,
    OnReliability,
    Prior,
    ScalarPrior,
    is_point,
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


def _log_rate_law(family: Family, prior: Prior, kernel: Kernel, shapes: Array) -> Law:
    """The posterior of u = -log(theta) in each row of the kernel."""
    formula = life_quantities.THETA
    if isinstance(prior, OnRate):
        return rate_posterior(
            prior.prior, kernel.flat_in_life(shapes) if isinstance(prior.prior, Flat) else kernel
        )
    if isinstance(prior, OnLife):
        formula, prior = life_quantities.life(family, prior.fraction), prior.prior
    elif isinstance(prior, OnReliability):
        formula, prior = life_quantities.reliability(family, prior.at), prior.prior
    elif isinstance(prior, Flat):
        kernel = kernel.flat_in_life(shapes)
    assert isinstance(prior, ScalarPrior)
    if is_point(prior):
        u = -math.log(prior.support[0])
        return Point(u, kernel.log_likelihood(np.array([u])))
    return rate_posterior(prior, kernel, formula.link, *formula.line(shapes))


class ClosedForm(LifeSolution):
    """Only `nodes`, `log_mean` and `marginal` still go through the grid."""

    sampled = False

    @cached_property
    @np.errstate(all="ignore")
    def source(self) -> KnownShape | UnknownShape:
        family, prior = self.problem.family, self.problem.prior
        likelihood = Likelihood(self.problem.data, family)

        def given(shapes: Array) -> Law:
            return _log_rate_law(family, prior, likelihood(shapes), shapes)

        return (
            over_smooth_shape(family.shape_prior, given)
            if family.shape_prior
            else KnownShape(given)
        )

    @cached_property
    def _formulas(self) -> Mapping[str, tuple[dict[str, Any], list[Formula]]]:
        return life_quantities.formulas(
            self.problem.family, self.problem.at, self.problem.fractions
        )

    def _derived(self, formula: Formula) -> Marginal:
        source = self.source
        if isinstance(source, KnownShape) and isinstance(source.conditional, Point):
            return Constant(formula.at(source.conditional.marks[0], source.shapes)[0])
        if np.isinf(
            formula.line(np.array([source.largest]))[1]
        ).all():  # Such as R(0), or a mean life that never exists.
            return Constant(formula.at(np.zeros(1), np.array([source.largest]))[0])
        return Derived(source, *formula)

    @np.errstate(all="ignore")
    def quantities(self) -> dict[str, Any]:
        quantities = marginals(self._formulas, self._derived)
        if isinstance(self.source, UnknownShape):
            quantities["shape"] = shape_marginal(self.source)
        return quantities

    def _draw_log_rates(self, size: int, rng: np.random.Generator) -> Array:
        batches = [(law.draw(rng, row), shapes) for law, shapes, row in self.source.draw(rng, size)]
        return np.concatenate(batches, axis=1)

    @np.errstate(all="ignore")
    def draw(self, size: int, rng: np.random.Generator) -> Lives:
        return Lives.from_log_rates(self.problem.family, *self._draw_log_rates(size, rng))

    @np.errstate(all="ignore")
    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        u, shapes = self._draw_log_rates(size, rng)
        return values(self._formulas, lambda formula: formula.at(u, shapes)) | {"shape": shapes}

    @property
    def log_evidence(self) -> float:
        return self.source.log_evidence

    def log_density(self, values: Mapping[str, Array]) -> Array:
        log_theta = np.log(values["theta"])
        law, log_shape_density = self.source.at_shapes(values.get("shape"))
        return log_shape_density + law.logpdf(-log_theta) - log_theta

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
