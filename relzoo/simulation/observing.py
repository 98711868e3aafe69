"""New lifetimes, observed as a real sample's were."""

from dataclasses import replace

import numpy as np

from relzoo.errors import InputError
from relzoo.problems.checks import Array
from relzoo.problems.observations import Observations, Totals
from relzoo.simulation.lives import Life

MOST_UNITS = 10_000_000


def units(data: Observations) -> Array:
    """The row of each unit."""
    if data.count.sum() > MOST_UNITS:
        raise InputError(f"Simulation takes at most {MOST_UNITS:,} units. Use a smaller sample.")
    return np.repeat(np.arange(len(data)), data.count.astype(np.intp))


def observe(
    data: Observations, lives: Array, start: float = 0, *, ends: bool = False
) -> Observations:
    """What the sample's test plan would record of these lives, one for each of its `units`.

    A running unit is watched for as long as it was. One that failed is watched to the end of the
    data, or for ever if none is running. Inspections fall at the ends of the sample's intervals.
    No life is below ``start``, and ``ends`` says that the test must end, since some never fail.
    """
    row = units(data)
    end = (
        np.inf
        if data.failed.all() and not ends
        else max(data.lower.max(), data.upper[data.failed].max(initial=-np.inf))
    )
    watched = np.where(data.failed, end, data.lower)[row]
    lower, upper = np.minimum(lives, watched), np.where(lives <= watched, lives, np.inf)
    if data.has_intervals:
        inspected = (data.failed & ~data.timed if data.timed.any() else np.ones(len(data), bool))[
            row
        ]
        times = np.unique(
            [min(start, 0), np.inf, *data.lower[~data.timed], *data.upper[~data.timed]]
        )
        after = np.searchsorted(times, lives).clip(1)
        inspected &= lives <= watched
        lower = np.where(
            inspected,
            np.maximum(times[after - 1], np.where(data.entry == 0, -np.inf, data.entry)[row]),
            lower,
        )
        upper = np.where(inspected, times[after], upper)
    return Observations.intervals(lower, upper, entry=data.entry[row])


def resample(data: Observations, life: Life, rng: np.random.Generator) -> Observations:
    """A new sample of the same size and plan. ``life.position`` may be one for each row."""
    if isinstance(data, Totals):
        expected = np.minimum(data.exposure * np.exp(-life.position), 1e15)
        return Observations.totals(rng.poisson(expected), data.exposure)
    if not len(data):
        return data
    row = units(data)
    life = replace(life, position=np.broadcast_to(life.position, len(data))[row])
    entry = np.where(data.entry == 0, life.family.support[0], data.entry)[row]
    lives = np.maximum(life.surviving(rng.random(row.size) * life.beyond(entry)), entry)
    return observe(data, lives, life.family.support[0], ends=life.defective < 1)
