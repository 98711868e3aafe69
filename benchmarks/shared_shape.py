"""How often `rz.check_fit` raises the alarm when shapes are shared, and when they are not.

Run it as ``python -m benchmarks.shared_shape [data sets]``.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import relzoo as rz
from relzoo import families
from relzoo.errors import quiet


def sides(shapes: tuple[float, float], size: int, rng: np.random.Generator) -> rz.StressStrength:
    stress, strength = 300 * rng.weibull(shapes[0], size), 500 * rng.weibull(shapes[1], size)
    return rz.StressStrength(stress, strength, family=families.Weibull())


def series(
    shapes: tuple[float, ...], size: int, late_masking: bool, rng: np.random.Generator
) -> rz.MaskedSeries:
    """Three causes, the last of them rare. Of the first two, 30% are masked, or all late ones."""
    lives = np.array([1.0, 1.0, 2.5]) * rng.weibull(shapes, (size, 3))
    times, cause = lives.min(axis=1), lives.argmin(axis=1)
    masked = (cause < 2) & (times > 0.7 if late_masking else rng.random(size) < 0.3)
    rows = zip(times < 1, masked, cause.tolist(), strict=True)
    causes = [[] if not failed else ["0", "1"] if both else [str(j)] for failed, both, j in rows]
    return rz.MaskedSeries(np.minimum(times, 1), causes, family=families.Weibull())


STUDIES: dict[str, Callable[[np.random.Generator], rz.StressStrength | rz.MaskedSeries]] = {
    "Stress and strength, 5 each, both of shape 8": partial(sides, (8, 8), 5),
    "Stress and strength, 20 each, both of shape 8": partial(sides, (8, 8), 20),
    "Stress and strength, 20 each, shapes 12 and 5": partial(sides, (12, 5), 20),
    "12 systems, one shape": partial(series, (2, 2, 2), 12, False),
    "60 systems, one shape": partial(series, (2, 2, 2), 60, False),
    "60 systems, one shape, late failures masked": partial(series, (2, 2, 2), 60, True),
    "60 systems, shapes 1, 3 and 2": partial(series, (1, 3, 2), 60, False),
}


def main(repeats: int) -> None:
    for name, simulate in STUDIES.items():
        rng = np.random.default_rng(0)
        with quiet():
            checks = [rz.check_fit(simulate(rng)) for _ in range(repeats)]
        alarms = np.mean([not check.ok for check in checks])
        named = np.mean(["share a shape" in check.message for check in checks])
        print(f"| {name} | {alarms:.1%} | {named:.1%} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
