"""Importance sampling on the simplex, from Dirichlets fitted to the target."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import digamma, polygamma, softmax

from relzoo.analytic.common.cells.dirichlet import DirichletMixture
from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.numerics.importance import tempered

LogDensity = Callable[[Array], Array]

_PILOT = 4000
_ROUNDS = 25
_PARTS = 4
_SEEDS = 24
_LEAST_SHAPE = 0.05
_LEAST_WEIGHT = 0.01
"""Below it, much of a Dirichlet lies nearer to an edge than floating point can tell."""


def weighted_draws(
    target: LogDensity, proposal: Any, size: int, generator: np.random.Generator
) -> tuple[Array, Array]:
    """Draws from the proposal, kept off the simplex's edges, and their log importance ratios."""
    cells = proposal.draw(size, generator).clip(1e-300, 1 - 2**-53)
    return cells, target(cells) - proposal.log_density(cells)


def _fit(cells: Array, weights: Array) -> Array:
    """The most likely Dirichlet for weighted draws, by Newton's method from the moments."""
    mean, logs = weights @ cells, weights @ np.log(cells)
    worth = mean @ (1 - mean) / max((weights @ np.square(cells - mean)).sum(), 1e-14) - 1
    alpha = np.maximum(mean * worth, _LEAST_WEIGHT)
    for _ in range(30):
        slope, bend = digamma(alpha.sum()) - digamma(alpha) + logs, polygamma(1, alpha)
        shared = (slope / bend).sum() / (1 / polygamma(1, alpha.sum()) - (1 / bend).sum())
        alpha = np.clip(alpha + (slope + shared) / bend, alpha / 2, alpha * 2)
        if np.abs(slope).max() < 1e-9:
            break
    return np.maximum(alpha, _LEAST_WEIGHT)


def _fit_parts(cells: Array, weights: Array) -> DirichletMixture:
    """A few Dirichlets, for a target with several modes: slices of the draws, refined by EM."""
    centred = np.sqrt(cells) - weights @ np.sqrt(cells)
    axis = centred[np.argmax(weights * np.square(centred).sum(axis=1))]
    for _ in range(10):  # Power iteration, to the direction of greatest spread.
        axis = (weights * (centred @ axis)) @ centred
        axis /= np.abs(axis).max() or 1
    order = np.argsort(centred @ axis)
    members = np.zeros((weights.size, _PARTS))
    members[order, np.minimum(_PARTS * np.cumsum(weights[order]), _PARTS - 1).astype(int)] = 1
    for _ in range(4):
        shares = [share for share in members.T * weights if share.sum() > 1e-3]
        alphas = np.array([_fit(cells, share / share.sum()) for share in shares])
        parts = DirichletMixture(alphas, np.sum(shares, axis=1) / np.sum(shares))
        members = softmax(parts.log_terms(cells), axis=1)
    return parts


def _with_wider(
    alpha: Array, start: Array, parts: DirichletMixture | None = None
) -> DirichletMixture:
    """The fits, beside flatter Dirichlets that cover what they miss."""
    parts = parts or DirichletMixture(alpha[None], np.ones(1))
    flatter = np.maximum(alpha * [[1 / 3], [1 / 20]], _LEAST_WEIGHT)
    return DirichletMixture(
        np.vstack([alpha, flatter, start, parts.alphas]),
        np.append([0.3, 0.15, 0.05, 0.1], 0.4 * parts.weights),
    )


def fit_proposal(
    target: LogDensity, counts: Array, generator: np.random.Generator
) -> DirichletMixture:
    """Start from the data alone and refit, tempering the weights while few draws carry them."""
    start = counts + 0.5
    proposal, settled = _with_wider(start, start), 0
    for _ in range(_ROUNDS):
        cells, ratios = weighted_draws(target, proposal, _PILOT, generator)
        usable = np.isfinite(ratios)
        if usable.sum() < 10:  # The prior rules out what the data suggest, so look more widely.
            proposal = _with_wider(np.maximum(proposal.alphas[0] / 10, 1), start)
            continue
        cells, (weights, flattened) = cells[usable], tempered(ratios[usable], 0.05)
        proposal = _with_wider(_fit(cells, weights), start, _fit_parts(cells, weights))
        settled += not flattened
        if settled == 4:
            break
    if not usable.any():
        raise InputError(
            "No draw of the cells has a prior density above 0. Check that the prior is a "
            "distribution on the simplex, or give one with a wider support."
        )
    return proposal


class Either:
    """A mixture of two proposals, with ``share`` of the draws from the first."""

    def __init__(self, first: Any, second: Any, share: float = 0.5) -> None:
        self.first, self.second, self.share = first, second, share

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        split = rng.binomial(size, self.share)
        return np.vstack([self.first.draw(split, rng), self.second.draw(size - split, rng)])

    def log_density(self, cells: Array) -> Array:
        first = self.first.log_density(cells) + np.log(self.share)
        return np.logaddexp(first, self.second.log_density(cells) + np.log1p(-self.share))


def find_modes(
    log_prior: LogDensity,
    counts: Array,
    start: Any,
    rng: np.random.Generator,
    claimed: Callable[[Array], Array] = np.zeros_like,
) -> Array:
    """The shapes of Dirichlets at the posterior's modes, which can lie far from the data.

    Climbs begin at draws from ``start`` and all over the simplex. Each regresses the log prior on
    the log cells nearby, moves, and repeats. ``claimed`` gives any further counts at a point.
    """

    def climb(seed: Array, steps: int) -> Array:
        shapes, near = counts + 0.5, 1 + 50 * seed.size * seed
        for _ in range(steps):
            cells = rng.dirichlet(near, 40 * seed.size).clip(1e-300, 1 - 2**-53)
            with np.errstate(all="ignore"):
                table = np.column_stack([np.log(cells), log_prior(cells)])
            table = table[np.isfinite(table[:, -1])]
            if len(table) < 4 * seed.size:
                break
            table -= table.mean(axis=0)
            alpha = 1 + np.linalg.lstsq(table[:, :-1], table[:, -1], rcond=None)[0]
            shapes = np.maximum(counts + alpha, _LEAST_SHAPE)
            near = np.maximum(shapes + claimed(near / near.sum()), 0.5)
        return shapes

    seeds = np.vstack([start.draw(_SEEDS // 3, rng), rng.dirichlet(np.ones(counts.size), _SEEDS)])
    # Every other climb stops at once, to cover a shoulder that leads to no mode of its own.
    fits = np.array([climb(seed, 1 if i % 2 else 4) for i, seed in enumerate(seeds)])
    return fits[np.unique(np.round(5 * np.log(fits)), axis=0, return_index=True)[1]]
