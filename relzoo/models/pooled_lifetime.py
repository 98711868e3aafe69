"""Similar parts that inform each other, through Abu-Salih's inverted gamma prior."""

import pymc as pm
import pytensor.tensor as pt

from relzoo.models.common import families
from relzoo.models.common.distributions.base import Life, Tails
from relzoo.models.common.distributions.location_scale import log_of_gamma
from relzoo.models.common.families import add_lives, add_reliabilities
from relzoo.models.common.observed import observe
from relzoo.models.common.prior_variables import LogOverScale
from relzoo.models.common.priors import variable
from relzoo.models.common.tensors import double
from relzoo.models.common.verbs import build
from relzoo.problems.pooled_lifetime import PooledLifetime


def pooled_lifetime(problem: PooledLifetime) -> Life:
    """Write the model into the open one, and give the distribution of each group's lives."""
    family, data = problem.family, problem.data
    concentration = variable("concentration", problem.concentration)
    shapes = families.shape_variables(family, data)
    power, start = families.power_of(family, shapes), families.log_typical_life(data, family)
    scale = variable("scale", problem.prior, power=power, log_start=start)
    groups = len(problem.labels)
    theta = pm.InverseGamma(
        "theta", concentration, scale, dims="group", shape=groups, default_transform=LogOverScale()
    )

    lives = families.distribution(family, theta, shapes)
    observe("lifetimes", data, lives.rows(problem.index))
    add_reliabilities(lives, problem.at, dims=["group"])
    add_lives(lives, problem.fractions, dims=["group"])

    # A group not yet seen has one more theta, scale / Gamma(concentration). No data inform it,
    # so it is drawn by its rank, which is independent of everything else.
    rank = pm.Uniform("new_rank", double(0), double(1))
    tails = Tails(pt.log1p(-rank), pt.log(rank))
    log_gamma = log_of_gamma(concentration, double(0)).quantile(tails)
    new_theta = pm.Deterministic("new_theta", pt.exp(pt.log(scale) - log_gamma))
    new_life = families.distribution(family, new_theta, shapes)
    add_reliabilities(new_life, problem.at, prefix="new_")
    add_lives(new_life, problem.fractions, prefix="new_")
    return lives


@build.register(PooledLifetime)
def model(problem: PooledLifetime) -> pm.Model:
    with pm.Model(coords=problem.coords, model=None) as model:
        pooled_lifetime(problem)
    return model
