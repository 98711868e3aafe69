"""A few ages that stand in for very many, and from them each unit's chance and remaining life."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from relzoo.arrays import Array
from relzoo.problems.common.service import Service

_MOST_AGES = 500
_REACH = 100.0
"""Remaining lives are sought within exp(100) of the horizon, either way."""


@dataclass(frozen=True)
class Cohorts:
    """``count`` units whose failures count between the ages ``start`` and ``end``."""

    start: Array
    end: Array
    count: Array


def kinks(service: Service, within: float) -> list[float]:
    """The ages at which a unit's chance of failing is not smooth."""
    return [0, -within, service.warranty, service.warranty - within]


def age_grid(service: Service, ages: Array, within: float, bins: int) -> Array:
    """Ages between which a unit's chance of failing is smooth and changes little."""
    low, high = ages.min(), ages.max()
    parts: list[Any] = [[*kinks(service, within), low, high]]
    for origin, members in (0, ages > 0), (-within, (ages < 0) & (ages > -within)):
        if members.any():
            spans = ages[members] - origin
            parts += [origin + np.geomspace(spans.min(), spans.max(), bins // 2)]
            parts += [origin + np.linspace(spans.min(), spans.max(), bins // 2)]
    return np.unique(np.clip(np.concatenate(parts), low, high))


def cohorts(service: Service, rows: Array | slice, within: float, bins: int) -> Cohorts:
    """These rows' units that can fail, at no more than about twice ``bins`` ages.

    The units of a bin are split in two, at the ages that keep the mean and variance of theirs.
    """
    ages, count = service.ages[rows], service.count[rows]
    exposed = np.less(*service.window(ages, within)) & (count > 0)
    ages, index = np.unique(ages[exposed], return_inverse=True)
    count = np.bincount(index, count[exposed])
    if ages.size > 2 * bins:
        _, index = np.unique(
            np.searchsorted(age_grid(service, ages, within, bins), ages), return_inverse=True
        )
        units = np.bincount(index, count)
        mean = np.bincount(index, count * ages) / units
        gaps = ages - mean[index]
        variance, third = (np.bincount(index, count * gaps**k) / units for k in (2, 3))
        skew = third / np.maximum(variance, 1e-200) ** 1.5
        younger = np.clip(np.round(units * (1 + skew / np.hypot(skew, 2)) / 2), 1, units - 1)
        odds = np.maximum(units - younger, 1) / np.maximum(younger, 1)
        ages = np.concatenate([mean - np.sqrt(variance * odds), mean + np.sqrt(variance / odds)])
        count = np.concatenate([younger, units - younger])
    return Cohorts(*service.window(ages[count > 0], within), count[count > 0])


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
