"""Priors in words."""

import math
from typing import Any

import numpy as np
from scipy import special

from relzoo.arrays import Array
from relzoo.digits import Digits, measure, moment, percent
from relzoo.problems.common import priors

_LEVELS = np.array([0.05, 0.5, 0.95])


def _points(prior: Any) -> Array | None:
    """The 5%, 50% and 95% points of a proper prior, where they have a closed form."""
    match prior:
        case priors.LogNormal(median, sigma):
            return median * np.exp(sigma * special.ndtri(_LEVELS))
        case priors.Gamma(shape, rate):
            return special.gammaincinv(shape, _LEVELS) / rate
        case priors.InverseGamma(shape, scale):
            return scale / special.gammainccinv(shape, _LEVELS)
        case priors.Exponential(mean=mean):
            return -mean * np.log1p(-_LEVELS)
        case priors.Beta(a, b):
            return special.betaincinv(a, b, _LEVELS)
        case priors.Standard():
            return prior.frozen().ppf(_LEVELS)
    return None


def _claim(prior: Any, unit: str | None) -> str:
    if isinstance(prior, priors.Flat):
        return "could be of any size"
    if not isinstance(prior, priors.ScalarPrior):
        return "has a prior of your own"
    if not prior.proper:
        vague = prior.tails == (0, 0)
        return "could be of any order of magnitude" if vague else "has an improper prior"
    low, high = prior.support
    with np.errstate(all="ignore"):
        points = None if low == high else _points(prior)
    if points is not None:
        q05, median, q95 = points
        start, end = map(Digits(q05, median, q95, (low, high) == (0, 1)).estimate, (q05, q95))
        return f"is 90% likely to be between {measure(f'{start} and {end}', unit)}"
    if low == high:
        return f"is known to be {measure(low, unit)}"
    if high < math.inf:
        return f"is between {measure(f'{low:,.15g} and {high:,.15g}', unit)}"
    return f"is above {measure(low, unit)}" if low > 0 else "has a prior of your own"


def prior_in_words(subject: str, prior: Any, unit: str | None = None) -> str:
    """Such as "Before the data, the shape is 90% likely to be between 0.39 and 10.4: ..."."""
    return f"Before the data, the {subject} {_claim(prior, unit)}: {prior}."


def belief_in_words(prior: priors.OnLife | priors.OnReliability, unit: str | None) -> str:
    if isinstance(prior, priors.OnLife):
        return prior_in_words(f"B{percent(prior.fraction)[:-1]} life", prior.prior, unit)
    return prior_in_words(f"reliability at {moment(prior.at, unit)}", prior.prior)


def cells_in_words(prior: Any, cells: int, observation: str, outcomes: str) -> str:
    """A prior on the chances of ``outcomes``, as the number of observations that it is worth."""
    if not isinstance(prior, priors.Dirichlet):
        return f"The chances of {outcomes} have a prior of your own: {prior}."
    weights = prior.weights(cells)
    worth, evenly = f"{weights.sum():.4g}", "" if np.ptp(weights) else " evenly"
    return (
        f"The prior is worth {worth} {observation}{'s' * (worth != '1')}, "
        f"spread{evenly} over {outcomes}: {prior}."
    )
