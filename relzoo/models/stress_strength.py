"""A k-out-of-m system under one random stress (Kim and Jeong), and the same with unlike sides."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.models.common import families
from relzoo.models.common.distributions.base import Life
from relzoo.models.common.distributions.foreign import Known
from relzoo.models.common.interference import Chances, Mixed, system_chances
from relzoo.models.common.observed import observe
from relzoo.models.common.tensors import Tensor, double
from relzoo.models.common.verbs import build
from relzoo.problems.common.priors import Mixture
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.stress_strength import Side, StressStrength


def _shared_family(problem: StressStrength) -> Chances:
    """B(stress) and B(strength) are exponential, with one B and a rate each."""
    family, (k, m), thetas = problem.family, problem.system, {}
    shapes = families.shape_variables(family, problem.stress)
    for side, data, prior in (
        ("stress", problem.stress, problem.stress_prior),
        ("strength", problem.strength, problem.strength_prior),
    ):
        theta = families.scale_variable(
            prior, family, shapes, data, prefix=f"{side}_", as_rate=True
        )
        observe(side, data, families.distribution(family, theta, shapes))
        thetas[side] = theta

    log_ratio = pt.log(thetas["strength"]) - pt.log(thetas["stress"])
    pm.Deterministic("rate_ratio", pt.exp(log_ratio))
    # On the scale of B, the gap above each ordered strength is exponential and has no memory. While
    # j strengths remain, the stress passes the next with chance j / (j + rate_ratio). If B rises,
    # the system fails once it passes m - k + 1 of them. If B falls, it works once it passes k.
    remaining = np.arange(k if family.increasing else m - k + 1, m + 1)
    log_passed = -pt.softplus(log_ratio - np.log(remaining)).sum()
    passed, stopped = pt.exp(log_passed), -pt.expm1(log_passed)
    return Chances(stopped, passed) if family.increasing else Chances(passed, stopped)


def _own_family(name: str, side: Side) -> Life | Tensor:
    """One of two unlike sides: a sample in its own family, a known distribution or a number."""
    if isinstance(side, Mixture):
        return Mixed.of(side.weights, [part.frozen() for part in side.components])
    if not isinstance(side, Lifetime):
        return double(side) if isinstance(side, float) else Known(side.frozen())
    family, data, prefix = side.family, side.data, f"{name}_"
    shapes = families.shape_variables(family, data, prefix)
    parameter = families.scale_variable(
        side.prior, family, shapes, data, prefix=prefix, as_rate=family.parameter == "theta"
    )
    distribution = families.distribution(family, parameter, shapes)
    observe(name, data, distribution)
    return distribution


@build.register(StressStrength)
def model(problem: StressStrength) -> pm.Model:
    with pm.Model(model=None) as model:
        if problem.sides is None:
            chances = _shared_family(problem)
        else:
            stress = _own_family("stress", problem.sides["stress"])
            strength = _own_family("strength", problem.sides["strength"])
            chances = system_chances(stress, strength, *problem.system)
        pm.Deterministic("reliability", chances.works)
        pm.Deterministic("unreliability", chances.fails)
    return model
