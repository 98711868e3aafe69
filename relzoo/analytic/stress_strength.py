"""The posterior of k-out-of-m stress-strength reliability (Kim and Jeong).

Under gamma and vague priors lambda is a scaled beta-prime, and R is monotone in it, so R's cdf and
quantiles are closed forms. Its moments are one integral over log(lambda), in place of the
hypergeometric sums (2.3) and (2.4), which overflow.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter

import numpy as np

from relzoo.analytic.model_check import FittedSample, fitted_samples
from relzoo.analytic.numerics.roots import solve_increasing
from relzoo.analytic.posterior import JointDensity, Posterior
from relzoo.analytic.rates.conjugate import LogBetaPrime
from relzoo.analytic.rates.convolution import difference, rough_logs
from relzoo.analytic.rates.derived import Derived, shape_marginal
from relzoo.analytic.rates.k_out_of_m import System
from relzoo.analytic.rates.laws import Law
from relzoo.analytic.rates.likelihood import Likelihood
from relzoo.analytic.rates.links import EXP, Link
from relzoo.analytic.rates.maximum_likelihood import maximum_likelihood
from relzoo.analytic.rates.rate_posterior import Kernel, rate_posterior
from relzoo.analytic.rates.shape import Condensed, KnownShape, Source, UnknownShape, over_shape
from relzoo.analytic.verbs import Undefined, classical_estimates, exact
from relzoo.problems import checks
from relzoo.problems.checks import Array
from relzoo.problems.priors import Flat, Gamma, ScalarPrior
from relzoo.problems.stress_strength import StressStrength

_NO_DATA = Kernel(0.0, np.array([-np.inf]))


@dataclass(frozen=True)
class Rates:
    """The two log rates, which are independent given the shape."""

    stress: Law
    strength: Law

    @property
    def log_norm(self) -> Array:
        return self.stress.log_norm + self.strength.log_norm

    @cached_property
    def ratio(self) -> Law:
        return difference(self.stress, self.strength)


def links(system: System) -> dict[str, tuple[Link, str]]:
    """Each quantity's link, and the law in `Rates` that it is a function of."""
    return {
        "reliability": (system, "ratio"),
        "unreliability": (system.complement, "ratio"),
        "rate_ratio": (EXP, "ratio"),
        "stress_rate": (EXP, "stress"),
        "strength_rate": (EXP, "strength"),
    }


def _system(problem: StressStrength) -> System:
    return System.reliability(problem.system, problem.family.increasing)


def _likelihoods(problem: StressStrength) -> list[Likelihood]:
    return [Likelihood(data, problem.family) for data in (problem.stress, problem.strength)]


def _solve(problem: StressStrength) -> KnownShape | UnknownShape:
    stress, strength = _likelihoods(problem)

    def law(prior: ScalarPrior, likelihood: Likelihood, shapes: Array) -> Law:
        kernel = likelihood(shapes)
        return rate_posterior(
            prior, kernel.flat_in_life(shapes) if isinstance(prior, Flat) else kernel
        )

    def given(shapes: Array) -> Rates:
        return Rates(
            law(problem.stress_prior, stress, shapes), law(problem.strength_prior, strength, shapes)
        )

    return over_shape(problem.family.shape_prior, given)


def _ratio_source(source: KnownShape | UnknownShape, system: System) -> Source:
    """Without conjugacy, lambda's law is a convolution at every shape, so build those only once."""
    rows = source.base
    stress, strength = rows.conditional.stress, rows.conditional.strength
    if isinstance(source, KnownShape) or (stress.is_closed(EXP) and strength.is_closed(EXP)):
        return source
    levels, weights = np.linspace(0.001, 0.999, 15), np.exp(rows.log_weights)
    points = np.quantile(
        stress.centre - strength.centre, levels, weights=weights, method="inverted_cdf"
    )
    return Condensed(
        source, lambda rates, _: rough_logs(rates.stress, rates.strength, points, system)
    )


def _draw_parameters(
    source: KnownShape | UnknownShape, size: int, rng: np.random.Generator
) -> dict[str, Array]:
    batches = [
        (rates.stress.draw(rng, row), rates.strength.draw(rng, row), shapes)
        for rates, shapes, row in source.draw(rng, size)
    ]
    stress, strength, shapes = np.concatenate(batches, axis=1)
    return {"stress": stress, "strength": strength, "ratio": stress - strength, "shape": shapes}


def _log_density(source: KnownShape | UnknownShape, values: Mapping[str, Array]) -> Array:
    rates, total = source.at_shapes(values.get("shape"))
    for side in "stress", "strength":
        u = np.log(values[f"{side}_rate"])
        total = total + getattr(rates, side).logpdf(u) - u
    return total


def _prior_reliability(system: System, stress: ScalarPrior, strength: ScalarPrior) -> Derived:
    ratio = difference(rate_posterior(stress, _NO_DATA), rate_posterior(strength, _NO_DATA))
    return Derived(KnownShape(lambda _: ratio), system)


def _jensen(
    problem: StressStrength, source: KnownShape | UnknownShape
) -> dict[str, float | Undefined]:
    """Proposition 2.3. R is concave in lambda, but is convex in 1 / lambda only when k = m."""
    ratio = source.conditional.ratio if isinstance(source, KnownShape) else None
    if not (isinstance(ratio, LogBetaPrime) and problem.family.increasing):
        reason = Undefined("it needs gamma posteriors, a known shape and an increasing B(x)")
        return {"jensen_lower": reason, "jensen_upper": reason}
    system = _system(problem)

    def bound(sign: float) -> float:
        log_mean = ratio.log_mean(EXP, np.array([sign]), np.zeros(1))
        return math.exp(system.log(sign * log_mean)[0])

    lower = bound(-1) if system.k == system.m else Undefined("it holds only when k = m")
    return {"jensen_lower": lower, "jensen_upper": bound(1)}


@exact.register(StressStrength)
@np.errstate(all="ignore")
def _exact(problem: StressStrength) -> Posterior:
    source, system = _solve(problem), _system(problem)
    ratios = _ratio_source(source, system)
    quantities = {
        name: Derived(
            ratios if law == "ratio" else source,
            link,
            pick=attrgetter(law),
            for_moments=source if link is EXP else None,
        )
        for name, (link, law) in links(system).items()
    }
    if isinstance(source, UnknownShape):
        quantities["shape"] = shape_marginal(source)

    def draw(size: int, rng: np.random.Generator) -> dict[str, Array]:
        drawn = _draw_parameters(source, size, rng)
        values = {name: np.exp(link.log(drawn[law])) for name, (link, law) in links(system).items()}
        return values | {"shape": drawn["shape"]}

    def details() -> dict[str, float | Undefined]:
        moments: list[float | Undefined] = [Undefined("the prior is improper")] * 2
        if problem.stress_prior.proper and problem.strength_prior.proper:
            prior = _prior_reliability(system, problem.stress_prior, problem.strength_prior)
            moments = [prior.mean(), prior.var()]
        risk = quantities["reliability"].var()
        named = {"prior_mean": moments[0], "prior_variance": moments[1], "posterior_risk": risk}
        return named | _jensen(problem, source)

    proper = all(prior.proper for prior in problem.priors.values())
    return Posterior(
        problem,
        quantities,
        draw=draw,
        log_evidence=(lambda: source.log_evidence) if proper else None,
        density=JointDensity(tuple(problem.priors), partial(_log_density, source)),
        details=details,
    )


@classical_estimates.register(StressStrength)
@np.errstate(all="ignore")
def _estimates(problem: StressStrength) -> dict[str, float | Undefined]:
    samples, system = _likelihoods(problem), _system(problem)
    unknown = problem.family.shape_prior is not None
    fit = maximum_likelihood(samples, unknown)
    estimates: dict[str, float | Undefined]
    if isinstance(fit, Undefined):
        estimates = {"mle": fit, "mle_variance": fit}
    else:  # (2.8), and Proposition 3.1 by the delta method.
        contrast = np.array([1.0, -1.0])
        t = np.array([contrast @ fit.log_rates])
        variance = math.exp(2 * system.log_slope(t)[0]) * (contrast @ fit.covariance @ contrast)
        estimates = {"mle": math.exp(system.log(t)[0]), "mle_variance": float(variance)}
    if unknown:
        estimates["mle_shape"] = fit if isinstance(fit, Undefined) else fit.shape
    both = problem.stress, problem.strength
    if unknown or any(data.count @ ~data.timed or data.entry.any() for data in both):
        return estimates | {"umvue": Undefined("it needs complete samples and a known shape")}
    stress, strength = (sample(np.ones(1)) for sample in samples)
    log_ratio = strength.log_exposure[0] - stress.log_exposure[0]
    return estimates | {"umvue": system.umvue(stress.events, strength.events, log_ratio)}


@fitted_samples.register(StressStrength)
def _fitted(problem: StressStrength, size: int, rng: np.random.Generator) -> list[FittedSample]:
    drawn = _draw_parameters(_solve(problem), size, rng)
    return [
        FittedSample(
            f"{side} sample", getattr(problem, side), problem.family, drawn[side], drawn["shape"]
        )
        for side in ("stress", "strength")
    ]


@np.errstate(all="ignore")
def rates_for(
    reliability: float, *, system: tuple[int, int], mean_stress: float, worth: float = 2
) -> tuple[Gamma, Gamma]:
    """Gamma priors of the stress and strength rates, under which R has this prior mean.

    ``mean_stress`` is a typical stress, which sets the unit: for another increasing family than
    the exponential, give B of it. Each prior is worth ``worth`` observations.
    """
    belief = checks.probability(reliability, "reliability")
    link, shape = System(*checks.system(system)), checks.number(worth, "worth")
    stress = Gamma(shape, shape * checks.number(mean_stress, "mean_stress"))
    even = difference(*[rate_posterior(stress, _NO_DATA)] * 2)

    def log_odds(shift: Array) -> Array:
        works, fails = (even.log_mean(side, np.ones(1), shift) for side in (link, link.complement))
        return works - fails - math.log(belief / (1 - belief))

    def excess(shift: Array) -> tuple[Array, Array]:
        here = log_odds(shift)
        return here, (log_odds(shift + 1e-5) - here) / 1e-5

    return stress, Gamma(shape, stress.rate * math.exp(solve_increasing(excess, [0.0])[0]))
