"""Translate a prior into pieces: one smooth, bounded density for each part of a mixture."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial, singledispatch
from typing import Any

import numpy as np
from scipy import special

from relzoo.errors import InputError
from relzoo.models.arrays import ABSENT, Tensor
from relzoo.models.densities import KINDS, SCIPY, Terms
from relzoo.problems import priors
from relzoo.problems.checks import Array

Draw = Callable[[np.random.Generator, int], Array]


@dataclass(frozen=True)
class Piece:
    """A density of the coordinate u between ``low`` and ``high``. An improper one cannot draw."""

    terms: Terms
    constant: float = 0.0
    draw: Draw | None = None
    low: float = -math.inf
    high: float = math.inf
    kind: str = "power"
    log_weight: float = 0.0
    middle: float = 0.0
    """Somewhere that the prior has mass."""

    def log_density(self, u: Tensor) -> Tensor:
        return self.constant + KINDS[self.kind](u, self.terms)


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def log_gammas(shape: Any, rng: np.random.Generator, size: Any) -> Array:
    """The logs of gamma draws, which would themselves underflow at a small shape."""
    return np.log(rng.gamma(shape + 1, size=size)) - rng.exponential(size=size) / shape


def logit_beta(a: float, b: float) -> Piece:
    """The logit of a Beta(a, b) share, improper if either weight is not positive."""
    if min(a, b) <= 0:
        return Piece(Terms(a, a + b))

    def draw(rng: np.random.Generator, size: int) -> Array:
        return log_gammas(a, rng, size) - log_gammas(b, rng, size)

    return Piece(Terms(a, a + b), -special.betaln(a, b), draw)


@lru_cache(maxsize=256)
def pieces(prior: priors.ScalarPrior) -> tuple[Piece, ...]:
    """The prior of log x. The weights of the pieces sum to one."""
    found = _cut(prior, 0.0, math.inf)
    if not found:
        raise InputError(f"{prior} has no mass that a number can hold. Widen its bounds.")
    total = np.logaddexp.reduce([piece.log_weight for piece in found])
    return tuple(replace(piece, log_weight=piece.log_weight - total) for piece in found)


@singledispatch
def _cut(prior: Any, lower: float, upper: float) -> list[Piece]:
    """The pieces between two bounds, each weighted by the share of the prior that it holds."""
    raise InputError(f"The sampler has no density for {prior}. Use one from relzoo.priors.")


@_cut.register
def _mixture(prior: priors.Mixture, lower: float, upper: float) -> list[Piece]:
    return [
        replace(piece, log_weight=piece.log_weight + math.log(weight))
        for component, weight in zip(prior.components, prior.weights, strict=True)
        for piece in _cut(component, lower, upper)
    ]


@_cut.register
def _truncated(prior: priors.Truncated, lower: float, upper: float) -> list[Piece]:
    whole = np.logaddexp.reduce([p.log_weight for p in _cut(prior.base, *prior.support)])
    kept = _cut(prior.base, max(lower, prior.lower), min(upper, prior.upper))
    return [replace(piece, log_weight=piece.log_weight - whole) for piece in kept]


def _gamma(shape: float, rate: float, sign: int, lower: float, upper: float) -> list[Piece]:
    """``x**sign`` is Gamma(shape, rate)."""
    if (lower, upper) != (0, math.inf):
        name, scale = ("gamma", 1 / rate) if sign > 0 else ("invgamma", rate)
        return _cut(priors.Standard(name, (shape,), scale=scale), lower, upper)
    centre = -sign * math.log(rate) if rate else 0.0
    terms = Terms(sign * shape, g=sign, rise=0.0 if rate else ABSENT, centre=centre)
    if not (shape and rate):
        return [Piece(terms, middle=centre)]

    def draw(rng: np.random.Generator, size: int) -> Array:
        return centre + sign * log_gammas(shape, rng, size)

    return [Piece(terms, -math.lgamma(shape), draw, middle=centre + sign * math.log(shape))]


_cut.register(priors.Gamma, lambda p, *ends: _gamma(p.shape, p.rate, 1, *ends))
_cut.register(priors.InverseGamma, lambda p, *ends: _gamma(p.shape, p.scale, -1, *ends))
_cut.register(priors.Exponential, lambda p, *ends: _gamma(1.0, 1 / p.mean, 1, *ends))
_cut.register(priors.Beta, lambda p, *ends: _cut(priors.Standard("beta", (p.a, p.b)), *ends))
_cut.register(
    priors.LogNormal,
    lambda p, *ends: _cut(priors.Standard("lognorm", (p.sigma,), scale=p.median), *ends),
)


def _log_integral(slope: float, low: float, high: float) -> float:
    """The log of the integral of ``exp(slope * u)``."""
    if not slope:
        return math.log(high - low)
    top = slope * (high if slope > 0 else low)
    return top + math.log(-math.expm1(-abs(slope) * (high - low)) / abs(slope))


@_cut.register
def _power_law(prior: priors.PowerLaw, lower: float, upper: float) -> list[Piece]:
    slope, ends = 1 - prior.a, (_log(prior.lower), _log(prior.upper))
    low, high = max(ends[0], _log(lower)), min(ends[1], _log(upper))
    if ends[0] == ends[1]:
        return [Piece(Terms(), 0.0, lambda rng, size: np.full(size, low), low, high, middle=low)]
    if not prior.proper:
        return [Piece(Terms(slope), low=low, high=high)]
    if low >= high:
        return []

    def draw(rng: np.random.Generator, size: int) -> Array:
        if not slope:
            return rng.uniform(low, high, size)
        depth = np.log1p(rng.random(size) * math.expm1(-abs(slope) * (high - low)))
        return (high if slope > 0 else low) + depth / slope

    mass = _log_integral(slope, low, high)
    weight = mass - _log_integral(slope, *ends)
    return [Piece(Terms(slope), -mass, draw, low, high, log_weight=weight)]


def _draw_between(inverse: Any, chances: Array, rng: np.random.Generator, size: int) -> Array:
    return np.log(np.maximum(inverse(rng.uniform(chances[0], chances[1], size)), 1e-308))


@_cut.register
def _standard(prior: priors.Standard, lower: float, upper: float) -> list[Piece]:
    if prior.name not in SCIPY:
        raise InputError(
            f"The sampler has no density for {prior}. Use one of {', '.join(SCIPY)}, or a "
            "priors.Mixture of them."
        )
    kind, terms = SCIPY[prior.name](*prior.shapes)
    if kind == "power" and prior.loc and prior.name != "uniform":
        kind = "shifted"
    terms = terms._replace(centre=math.log(prior.scale), loc=prior.loc)
    frozen = prior.frozen()
    start, end = frozen.support()
    lower, upper = max(lower, start), min(upper, end)
    if lower >= upper:
        return []
    with np.errstate(all="ignore"):
        above = lower > frozen.median()
        small, large = frozen.logsf([upper, lower]) if above else frozen.logcdf([lower, upper])
        weight = float(large + np.log(-np.expm1(small - large)))
        if not weight > -math.inf:
            return []
        inverse, chances = (frozen.isf if above else frozen.ppf), np.exp([small, large])
        middle = float(inverse(chances.mean()))
        if not max(lower, 1e-300) < middle < upper:
            middle = (lower + upper) / 2 if upper < math.inf else lower + prior.scale
        # SciPy gives the constant, from its density at one point.
        u = np.log(middle)
        constant = float(frozen.logpdf(middle) + u - KINDS[kind](u, terms)) - weight
    draw = partial(_draw_between, inverse, chances)
    return [Piece(terms, constant, draw, _log(lower), _log(upper), kind, weight, float(u))]
