"""Lifetimes from the generalized gamma family (Abu-Salih).

The coordinate that carries the prior is the log of theta, of a life or of a reliability. A link
takes it to the log rate w = -log(theta).
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, singledispatch
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relzoo.models import custom
from relzoo.models.arrays import Numbers, Tensor, namespace
from relzoo.models.charts import Curve, log_charts
from relzoo.models.observed import observe_sample
from relzoo.models.recipe import Quantities, Recipe, builds
from relzoo.models.space import Space
from relzoo.models.summaries import exponent, log_b, log_likelihood, rate_curve, summarise
from relzoo.problems.checks import Array
from relzoo.problems.families import Custom, Family
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.priors import OnLife, OnReliability, ScalarPrior


class _Link(NamedTuple):
    label: str
    prior: ScalarPrior
    function: Callable[..., Tensor]
    numbers: Array
    options: tuple[Any, ...] = ()


def _linear(u: Tensor, shape: Tensor, numbers: Tensor) -> Tensor:
    return numbers[0] - (numbers[1] + numbers[2] * shape) * u


def _through_b(u: Tensor, shape: Tensor, numbers: Tensor, family: Custom) -> Tensor:
    return numbers[0] - custom.log_b_of_log(family, u)


def _from_reliability(
    u: Tensor, shape: Tensor, numbers: Tensor, rising: bool, unit: bool
) -> Tensor:
    xp, p = namespace(u), numbers[1]
    u = xp.minimum(u, -1e-300)
    if unit and rising:
        return xp.log(-u) - shape * numbers[0]
    inverses = (xp.gammainccinv, xp.gammaincinv)[:: 1 if rising else -1]
    low = inverses[0](p, xp.exp(xp.clip(u, -690, -0.5)))
    high = inverses[1](p, -xp.expm1(xp.maximum(u, -1.0)))
    return xp.log(xp.maximum(xp.where(u < -0.7, low, high), 1e-300)) - shape * numbers[0]


def _log_quantiles(family: Family, fractions: Any) -> Array:
    """log(B(x) / theta) at the lives by which these fractions have failed."""
    inverse = special.gammaincinv if family.increasing else special.gammainccinv
    with np.errstate(divide="ignore"):
        logs = np.log(inverse(family.p, fractions))
        lower = np.log(fractions) if family.increasing else np.log1p(-np.asarray(fractions))
    return np.where(logs > -600, logs, (lower + math.lgamma(family.p + 1)) / family.p)


@singledispatch
def _link(prior: Any, family: Family) -> _Link:
    return _Link("log_theta", prior, _linear, np.array([0.0, 1.0, 0.0]))


@_link.register
def _on_life(prior: OnLife, family: Family) -> _Link:
    numbers = np.array([_log_quantiles(family, prior.fraction), 0.0, exponent(family)])
    if isinstance(family, Custom):
        return _Link("log_life", prior.prior, _through_b, numbers, (family,))
    return _Link("log_life", prior.prior, _linear, numbers)


@_link.register
def _on_reliability(prior: OnReliability, family: Family) -> _Link:
    numbers = np.append(log_b(family, np.array([prior.at])), family.p)
    options = family.increasing, family.p == 1
    return _Link("log_reliability", prior.prior, _from_reliability, numbers, options)


def _unpack(u: Tensor, numbers: Tensor, shaped: bool, link: Any, *more: Any) -> tuple[Any, Any]:
    """The log shape, if it is unknown, and the log rate."""
    shape = namespace(u).exp(u[..., 0]) if shaped else 1.0
    return u[..., 0] if shaped else None, link(u[..., int(shaped)], shape, numbers, *more)


def _likelihood(u: Tensor, data: Sequence[Numbers], *options: Any) -> Tensor:
    return log_likelihood(data[0], *_unpack(u, data[1]["link"], *options))


def _guide(summary: Numbers, link: _Link, log_shape: Array | None) -> Curve:
    curve, w = rate_curve(summary, log_shape)
    shape, numbers = 1.0 if log_shape is None else np.exp(log_shape), link.numbers
    start = np.zeros_like(w)
    if link.function is _linear:
        start = (numbers[0] - w) / (numbers[1] + numbers[2] * shape)
    return lambda u: curve(link.function(u, shape, numbers, *link.options)), start


def _quantities(problem: Lifetime, log_shape: Tensor, w: Tensor) -> Quantities:
    xp, family, p = namespace(w), problem.family, problem.family.p
    shape = xp.asarray(np.float64(1)) if log_shape is None else xp.exp(log_shape)
    found: Quantities = {"theta": ((), xp.exp(-w))}
    if log_shape is not None:
        found["shape"] = (), shape
    if problem.at:
        g = xp.exp(shape[..., None] * log_b(family, np.array(problem.at)) + w[..., None])
        if p == 1:
            tails = xp.exp(-g), -xp.expm1(-g)
        else:
            g, p = xp.minimum(g, np.float64(1e300)), np.float64(p)
            tails = xp.gammaincc(p, g), xp.gammainc(p, g)
        found["reliability"] = ("time",), tails[not family.increasing]
        found["unreliability"] = ("time",), tails[family.increasing]
    if isinstance(family, Custom):
        return found
    power = shape * exponent(family)
    log_mean = xp.gammaln(xp.maximum(p + 1 / power, 1e-300)) - math.lgamma(p) - w / power
    found["mean_life"] = (), xp.where(p + 1 / power > 0, xp.exp(log_mean), np.inf)
    found["characteristic_life"] = (), xp.exp(-w / power)
    if problem.fractions:
        logs = (-w[..., None] + _log_quantiles(family, problem.fractions)) / power[..., None]
        found["life"] = ("fraction",), xp.exp(logs)
    return found


def _numerical(family: Custom, fractions: tuple[float, ...], w: Array) -> Quantities:
    found: Quantities = {"mean_life": ((), custom.mean_lives(family, w))}
    if fractions:
        values = np.exp(_log_quantiles(family, fractions) - w[:, None])
        found["life"] = ("fraction",), family.inverse(values)
    return found


@builds(Lifetime)
def recipe(problem: Lifetime) -> Recipe:
    family, shaped = problem.family, problem.family.shape_prior is not None
    summary, link = summarise(problem.data, family), _link(problem.prior, family)
    options: tuple[Any, ...] = shaped, link.function, *link.options

    def unpack(u: Tensor) -> tuple[Tensor, Tensor]:
        return _unpack(u, link.numbers, *options)

    def numerical(u: Array) -> Quantities:
        if isinstance(family, Custom):
            return _numerical(family, problem.fractions, unpack(u)[1])
        return {}

    return Recipe(
        space=Space.of(
            log_charts(family.shape_prior, [link.prior], [partial(_guide, summary, link)])
        ),
        labels=["log_shape"] * shaped + [link.label],
        likelihood=_likelihood,
        data=[summary, {"link": link.numbers}],
        options=options,
        quantities=lambda u: _quantities(problem, *unpack(u)),
        observe=lambda u: observe_sample("lifetimes", problem.data, family, *unpack(u)),
        coords=problem.coords,
        numerical=numerical,
        rough=shaped and not problem.data.failed.any(),
    )
