"""Weighted draws from independent standard normals times a bounded likelihood.

Plain weights serve while enough draws stay useful. Otherwise the likelihood is brought in by
steps, with the draws resampled and moved after each (Del Moral, Doucet and Jasra, 2006). That finds
a posterior far out in the tails, or with a peak for each of many coordinates.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from relzoo.arrays import Array
from relzoo.numerics.importance import effective_size
from relzoo.numerics.special import log_sum
from relzoo.progress import tick

LogLikelihood = Callable[[Array], Array]
"""Of points that have a row for each coordinate."""
ISLANDS = 32
_MOST_VALUES, _MOST_DRAWS, _MOST_MOVED = 20_000_000, 2**19, 4_100_000
_FEWEST_MOVES, _MOST_MOVES, _MOST_STEPS = 8, 60, 200


class Draws(NamedTuple):
    """If ``moved``, they are dependent within each of `ISLANDS` equal runs, but not between."""

    points: Array
    log_weights: Array
    log_evidence: float
    moved: bool = False

    def worth(self, values: Array) -> float:
        """How many independent draws they are worth, for these values' mean and lower tail."""
        worth = effective_size(self.log_weights)
        if not self.moved:
            return worth
        weights = special.softmax(self.log_weights)
        ends = np.quantile(values, [0.1, 0.9], weights=weights, method="inverted_cdf")
        for each in values, values <= ends[0], values >= ends[1]:
            gaps = each - weights @ each
            if between := np.square((weights * gaps).reshape(ISLANDS, -1).sum(axis=1)).sum():
                worth = min(worth, weights @ gaps**2 / between)
        return float(worth)


@cache
def _strata(size: int) -> Array:
    return special.ndtri((np.arange(size) + 0.5) / size)


def stratified(coordinates: int, size: int, rng: np.random.Generator) -> Array:
    """A Latin hypercube of standard normals."""
    return rng.permuted(np.broadcast_to(_strata(size), (coordinates, size)), axis=1)


def _next_power(logs: Array, left: float) -> float:
    """The step, of at most what is left, that halves the worth of the draws."""
    finite, step = logs[logs > -np.inf], left
    while effective_size(step * finite) < finite.size / 2:
        step /= 1.5
    return step


def _resampled(log_weights: Array, rng: np.random.Generator) -> Array:
    """Systematically, within each island."""
    cumulative = special.softmax(log_weights, axis=1).cumsum(axis=1) + np.arange(ISLANDS)[:, None]
    size = log_weights.shape[1]
    levels = (np.arange(log_weights.size) + rng.random(ISLANDS).repeat(size)) / size
    return np.searchsorted(cumulative.ravel(), levels).clip(max=log_weights.size - 1)


def _move(
    log_likelihood: LogLikelihood,
    points: Array,
    logs: Array,
    power: float,
    rng: np.random.Generator,
) -> None:
    """Metropolis steps on some coordinates, until the draws have forgotten where they began.

    Two kinds take turns. One keeps the normals, which suits many coordinates but not the tails.
    """
    (coordinates, size), start = points.shape, logs.copy()
    for turn in range(_MOST_MOVES):
        tick()
        plain, noise = turn % 2, rng.standard_normal(points.shape)
        share = 1.5 / coordinates + (0 if plain else rng.random(size) ** 2)
        step = 1.5 * 10 ** -(1.5 * rng.random(size) ** 2) * (rng.random(points.shape) < share)
        offered = points + step * noise if plain else (points + step * noise) / np.hypot(1, step)
        gain = power * ((theirs := log_likelihood(offered)) - logs)
        gain += (points**2 - offered**2).sum(axis=0) / 2 if plain else 0
        taken = gain > -rng.standard_exponential(size)
        np.copyto(points, offered, where=taken)
        np.copyto(logs, theirs, where=taken)
        if turn >= _FEWEST_MOVES and not np.corrcoef(start, logs)[0, 1] > 0.15:
            return


def _tempered(
    log_likelihood: LogLikelihood, points: Array, logs: Array, rng: np.random.Generator
) -> Draws:
    left, evidences, size = 1.0, np.zeros(ISLANDS), logs.size // ISLANDS
    for _ in range(_MOST_STEPS):
        left -= (step := _next_power(logs, left))
        weights = np.maximum(step * logs, -1e300).reshape(ISLANDS, size)
        evidences += log_sum(weights) - math.log(size)
        kept = _resampled(weights, rng)
        points, logs = points[:, kept], logs[kept]
        _move(log_likelihood, points, logs, 1 - left, rng)
        if not left:
            return Draws(
                points, evidences.repeat(size), float(log_sum(evidences)) - math.log(ISLANDS), True
            )
    raise ArithmeticError("relzoo could not reach this posterior from the parts' own.")


def weighted_draws(
    log_likelihood: LogLikelihood, points: Array, logs: Array, rng: np.random.Generator
) -> Draws:
    """From `stratified` points and their log likelihoods, draws that are worth about as many."""
    coordinates, wanted = points.shape
    size = int(0.75 * wanted**2 / effective_size(logs))
    if size > max(min(_MOST_DRAWS, _MOST_VALUES // max(coordinates, 1)), wanted):
        kept = _MOST_MOVED // max(coordinates, 1) // ISLANDS * ISLANDS
        return _tempered(log_likelihood, points[:, :kept].copy(), logs[:kept].copy(), rng)
    if size > wanted:
        logs = log_likelihood(points := stratified(coordinates, size, rng))
    return Draws(points, logs, float(log_sum(logs)) - math.log(logs.size))
