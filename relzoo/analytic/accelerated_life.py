"""The posterior of an accelerated life test, at the conditions of use."""

import numpy as np

from relzoo.analytic.acceleration import checks
from relzoo.analytic.acceleration.solution import AcceleratedSolution
from relzoo.analytic.acceleration.unknowns import AcceleratedUnknowns
from relzoo.analytic.engine.parameters import Points
from relzoo.analytic.lives.likelihood import SampleLikelihood
from relzoo.analytic.lives.maximum import maximise, without_priors
from relzoo.analytic.model_check import FittedSample, fitted_samples, own_check
from relzoo.analytic.posterior import JointDensity, Posterior, title
from relzoo.analytic.verbs import Undefined, classical_estimates, exact
from relzoo.errors import InputError
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.observations import Observations
from relzoo.problems.priors import Flat, ScalarPrior, is_point
from relzoo.problems.slopes import check_slopes

_NO_MAXIMUM = Undefined("the likelihood has no maximum: too few failures, or at too few levels")


@exact.register(AcceleratedLife)
def _exact(problem: AcceleratedLife) -> Posterior:
    solution = AcceleratedSolution(problem)
    # The density's constant is the evidence, which draws give too roughly for the validator.
    has_density = not (is_point(problem.prior) or solution.sampled)
    proper = all(prior.proper for prior in problem.priors.values())
    return Posterior(
        problem,
        solution.quantities(),
        draw=solution.draw_quantities,
        log_evidence=(lambda: solution.log_evidence) if proper else None,
        density=JointDensity(tuple(problem.priors), solution.log_density) if has_density else None,
        predictive=solution.predictive,
        details=solution.details,
        doubts=solution.doubts,
    )


def _maximum(problem: AcceleratedLife) -> tuple[AcceleratedUnknowns, Points] | None:
    """A known slope or shape keeps its value, and every prior is set aside."""
    data, given = problem.data, problem.slope_priors
    free = {name: law for name, law in problem.laws.items() if isinstance(given[name], ScalarPrior)}
    if not data.count @ data.failed:
        return None
    if free:
        try:
            check_slopes(data, problem.offsets[:, [n in free for n in given]], free, True, False)
        except InputError:
            return None
    slopes = {name: Flat() if name in free else slope for name, slope in given.items()}
    unknowns = AcceleratedUnknowns(problem, without_priors(problem.family), Flat(), slopes)
    resolution = unknowns.resolution if len(data) > 100 else 0.0
    likelihood = SampleLikelihood(data, problem.family, problem.offsets, resolution=resolution)
    points, _, is_peak = maximise(
        lambda at: likelihood(unknowns.lives(at), unknowns.slopes(at)), unknowns.parameters
    )
    return (unknowns, points) if is_peak else None


@classical_estimates.register(AcceleratedLife)
@np.errstate(all="ignore")
def _estimates(problem: AcceleratedLife) -> dict[str, float | Undefined]:
    solution, fit, own = AcceleratedSolution(problem), _maximum(problem), problem.family.parameter
    values = solution.values_at(*fit) if fit else {}
    labels = {name: [*coords.values()] for name, (coords, _) in solution.measures.items()}
    labels |= {"slope": [problem.laws], "acceleration_factor": [problem.levels]}
    estimates: dict[str, float | Undefined] = {}
    for name in dict.fromkeys([own, "slope", *problem.family.shape_priors, *labels]):
        keys = [(label,) for label in labels[name][0]] if labels[name] else [()]
        for k, key in enumerate(keys):
            value = float(values[name].flat[k]) if fit else _NO_MAXIMUM
            estimates["mle" if name == own else title(f"mle_{name}", key)] = value
    return estimates


@fitted_samples.register(AcceleratedLife)
def _in_use(problem: AcceleratedLife, size: int, rng: np.random.Generator) -> list[FittedSample]:
    lives = AcceleratedSolution(problem).draw(size, rng)
    return [FittedSample("use", Observations.none(), problem.family, lives=lives)]


own_check.register(AcceleratedLife)(checks.check)
