"""Ten times the rows should cost at most about ten times the time and the memory."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import relzoo as rz
from benchmarks.against_pymc import answer
from benchmarks.timing import Row, race
from relzoo import families

SMALL, LARGE = 100_000, 1_000_000
MOST = 15  # Ten, a sort's logarithm, and the step out of the processor's cache.


def _makers(n: int) -> dict[str, Callable[[], Any]]:
    rng = np.random.default_rng(0)
    times, failed, survivors = rng.weibull(1.5, n), rng.random(n) < 0.5, rng.binomial(6, 0.7, n)
    ends = np.ceil(times * 5) / 5
    # The number of masked rows sets the size of the expansion, so it stays the same.
    causes = [("a", "b")] * 50 + [("abc"[j],) for j in rng.integers(3, size=n - 50)]
    return {
        "Stress-strength": lambda: rz.StressStrength(times[::2], 5 * times[1::2], (2, 3)),
        "Lifetime, known shape": lambda: rz.Lifetime(
            rz.Observations(times, failed), family=families.Weibull(1.5), at=1
        ),
        "Lifetime, unknown shape": lambda: rz.Lifetime(rz.Observations(times, failed), at=1),
        "Lifetime, inspections": lambda: rz.Lifetime(
            rz.Observations.intervals((ends - 0.2).clip(0), ends), at=1
        ),
        "Survivor counts": lambda: rz.SurvivorCounts(survivors, 6, (2, 2)),
        "Corrective action": lambda: rz.CorrectiveAction(
            n, {"a": n // 9, "b": n // 20}, {"a": 0.8, "b": 0.5}
        ),
        "Masked causes": lambda: rz.MaskedCauses(times, causes, at=1),
        "Masked series": lambda: rz.MaskedSeries(times, causes, at=1),
    }


def _solve(make: Callable[[], Any]) -> Any:
    return answer(make())


def _megabytes(work: Callable[[], Any]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def _distinct(n: int) -> dict[str, Callable[[], Any]]:
    """The engine's cases, in which no two rows are alike."""
    rng = np.random.default_rng(0)
    times, failed = rng.weibull(1.5, n), rng.random(n) < 0.5
    few = times[: n // 100]
    lower, upper = few * rng.uniform(0.6, 1, few.size), few * rng.uniform(1, 1.5, few.size)
    entry = times * rng.random(n)
    return {
        f"Lognormal with late entry: {LARGE:,} distinct rows against {SMALL:,}": lambda: (
            rz.Lifetime(
                rz.Observations(times, failed, entry=entry), family=families.LogNormal(), at=1
            )
        ),
        f"Weibull: {LARGE // 100:,} distinct intervals against {SMALL // 100:,}": lambda: (
            rz.Lifetime(rz.Observations.intervals(lower, upper), at=1)
        ),
    }


def rows() -> Iterator[Row]:
    smaller, larger = (
        {f"{name}: 1,000,000 rows against 100,000": make for name, make in _makers(n).items()}
        | _distinct(n)
        for n in (SMALL, LARGE)
    )
    for name in smaller:
        large, small = partial(_solve, larger[name]), partial(_solve, smaller[name])
        small()
        row = race(name, large, small, 3, most=MOST)
        yield row._replace(
            detail=f"{row.detail}; {_megabytes(large):.3g} MB against {_megabytes(small):.3g} MB"
        )
