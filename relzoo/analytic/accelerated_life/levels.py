"""A test's data, level by level, and as they would be at other conditions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relzoo.arrays import Array
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.accelerated_life.laws import conditions_named
from relzoo.problems.common.observations import Observations

Rows = NDArray[np.intp]
_BANDS = 5


class Level(NamedTuple):
    """The units tested at one set of conditions, whose x less that in use is ``offsets``."""

    name: str
    offsets: Array
    data: Observations
    rows: Rows


def stretched(data: Observations, log_factor: Any, rows: Any = slice(None)) -> Observations:
    """These rows, with all their times multiplied by a factor: one, or one for each row kept."""
    lower, upper, entry = (
        times[rows] * np.exp(log_factor) for times in (data.lower, data.upper, data.entry)
    )
    return type(data).intervals(lower, upper, data.count[rows], entry)


def is_banded(problem: AcceleratedLife) -> bool:
    """Whether the levels are too many to be taken one by one."""
    return len(np.unique(problem.offsets, axis=0)) > len(problem.levels)


def levels_of(problem: AcceleratedLife, slopes: Array) -> list[Level]:
    """Each tested level, from the mildest to the harshest under these slopes.

    Very many are joined into a few bands, and the slopes move each unit to its band's middle.
    """
    used = np.flatnonzero(problem.data.count)
    offsets, harshness = problem.offsets[used], -problem.offsets[used] @ slopes
    if banded := is_banded(problem):
        group = np.searchsorted(np.quantile(harshness, np.arange(1, _BANDS) / _BANDS), harshness)
    else:
        group = np.unique(offsets, axis=0, return_inverse=True)[1].ravel()
    levels = []
    for each in np.unique(group):
        rows = used[group == each]
        middle = rows[np.argsort(harshness[group == each])[rows.size // 2]]
        name = conditions_named({n: values[middle] for n, values in problem.conditions.items()})
        moves = (problem.offsets[middle] - problem.offsets[rows]) @ slopes
        data = stretched(problem.data, moves, rows)
        levels.append(Level("about " * banded + name, problem.offsets[middle], data, rows))
    return sorted(levels, key=lambda level: -level.offsets @ slopes)
