"""What a sample says of its own distribution, with no family assumed."""

from typing import NamedTuple

import numpy as np

from relzoo.arrays import Array
from relzoo.problems.common.observations import Observations


class Steps(NamedTuple):
    """The estimated share that survives past each of ``times``."""

    name: str
    times: Array
    survival: Array


def _entries(data: Observations) -> Array:
    """An entry of 0 means none, and a normal value may lie below it."""
    return np.where(data.entry == 0, -np.inf, data.entry)


def _kaplan_meier(data: Observations) -> Steps:
    failed = data.failed & (data.count > 0)
    times, index = np.unique(data.lower[failed], return_inverse=True)

    def before(values: Array, count: Array) -> Array:
        bins = np.searchsorted(times, values, side="right")
        return np.bincount(bins, count, times.size + 1).cumsum()[:-1]

    # A unit that fails as it enters is at risk at that moment.
    entry = np.minimum(_entries(data), np.nextafter(data.upper, -np.inf))
    at_risk = before(entry, data.count) - before(data.lower, data.count)
    hazard = np.bincount(index, data.count[failed], times.size) / at_risk
    return Steps("Kaplan-Meier", times, np.cumprod(1 - hazard))


def _turnbull(data: Observations) -> Steps:
    """The self-consistent estimate of Turnbull (1976), with Frydman's cells for late entry."""
    kept = data.count > 0
    ends = np.stack([data.lower, data.upper, _entries(data)])[:, kept]
    values, ranks = np.unique(ends, return_inverse=True)
    lower, upper, entry = 3 * ranks.reshape(ends.shape)
    # At one time, a failure's own start comes first, then the ends, then the open starts.
    lower, upper, entry = lower + 2 * ~data.timed[kept], upper + 1, entry + 1
    marks = np.unique([lower, upper, entry])
    cells = marks[1:][(marks[:-1] % 3 != 1) & (marks[1:] % 3 == 1)]
    first, last = np.searchsorted(cells, lower), np.searchsorted(cells, upper, side="right")
    start = np.minimum(np.searchsorted(cells, entry, side="right"), first)
    count, size = data.count[kept], cells.size + 1

    mass = np.full(cells.size, 1 / cells.size)
    for _ in range(max(50, min(5000, 10**8 // count.size))):
        beyond = np.append(mass[::-1].cumsum()[::-1], 0)
        seen = count / np.maximum(beyond[first] - beyond[last], 1e-300)
        unseen = count / np.maximum(beyond[start], 1e-300)
        inside = np.bincount(first, seen, size) - np.bincount(last, seen, size)
        missed = unseen.sum() - np.bincount(start, unseen, size).cumsum()
        previous, mass = mass, mass * np.maximum(inside.cumsum() + missed, 0)[:-1]
        mass /= mass.sum()
        if np.abs(mass - previous).max() < 1e-9:
            break
    times = values[cells // 3]
    shown = np.isfinite(times) & (mass > 1e-7)
    survival = np.append(mass[::-1].cumsum()[::-1], 0)[1:]
    return Steps("Turnbull", times[shown], survival[shown])


def empirical(data: Observations) -> Steps:
    """Kaplan and Meier's estimate, or Turnbull's where some failures lie within intervals."""
    return _turnbull(data) if data.has_intervals else _kaplan_meier(data)
