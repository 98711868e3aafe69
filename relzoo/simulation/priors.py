"""Draws from the priors."""

import math
import sys
from typing import Any

import numpy as np
from scipy import special, stats

from relzoo.errors import InputError
from relzoo.problems import priors
from relzoo.problems.checks import Array


def _distribution(prior: priors.Prior) -> Any:
    """A SciPy distribution with its arguments. Freezing one costs far more than using it."""
    match prior:
        case priors.Gamma(shape, rate):
            return stats.gamma, (shape, 0, 1 / rate)
        case priors.InverseGamma(shape, scale):
            return stats.invgamma, (shape, 0, scale)
        case priors.Exponential(mean=mean):
            return stats.expon, (0, mean)
        case priors.LogNormal(median, sigma):
            return stats.lognorm, (sigma, 0, median)
        case priors.Beta(a, b):
            return stats.beta, (a, b)
        case priors.Standard():
            return prior.frozen(), ()
    raise InputError(f"relzoo cannot draw from {prior}. Give it a simpler form.")


def _mass(prior: priors.ScalarPrior, low: float, high: float) -> float:
    low, high = max(low, prior.support[0]), min(high, prior.support[1])
    if low >= high:
        return 0.0
    match prior:
        case priors.Truncated(base):
            return _mass(base, low, high) / _mass(base, *prior.support)
        case priors.Mixture(parts, weights):
            return float(np.dot(weights, [_mass(part, low, high) for part in parts]))
        case priors.PowerLaw(a):
            ends = np.array([[low, high], prior.support])
            part, whole = np.diff(np.log(ends) if a == 1 else ends ** (1 - a)).ravel()
            return float(part / whole)
    family, arguments = _distribution(prior)
    return float(
        np.diff(family.cdf([low, high], *arguments))[0]
        or -np.diff(family.sf([low, high], *arguments))[0]
    )


def _draw_within(
    prior: priors.ScalarPrior, low: float, high: float, rng: np.random.Generator
) -> float:
    low, high, share = max(low, prior.support[0]), min(high, prior.support[1]), rng.random()
    match prior:
        case priors.Truncated(base):
            return _draw_within(base, low, high, rng)
        case priors.Mixture(parts, weights):
            masses = np.multiply(weights, [_mass(part, low, high) for part in parts])
            return _draw_within(
                parts[rng.choice(len(parts), p=masses / masses.sum())], low, high, rng
            )
        case priors.PowerLaw(1):
            return low * (high / low) ** share
        case priors.PowerLaw(a):
            return (share * low ** (1 - a) + (1 - share) * high ** (1 - a)) ** (1 / (1 - a))
    family, arguments = _distribution(prior)
    upper_tail = family.cdf(low, *arguments) > 0.5
    tail, quantile = (family.sf, family.isf) if upper_tail else (family.cdf, family.ppf)
    return float(quantile(np.dot([share, 1 - share], tail([low, high], *arguments)), *arguments))


def draw_scalar(prior: priors.ScalarPrior, rng: np.random.Generator) -> float:
    """One draw, by inverting the cdf."""
    if not prior.proper:
        raise InputError(
            f"{prior} is improper, so nothing can be drawn from it. Give a proper prior, or, to "
            "measure coverage with rz.calibrate, true values with truth=."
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
