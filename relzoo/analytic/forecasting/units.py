"""Each running unit's own chance of failing, and its remaining life."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from relzoo.analytic.forecasting.cohorts import age_grid, kinks
from relzoo.problems.checks import Array
from relzoo.problems.service import Service

_MOST_AGES = 500
_REACH = 100.0
"""Remaining lives are sought within exp(100) of the horizon, either way."""


def _by_age(service: Service, within: float, find: Callable[[Array, Any], Array]) -> Array:
    """A number for each row, from its age and group. Among very many ages, by interpolation."""
    from scipy.interpolate import PchipInterpolator

    if service.places is not None:
        pairs, index = np.unique([service.ages, service.places], axis=1, return_inverse=True)
        return find(pairs[0], pairs[1].astype(np.intp))[index.ravel()]
    ages, index = np.unique(service.ages, return_inverse=True)
    if ages.size <= _MOST_AGES:
        return find(ages, None)[index]
    grid = age_grid(service, ages, within, _MOST_AGES)
    values, result = find(grid, None), np.empty(ages.size)
    for low, high in pairwise(np.intersect1d([*kinks(service, within), grid[0], grid[-1]], grid)):
        known, wanted = ((x >= low) & (x <= high) for x in (grid, ages))
        result[wanted] = PchipInterpolator(grid[known], values[known])(ages[wanted])
    return result[index]


def chances(service: Service, source: Any, within: float) -> Array:
    """For each row, the chance that one of its units has a failure that counts."""
    found = _by_age(service, within, lambda a, at: source.chances(*service.window(a, within), at))
    return np.where(np.less(*service.window(service.ages, within)), found, 0.0)


def remaining_lives(service: Service, source: Any, chance: float) -> Array:
    """For each row, the further time in service by which a unit fails with this chance.

    It is infinite where the chance is never reached, as when few units are defective.
    """
    from scipy.optimize import elementwise

    unit = max(service.within)

    def reciprocal(ages: Array, places: Any) -> Array:
        def excess(log_time: Array, start: Array, place: Array) -> Array:
            end = start + unit * np.exp(log_time)
            return source.chances(start, end, place.astype(np.intp), rough=True) - chance

        start = np.maximum(ages, 0)
        arguments = start, np.zeros(start.size) if places is None else places
        ends = np.full(start.size, -_REACH), np.full(start.size, _REACH)
        root = elementwise.find_root(excess, ends, args=arguments, tolerances={"xatol": 1e-7})
        return np.where(root.success, np.exp(-root.x), np.where(root.f_bracket[1] < 0, 0, 1e300))

    return unit / _by_age(service, unit, reciprocal)
