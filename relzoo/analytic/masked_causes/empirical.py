"""A cause's empirical cdf under masking: its bounds, and its law under random classification.

The law is (5.7) of Gastaldi and Gupta. The numbers of masked failures that a cause receives on the
two sides of a time are independent Poisson-binomial counts, so no classification is enumerated.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import gammaln, ndtri, xlog1py, xlogy

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Named, Options
from relzoo.problems.common import checks
from relzoo.problems.masked_causes import MaskedCauses

NEGLIGIBLE = 1e-30
"""Counts at either end with less probability than this are left out."""
MAX_PAIRS = 20_000_000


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


class Count(NamedTuple):
    """The probabilities of ``first``, ``first + 1`` and so on."""

    first: int
    pmf: Array

    @property
    def values(self) -> Array:
        return self.first + np.arange(self.pmf.size, dtype=float)


def row_chances(problem: MaskedCauses, probabilities: Any) -> Array:
    """The paper's p_i(j) as (rows, causes): weights scaled to one over each row's candidates."""
    labels, allowed = problem.causes.labels, problem.causes.sets[problem.causes.index]
    if hasattr(probabilities, "keys"):
        if set(probabilities.keys()) != set(labels):
            named = list(probabilities.keys())
            raise InputError(
                Named("probabilities", "--weight"),
                f" names {named}. Give one for each of {list(labels)}.",
            )
        by_label: Mapping[Any, Any] = probabilities
        columns = [by_label[label] for label in labels]
    else:
        table = np.asarray([1] * len(labels) if probabilities is None else probabilities, object)
        if table.shape not in (allowed.shape, allowed.shape[1:]):
            raise InputError(
                f"probabilities has shape {table.shape}. Give one number for each of "
                f"{list(labels)}, or such a list for each of the {len(allowed):,} rows."
            )
        columns = list(table.T)
    weights = np.column_stack([checks.column(c, "probabilities", len(allowed)) for c in columns])
    weights = np.where(problem.causes.sizes[:, None] == 1, 1.0, weights) * allowed
    total = weights.sum(axis=1)
    remedy = "Give at least one of that row's candidates a probability above 0."
    checks.refuse_rows(total == 0, total, "The candidates' total probability", remedy)
    return weights / total[:, None]


def _trimmed(first: int, pmf: Array) -> Count:
    kept = np.flatnonzero(pmf >= NEGLIGIBLE)
    return Count(first + int(kept[0]), pmf[kept[0] : kept[-1] + 1])


def _binomial(trials: float, chance: float) -> Count:
    reach = 12 * np.sqrt(trials * chance * (1 - chance)) + 50
    k = np.arange(max(0, int(trials * chance - reach)), min(trials, trials * chance + reach) + 1)
    log_ways = -gammaln(k + 1) - gammaln(trials - k + 1)
    log_pmf = log_ways + xlogy(k, chance) + xlog1py(trials - k, -chance)
    pmf = np.exp(log_pmf - log_pmf.max())
    return _trimmed(int(k[0]), pmf / pmf.sum())


def _running(chance: Array, count: Array, ends: Any) -> list[Count]:
    """The number of successes among the first rows, for each of the rising ``ends``."""
    total, totals = Count(0, np.ones(1)), []
    for start, end in zip([0, *ends], ends, strict=False):
        distinct, which = np.unique(chance[start:end], return_inverse=True)
        for trials, p in zip(np.bincount(which, count[start:end]), distinct, strict=True):
            more = _binomial(trials, p)
            total = _trimmed(total.first + more.first, np.convolve(total.pmf, more.pmf))
        totals.append(total)
    return totals


def side_counts(
    problem: MaskedCauses, at: Array, chances: Array
) -> list[list[tuple[Count, Count]]]:
    """For each cause and each time, the failures that it receives by that time and after it."""
    order, ends = rows_by(problem.times, at)
    edges, position = np.unique(ends, return_inverse=True)
    count, sides = problem.count[order], []
    for chance in chances[order].T:
        early = _running(chance, count, edges)
        late = _running(chance[::-1], count[::-1], order.size - edges[::-1])[::-1]
        sides.append([(early[i], late[i]) for i in position])
    return sides


def fractions(early: Count, late: Count) -> tuple[Array, Array]:
    """The values of early / (early + late) and their probabilities, given at least one failure.

    Division is correctly rounded, so equal fractions are equal floats and merge exactly.
    """
    if early.pmf.size * late.pmf.size > MAX_PAIRS:
        raise InputError(
            f"The rule 'most_probable' is for small samples, and here it has over {MAX_PAIRS:,} "
            "pairs of counts to weigh. Use ",
            Options(rule="minimax"),
            ".",
        )
    by, total = np.broadcast_arrays(early.values[:, None], early.values[:, None] + late.values)
    some = total > 0
    values, which = np.unique(by[some] / total[some], return_inverse=True)
    mass = np.bincount(which, np.outer(early.pmf, late.pmf)[some])
    return values, mass / mass.sum()
