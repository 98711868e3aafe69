"""Each group's mean and variance: closed forms at each node, averaged."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.pooled_lifetime.hyperposterior import Hyperposterior, Rates
from relzoo.analytic.pooled_lifetime.likelihood import Groups, Index, softplus
from relzoo.analytic.posterior.priors import log_density
from relzoo.arrays import Array
from relzoo.numerics.grid.integral import Nodes
from relzoo.numerics.parameters import Function, Points
from relzoo.numerics.special import log_complement, log_distance, log_scaled_moment, log_sum
from relzoo.problems.common.priors import ScalarPrior
from relzoo.problems.pooled_lifetime import PooledLifetime

Logs = Callable[[Rates], Array]
"""Gives the logs of a row of answers for each group."""


def _settled(source: Hyperposterior, which: Index, logs: Logs) -> tuple[Array, Array]:
    def measure(rates: Rates, earlier: Array | None) -> tuple[Array, Array]:
        found, before = logs(rates), np.inf if earlier is None else earlier
        return found, np.where(found == before, 0, np.abs(found - before)).max(axis=1)

    found, errors = source.average(which, measure)
    return np.exp(found), errors


def probability_moments(
    source: Hyperposterior, which: Index, formula: Formula
) -> tuple[Array, Array]:
    """The mean reliability, mean unreliability and variance of each group, and their errors."""

    def logs(rates: Rates) -> Array:
        log_x = formula.line(rates.shapes)[1] - rates.log_beta
        once, twice = softplus(log_x), softplus(log_x + math.log(2))
        surviving, failing = np.exp(-rates.alpha * once), -np.expm1(-rates.alpha * once)
        means = surviving @ rates.weights, failing @ rates.weights
        # Take the spread of whichever is smaller, since that one keeps its digits.
        gaps = np.where(
            means[0][:, None] < 0.5, surviving - means[0][:, None], failing - means[1][:, None]
        )
        within = np.exp(-rates.alpha * twice) * -np.expm1(
            -rates.alpha * softplus(2 * log_x - twice)
        )
        return np.log(np.column_stack([*means, (within + gaps**2) @ rates.weights]) + 1e-300)

    values, errors = _settled(source, which, logs)
    return np.clip(values - 1e-300, 0, 1), errors


def _log_moment(rates: Rates, formula: Formula, order: int) -> Array:
    slope, offset = formula.line(rates.shapes)
    power, alpha = order * slope, rates.alpha
    # Where the failures just offset the power, a tiny concentration must not be lost in rounding.
    margin = rates.concentration + (rates.failures + power)
    ratio = np.where(margin > 0, special.gammaln(margin) - special.gammaln(alpha), np.inf)
    if (large := margin > 100).any():
        a, s = alpha[large], np.broadcast_to(power, alpha.shape)[large]
        ratio[large] = log_scaled_moment(a, s) + s * np.log(a)
    return ratio + order * offset - power * rates.log_beta


def _least(value: float | ScalarPrior) -> float:
    return value.support[0] if isinstance(value, ScalarPrior) else value


def _thin_at_the_edge(problem: PooledLifetime) -> bool:
    """Whether 1 / (distance from the least concentration and shape) may have a mean."""
    prior = problem.concentration
    if not isinstance(prior, ScalarPrior):
        return False
    if problem.family.shape_prior or not (low := prior.support[0]):
        return True  # The quadrature decides.
    nearer, near = log_density(prior, math.log(low) + np.array([1e-9, 1e-6]))
    return bool(nearer < near - 0.01 or nearer == -np.inf)


def _may_exist(source: Hyperposterior, which: Index, formula: Formula, order: int) -> Array:
    """Given the hyperparameters, theta**k has a mean only if concentration + failures > k.

    One bad value of them within the priors' support makes the whole mean infinite, however
    unlikely it is. So does a scale whose posterior has too heavy a tail.
    """
    problem = source.problem
    shape = np.array([_least(problem.family.shape_prior or 1.0)])
    power = order * float(np.max(np.abs(formula.line(shape)[0])))
    margin = _least(problem.concentration) + source.groups.failures[which] - power
    tamed = problem.prior.proper or source.likelihood.failures > power
    return tamed & (margin >= 0 if _thin_at_the_edge(problem) else margin > 0)


def _conditional(source: Hyperposterior, groups: Groups, formula: Formula, order: int) -> Function:
    """The log of the largest of these groups' moments, given the hyperparameters."""

    def function(at: Points) -> Array:
        rates = source.rates(groups, Nodes(at, np.ones(at["scale"].size)))
        return _log_moment(rates, formula, order).max(axis=0)

    return function


def _within_grids(source: Hyperposterior, which: Index, formula: Formula, order: int) -> bool:
    """Whether these groups' moments are finite, and owe nothing to tails beyond the grids.

    A moment grows with exposure and falls with failures, so the extremes stand for all.
    """
    groups, integral = source.groups.take(which), source.integral
    shapes = np.array([0.1, 1.0, 10.0, 1e4])
    extremes = groups.take(np.unique(groups.log_exposure(shapes).argmax(axis=0)))
    worst = replace(extremes, failures=np.full(len(extremes), groups.failures.min()))
    function = _conditional(source, worst, formula, order)
    logs = integral.mesh().evaluate(function)
    return integral.tilted(function, logs, bounded=False) is integral


def life_moment(
    source: Hyperposterior, which: Index, formula: Formula, order: int
) -> tuple[Array, Array]:
    """Each group's raw moment of a power of theta, or at order 2 its variance, and the errors."""
    values, errors = np.full(which.size, np.inf), np.zeros(which.size)
    failures = source.groups.failures[which]
    places = np.flatnonzero(_may_exist(source, which, formula, order))

    def logs(rates: Rates) -> Array:
        terms, log_weights = _log_moment(rates, formula, order), np.log(rates.weights)
        if order == 2:
            first = _log_moment(rates, formula, 1)
            within = terms + log_complement(np.minimum(2 * first - terms, 0))
            between = 2 * log_distance(first, log_sum(first + log_weights)[:, None])
            terms = np.logaddexp(within, between)
        return log_sum(terms + log_weights)[:, None]

    # The groups with the fewest failures have the heaviest tails, and may need grids of their own.
    while places.size and not _within_grids(source, which[places], formula, order):
        fewest = failures[places] == failures[places].min()
        for place in places[fewest]:
            values[place], errors[place] = _far_moment(source, which[[place]], formula, order)
        places = places[~fewest]
    if places.size:
        found, errors[places] = _settled(source, which[places], logs)
        values[places] = found[:, 0]
    return values, errors


def _far_moment(
    source: Hyperposterior, which: Index, formula: Formula, order: int
) -> tuple[float, float]:
    def raw(k: int) -> tuple[float, float]:
        return source.integral.log_mean(_conditional(source, source.groups.take(which), formula, k))

    log_value, error = raw(order)
    if order == 2 and log_value < math.inf:
        log_value = float(log_distance(log_value, 2 * raw(1)[0]))
    return float(np.exp(log_value)), error
