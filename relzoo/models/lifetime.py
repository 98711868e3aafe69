"""Lifetimes from the generalized gamma family (Abu-Salih), or from another common one."""

import math

import pymc as pm
import pytensor.tensor as pt

from relzoo.models.common import families
from relzoo.models.common.distributions.base import Defective, Life, Shifted
from relzoo.models.common.families import add_lives, add_reliabilities
from relzoo.models.common.observed import observe
from relzoo.models.common.priors import variable
from relzoo.models.common.verbs import build
from relzoo.problems.common.families import Custom
from relzoo.problems.lifetime import Lifetime


def lifetime(problem: Lifetime) -> Life:
    """Write the model into the open one, and give the distribution of a unit's life."""
    family, data = problem.family, problem.data
    shapes = families.shape_variables(family, data)
    parameter = families.scale_variable(problem.prior, family, shapes, data)  # theta, scale or mu
    life, threshold = families.distribution(family, parameter, shapes), 0
    if problem.threshold is not None:
        first_failure = data.upper[data.count > 0].min(initial=math.inf)
        threshold = variable("threshold", problem.threshold, below=first_failure)
        life = Shifted(life, threshold)
    population = life
    if problem.defective is not None:
        population = Defective(life, variable("defective", problem.defective))

    if len(data):
        observe("lifetimes", data, population)

    add_reliabilities(population, problem.at)
    add_lives(life, problem.fractions, prefix="" if problem.defective is None else "defective_")
    if family.parameter == "theta" and not isinstance(family, Custom) and problem.defective is None:
        scale = pt.exp(pt.log(parameter) / families.power_of(family, shapes))
        pm.Deterministic("characteristic_life", threshold + scale)
    return population


@build.register(Lifetime)
def model(problem: Lifetime) -> pm.Model:
    with pm.Model(coords=problem.coords, model=None) as model:
        lifetime(problem)
    return model
