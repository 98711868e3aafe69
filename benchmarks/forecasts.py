"""A forecast for a million running units, each at an age of its own."""

from collections.abc import Iterator

import numpy as np

import relzoo as rz
from benchmarks.timing import Row, peak_memory, race
from relzoo.errors import quiet


@quiet()
def forecast(units: int) -> tuple:
    """Weibull lives of shape 2, of which about one in 300 has failed."""
    rng = np.random.default_rng(0)
    lives, ages = 10_000 * rng.weibull(2, units), rng.uniform(0, 1000, units)
    problem = rz.Lifetime(rz.Observations(np.minimum(lives, ages), failed=lives < ages))
    result = rz.forecast(problem, 300)
    return result.summary(), result.units


def rows() -> Iterator[Row]:
    work = "A forecast of a million running units, with each one's chance and remaining life"
    yield peak_memory(work, "from benchmarks.forecasts import forecast; forecast(10**6)")
    yield race(
        "The same, against a tenth as many",
        lambda: forecast(10**6),
        lambda: forecast(10**5),
        repeats=3,
        most=15,
    )
