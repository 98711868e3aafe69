"""Lifetimes from the generalized gamma family (Abu-Salih), or from another common one."""

import math
from typing import NamedTuple

import pymc as pm
import pytensor.tensor as pt

from relzoo.models import families
from relzoo.models.distributions.base import Life
from relzoo.models.distributions.modified import Defective, Shifted
from relzoo.models.observed import observe
from relzoo.models.priors import variable
from relzoo.models.quantities import add_lives, add_reliabilities
from relzoo.models.tensors import Tensor
from relzoo.models.verbs import build
from relzoo.problems.families import Custom
from relzoo.problems.lifetime import Lifetime


class Lives(NamedTuple):
    population: Life
    failing: Life
    """The life of the units that can fail, which is all of them unless some share is defective."""
    characteristic: Tensor | None


def add_life(problem: Lifetime) -> Lives:
    """Add the parameters to the open model, and give the distributions that they make."""
    family, data = problem.family, problem.data
    shapes = families.shape_variables(family, data)
    parameter = families.scale_variable(problem.prior, family, shapes, data)  # theta, scale or mu
    life, threshold = families.distribution(family, parameter, shapes), 0

    if problem.threshold is not None:
        first_failure = data.upper[data.count > 0].min(initial=math.inf)
        threshold = variable("threshold", problem.threshold, below=first_failure)
        life = Shifted(life, threshold)
    if problem.defective is not None:
        return Lives(Defective(life, variable("defective", problem.defective)), life, None)
    if family.parameter != "theta" or isinstance(family, Custom):
        return Lives(life, life, None)
    scale = pt.exp(pt.log(parameter) / families.power_of(family, shapes))
    return Lives(life, life, threshold + scale)


@build.register(Lifetime)
def model(problem: Lifetime) -> pm.Model:
    with pm.Model(coords=problem.coords, model=None) as model:
        lives = add_life(problem)
        if len(problem.data):
            observe("lifetimes", problem.data, lives.population)

        add_reliabilities(lives.population, problem.at)
        prefix = "" if problem.defective is None else "defective_"
        add_lives(lives.failing, problem.fractions, prefix=prefix)
        if lives.characteristic is not None:
            pm.Deterministic("characteristic_life", lives.characteristic)
    return model
