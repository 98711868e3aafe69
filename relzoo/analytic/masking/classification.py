"""The distribution of an empirical cdf when each masked failure is classified at random.

This is (5.7) of Gastaldi and Gupta. The numbers of masked failures that a cause receives on the
two sides of a time are independent Poisson-binomial counts, so no classification is enumerated.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from relzoo.analytic.masking.cdf_bounds import rows_by
from relzoo.errors import InputError
from relzoo.messages import Named, Options
from relzoo.problems import checks
from relzoo.problems.checks import Array
from relzoo.problems.masked_causes import MaskedCauses

NEGLIGIBLE = 1e-30
"""Counts at either end with less probability than this are left out."""
MAX_PAIRS = 20_000_000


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
