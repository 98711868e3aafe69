"""The sequential plan against a memoised Python recursion, and its memory on a large plan."""

import json
import math
import subprocess
import sys
import timeit
from functools import cache

import relzoo as rz

TESTED, SYSTEM, ALPHA = 5, (2, 3), 0.6
# The same design with equal cells merged, so that the recursion solves the same states.
VALUES, WEIGHTS = (0.0, 0.3, 0.7, 1.0), (1.2, 0.6, 0.6, 1.2)
LEAST_SPEEDUP, MOST_MEGABYTES = 30, 1000

# On Linux, ru_maxrss carries over the parent's peak, and VmHWM does not.
LARGE_PLAN = f"""
import json, pathlib, resource, sys
import relzoo as rz
plan = rz.sequential_plan({TESTED}, {SYSTEM}, rz.priors.Dirichlet({ALPHA}), 1e-5)
plan.expected_trials
if sys.platform == "linux":
    peak = 1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
else:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(json.dumps([plan.states, peak / 1e6]))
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


def measure() -> dict:
    """The speed ratio at cost 1e-4, and a fresh process's peak memory at cost 1e-5."""
    if not math.isclose(ours := on_arrays(1e-4), theirs := by_recursion(1e-4), rel_tol=1e-12):
        raise AssertionError(f"The risks differ: {ours} and {theirs}.")
    fast = min(timeit.repeat(lambda: on_arrays(1e-4), number=1, repeat=5))
    slow = min(timeit.repeat(lambda: by_recursion(1e-4), number=1, repeat=2))
    states, megabytes = json.loads(subprocess.check_output([sys.executable, "-c", LARGE_PLAN]))
    return {
        "array_seconds": fast,
        "recursion_seconds": slow,
        "speedup": slow / fast,
        "large_plan_states": states,
        "large_plan_megabytes": megabytes,
        "targets_met": slow / fast >= LEAST_SPEEDUP and megabytes <= MOST_MEGABYTES,
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
