"""Candidate sets for simulated failures."""

import numpy as np
from numpy.typing import NDArray

from relzoo.problems.candidates import Candidates
from relzoo.problems.checks import Array


def mask(
    causes: Candidates, count: Array, true: NDArray[np.intp], rng: np.random.Generator
) -> Candidates:
    """Mask each true cause (-1 for a running unit) about as often as the real data are masked.

    Each failure meets a diagnosis that cannot split one of the real sets, and is masked if its
    cause lies in that set. So the chance of a set is the same for each of its members.
    """
    kinds, sizes = len(causes.labels), causes.sets.sum(axis=1)
    seen = np.bincount(causes.index, count, sizes.size) * (sizes > 0)
    chance = seen / max(seen.sum(), 1) * kinds / sizes.clip(1) * (sizes > 1)
    diagnosis = np.searchsorted(chance.cumsum() / max(chance.sum(), 1), rng.random(true.size))
    sets = np.vstack([causes.sets, np.zeros(kinds, dtype=bool), np.eye(kinds, dtype=bool)])
    index = np.where(sets[diagnosis, true] & (true >= 0), diagnosis, sizes.size + 1 + true)
    distinct, index = np.unique(sets[index], axis=0, return_inverse=True)
    return Candidates(causes.labels, distinct, index.ravel())
