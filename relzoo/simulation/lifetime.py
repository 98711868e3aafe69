"""Simulated lifetimes. The parameters are ``theta``, and ``shape`` if it is unknown."""

from dataclasses import replace

import numpy as np
from scipy import integrate, special, stats

from relzoo.problems.families import Custom
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.priors import OnLife, OnReliability, ScalarPrior
from relzoo.simulation.observing import Life, log_of, resample, shape_of, with_log
from relzoo.simulation.priors import draw_log, draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


def _life(problem: Lifetime, parameters: Values) -> Life:
    return Life(problem.family, log_of(parameters, "theta"), shape_of(problem.family, parameters))


@draw_parameters.register(Lifetime)
def _draw(problem: Lifetime, rng: np.random.Generator) -> Values:
    family, prior = problem.family, problem.prior
    shape = {"shape": draw_scalar(family.shape_prior, rng)} if family.shape_prior else {}
    if isinstance(prior, ScalarPrior):
        return with_log("theta", draw_log(prior, rng)) | shape
    assert isinstance(prior, OnLife | OnReliability)
    value, unit = draw_scalar(prior.prior, rng), Life(family, 0.0, shape.get("shape"))
    time, share = (value, 1 - prior.fraction) if isinstance(prior, OnLife) else (prior.at, value)
    quantile = stats.gamma.isf if family.increasing else stats.gamma.ppf
    return (
        with_log("theta", float(unit.log_scaled(time) - np.log(quantile(share, family.p)))) | shape
    )


@replicate.register(Lifetime)
def _replicate(problem: Lifetime, parameters: Values, rng: np.random.Generator) -> Lifetime:
    return replace(problem, data=resample(problem.data, _life(problem, parameters), rng))


@true_quantities.register(Lifetime)
def _quantities(problem: Lifetime, parameters: Values) -> Values:
    life, p = _life(problem, parameters), problem.family.p
    values = {
        "reliability": life.beyond(problem.at),
        "unreliability": life.beyond(problem.at, failing=True),
        "life": life.surviving(1 - np.array(problem.fractions)),
    }
    if isinstance(problem.family, Custom):
        mean = integrate.tanhsinh(life.surviving, 0, 1)
        return values | {"mean_life": mean.integral if mean.success else np.inf}
    scale, step = life.where_scaled_is(1.0), 1 / life.power
    mean_life = scale * special.poch(p, step) if p + step > 0 else np.inf
    return values | {"characteristic_life": scale, "mean_life": mean_life}
