"""Simulated stresses and strengths. The parameters are the two rates, and an unknown shape."""

from dataclasses import replace

import numpy as np
from scipy import stats

from relzoo.problems.stress_strength import StressStrength
from relzoo.simulation.observing import Life, resample
from relzoo.simulation.priors import draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


@draw_parameters.register(StressStrength)
def _draw(problem: StressStrength, rng: np.random.Generator) -> Values:
    return {name: draw_scalar(prior, rng) for name, prior in problem.priors.items()}


@replicate.register(StressStrength)
def _replicate(
    problem: StressStrength, parameters: Values, rng: np.random.Generator
) -> StressStrength:
    shape = parameters["shape"] if problem.family.shape_prior else None
    stress, strength = (
        resample(
            getattr(problem, side), Life(problem.family, 1 / parameters[f"{side}_rate"], shape), rng
        )
        for side in ("stress", "strength")
    )
    return replace(problem, stress=stress, strength=strength)


@true_quantities.register(StressStrength)
def _quantities(problem: StressStrength, parameters: Values) -> Values:
    (k, m), ratio = problem.system, parameters["stress_rate"] / parameters["strength_rate"]
    # A component's B exceeds the stress's with a probability that is Beta(ratio, 1).
    above = stats.betabinom.pmf(np.arange(m + 1), m, ratio, 1)
    surviving = (above if problem.family.increasing else above[::-1]) / above.sum()
    return {
        "rate_ratio": ratio,
        "reliability": surviving[k:].sum(),
        "unreliability": surviving[:k].sum(),
    }
