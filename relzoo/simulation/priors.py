"""Draws from the priors."""

import math
import sys
from typing import Any

import numpy as np
from scipy import special, stats

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Named
from relzoo.problems.common import priors
from relzoo.problems.common.priors import in_scipy
from relzoo.problems.common.priors.compound import log_mass


def _draw_within(
    prior: priors.ScalarPrior, low: float, high: float, rng: np.random.Generator
) -> float:
    low, high, share = max(low, prior.support[0]), min(high, prior.support[1]), rng.random()
    match prior:
        case priors.Truncated(base):
            return _draw_within(base, low, high, rng)
        case priors.Mixture(parts, weights):
            logs = np.log(weights) + [log_mass(part, low, high) for part in parts]
            return _draw_within(
                parts[rng.choice(len(parts), p=special.softmax(logs))], low, high, rng
            )
    return float(in_scipy.quantiles(prior, low, high, share))


def draw_scalar(prior: priors.ScalarPrior, rng: np.random.Generator) -> float:
    """One draw, by inverting the cdf."""
    if not prior.proper:
        raise InputError(
            f"{prior} is improper, so nothing can be drawn from it. Give a proper prior",
            Named(", or, to measure coverage with rz.calibrate, true values with truth=.", "."),
        )
    return _draw_within(prior, -math.inf, math.inf, rng)


def draw_log(prior: priors.ScalarPrior, rng: np.random.Generator) -> float:
    """The log of one draw. Much of a vague gamma lies beyond the range of doubles."""
    match prior:
        case priors.Gamma(shape, rate) if prior.proper:
            return stats.loggamma.rvs(shape, random_state=rng) - math.log(rate)
        case priors.InverseGamma(shape, scale) if prior.proper:
            return -draw_log(priors.Gamma(shape, scale), rng)
    return float(np.log(draw_scalar(prior, rng)))


def draw_cells(prior: priors.Prior, cells: int, rng: np.random.Generator) -> Array:
    """One draw of the cell probabilities."""
    if isinstance(prior, priors.OnSimplex):
        return sys.modules["pymc"].draw(prior.source, random_seed=rng, mode="FAST_COMPILE")
    if isinstance(prior, priors.Mixture):
        prior = prior.components[rng.choice(len(prior.weights), p=prior.weights)]
    assert isinstance(prior, priors.Dirichlet)
    return special.softmax(stats.loggamma.rvs(prior.weights(cells), random_state=rng))


def checked_cells(values: Any, cells: int, name: str) -> Array:
    """True cell probabilities that a user has picked."""
    p = np.asarray(values, dtype=float).ravel()
    if p.size != cells or not ((p >= 0).all() and abs(p.sum() - 1) < 1e-9):
        raise InputError(f"{name} is {values}. Give {cells} probabilities that sum to one.")
    return p / p.sum()
