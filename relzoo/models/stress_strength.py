"""A k-out-of-m system under one random stress (Kim and Jeong)."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from relzoo.models.arrays import Numbers, Tensor, namespace
from relzoo.models.charts import log_charts
from relzoo.models.observed import observe_sample
from relzoo.models.recipe import Quantities, Recipe, builds
from relzoo.models.space import Space
from relzoo.models.summaries import log_likelihood, rate_curve, summarise
from relzoo.problems.stress_strength import StressStrength


def _unpack(u: Tensor, shaped: bool) -> tuple[Tensor, Tensor, Tensor]:
    return u[..., 0] if shaped else None, u[..., int(shaped)], u[..., shaped + 1]


def _likelihood(u: Tensor, data: Sequence[Numbers], shaped: bool) -> Tensor:
    log_shape, stress, strength = _unpack(u, shaped)
    return log_likelihood(data[0], log_shape, stress) + log_likelihood(data[1], log_shape, strength)


def _quantities(problem: StressStrength, u: Tensor) -> Quantities:
    """On the scale of B, the gap above each ordered strength is exponential and has no memory.

    While j strengths remain, the stress passes the next with chance j / (j + rate_ratio). If B
    rises, the system fails once it passes m - k + 1 of them. If B falls, it works once it passes k.
    """
    xp, (k, m), rising = namespace(u), problem.system, problem.family.increasing
    log_shape, stress, strength = _unpack(u, problem.family.shape_prior is not None)
    remaining = np.arange(k if rising else m - k + 1, m + 1)
    log_passed = -xp.softplus((stress - strength)[..., None] - np.log(remaining)).sum(axis=-1)
    passed, stopped = xp.exp(log_passed), -xp.expm1(log_passed)
    values = {
        "reliability": stopped if rising else passed,
        "unreliability": passed if rising else stopped,
        "rate_ratio": xp.exp(stress - strength),
        "stress_rate": xp.exp(stress),
        "strength_rate": xp.exp(strength),
    }
    if log_shape is not None:
        values["shape"] = xp.exp(log_shape)
    return {name: ((), value) for name, value in values.items()}


@builds(StressStrength)
def recipe(problem: StressStrength) -> Recipe:
    family, shaped = problem.family, problem.family.shape_prior is not None
    data = [summarise(problem.stress, family), summarise(problem.strength, family)]
    priors = problem.stress_prior, problem.strength_prior

    def observe(u: Tensor) -> None:
        log_shape, stress, strength = _unpack(u, shaped)
        observe_sample("stress", problem.stress, family, log_shape, stress)
        observe_sample("strength", problem.strength, family, log_shape, strength)

    return Recipe(
        space=Space.of(
            log_charts(family.shape_prior, priors, [partial(rate_curve, d) for d in data])
        ),
        labels=["log_shape"] * shaped + ["log_stress_rate", "log_strength_rate"],
        likelihood=_likelihood,
        data=data,
        options=(shaped,),
        quantities=partial(_quantities, problem),
        observe=observe,
        coords=problem.coords,
    )
