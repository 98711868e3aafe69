"""Each claimed number against the draws, in Monte Carlo standard errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from relzoo.analytic.posterior.marginal import Marginal
from relzoo.validation.claims import Claim, Statistic
from relzoo.validation.draws import Estimate

FALSE_ALARMS = 0.002
"""The chance that any comparison of a right answer fails, shared out by Bonferroni's rule."""

_MOST_SKEW = 0.1
_POWER = float(special.ndtri(0.99))

AGREE, DISAGREE, INCONCLUSIVE, NOT_TESTABLE = "agree", "disagree", "inconclusive", "not testable"


@dataclass(frozen=True)
class Comparison:
    """``detectable`` is the error, in posterior standard deviations, seen in 99% of such runs."""

    claim: Claim
    statistic: str
    exact: float
    sampled: float | None
    mcse: float | None = None
    z: float | None = None
    result: str = NOT_TESTABLE
    why: str = ""
    detectable: float | None = None
    floor: float = 0.0
    """What ``detectable`` would be with endless MCMC, if the claim too comes from draws."""


def threshold(comparisons: int) -> float:
    """How many standard errors a comparison may miss by, given how many there are."""
    return float(-special.ndtri(FALSE_ALARMS / (2 * comparisons)))


def _inflation(claim: Claim, estimate: Estimate) -> float:
    """What the claim's own noise adds to the standard error, if it too comes from draws."""
    if claim.stated or claim.marginal is None:
        return 1.0
    return math.sqrt(1 + estimate.ess / claim.marginal.effective_draws)


def _unseen(marginal: Marginal, mean: float, std: float, draws: int, order: int) -> float:
    """A lower bound on what values too rare to be drawn add to a standardised moment."""
    steps, total = 2.0 ** np.arange(2, 40), 0.0
    for tail in marginal.sf(mean + std * steps), marginal.cdf(mean - std * steps):
        total += float(((tail < 1 / draws) * -np.diff(tail, append=0)) @ steps**order)
    return total


def _moment(claim: Claim, statistic: str, limit: float) -> Comparison:
    exact, order, marginal = claim.values[statistic], 1 + (statistic == "std"), claim.marginal
    draws = claim.draws
    if draws.constant and claim.stated:
        value = float(draws.ordered[0]) if order == 1 else 0.0
        same = exact == value or abs(exact - value) <= 1e-9 * abs(draws.ordered[0])
        return Comparison(claim, statistic, exact, value, 0.0, None, AGREE if same else DISAGREE)
    if draws.moments is None:
        return Comparison(claim, statistic, exact, None, why="the draws are constant or overflow")
    estimate, mean, std = draws.moments[order - 1], draws.moments[0], draws.moments[1].value
    untestable = Comparison(claim, statistic, exact, estimate.value, why="rare draws decide it")
    if marginal is not None and not marginal.has_moment(2 * order):
        why = (
            "its standard error does not exist" if marginal.has_moment(order) else "it is infinite"
        )
        return Comparison(claim, statistic, exact, estimate.value, why=why)
    if abs(estimate.skew) > _MOST_SKEW:
        return untestable
    inflation = _inflation(claim, estimate)
    error = estimate.mcse * inflation
    z = (estimate.value - exact) / error
    if abs(z) > limit and marginal is not None:
        miss = order * min(abs(estimate.value - exact) / std, 1)
        if _unseen(marginal, mean.value, std, draws.values.size, order) > miss / 4:
            return untestable
    result = DISAGREE if abs(z) > limit else AGREE
    detectable = (limit + _POWER) * error / std
    floor = detectable * math.sqrt(1 - inflation**-2)
    return Comparison(
        claim,
        statistic,
        exact,
        estimate.value,
        error,
        z,
        result,
        detectable=detectable,
        floor=floor,
    )


def _quantile(claim: Claim, level: float, limit: float) -> Comparison:
    """Judged by the share of draws below the claim, whose error is normal whatever the skew."""
    exact, estimate = claim.values[level], claim.draws.quantile(level)
    name = "median" if level == 0.5 else f"q{100 * level:02g}"
    if min(level, 1 - level) * estimate.ess < 15:
        return Comparison(claim, name, exact, estimate.value, why="too few draws lie beyond it")
    inflation = _inflation(claim, estimate)
    error = math.sqrt(level * (1 - level) / estimate.ess) * inflation
    z = (level - float(np.clip(level, *claim.draws.share_below(exact)))) / error
    normal_density = math.exp(-(special.ndtri(level) ** 2) / 2) / math.sqrt(2 * math.pi)
    result = DISAGREE if abs(z) > limit else AGREE
    detectable = (limit + _POWER) * error / normal_density
    return Comparison(
        claim, name, exact, estimate.value, estimate.mcse * inflation, z, result, "", detectable
    )


def _one(claim: Claim, statistic: Statistic, limit: float) -> Comparison:
    if not claim.draws.usable:
        return Comparison(
            claim, str(statistic), claim.values[statistic], None, why="it has no usable draws"
        )
    if isinstance(statistic, str):
        return _moment(claim, statistic, limit)
    return _quantile(claim, statistic, limit)


@np.errstate(all="ignore")
def compare(claims: Sequence[Claim], among: int | None = None) -> list[Comparison]:
    """Every comparison, allowing for their number, or for a larger set that they are ``among``."""
    limit = threshold(among or sum(len(claim.values) for claim in claims))
    return [_one(claim, statistic, limit) for claim in claims for statistic in claim.values]
