"""The binomial demonstration test, which uses no prior and no earlier data."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.lives.solution import Solution
from relzoo.analytic.numerics.special import log_sum
from relzoo.analytic.verbs import Undefined
from relzoo.problems.checks import Array

MOST_UNITS = 10_000_000


@dataclass(frozen=True)
class ClassicalPlan:
    """A product that just misses the target passes this test with chance 1 - confidence.

    ``assumes`` says what the plan takes as known in order to link the test's length to the
    mission's. ``total_time`` is the chi-squared time on test of an exponential life.
    """

    units: int | Undefined
    duration: float | Undefined
    total_time: float | Undefined
    assumes: str = ""


def log_passing(lives: Lives, units: int, duration: float, failures: int) -> Array:
    """The log chance of at most so many failures among the units."""
    k = np.arange(min(failures, units) + 1)
    ways = -np.log(units + 1) - special.betaln(k + 1, units - k + 1)
    failing, lasting = lives[:, None].log_cdf(duration), lives[:, None].log_sf(duration)
    terms = np.where(k > 0, k * failing, 0) + np.where(k < units, (units - k) * lasting, 0)
    return log_sum(ways + terms)


@np.errstate(all="ignore")
def classical_plan(
    solution: Solution,
    reliability: float,
    at: float,
    confidence: float,
    failures: int,
    exponential: bool,
    units: int | None = None,
    duration: float | None = None,
) -> ClassicalPlan:
    """Given the units or the duration. An unknown shape is fixed at its posterior median."""
    problem = solution.problem
    total: float | Undefined = Undefined("only an exponential life has one")
    if exponential:
        total = float(special.gammaincinv(failures + 1, confidence) * at / -math.log(reliability))
    failing, assumes = 1 - reliability, ""
    if duration != at:
        if problem.threshold is not None or problem.defective is not None:
            reason = Undefined("with a threshold or a defective share, it must last the mission")
            return ClassicalPlan(units or reason, duration or reason, total)
        quantities = solution.quantities()
        shapes = {name: float(quantities[name].median()) for name in problem.family.shape_priors}
        assumes = " and ".join(f"the {name} is {value:.3g}" for name, value in shapes.items())
        unit = Lives(problem.family, 0.0, shapes)
        shift = unit.standardised(at) - unit.variate.at_log_odds(special.logit(failing))
        marginal = replace(unit, mu=shift * unit.sigma)
        if units is not None:
            needed = special.betaincinv(failures + 1, units - failures, confidence)
            return ClassicalPlan(units, float(marginal.quantile(needed)), total, assumes)
        failing = float(np.exp(marginal.log_cdf(duration)))
    found: int | Undefined = bisect_left(
        range(MOST_UNITS),
        True,
        failures + 1,
        key=lambda n: bool(special.bdtr(failures, n, failing) <= 1 - confidence),
    )
    if found == MOST_UNITS:
        found = Undefined(f"it takes over {MOST_UNITS:,} units")
    return ClassicalPlan(found, duration or at, total, assumes)
