"""Simulated trials. The parameter is ``reliability``."""

from dataclasses import replace

import numpy as np

from relzoo.problems.common.checks import probability
from relzoo.problems.common.priors import Beta, Gamma
from relzoo.problems.pass_fail import PassFail
from relzoo.simulation.priors import draw_log, draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


@draw_parameters.register(PassFail)
def _draw(problem: PassFail, rng: np.random.Generator) -> Values:
    """A draw from a Beta brings its own complement, which may be too small to subtract."""
    if not isinstance(prior := problem.prior, Beta):
        return {"reliability": draw_scalar(prior, rng)}
    logs = np.array([draw_log(Gamma(weight, 1), rng) for weight in (prior.a, prior.b)])
    works, fails = np.exp(logs - np.logaddexp(*logs))
    return {"reliability": works, "unreliability": fails}


@true_quantities.register(PassFail)
def _quantities(problem: PassFail, parameters: Values) -> Values:
    if "unreliability" in parameters:
        return {name: parameters[name] for name in ("reliability", "unreliability")}
    works = probability(parameters["reliability"], "The true reliability")
    return {"reliability": works, "unreliability": 1 - works}


@replicate.register(PassFail)
def _replicate(problem: PassFail, parameters: Values, rng: np.random.Generator) -> PassFail:
    works = _quantities(problem, parameters)["reliability"]
    return replace(problem, successes=rng.binomial(problem.trials, works))
