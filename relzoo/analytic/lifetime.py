"""The posterior of a lifetime: Abu-Salih's closed forms where they apply, and else the engine."""

import numpy as np

from relzoo.analytic.lives import closed_form
from relzoo.analytic.lives.maximum import maximum_likelihood
from relzoo.analytic.lives.solution import Solution
from relzoo.analytic.model_check import FittedSample, fitted_samples
from relzoo.analytic.posterior import JointDensity, Posterior, title
from relzoo.analytic.rates import life_quantities
from relzoo.analytic.rates import maximum_likelihood as profiled
from relzoo.analytic.rates.life_quantities import Formula, laid_flat
from relzoo.analytic.rates.likelihood import Likelihood
from relzoo.analytic.verbs import Undefined, classical_estimates, exact
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.priors import is_point


def solve(problem: Lifetime) -> Solution:
    """The posterior of any lifetime problem, for other models and verbs to build on."""
    return closed_form.ClosedForm(problem) if closed_form.applies(problem) else Solution(problem)


@exact.register(Lifetime)
def _exact(problem: Lifetime) -> Posterior:
    solution = solve(problem)
    density = JointDensity(tuple(problem.priors), solution.log_density)
    proper = all(prior.proper for prior in problem.priors.values())
    return Posterior(
        problem,
        solution.quantities(),
        draw=solution.draw_quantities,
        log_evidence=(lambda: solution.log_evidence) if proper else None,
        density=None if is_point(problem.prior) else density,
        predictive=solution.predictive,
        doubts=solution.doubts,
    )


def _estimates_of_theta(problem: Lifetime) -> dict[str, float | Undefined]:
    family, unknown = problem.family, problem.family.shape_prior is not None
    fit = profiled.maximum_likelihood([Likelihood(problem.data, family)], unknown)

    def value(formula: Formula) -> float | Undefined:
        if isinstance(fit, Undefined):
            return fit
        return float(formula.at(fit.log_rates, np.array([fit.shape]))[0])

    estimates = {"mle": value(life_quantities.THETA)}
    if unknown:
        estimates["mle_shape"] = fit if isinstance(fit, Undefined) else fit.shape
    formulas = life_quantities.formulas(family, problem.at, problem.fractions)
    for name, labels, formula in laid_flat(formulas):
        if name != "theta":
            estimates[title(f"mle_{name}", labels)] = value(formula)
    return estimates


@classical_estimates.register(Lifetime)
@np.errstate(all="ignore")
def _estimates(problem: Lifetime) -> dict[str, float | Undefined]:
    if closed_form.in_the_papers_family(problem):
        return _estimates_of_theta(problem)
    fit, own = maximum_likelihood(problem), problem.family.parameter
    values: dict[str, float | Undefined] = {}
    for name, labels, measure in laid_flat(Solution(problem).measures):
        if isinstance(fit, Undefined):
            values[title(name, labels)] = fit
        elif name == "threshold":  # Its estimate may lie outside its prior.
            values[name] = float(fit.threshold[0])
        else:
            values[title(name, labels)] = float(measure.of(fit)[0])
    first = {"mle": values.pop(own) if own == "theta" else values[own]}
    if own == "scale":
        first["mle_mu"] = fit if isinstance(fit, Undefined) else float(fit.mu[0])
    order = [name for name in problem.priors if name in values]
    return first | {f"mle_{name}": values[name] for name in [*order, *values]}


@fitted_samples.register(Lifetime)
def _fitted(problem: Lifetime, size: int, rng: np.random.Generator) -> list[FittedSample]:
    return [FittedSample("data", problem.data, problem.family, solve(problem).draw(size, rng))]
