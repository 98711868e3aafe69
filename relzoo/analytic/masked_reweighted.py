"""Masked rows under any prior on the simplex: exact draws under Dirichlets like it, reweighted.

The proposal holds the masked rows exactly, so the weights answer only for the prior.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import softmax

from relzoo.analytic.cells import Reweighted
from relzoo.analytic.importance import fit_proposal, weighted_draws
from relzoo.analytic.masked_cells import MaskedMixture, Tally
from relzoo.problems.checks import Array
from relzoo.problems.priors import OnSimplex

_SEEDS = 24
_LEAST_SHAPE = 0.05


class _Either:
    """An even mixture of two proposals."""

    def __init__(self, first: Any, second: Any) -> None:
        self.first, self.second = first, second

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        split = rng.binomial(size, 0.5)
        return np.vstack([self.first.draw(split, rng), self.second.draw(size - split, rng)])

    def log_density(self, cells: Array) -> Array:
        both = np.logaddexp(self.first.log_density(cells), self.second.log_density(cells))
        return both - np.log(2)


class MaskedReweighted(Reweighted):
    def __init__(self, prior: OnSimplex, tally: Tally) -> None:
        super().__init__(prior, tally.alone)
        self._tally = tally
        self._start = MaskedMixture(tally, tally.alone[None] + 0.5)

    def _log_joint(self, cells: Array) -> Array:
        return super()._log_joint(cells) + self._tally.log_masked(cells)

    def _claimed(self, cells: Array) -> Array:
        """The masked rows that each cell would take, at these probabilities."""
        masked = self._tally.masked
        return cells * ((masked.rows / (masked.sets @ cells)) @ masked.sets)

    def _climb(self, seed: Array, steps: int, rng: np.random.Generator) -> Array:
        """Shapes near a mode: regress the log prior on the log cells nearby, move, and repeat."""
        shapes, near = self._start.shapes[0], 1 + 50 * seed.size * seed
        for _ in range(steps):
            cells = rng.dirichlet(near, 40 * seed.size).clip(1e-300, 1 - 2**-53)
            with np.errstate(all="ignore"):
                table = np.column_stack([np.log(cells), self._prior.log_density(cells)])
            table = table[np.isfinite(table[:, -1])]
            if len(table) < 4 * seed.size:
                break
            table -= table.mean(axis=0)
            alpha = 1 + np.linalg.lstsq(table[:, :-1], table[:, -1], rcond=None)[0]
            shapes = np.maximum(self.counts + alpha, _LEAST_SHAPE)
            near = np.maximum(shapes + self._claimed(near / near.sum()), 0.5)
        return shapes

    @cached_property
    def _proposal(self) -> Any:
        """Climbs start all over the simplex, because a second mode can lie far from the data."""
        rng, size = np.random.default_rng(1994), self.counts.size
        seeds = np.vstack(
            [self._start.draw(_SEEDS // 3, rng), rng.dirichlet(np.ones(size), _SEEDS)]
        )
        # Every other climb stops at once, to cover a shoulder that leads to no mode of its own.
        fits = np.array([self._climb(seed, 1 if i % 2 else 4, rng) for i, seed in enumerate(seeds)])
        fits = fits[np.unique(np.round(5 * np.log(fits)), axis=0, return_index=True)[1]]
        shapes = np.vstack([fits, self._start.shapes])
        even = np.append(np.full(len(fits), 0.5 / len(fits)), 0.5)
        exact: Any = MaskedMixture(self._tally, shapes, even)
        # Plain Dirichlets, fitted to the posterior itself, suit a prior that is like no Dirichlet.
        spread = self.counts + self._claimed(np.ones(size))
        proposal: Any = _Either(exact, fit_proposal(self._log_joint, spread, rng))
        for _ in range(4):
            cells, ratios = weighted_draws(self._log_joint, proposal, 4000, rng)
            weights = softmax(np.where(np.isfinite(ratios), ratios, -1e300))
            exact.weights = 0.3 * even + 0.7 * weights @ softmax(exact.log_terms(cells), axis=1)
        return proposal
