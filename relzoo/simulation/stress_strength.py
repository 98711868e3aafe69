"""Simulated stresses and strengths. The parameters are the two rates, and an unknown shape."""

from dataclasses import replace

import numpy as np
from scipy import special

from relzoo.problems.observations import Observations
from relzoo.problems.stress_strength import StressStrength
from relzoo.simulation.observing import Life, log_of, resample, shape_of, with_log
from relzoo.simulation.priors import draw_log
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


@draw_parameters.register(StressStrength)
def _draw(problem: StressStrength, rng: np.random.Generator) -> Values:
    drawn = (with_log(name, draw_log(prior, rng)) for name, prior in problem.priors.items())
    return {name: value for part in drawn for name, value in part.items()}


@replicate.register(StressStrength)
def _replicate(
    problem: StressStrength, parameters: Values, rng: np.random.Generator
) -> StressStrength:
    def again(side: str) -> Observations:
        life = Life(
            problem.family,
            -log_of(parameters, f"{side}_rate"),
            shape_of(problem.family, parameters),
        )
        return resample(getattr(problem, side), life, rng)

    return replace(problem, stress=again("stress"), strength=again("strength"))


@true_quantities.register(StressStrength)
def _quantities(problem: StressStrength, parameters: Values) -> Values:
    """The number of components whose B exceeds the stress's is beta-binomial(m, ratio, 1)."""
    (k, m), log_ratio = (
        problem.system,
        log_of(parameters, "stress_rate") - log_of(parameters, "strength_rate"),
    )
    steps = np.logaddexp(np.log(np.arange(m)), log_ratio) - np.log(np.arange(1, m + 1))
    above = special.softmax(np.append(0, steps.cumsum()))
    surviving = above if problem.family.increasing else above[::-1]
    return {
        "rate_ratio": np.exp(log_ratio),
        "reliability": surviving[k:].sum(),
        "unreliability": surviving[:k].sum(),
    }
