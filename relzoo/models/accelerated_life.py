"""Lifetimes tested under harsher conditions than those of use.

A row's log life is that in use, plus its offsets from use times the slopes.
"""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.arrays import Array
from relzoo.models.common import families
from relzoo.models.common.distributions.base import Life
from relzoo.models.common.families import add_lives, add_reliabilities
from relzoo.models.common.improper import FlatLocation, Location
from relzoo.models.common.observed import observe
from relzoo.models.common.priors import variable
from relzoo.models.common.tensors import Tensor, register
from relzoo.models.common.verbs import build
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.common.priors import Flat, ScalarPrior


def _slope(name: str, prior: ScalarPrior | float, offsets: Array) -> Tensor:
    if isinstance(prior, Flat):
        return register(name, FlatLocation(Location(0, 1 / np.abs(offsets).max())).dist())
    return variable(name, prior)


def accelerated_life(problem: AcceleratedLife) -> Life:
    """Write the model into the open one, and give the distribution of a life in use."""
    family, data, offsets = problem.family, problem.data, problem.offsets
    shapes = families.shape_variables(family, data)
    each = [
        _slope(f"slope_{condition}", prior, offsets[:, column])
        for column, (condition, prior) in enumerate(problem.slope_priors.items())
    ]
    slope = pm.Deterministic("slope", pt.stack(each), dims="condition")
    in_use = families.scale_variable(problem.prior, family, shapes, data)  # theta or scale

    power = families.power_of(family, shapes)
    in_test = pt.exp(pt.log(in_use) + power * (offsets * slope).sum(axis=1))
    observe("lifetimes", data, families.distribution(family, in_test, shapes))

    life = families.distribution(family, in_use, shapes)
    add_reliabilities(life, problem.at)
    add_lives(life, problem.fractions)
    if family.parameter == "theta":
        pm.Deterministic("characteristic_life", pt.exp(pt.log(in_use) / power))
    levels = np.array(list(problem.levels.values()))
    pm.Deterministic("acceleration_factor", pt.exp(-(levels * slope).sum(axis=1)), dims="level")
    return life


@build.register(AcceleratedLife)
def model(problem: AcceleratedLife) -> pm.Model:
    with pm.Model(coords=problem.coords, model=None) as model:
        accelerated_life(problem)
    return model
