"""Simulated stresses and strengths. The parameters are those of the problem's priors."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import integrate, special, stats

from relzoo.problems.lifetime import Lifetime
from relzoo.problems.stress_strength import SIDES, Distribution, StressStrength, parts_of
from relzoo.simulation.lives import Life, draw_life, log_of, true_life, true_shapes, with_log
from relzoo.simulation.observing import resample
from relzoo.simulation.priors import draw_log
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


def _sampled(problem: StressStrength, parameters: Values) -> dict[str, Life]:
    """The distribution of each side that has a sample."""
    if problem.sides is None:
        shapes = true_shapes(problem.family, parameters)
        return {
            side: Life(problem.family, -log_of(parameters, f"{side}_rate"), shapes)
            for side in SIDES
        }
    return {
        name: true_life(side.family, parameters, f"{name}_")
        for name, side in problem.sides.items()
        if isinstance(side, Lifetime)
    }


@draw_parameters.register(StressStrength)
def _draw(problem: StressStrength, rng: np.random.Generator) -> Values:
    priors: Any = problem.priors
    if problem.sides is None:
        drawn = [with_log(name, draw_log(prior, rng)) for name, prior in priors.items()]
    else:
        sampled = {n: side for n, side in problem.sides.items() if isinstance(side, Lifetime)}
        drawn = [draw_life(s.family, s.prior, rng, f"{name}_") for name, s in sampled.items()]
    return {name: value for part in drawn for name, value in part.items()}


@replicate.register(StressStrength)
def _replicate(
    problem: StressStrength, parameters: Values, rng: np.random.Generator
) -> StressStrength:
    lives = _sampled(problem, parameters).items()
    samples: Any = {side: resample(getattr(problem, side), life, rng) for side, life in lives}
    return replace(problem, **samples)


def _shared(problem: StressStrength, parameters: Values) -> Values:
    """The number of components whose B exceeds the stress's is beta-binomial(m, ratio, 1)."""
    (k, m), log_ratio = (
        problem.system,
        log_of(parameters, "stress_rate") - log_of(parameters, "strength_rate"),
    )
    steps = np.logaddexp(np.log(np.arange(m)), log_ratio) - np.log(np.arange(1, m + 1))
    above = special.softmax(np.append(0, steps.cumsum()))
    surviving = above if problem.family.increasing else above[::-1]
    return {
        "rate_ratio": np.exp(log_ratio),
        "reliability": surviving[k:].sum(),
        "unreliability": surviving[:k].sum(),
    }


def _tail(side: Life | Distribution | float, x: Any, below: bool) -> Any:
    if isinstance(side, Life):
        return side.beyond(x, failing=below)
    if isinstance(side, Distribution):
        return sum(
            w * (it.frozen().cdf if below else it.frozen().sf)(x) for w, it in parts_of(side)
        )
    return 1.0 * ((side <= x) == below)


def _surviving(side: Life | Distribution) -> list[tuple[float, Any]]:
    """Each component's weight, and the value that any share of it exceeds."""
    if isinstance(side, Life):
        return [(1.0, side.surviving)]
    return [(weight, part.frozen().isf) for weight, part in parts_of(side)]


def _unlike(problem: StressStrength, parameters: Values) -> Values:
    """The system's strength is the kth largest of m, so the share that outlasts it is a beta."""
    sides: Any = {**(problem.sides or {}), **_sampled(problem, parameters)}
    stress, strength, (k, m) = sides["stress"], sides["strength"], problem.system

    def chance(works: bool) -> float:
        if isinstance(stress, float):
            needed = k if works else m - k + 1
            return stats.binom.sf(needed - 1, m, _tail(strength, stress, below=not works))
        if isinstance(strength, float):
            return _tail(stress, strength, below=works)
        parts = [(1.0, strength)] if isinstance(strength, Life) else parts_of(strength)
        return sum(weight * within(part, works) for weight, part in parts)

    def within(part: Any, works: bool) -> float:
        """Over one component of the strength, by the share of it that survives."""
        ((_, quantile),) = _surviving(part)

        def given(own: Any) -> Any:
            x = quantile(own)
            share = own if part is strength else np.minimum(_tail(strength, x, below=False), 1)
            return np.exp(stats.beta.logpdf(share, k, m - k + 1)) * _tail(stress, x, works)

        # Split where either side's tail changes, which may be anywhere in the strength's range.
        marks = special.expit(np.linspace(-24, 24, 13))
        others = _surviving(stress) + _surviving(strength) * (part is not strength)
        at = np.concatenate([surviving(marks) for _, surviving in others])
        edges = np.unique([0, 1, *marks, *_tail(part, at, below=False)])
        return np.nansum(integrate.tanhsinh(given, edges[:-1], edges[1:], maxlevel=5).integral)

    return {"reliability": chance(works=True), "unreliability": chance(works=False)}


@true_quantities.register(StressStrength)
def _quantities(problem: StressStrength, parameters: Values) -> Values:
    return (_shared if problem.sides is None else _unlike)(problem, parameters)
