"""Masked rows under any prior on the simplex: exact draws under Dirichlets like it, reweighted.

The proposal holds the masked rows exactly, so the weights answer only for the prior.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import softmax

from relzoo.analytic.counts.cells import Reweighted
from relzoo.analytic.counts.importance import Either, find_modes, fit_proposal, weighted_draws
from relzoo.analytic.masking.masked_cells import MaskedMixture, Tally
from relzoo.problems.checks import Array
from relzoo.problems.priors import OnSimplex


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

    @cached_property
    def _proposal(self) -> Any:
        rng, size = np.random.default_rng(1994), self.counts.size
        fits = find_modes(self._prior.log_density, self.counts, self._start, rng, self._claimed)
        shapes = np.vstack([fits, self._start.shapes])
        even = np.append(np.full(len(fits), 0.5 / len(fits)), 0.5)
        exact: Any = MaskedMixture(self._tally, shapes, even)
        # Plain Dirichlets, fitted to the posterior itself, suit a prior that is like no Dirichlet.
        spread = self.counts + self._claimed(np.ones(size))
        proposal: Any = Either(exact, fit_proposal(self._log_joint, spread, rng))
        for _ in range(4):
            cells, ratios = weighted_draws(self._log_joint, proposal, 4000, rng)
            weights = softmax(np.where(np.isfinite(ratios), ratios, -1e300))
            exact.weights = 0.3 * even + 0.7 * weights @ softmax(exact.log_terms(cells), axis=1)
        return proposal
