"""The posterior of k-out-of-m stress-strength reliability (Kim and Jeong).

Under gamma and vague priors lambda is a scaled beta-prime, and R is monotone in it, so R's cdf and
quantiles are closed forms. Its moments are one integral over log(lambda), in place of the
hypergeometric sums (2.3) and (2.4), which overflow. What the paper does not cover is in `strength`.
"""

import math

import numpy as np

from relzoo.analytic import shared_shape
from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.model_check import FittedSample, Misfit, assumption_checks, fitted_samples
from relzoo.analytic.numerics.roots import solve_increasing
from relzoo.analytic.posterior import JointDensity, Posterior
from relzoo.analytic.rates.conjugate import LogBetaPrime
from relzoo.analytic.rates.convolution import difference
from relzoo.analytic.rates.derived import Derived
from relzoo.analytic.rates.k_out_of_m import System
from relzoo.analytic.rates.likelihood import Likelihood
from relzoo.analytic.rates.links import EXP, Link
from relzoo.analytic.rates.prior_density import as_gamma
from relzoo.analytic.rates.rate_axis import has_edges
from relzoo.analytic.rates.rate_posterior import Kernel, rate_posterior
from relzoo.analytic.rates.shape import KnownShape
from relzoo.analytic.strength import estimates
from relzoo.analytic.strength.given_shape import GivenShape
from relzoo.analytic.strength.given_shape import Rates as Rates
from relzoo.analytic.strength.shared_grid import SharedGrid
from relzoo.analytic.strength.unlike import UnlikeSides
from relzoo.analytic.verbs import Undefined, classical_estimates, exact
from relzoo.problems import checks
from relzoo.problems.checks import Array
from relzoo.problems.priors import Gamma, ScalarPrior
from relzoo.problems.sides import SIDES
from relzoo.problems.stress_strength import StressStrength

_NO_DATA = Kernel(0.0, np.array([-np.inf]))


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


def _solve(problem: StressStrength) -> GivenShape | SharedGrid:
    def conjugate(side: str) -> bool:
        kernel = Likelihood(getattr(problem, side), problem.family)(np.ones(1))
        return bool(as_gamma(getattr(problem, f"{side}_prior"))) and kernel.extra is None

    # A grid loses digits where a cut at one ratio crosses the corner between two priors' edges.
    cornered = has_edges(problem.stress_prior) and has_edges(problem.strength_prior)
    if problem.family.shape_prior is None or all(map(conjugate, SIDES)) or cornered:
        return GivenShape(problem)
    return SharedGrid(problem)


def _prior_reliability(system: System, stress: ScalarPrior, strength: ScalarPrior) -> Derived:
    ratio = difference(rate_posterior(stress, _NO_DATA), rate_posterior(strength, _NO_DATA))
    return Derived(KnownShape(lambda _: ratio), system)


def _jensen(
    problem: StressStrength, solution: GivenShape | SharedGrid
) -> dict[str, float | Undefined]:
    """Proposition 2.3. R is concave in lambda, but is convex in 1 / lambda only when k = m."""
    source = solution.source if isinstance(solution, GivenShape) else None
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
    if problem.sides is not None:
        return UnlikeSides(problem).posterior()
    solution, system = _solve(problem), _system(problem)
    quantities = {name: solution.marginal(law, link) for name, (link, law) in links(system).items()}
    if problem.family.shape_prior:
        quantities["shape"] = solution.marginal("shape", EXP)

    def draw(size: int, rng: np.random.Generator) -> dict[str, Array]:
        drawn = solution.draw(size, rng)
        drawn["ratio"] = drawn["stress"] - drawn["strength"]
        values = {name: np.exp(link.log(drawn[law])) for name, (link, law) in links(system).items()}
        return values | {"shape": drawn["shape"]}

    def details() -> dict[str, float | Undefined]:
        moments: list[float | Undefined] = [Undefined("the prior is improper")] * 2
        if problem.stress_prior.proper and problem.strength_prior.proper:
            prior = _prior_reliability(system, problem.stress_prior, problem.strength_prior)
            moments = [prior.mean(), prior.var()]
        risk = quantities["reliability"].var()
        named = {"prior_mean": moments[0], "prior_variance": moments[1], "posterior_risk": risk}
        return named | _jensen(problem, solution)

    proper = all(prior.proper for prior in problem.priors.values())
    return Posterior(
        problem,
        quantities,
        draw=draw,
        log_evidence=(lambda: solution.log_evidence) if proper else None,
        density=JointDensity(tuple(problem.priors), solution.log_density),
        details=details,
        doubts=solution.doubts,
    )


@classical_estimates.register(StressStrength)
@np.errstate(all="ignore")
def _estimates(problem: StressStrength) -> dict[str, float | Undefined]:
    solver = estimates.of_one_family if problem.sides is None else estimates.of_unlike_sides
    return solver(problem)


@fitted_samples.register(StressStrength)
@np.errstate(all="ignore")
def _fitted(problem: StressStrength, size: int, rng: np.random.Generator) -> list[FittedSample]:
    if problem.sides is None:
        drawn, family = _solve(problem).draw(size, rng), problem.family
        lives = {side: Lives.from_log_rates(family, drawn[side], drawn["shape"]) for side in SIDES}
    else:
        lives = UnlikeSides(problem).draw_lives(size, rng)
    return [
        FittedSample(f"{side} sample", getattr(problem, side), each.family, lives=each)
        for side, each in lives.items()
    ]


@assumption_checks.register(StressStrength)
def _shares_a_shape(problem: StressStrength) -> list[Misfit]:
    misfit = shared_shape.between_sides(problem) if problem.sides is None else None
    return [misfit] if misfit else []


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
