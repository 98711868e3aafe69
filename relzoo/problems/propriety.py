"""Check that a sample lies in its family, and that its posterior can be normalised."""

import math

import numpy as np

from relzoo.errors import InputError
from relzoo.problems.checks import refuse_rows
from relzoo.problems.families import Custom, Family
from relzoo.problems.observations import Observations
from relzoo.problems.priors import ScalarPrior


def check_support(data: Observations, family: Family, name: str) -> None:
    """Refuse values to which the family gives no probability, whatever its parameters."""
    low, high = family.support
    if not (family.power == 1 and family.p == 1):
        remedy = (
            f"{family} has no failures at or before {low:g}. Correct the row, or give an early "
            "failure as an interval with rz.Observations.intervals."
        )
        refuse_rows(data.upper <= low, data.upper, name, remedy)
    if high < math.inf:
        remedy = f"{family} ends at {high:g}. Correct the row, or widen the support."
        refuse_rows(data.lower >= high, data.lower, name, remedy)
    if isinstance(family, Custom):
        remedy = "B of it is outside 1e-200 to 1e200. Rescale x inside b, as in expm1(x / 100)."
        for ends in data.lower, data.upper:
            b = family.transform(ends)
            refuse_rows(
                (ends > low) & (ends < high) & ~((b > 1e-200) & (b < 1e200)), ends, name, remedy
            )


def _likelihood_tails(data: Observations, family: Family) -> tuple[float, float]:
    """Powers (a, b) such that the likelihood goes as theta**a at 0 and theta**-b at infinity."""
    low, high = family.support
    if family.increasing:
        decay = data.count @ (data.upper < high)
        vanishes = data.count @ (data.lower > np.maximum(data.entry, low))
        return math.inf if vanishes else -float(data.count @ data.timed), family.p * decay
    decay = data.count @ (data.lower > low) - data.count @ (data.entry > low)
    return math.inf if data.count @ (data.upper < high) else 0, family.p * decay


def check_proper(
    data: Observations, family: Family, prior: ScalarPrior, argument: str, *, on_rate: bool
) -> None:
    """Refuse an improper posterior of theta, or of the rate 1 / theta."""
    if prior.proper:
        return
    at_zero, at_infinity = prior.tails[::-1] if on_rate else prior.tails
    rise, decay = _likelihood_tails(data, family)
    if at_zero + rise > 0 and at_infinity + decay > 0:
        return
    if on_rate:
        example = "priors.Gamma(1, T), which is worth one failure in an exposure of T"
    else:
        example = (
            "priors.life(0.1, between=(400, 900)) for a belief about B10 life, or "
            "priors.InverseGamma(1, T), which is worth one failure in an exposure of T"
        )
    cause = "these data have too little information" if data.failed.any() else "nothing has failed"
    raise InputError(
        f"The posterior is improper: {argument}={prior} is improper and {cause} "
        f"({data.describe()}). Give a proper prior, such as {example}."
    )


def check_shape_prior(family: Family, *samples: Observations) -> None:
    """Refuse an improper prior on the shape, unless spread in the failure times tames it."""
    prior = family.shape_prior
    if prior is None or prior.proper:
        return
    failures = sum(data.count @ data.timed for data in samples)
    spread = any(np.unique(data.lower[data.timed & (data.count > 0)]).size > 1 for data in samples)
    if not spread or prior.tails[0] + failures <= 0 or any(data.entry.any() for data in samples):
        raise InputError(
            f"The posterior may be improper: the shape's prior {prior} is improper, which needs "
            "two distinct failure times and no late entry. Give a proper prior, such as "
            "priors.between(1, 4)."
        )
