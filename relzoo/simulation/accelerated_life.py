"""Simulated accelerated tests. The parameters are the family's own in use, and the slopes."""

from dataclasses import replace

import numpy as np

from relzoo.arrays import Array
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.common.checks import number
from relzoo.problems.common.observations import Observations, Totals
from relzoo.problems.common.priors import ScalarPrior
from relzoo.simulation.lives import Life, draw_life, life_quantities, true_life
from relzoo.simulation.observing import resample, units
from relzoo.simulation.priors import draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities

_COLUMNS = "lower", "upper", "count", "entry"


def _slopes(problem: AcceleratedLife, parameters: Values) -> Array:
    return np.array(
        [
            number(parameters[f"slope[{name}]"], f"The true slope of {name}", signed=True)
            if isinstance(slope, ScalarPrior)
            else slope
            for name, slope in problem.slope_priors.items()
        ]
    )


def _stretched(life: Life, log_factor: Array) -> Life:
    """Lives that are this factor longer. A theta is a life to the power of the shape."""
    power = life.shapes.get("shape", 1.0) if life.family.parameter == "theta" else 1.0
    return replace(life, position=life.position + power * log_factor)


def _plans(problem: AcceleratedLife) -> list[Array]:
    """The rows that share an end of test and inspections: each level's, unless levels abound."""
    rows = np.flatnonzero(problem.data.count)
    levels, level = np.unique(problem.offsets[rows], axis=0, return_inverse=True)
    if len(levels) > len(problem.levels):
        return [rows]
    return [rows[level.ravel() == each] for each in range(len(levels))]


@draw_parameters.register(AcceleratedLife)
def _draw(problem: AcceleratedLife, rng: np.random.Generator) -> Values:
    return draw_life(problem.family, problem.prior, rng) | {
        f"slope[{name}]": draw_scalar(slope, rng)
        for name, slope in problem.slope_priors.items()
        if isinstance(slope, ScalarPrior)
    }


@replicate.register(AcceleratedLife)
def _replicate(
    problem: AcceleratedLife, parameters: Values, rng: np.random.Generator
) -> AcceleratedLife:
    data, in_use = problem.data, true_life(problem.family, parameters)
    log_factors = problem.offsets @ _slopes(problem, parameters)
    if isinstance(data, Totals):
        return replace(problem, data=resample(data, _stretched(in_use, log_factors), rng))
    samples, origins = [], []
    for rows in _plans(problem):
        plan = Observations.intervals(*(getattr(data, column)[rows] for column in _COLUMNS))
        samples.append(resample(plan, _stretched(in_use, log_factors[rows]), rng))
        origins.append(rows[units(plan)])
    columns = (np.concatenate([getattr(each, column) for each in samples]) for column in _COLUMNS)
    origin = np.concatenate(origins)
    conditions = {name: values[origin] for name, values in problem.conditions.items()}
    return replace(problem, data=Observations.intervals(*columns), conditions=conditions)


@true_quantities.register(AcceleratedLife)
def _quantities(problem: AcceleratedLife, parameters: Values) -> Values:
    life, slopes = true_life(problem.family, parameters), _slopes(problem, parameters)
    factors = np.exp([-offsets @ slopes for offsets in problem.levels.values()])
    in_use = life_quantities(life, problem.at, problem.fractions)
    return in_use | {"slope": slopes, "acceleration_factor": factors}
