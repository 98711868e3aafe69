"""New lifetimes, observed as a real sample's were."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from relzoo.errors import InputError
from relzoo.problems.checks import Array, number
from relzoo.problems.families import Custom, Family
from relzoo.problems.observations import Observations
from relzoo.simulation.verbs import Values

MOST_UNITS = 10_000_000


def log_of(parameters: Values, name: str) -> float:
    """The log of a positive parameter. A prior draw brings its own, which cannot overflow."""
    if f"log {name}" in parameters:
        return parameters[f"log {name}"]
    return math.log(number(parameters[name], f"The true {name}"))


def with_log(name: str, log_value: float) -> dict[str, float]:
    """A drawn parameter, as `log_of` reads it."""
    return {name: float(np.exp(log_value)), f"log {name}": log_value}


def shape_of(family: Family, parameters: Values) -> float | None:
    """The true shape, if the family does not fix it."""
    return number(parameters["shape"], "The true shape") if family.shape_prior else None


@dataclass(frozen=True)
class Life:
    """One member of a family: B(X) / theta is Gamma(p)."""

    family: Family
    log_theta: float
    shape: Any = None

    @property
    def power(self) -> Any:
        return self.family.power or (self.shape if self.family.increasing else -self.shape)

    def log_scaled(self, x: Any) -> Array:
        """log(B(x) / theta)."""
        if isinstance(self.family, Custom):
            return np.log(self.family.transform(np.asarray(x, dtype=float))) - self.log_theta
        return self.power * np.log(x) - self.log_theta

    def where_scaled_is(self, value: Any) -> Array:
        log_b = np.log(value) + self.log_theta
        if isinstance(self.family, Custom):
            return self.family.inverse(np.exp(log_b))
        return np.exp(log_b / self.power)

    def beyond(self, x: Any, failing: bool = False) -> Array:
        tail = stats.gamma.sf if self.family.increasing != failing else stats.gamma.cdf
        return tail(np.exp(self.log_scaled(x)), self.family.p)

    def surviving(self, share: Any) -> Array:
        """The time that this share of units outlives."""
        quantile = stats.gamma.isf if self.family.increasing else stats.gamma.ppf
        return self.where_scaled_is(quantile(share, self.family.p))


def units(data: Observations) -> Array:
    """The row of each unit."""
    if data.count.sum() > MOST_UNITS:
        raise InputError(f"Simulation takes at most {MOST_UNITS:,} units. Use a smaller sample.")
    return np.repeat(np.arange(len(data)), data.count.astype(np.intp))


def observe(data: Observations, lives: Array) -> Observations:
    """What the sample's test plan would record of these lives, one for each of its `units`.

    A running unit is watched for as long as it was. One that failed is watched to the end of the
    data, or for ever if none is running. Inspections fall at the ends of the sample's intervals.
    """
    row = units(data)
    end = (
        np.inf
        if data.failed.all()
        else max(data.lower.max(), data.upper[data.failed].max(initial=0))
    )
    watched = np.where(data.failed, end, data.lower)[row]
    lower, upper = np.minimum(lives, watched), np.where(lives <= watched, lives, np.inf)
    if data.has_intervals:
        inspected = (data.failed & ~data.timed if data.timed.any() else np.ones(len(data), bool))[
            row
        ]
        times = np.unique([0, np.inf, *data.lower[~data.timed], *data.upper[~data.timed]])
        after = np.searchsorted(times, lives).clip(1)
        inspected &= lives <= watched
        lower = np.where(inspected, np.maximum(times[after - 1], data.entry[row]), lower)
        upper = np.where(inspected, times[after], upper)
    return Observations.intervals(lower, upper, entry=data.entry[row])


def resample(data: Observations, life: Life, rng: np.random.Generator) -> Observations:
    """A new sample of the same size and plan."""
    entry = data.entry[units(data)]
    return observe(
        data, np.maximum(life.surviving(rng.random(entry.size) * life.beyond(entry)), entry)
    )
