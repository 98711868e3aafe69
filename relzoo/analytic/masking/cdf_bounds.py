"""What masked failures leave certain about each cause's empirical cdf (Gastaldi and Gupta)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from relzoo.problems import checks
from relzoo.problems.checks import Array
from relzoo.problems.masked_causes import MaskedCauses


class CdfBounds(NamedTuple):
    """Arrays (times, causes), and the number of times that each cause is seen ``alone`` (nu)."""

    lower: Array
    upper: Array
    alone: Array

    @property
    def estimate(self) -> Array:
        """The midpoint (3.10)."""
        return (self.lower + self.upper) / 2


def rows_by(times: Array, at: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows in order of time, and how many of them come by each of ``at``."""
    order = np.argsort(times)
    return order, np.searchsorted(times, at, side="right", sorter=order)


def _tally(problem: MaskedCauses, at: Array) -> tuple[Array, Array]:
    """Failures (alone or masked, time, cause) by each time, and (alone or masked, cause) in all."""
    sets = problem.causes.sets
    causes = sets.shape[1]
    order, ends = rows_by(problem.times, at)
    edges, position = np.unique(ends, return_inverse=True)
    bins = edges.size + 1
    row_bin = np.repeat(np.arange(bins), np.diff(edges, prepend=0, append=order.size))
    # Rows that share a bin and a set of candidates are counted together from here on.
    key = row_bin * len(sets) + problem.causes.index[order]
    count: NDArray[Any] = problem.count[order]
    if bins * len(sets) <= key.size:
        key, count = np.arange(bins * len(sets)), np.bincount(key, count, bins * len(sets))
    row_bin, row_set = np.divmod(key, len(sets))
    slot = row_bin + bins * (sets.sum(axis=1) > 1)[row_set]
    tally = [np.bincount(slot, count * sets[row_set, j], 2 * bins) for j in range(causes)]
    running = np.stack(tally, axis=-1).reshape(2, bins, causes).cumsum(axis=1)
    return running[:, position], running[:, -1]


def cdf_bounds(problem: MaskedCauses, at: ArrayLike) -> CdfBounds:
    """The least and greatest empirical cdf that any classification gives: Lemma 1, (3.6), (3.7).

    The cost is one sort of the rows, however many times there are. For a cause never seen alone,
    the bounds run over the classifications that give it a failure; if none does, they are 0 and 1.
    """
    (sure, early), (alone, masked) = _tally(problem, checks.column(at, "at"))
    late = masked - early
    lower = np.divide(sure, alone + late, out=(early > 0) * 1.0, where=alone + late > 0)
    upper = np.divide(sure + early, alone + early, out=(late == 0) * 1.0, where=alone + early > 0)
    return CdfBounds(lower, upper, alone)


def _normal(f: Array, n: Array, z: float) -> Array:
    """(3.14), or (3.13) for a negative z."""
    return f + z * np.sqrt(f * (1 - f) / n)


def _corrected(f: Array, n: Array, z: float) -> Array:
    """(3.16), or (3.15) for a negative z: Wilson's limit for f moved by half a failure."""
    moved = f + np.sign(z) / (2 * n)
    spread = np.sqrt(np.maximum(z**2 + 4 * n * moved * (1 - moved), 0))
    return (2 * n * moved + z**2 + z * spread) / (2 * (n + z**2))


INTERVALS: dict[str, Callable[[Array, Array, float], Array]] = {
    "normal": _normal,
    "corrected": _corrected,
}


def confidence_limits(bounds: CdfBounds, confidence: float, interval: str) -> tuple[Array, Array]:
    """Two-sided large-sample limits (3.12) on each cause's cdf, of a kind in `INTERVALS`.

    The limits always hold the estimate. They are 0 and 1 for a cause never seen alone.
    """
    z = -float(ndtri((1 - confidence) / 2))
    limit, estimate, seen = INTERVALS[interval], bounds.estimate, bounds.alone > 0
    lower, upper = (limit(estimate, np.maximum(bounds.alone, 1), side) for side in (-z, z))
    return np.where(seen, lower.clip(0, estimate), 0), np.where(seen, upper.clip(estimate, 1), 1)
