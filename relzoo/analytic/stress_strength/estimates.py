"""Classical estimates of the reliability, which use no prior.

The functions expect NumPy's floating-point warnings to be off.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.lives.maximum import maximum_likelihood as fit_lifetime
from relzoo.analytic.common.rates.likelihood import Likelihood, likeliest_rates
from relzoo.analytic.posterior.verbs import Undefined
from relzoo.analytic.stress_strength.k_out_of_m import System
from relzoo.analytic.stress_strength.unlike import UnlikeSides, parameters
from relzoo.arrays import Array
from relzoo.problems.stress_strength import StressStrength

Estimates = dict[str, float | Undefined]
_STEP = 1e-3


def of_one_family(problem: StressStrength) -> Estimates:
    """The MLE (2.8), its variance by the delta method (Proposition 3.1), and the UMVUE."""
    both, family = (problem.stress, problem.strength), problem.family
    samples = [Likelihood(data, family) for data in both]
    system, unknown = (
        System.reliability(problem.system, family.increasing),
        bool(family.shape_prior),
    )
    fit = likeliest_rates(samples, unknown)
    estimates: Estimates
    if isinstance(fit, Undefined):
        estimates = {"mle": fit, "mle_variance": fit}
    else:
        contrast = np.array([1.0, -1.0])
        t = np.array([contrast @ fit.log_rates])
        variance = math.exp(2 * system.log_slope(t)[0]) * (contrast @ fit.covariance @ contrast)
        estimates = {"mle": math.exp(system.log(t)[0]), "mle_variance": float(variance)}
    if unknown:
        estimates["mle_shape"] = fit if isinstance(fit, Undefined) else fit.shape
    if unknown or any(data.count @ ~data.timed or data.entry.any() for data in both):
        return estimates | {"umvue": Undefined("it needs complete samples and a known shape")}
    stress, strength = (sample(np.ones(1)) for sample in samples)
    log_ratio = strength.log_exposure[0] - stress.log_exposure[0]
    return estimates | {"umvue": system.umvue(stress.events, strength.events, log_ratio)}


def _moved(fit: Lives, steps: Array) -> Lives:
    """The fit after each row of steps: in sigmas for mu, and in the log of each positive shape."""
    shapes = {
        name: value + step if name == "q" else value * np.exp(step)
        for (name, value), step in zip(fit.unknown_shapes.items(), steps.T[1:], strict=True)
    }
    return replace(fit, mu=fit.mu + fit.sigma * steps[:, 0], unknown_shapes=shapes)


def _variance_of_log_odds(sides: UnlikeSides, fits: dict[str, Lives], name: str) -> float:
    """One side's part in it, from the observed information."""
    fit, likelihood = fits[name], sides.sampled[name].likelihood
    steps = _STEP * np.eye(size := 1 + len(fit.unknown_shapes))

    def at(first: int, second: int) -> Array:
        pairs = first * steps[:, None] + second * steps
        return likelihood(_moved(fit, pairs.reshape(-1, size))).reshape(size, size)

    information = (at(1, -1) + at(-1, 1) - at(1, 1) - at(-1, -1)) / 4
    held = {other: each[np.zeros(size, np.intp)] for other, each in fits.items()}
    up, down = (sides.log_odds(held | {name: _moved(fit, sign * steps)}) for sign in (1, -1))
    return float((up - down) @ np.linalg.solve(information, up - down) / 4)


def of_unlike_sides(problem: StressStrength) -> Estimates:
    """The MLE of the reliability, of its complement and of each parameter."""
    sides = UnlikeSides(problem)
    fits: dict[str, Lives] = {}
    own: Estimates = {}
    failure = None
    for name, solution in sides.sampled.items():
        fit = fit_lifetime(solution.problem)
        if isinstance(fit, Undefined):
            failure = fit = Undefined(f"for the {name}, {fit.reason}")
        else:
            fits[name] = fit
        for key, measure in parameters(solution).items():
            own[f"mle_{name}_{key}"] = fit if isinstance(fit, Undefined) else measure.of(fit).item()
    own["umvue"] = Undefined("it needs one family shared by both sides")
    if failure:
        return dict.fromkeys(("mle", "mle_variance", "mle_unreliability"), failure) | own
    odds = sides.log_odds(fits, 1e-10).item()
    works, fails = special.expit([odds, -odds]).tolist()
    spread = sum(_variance_of_log_odds(sides, fits, name) for name in fits) if works * fails else 0
    variance = (works * fails) ** 2 * spread
    return {"mle": works, "mle_variance": variance, "mle_unreliability": fails} | own
