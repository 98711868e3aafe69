"""The posterior of a generalized gamma lifetime (Abu-Salih).

The inverted gamma prior and the quasi-density are conjugate, which gives (2.19) to (2.21) and
(3.2) to (3.4). The bounded and exponential priors give (2.2) and (2.13). Those two are integrated
in logs, because their incomplete gamma and Bessel ratios cancel or overflow.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from relzoo.analytic.labelled import Labelled
from relzoo.analytic.marginal import Constant, Marginal
from relzoo.analytic.model_check import FittedSample, fitted_samples
from relzoo.analytic.posterior import JointDensity, Posterior, title
from relzoo.analytic.rates import life_quantities
from relzoo.analytic.rates.derived import Derived, shape_marginal
from relzoo.analytic.rates.laws import Law, Point
from relzoo.analytic.rates.life_quantities import Formula
from relzoo.analytic.rates.likelihood import Likelihood
from relzoo.analytic.rates.maximum_likelihood import maximum_likelihood
from relzoo.analytic.rates.predictive import Predictive
from relzoo.analytic.rates.rate_posterior import Kernel, rate_posterior
from relzoo.analytic.rates.shape import KnownShape, UnknownShape, over_shape
from relzoo.analytic.verbs import Undefined, classical_estimates, exact
from relzoo.problems.checks import Array
from relzoo.problems.families import Family
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.priors import Flat, OnLife, OnReliability, Prior, ScalarPrior, is_point


def log_rate_law(family: Family, prior: Prior, kernel: Kernel, shapes: Array) -> Law:
    """The posterior of u = -log(theta) in each row of the kernel."""
    formula = life_quantities.THETA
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


def _solve(problem: Lifetime) -> KnownShape | UnknownShape:
    family, likelihood = problem.family, Likelihood(problem.data, problem.family)
    return over_shape(
        family.shape_prior, lambda s: log_rate_law(family, problem.prior, likelihood(s), s)
    )


def _draw_parameters(
    source: KnownShape | UnknownShape, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    batches = [(law.draw(rng, row), shapes) for law, shapes, row in source.draw(rng, size)]
    u, shapes = np.concatenate(batches, axis=1)
    return u, shapes


def _marginal(source: KnownShape | UnknownShape, formula: Formula) -> Marginal:
    slope_and_offset = formula.line(np.array([source.largest]))
    if isinstance(source, KnownShape) and isinstance(source.conditional, Point):
        return Constant(formula.at(source.conditional.marks[0], source.shapes)[0])
    if np.isinf(slope_and_offset[1]).all():  # Such as R(0), or a mean life that never exists.
        return Constant(formula.at(np.zeros(1), np.array([source.largest]))[0])
    return Derived(source, *formula)


def _log_density(source: KnownShape | UnknownShape, values: Mapping[str, Array]) -> Array:
    log_theta = np.log(values["theta"])
    law, log_shape_density = source.at_shapes(values.get("shape"))
    return log_shape_density + law.logpdf(-log_theta) - log_theta


@exact.register(Lifetime)
@np.errstate(all="ignore")
def _exact(problem: Lifetime) -> Posterior:
    source = _solve(problem)
    formulas = life_quantities.formulas(problem.family, problem.at, problem.fractions)
    quantities: dict[str, Marginal | Labelled] = {}
    for name, (coords, each) in formulas.items():
        marginals = [_marginal(source, formula) for formula in each]
        quantities[name] = Labelled(marginals, coords) if coords else marginals[0]
    if isinstance(source, UnknownShape):
        quantities["shape"] = shape_marginal(source)

    def draw(size: int, rng: np.random.Generator) -> dict[str, Array]:
        u, shapes = _draw_parameters(source, size, rng)
        values = {"shape": shapes}
        for name, (coords, each) in formulas.items():
            columns = np.column_stack([formula.at(u, shapes) for formula in each])
            values[name] = columns if coords else columns[:, 0]
        return values

    density = JointDensity(tuple(problem.priors), partial(_log_density, source))
    proper = all(prior.proper for prior in problem.priors.values())
    return Posterior(
        problem,
        quantities,
        draw=draw,
        log_evidence=(lambda: source.log_evidence) if proper else None,
        density=None if is_point(problem.prior) else density,
        predictive=Predictive(problem.family, source),
    )


@classical_estimates.register(Lifetime)
@np.errstate(all="ignore")
def _estimates(problem: Lifetime) -> dict[str, float | Undefined]:
    family, unknown = problem.family, problem.family.shape_prior is not None
    fit = maximum_likelihood([Likelihood(problem.data, family)], unknown)

    def value(formula: Formula) -> float | Undefined:
        if isinstance(fit, Undefined):
            return fit
        return float(formula.at(fit.log_rates, np.array([fit.shape]))[0])

    estimates = {"mle": value(life_quantities.THETA)}
    if unknown:
        estimates["mle_shape"] = fit if isinstance(fit, Undefined) else fit.shape
    formulas = life_quantities.formulas(family, problem.at, problem.fractions)
    for name, labels, formula in life_quantities.laid_flat(formulas):
        if name != "theta":
            estimates[title(f"mle_{name}", labels)] = value(formula)
    return estimates


@fitted_samples.register(Lifetime)
def _fitted(problem: Lifetime, size: int, rng: np.random.Generator) -> list[FittedSample]:
    u, shapes = _draw_parameters(_solve(problem), size, rng)
    return [FittedSample("data", problem.data, problem.family, u, shapes)]
