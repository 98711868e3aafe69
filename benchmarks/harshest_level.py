"""How often an accelerated test is said to hinge on its harshest level, rightly and wrongly.

Run it as ``python -m benchmarks.harshest_level [data sets]``.
"""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np

import relzoo as rz
from relzoo import families
from relzoo.analytic.accelerated_life.harshest import hinging
from relzoo.errors import quiet

FIVE, THREE = [100, 122, 157, 219, 361], [100, 157, 361]


def simulated(
    volts: list[int],
    units: int,
    rng: np.random.Generator,
    *,
    weibull: bool = False,
    shortened: float = 1,
    end: float = np.inf,
    heated: bool = False,
) -> rz.AcceleratedLife:
    """Life goes as the fourth power of the voltage, but is ``shortened`` at the highest."""
    v = np.repeat(volts, units)
    noise = rng.weibull(1.5, v.size) if weibull else rng.lognormal(0, 1, v.size)
    lives = (100 / v) ** 4 * noise / np.where(v == max(volts), shortened, 1)
    conditions, laws, use = {"v": v}, {"v": "power"}, {"v": 50}
    if heated:
        conditions["h"], laws["h"], use["h"] = np.arange(v.size) % 3, "linear", -1
        lives *= np.exp(-conditions["h"])
    data = rz.Observations(np.minimum(lives, end), lives < end)
    family = families.Weibull() if weibull else families.LogNormal()
    return rz.AcceleratedLife(data, conditions, laws, use, family=family)


STUDIES: dict[str, Callable[[np.random.Generator], rz.AcceleratedLife]] = {
    "Lognormal, 5 levels of 10": partial(simulated, FIVE, 10),
    "Weibull, 5 levels of 10": partial(simulated, FIVE, 10, weibull=True),
    "Weibull, 3 levels of 4": partial(simulated, THREE, 4, weibull=True),
    "Weibull, 5 levels of 20, 41% running": partial(simulated, FIVE, 20, weibull=True, end=0.12),
    "Lognormal, 5 levels of 9, and a second condition": partial(simulated, FIVE, 9, heated=True),
    "Lognormal, 5 levels of 10, top lives 3 times short": partial(simulated, FIVE, 10, shortened=3),
    "Lognormal, the same, 10 times": partial(simulated, FIVE, 10, shortened=10),
    "Weibull, the same, 10 times": partial(simulated, FIVE, 10, weibull=True, shortened=10),
}


def main(repeats: int) -> None:
    for name, simulate in STUDIES.items():
        rng = np.random.default_rng(0)
        with quiet():
            warned = [any(hinging(simulate(rng))) for _ in range(repeats)]
        print(f"| {name} | {np.mean(warned):.1%} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 400)
