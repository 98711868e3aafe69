"""How often a forecast's 95% bounds hold, beside those of a plug-in forecast.

Usage: python -m benchmarks.forecast_coverage [RUNS]
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np
from scipy import stats

import relzoo as rz
from relzoo.errors import quiet

UNITS = 1000


@quiet()
def _row(failures: int, ahead: int, runs: int) -> str:
    """Weibull units run until ``failures`` have failed, and ``ahead`` times as many are to come."""
    rng, held = np.random.default_rng([failures, ahead]), []
    for _ in range(runs):
        shape = 0.7 * (5 / 0.7) ** rng.random()
        lives = np.sort(rng.weibull(shape, UNITS))
        now, running = lives[failures - 1], UNITS - failures
        then = now * (1 + ahead) ** (1 / shape)
        data = rz.Observations(
            [*lives[:failures], now], [1] * failures + [0], [1] * failures + [running]
        )
        future = np.count_nonzero(lives[failures:] <= then)
        fit = rz.estimates(rz.Lifetime(data, at=[now, then]))
        lasting = fit.filter(like="mle_reliability")
        plug_in = stats.binom(running, 1 - lasting.iloc[1] / lasting.iloc[0])
        ends = [
            each.ppf([0.05, 0.95]) for each in (rz.forecast(rz.Lifetime(data), then - now), plug_in)
        ]
        held.append([[low <= future, future <= high] for low, high in ends])
    cells = " | ".join(f"{100 * share:.1f}" for share in np.mean(held, axis=0).ravel())
    return f"| {failures} | {ahead * failures} | {cells} |"


def main() -> None:
    runs = int(sys.argv[1]) if sys.argv[1:] else 200
    print("| Failures so far | Expected to come | Lower | Upper | Plug-in lower | Plug-in upper |")
    print("|---" * 6 + "|")
    cases = [(*case, runs) for case in product((3, 10, 50), (1, 5))]
    with ProcessPoolExecutor() as pool:
        for row in pool.map(_row, *zip(*cases, strict=True)):
            print(row, flush=True)


if __name__ == "__main__":
    main()
