"""Maximum likelihood for the hyperparameters, with the thetas integrated out: empirical Bayes."""

import math

import numpy as np

from relzoo.analytic.common.rates.likelihood import base_power
from relzoo.analytic.pooled_lifetime.likelihood import Groups, Hyper, Likelihood
from relzoo.analytic.posterior.posterior import title
from relzoo.analytic.posterior.verbs import NO_MAXIMUM, Undefined
from relzoo.arrays import Array
from relzoo.numerics.peaks import summit
from relzoo.numerics.special import log_sum
from relzoo.problems.pooled_lifetime import PooledLifetime

_IDENTICAL = 1e12
"""A concentration at which the groups are one."""
_ALIKE = Undefined("the groups differ no more than chance would make them, so it is infinite")
_NO_FAILURES = Undefined("the group has no failures")


def _maximum(
    likelihood: Likelihood, concentration: float | None, unknown_shape: bool
) -> tuple[Hyper, float] | None:
    """The peak and its height. The coordinates are the logs of 1 / mean rate, shape and a."""
    log_unit = likelihood.log_ages / likelihood.failures

    def hyper(y: Array) -> Hyper:
        shape = np.exp(y[1]) if unknown_shape else np.ones(y[0].size)
        a = np.exp(y[-1]) if concentration is None else np.full(y[0].size, concentration)
        return Hyper(a, y[0] + np.log(a) + shape * log_unit, shape)

    def function(y: Array) -> Array:
        near = (np.abs(y[1:]) < 18).all(axis=0)
        return np.where(near, np.fmax(likelihood(hyper(y)), -np.inf), -np.inf)

    level = log_sum(likelihood.groups.log_exposure(np.ones(1))[:, 0]) - log_unit
    others = [0.0] * (unknown_shape + (concentration is None))
    peak = summit(function, np.array([[level - math.log(likelihood.failures), *others]]).T)
    return (hyper(peak.position[:, None]), peak.height) if peak.converged else None


def _hyperparameters(problem: PooledLifetime, groups: Groups) -> dict[str, float | Undefined]:
    likelihood = Likelihood(groups, base_power(problem.family))
    found: dict[str, float | Undefined] = dict.fromkeys(problem.priors, NO_MAXIMUM)
    if not likelihood.failures:
        return found
    known = problem.concentration if isinstance(problem.concentration, float) else None
    best = _maximum(likelihood, known, "shape" in found)
    one = None if known else _maximum(likelihood, _IDENTICAL, "shape" in found)
    if one and not (best and best[1] > one[1] + 1e-6):
        values = {"scale": _ALIKE, "concentration": _ALIKE, "shape": one[0].shape.item()}
    elif best:
        a, log_scale, shape = (each.item() for each in best[0])
        values = {"scale": float(np.exp(log_scale)), "concentration": a, "shape": shape}
    else:
        return found
    return {name: values[name] for name in found}


@np.errstate(all="ignore")
def estimates(problem: PooledLifetime) -> dict[str, float | Undefined]:
    """The hyperparameters' estimates, and each group's own theta at that shape, unpooled."""
    groups = Groups.of(problem)
    found = _hyperparameters(problem, groups)
    values = {f"mle_{name}": value for name, value in found.items()}
    shape = found.get("shape", 1.0)
    if isinstance(shape, Undefined):
        return values | {title("mle_theta", [label]): shape for label in problem.labels}
    thetas = np.exp(groups.log_exposure(np.array([shape]))[:, 0]) / groups.failures
    for label, theta, count in zip(problem.labels, thetas.tolist(), groups.failures, strict=False):
        values[title("mle_theta", [label])] = theta if count else _NO_FAILURES
    return values
