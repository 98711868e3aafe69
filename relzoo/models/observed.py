"""A sample from the generalized gamma family as an observed variable, row by row."""

import math

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.models.arrays import Tensor
from relzoo.models.gamma_mass import log_masses
from relzoo.models.recipe import observe_rows
from relzoo.models.summaries import brackets, exponent, log_b, log_factors
from relzoo.problems.checks import Array
from relzoo.problems.families import Custom, Family
from relzoo.problems.observations import Observations


def _log_density(family: Family, x: Tensor, known: Array, shape: Tensor, w: Tensor) -> Tensor:
    """Abu-Salih's (1.1). A user's own B is NumPy code, so it sees only the ``known`` values."""
    if isinstance(family, Custom):
        return log_factors(family, known) + family.p * w - pt.exp(log_b(family, known) + w)
    power = shape * exponent(family)
    rest = pt.log(pt.abs(power)) + family.p * w - pt.exp(power * pt.log(x) + w)
    if family.power != 1 or family.p != 1:
        rest += (family.p * power - 1) * pt.log(x) - math.lgamma(family.p)
    return rest


def _simulate(family: Family, entry: Array, given: Array, rng: np.random.Generator) -> Array:
    shape, w = given
    tail, inverse = (special.gammainc, special.gammaincinv)
    if family.increasing:
        tail, inverse = (special.gammaincc, special.gammainccinv)
    start = np.exp(shape * log_b(family, entry) + w)
    if family.p == 1 and family.increasing:
        g = start + rng.exponential(size=entry.size)
    else:
        g = inverse(family.p, tail(family.p, start) * (1 - rng.random(entry.size)))
    if isinstance(family, Custom):
        return family.inverse(g * np.exp(-w))
    return np.exp((np.log(g) - w) / (shape * exponent(family)))


def observe_sample(
    name: str, data: Observations, family: Family, log_shape: Tensor, log_rate: Tensor
) -> None:
    """A row's log likelihood covers all its units. A draw is one new unit's uncensored value."""
    used = data.count > 0
    timed, censored = np.flatnonzero(used & data.timed), np.flatnonzero(used & ~data.timed)
    late = np.flatnonzero(used & (data.entry > 0))

    def log_likelihood(value: Tensor, given: Tensor) -> Tensor:
        shape, w, terms = given[0], given[1], pt.zeros(len(data), dtype="float64")
        if timed.size:
            terms = terms[timed].inc(
                _log_density(family, value[timed], data.lower[timed], shape, w)
            )
        if censored.size:
            ends = brackets(family, data.lower[censored], data.upper[censored])
            terms = terms[censored].inc(log_masses(family.p, shape, w, ends))
        if late.size:
            ends = brackets(family, data.entry[late], np.full(late.size, np.inf))
            terms = terms[late].inc(-log_masses(family.p, shape, w, ends))
        return terms * data.count

    given = pt.stack([1.0 if log_shape is None else pt.exp(log_shape), log_rate])
    observe_rows(
        name,
        given,
        data.lower,
        log_likelihood,
        lambda values, rng: _simulate(family, data.entry, values, rng),
    )
