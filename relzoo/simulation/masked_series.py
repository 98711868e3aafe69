"""Simulated series systems. The parameters are ``rate``, and ``shape`` if it is unknown."""

from dataclasses import replace

import numpy as np

from relzoo.arrays import Array
from relzoo.problems.common.checks import column
from relzoo.problems.common.priors import Dirichlet, Gamma
from relzoo.problems.masked_series import MaskedSeries
from relzoo.simulation.observing import mask, observe, units
from relzoo.simulation.priors import draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


def _rates_and_shapes(problem: MaskedSeries, parameters: Values) -> tuple[Array, Array]:
    causes = len(problem.causes.labels)
    rates = column(parameters["rate"], "The true rate", causes)
    shapes = column(problem.family.power or parameters["shape"], "The true shape", causes)
    return rates[:, None], shapes[:, None]


@draw_parameters.register(MaskedSeries)
def _draw(problem: MaskedSeries, rng: np.random.Generator) -> Values:
    # A Dirichlet on the shares leaves the total rate improper, which draw_scalar refuses.
    each = (
        [Gamma(0, 0)] if isinstance(problem.rate_prior, Dirichlet) else problem.rate_prior.values()
    )
    values = {"rate": np.array([draw_scalar(prior, rng) for prior in each])}
    if prior := problem.family.shape_prior:
        shapes = np.array([draw_scalar(prior, rng) for _ in problem.causes.labels])
        values["shape"] = shapes if problem.separate_shapes else shapes[0]
    return values


@replicate.register(MaskedSeries)
def _replicate(problem: MaskedSeries, parameters: Values, rng: np.random.Generator) -> MaskedSeries:
    rates, shapes = _rates_and_shapes(problem, parameters)
    entry = problem.data.entry[units(problem.data)]
    lives = (entry**shapes + rng.exponential(size=(rates.size, entry.size)) / rates) ** (1 / shapes)
    data = observe(problem.data, np.maximum(lives.min(axis=0), entry))
    cause = np.where(data.failed, lives.argmin(axis=0), -1)
    return replace(problem, data=data, causes=mask(problem.causes, problem.data.count, cause, rng))


@true_quantities.register(MaskedSeries)
def _quantities(problem: MaskedSeries, parameters: Values) -> Values:
    rates, shapes = _rates_and_shapes(problem, parameters)
    each = np.exp(-rates * np.array(problem.at) ** shapes)
    return {"component_reliability": each, "reliability": each.prod(axis=0)}
