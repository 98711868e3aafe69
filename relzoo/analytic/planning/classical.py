"""The binomial demonstration test, which uses no prior and no earlier data."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.numerics.special import log_sum
from relzoo.analytic.verbs import Undefined
from relzoo.problems.checks import Array

MOST_UNITS, MOST_FAILURES = 10_000_000, 1000
_MOST_TERMS = 20
ONLY_EXPONENTIAL = Undefined("only an exponential life has one")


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
    if _MOST_TERMS < failures < units:
        # Where this underflows, the last term bounds the sum closely, and keeps the log smooth.
        lasting = lives.log_sf(duration)
        last = failures * lives.log_cdf(duration) + (units - failures) * lasting
        last -= np.log(units + 1) + special.betaln(failures + 1, units - failures + 1)
        chance = special.betaincc(failures + 1, units - failures, -np.expm1(lasting))
        return np.where(chance > 1e-280, np.log(chance), last)
    k = np.arange(min(failures, units) + 1)
    ways = -np.log(units + 1) - special.betaln(k + 1, units - k + 1)
    failing, lasting = lives[:, None].log_cdf(duration), lives[:, None].log_sf(duration)
    terms = np.where(k > 0, k * failing, 0) + np.where(k < units, (units - k) * lasting, 0)
    return log_sum(ways + terms)


@np.errstate(all="ignore")
def classical_plan(
    shaped: Callable[[], Lives | Undefined],
    reliability: float,
    at: float,
    confidence: float,
    failures: int,
    exponential: bool,
    units: int | None = None,
    duration: float | None = None,
) -> ClassicalPlan:
    """Given the units or the duration. ``shaped`` gives a life of any scale, if one is needed."""
    total: float | Undefined = ONLY_EXPONENTIAL
    if exponential:
        total = float(special.gammaincinv(failures + 1, confidence) * at / -math.log(reliability))
    failing, assumes = 1 - reliability, ""
    if duration != at:
        if isinstance(unit := shaped(), Undefined):
            return ClassicalPlan(units or unit, duration or unit, total)
        assumes = " and ".join(f"the {name} is {x:.3g}" for name, x in unit.unknown_shapes.items())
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
