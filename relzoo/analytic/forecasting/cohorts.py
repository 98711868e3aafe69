"""A few ages that stand in for very many."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from relzoo.problems.checks import Array
from relzoo.problems.service import Service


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
