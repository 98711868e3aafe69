"""Ratios of times taken side by side, and peak memory."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import Any, NamedTuple

import numpy as np

# On Linux, ru_maxrss carries over the parent's peak, and VmHWM does not.
_PRINT_PEAK = """
import pathlib, resource, sys
if sys.platform == "linux":
    print(1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


class Row(NamedTuple):
    """One line of the results: a figure from each repeat, and the least or most that is allowed."""

    work: str
    values: Sequence[float]
    unit: str
    least: float = 0.0
    most: float = float("inf")
    detail: str = ""

    def __str__(self) -> str:
        middle, low, high = (
            f"{v:,.0f}" if v >= 100 else f"{v:.3g}"
            for v in (median(self.values), min(self.values), max(self.values))
        )
        spread = f" ({low} to {high})" if len(self.values) > 1 else ""
        target = f"at least {self.least:,g}" if self.least else f"at most {self.most:,g}"
        verdict = "met" if self.least <= median(self.values) <= self.most else "**missed**"
        return (
            f"| {self.work} | {middle} {self.unit}{spread} | {target} | {verdict} | {self.detail} |"
        )


def seconds(work: Callable[[], Any]) -> float:
    """The time of one call, averaged over enough calls to fill a tenth of a second."""
    calls, start = 0, time.perf_counter()
    while (elapsed := time.perf_counter() - start) < 0.1:
        work()
        calls += 1
    return elapsed / calls


def _shown(duration: float) -> str:
    return f"{duration:.3g} s" if duration >= 1 else f"{1000 * duration:.3g} ms"


def race(
    work: str, ours: Callable[[], Any], peer: Callable[[], Any], repeats: int = 5, **target: float
) -> Row:
    """Time the two in turn. A target of ``least`` is a speed-up, and ``most`` a slow-down."""
    mine, theirs = np.array([(seconds(ours), seconds(peer)) for _ in range(repeats)]).T
    ratios, unit = (
        (theirs / mine, "times as fast") if "least" in target else (mine / theirs, "times the time")
    )
    detail = f"{_shown(median(mine))} against {_shown(median(theirs))}"
    return Row(work, ratios.tolist(), unit, detail=detail, **target)


def require_match(ours: Any, theirs: Any, tolerance: Any) -> None:
    """Nothing is timed until both sides give the same answer."""
    if not (np.abs(np.ravel(ours) - np.ravel(theirs)) <= tolerance).all():
        raise AssertionError(f"The answers differ: {ours} and {theirs}.")


def peak_memory(work: str, program: str, most: float = 1000) -> Row:
    """The peak resident memory of a fresh process that runs the program."""
    output = subprocess.check_output([sys.executable, "-c", program + _PRINT_PEAK], text=True)
    return Row(work, [int(output.split()[-1]) / 1e6], "MB", most=most)
