"""The sequential plan against a memoised Python recursion, and its memory on a large plan."""

import math
from collections.abc import Iterator
from functools import cache, partial

import relzoo as rz
from benchmarks.timing import Row, peak_memory, race, require_match

TESTED, SYSTEM, ALPHA = 5, (2, 3), 0.6
# The same design with equal cells merged, so that the recursion solves the same states.
VALUES, WEIGHTS = (0.0, 0.3, 0.7, 1.0), (1.2, 0.6, 0.6, 1.2)

LARGE_PLAN = f"""
import relzoo as rz
rz.sequential_plan({TESTED}, {SYSTEM}, rz.priors.Dirichlet({ALPHA}), 1e-5).expected_trials
"""


def by_recursion(cost: float) -> float:
    """The Bayes risk, by (3.2) and (3.6) as they read."""
    horizon = math.floor(0.5 / math.sqrt(cost) - sum(WEIGHTS))

    @cache
    def risk(counts: tuple[int, ...]) -> float:
        alpha = [weight + count for weight, count in zip(WEIGHTS, counts, strict=True)]
        worth, trials = sum(alpha), sum(counts)
        mean = sum(a * h for a, h in zip(alpha, VALUES, strict=True)) / worth
        square = sum(a * h * h for a, h in zip(alpha, VALUES, strict=True)) / worth
        stop = (square - mean * mean) / (worth + 1) + trials * cost
        if trials >= horizon:
            return stop
        after = (
            a * risk((*counts[:i], counts[i] + 1, *counts[i + 1 :])) for i, a in enumerate(alpha)
        )
        return min(stop, sum(after) / worth)

    return risk((0,) * len(VALUES))


def on_arrays(cost: float) -> float:
    return rz.sequential_plan(TESTED, SYSTEM, rz.priors.Dirichlet(ALPHA), cost).risk


def rows() -> Iterator[Row]:
    ours, theirs = partial(on_arrays, 1e-4), partial(by_recursion, 1e-4)
    require_match(ours(), theirs(), 1e-14)
    yield race(
        "Sequential plan at cost 1e-4, against a memoised recursion", ours, theirs, 3, least=30
    )
    yield peak_memory("Sequential plan at cost 1e-5 (25 million states)", LARGE_PLAN)
