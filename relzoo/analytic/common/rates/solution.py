"""A posterior of theta alone, or of theta given an unknown shape, and its quantities."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from relzoo.analytic.common.rates import life_quantities
from relzoo.analytic.common.rates.derived import Derived, shape_marginal
from relzoo.analytic.common.rates.even_shape import over_smooth_shape
from relzoo.analytic.common.rates.laws import Law, Point
from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.common.rates.rate_posterior import Kernel, rate_posterior
from relzoo.analytic.common.rates.shape import KnownShape, UnknownShape
from relzoo.analytic.posterior.marginal import Constant, Marginal
from relzoo.analytic.posterior.solution import Solution, Table, marginals, values
from relzoo.arrays import Array
from relzoo.problems.common.families import Family
from relzoo.problems.common.priors import (
    Flat,
    OnLife,
    OnMtbf,
    OnRate,
    OnReliability,
    Prior,
    ScalarPrior,
    is_point,
)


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
    elif isinstance(prior, OnMtbf):
        formula, prior = life_quantities.mtbf(family, prior.at), prior.prior
    elif isinstance(prior, Flat):
        kernel = kernel.flat_in_life(shapes)
    assert isinstance(prior, ScalarPrior)
    if is_point(prior):
        u = -math.log(prior.support[0])
        return Point(u, kernel.log_likelihood(np.array([u])))
    return rate_posterior(prior, kernel, formula.link, *formula.line(shapes))


class RateSolution(Solution):
    """For a problem with a ``family`` and a ``prior``, and a likelihood that is a `Kernel`."""

    @abstractmethod
    def kernels(self) -> Callable[[Array], Kernel]:
        """Maps shapes to the likelihood."""

    @property
    @abstractmethod
    def formulas(self) -> Table[Formula]: ...

    @cached_property
    @np.errstate(all="ignore")
    def source(self) -> KnownShape | UnknownShape:
        family, prior = self.problem.family, self.problem.prior
        likelihood = self.kernels()

        def given(shapes: Array) -> Law:
            return _log_rate_law(family, prior, likelihood(shapes), shapes)

        return (
            over_smooth_shape(family.shape_prior, given)
            if family.shape_prior
            else KnownShape(given)
        )

    def derived(self, formula: Formula) -> Marginal:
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
        quantities = marginals(self.formulas, self.derived)
        if isinstance(self.source, UnknownShape):
            quantities["shape"] = shape_marginal(self.source)
        return quantities

    def draw_log_rates(self, size: int, rng: np.random.Generator) -> Array:
        batches = [(law.draw(rng, row), shapes) for law, shapes, row in self.source.draw(rng, size)]
        return np.concatenate(batches, axis=1)

    @np.errstate(all="ignore")
    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        u, shapes = self.draw_log_rates(size, rng)
        return values(self.formulas, lambda formula: formula.at(u, shapes)) | {"shape": shapes}

    @property
    def log_evidence(self) -> float:
        return self.source.log_evidence

    def log_density(self, values: Mapping[str, Array]) -> Array:
        log_theta = np.log(values["theta"])
        law, log_shape_density = self.source.at_shapes(values.get("shape"))
        return log_shape_density + law.logpdf(-log_theta) - log_theta
