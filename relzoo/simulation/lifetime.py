"""Simulated lifetimes. The parameters are the family's own, and every other unknown."""

from dataclasses import replace

import numpy as np

from relzoo.problems.common.checks import number
from relzoo.problems.common.priors import ScalarPrior
from relzoo.problems.lifetime import Lifetime
from relzoo.simulation.lives import Life, draw_life, life_quantities, true_life
from relzoo.simulation.observing import resample
from relzoo.simulation.priors import draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities

_EXTRAS = "threshold", "defective"


def life_of(problem: Lifetime, parameters: Values) -> Life:
    """The distribution of a unit's life under these parameters."""
    extras = {name: given for name in _EXTRAS if (given := getattr(problem, name)) is not None}
    for name, given in extras.items():
        if isinstance(given, ScalarPrior):
            extras[name] = number(parameters[name], f"The true {name}", zero=True)
    return replace(true_life(problem.family, parameters), **extras)


@draw_parameters.register(Lifetime)
def _draw(problem: Lifetime, rng: np.random.Generator) -> Values:
    drawn = draw_life(problem.family, problem.prior, rng)
    unknown = {name: prior for name, prior in problem.priors.items() if name in _EXTRAS}
    return drawn | {name: draw_scalar(prior, rng) for name, prior in unknown.items()}


@replicate.register(Lifetime)
def _replicate(problem: Lifetime, parameters: Values, rng: np.random.Generator) -> Lifetime:
    return replace(problem, data=resample(problem.data, life_of(problem, parameters), rng))


@true_quantities.register(Lifetime)
def _quantities(problem: Lifetime, parameters: Values) -> Values:
    values = life_quantities(life_of(problem, parameters), problem.at, problem.fractions)
    if problem.defective is None:
        return values
    lives = {f"defective_{name}": values[name] for name in ("life", "mean_life")}
    return {name: values[name] for name in ("reliability", "unreliability")} | lives
