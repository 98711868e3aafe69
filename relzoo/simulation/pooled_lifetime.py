"""A simulated fleet. The parameters are ``theta``, with one for each group, and any shape.

A draw from the prior also has the scale, the concentration and the theta of a new group.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.problems.common.checks import column
from relzoo.problems.common.observations import Totals
from relzoo.problems.common.priors import ScalarPrior
from relzoo.problems.pooled_lifetime import PooledLifetime
from relzoo.simulation.lives import Life, life_quantities, log_of, true_shapes, with_log
from relzoo.simulation.observing import resample, units
from relzoo.simulation.priors import draw_log, draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


def _log_thetas(problem: PooledLifetime, parameters: Values) -> Array:
    if "log theta" in parameters:
        return parameters["log theta"]
    thetas = column(parameters["theta"], "The true theta", len(problem.labels))
    if not thetas.all():
        raise InputError("A true theta is 0. Give a positive number for each group.")
    return np.log(thetas)


@draw_parameters.register(PooledLifetime)
def _draw(problem: PooledLifetime, rng: np.random.Generator) -> Values:
    log_scale, alike = draw_log(problem.prior, rng), problem.concentration
    drawn = {name: draw_scalar(each, rng) for name, each in problem.family.shape_priors.items()}
    if isinstance(alike, ScalarPrior):
        alike = drawn["concentration"] = draw_scalar(alike, rng)
    logs = log_scale - stats.loggamma.rvs(alike, size=len(problem.labels) + 1, random_state=rng)
    thetas = {"theta": np.exp(logs[:-1]), "log theta": logs[:-1], "log new_theta": logs[-1]}
    return drawn | with_log("scale", log_scale) | thetas


@replicate.register(PooledLifetime)
def _replicate(
    problem: PooledLifetime, parameters: Values, rng: np.random.Generator
) -> PooledLifetime:
    data, positions = problem.data, _log_thetas(problem, parameters)[problem.index]
    life = Life(problem.family, positions, true_shapes(problem.family, parameters))
    rows = range(len(data)) if isinstance(data, Totals) else units(data)
    groups = tuple(problem.groups[row] for row in rows)
    return replace(problem, data=resample(data, life, rng), groups=groups)


@true_quantities.register(PooledLifetime)
def _quantities(problem: PooledLifetime, parameters: Values) -> Values:
    shapes = true_shapes(problem.family, parameters)

    def of(position: Array) -> Values:
        life = Life(problem.family, position, shapes)
        values = life_quantities(life, np.array(problem.at), problem.fractions)
        return {name: value for name, value in values.items() if name != "characteristic_life"}

    logs = _log_thetas(problem, parameters)
    values = {**of(logs[:, None]), "theta": np.exp(logs)}
    values["mean_life"] = values["mean_life"][:, 0]
    for name in {"scale", "concentration"} & problem.priors.keys() & parameters.keys():
        values[name] = np.exp(log_of(parameters, name))
    if "log new_theta" in parameters:
        new = of(parameters["log new_theta"])
        values |= {f"new_{name}": new[name] for name in new}
    return values
