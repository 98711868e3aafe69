"""How often the 95% lower bound holds, for pass/fail trials alone and in a system.

Alone, it is summed exactly over the outcomes. A system's trials are drawn with NumPy, and its true
reliability is written out here. Each run draws its parts' chances of failure afresh.
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import relzoo as rz
from relzoo import priors
from relzoo.blocks import at_least, parallel, series, tested
from relzoo.errors import quiet

RUNS, FAILURES = 400, (1, 3, 10)
PRIORS = {"default": None, "Jeffreys": priors.Beta(0.5, 0.5), "uniform": priors.Beta(1, 1)}
_TEN = [f"p{i}" for i in range(10)]


class Design(NamedTuple):
    """``evenness`` is the Dirichlet weight by which the parts share the expected failures."""

    structure: Any
    reliability: Callable[[Any], float]
    trials: list[int]
    evenness: float = 1.0
    tests: int = 0


DESIGNS = {
    "Ten in series, alike": Design(series(*_TEN), np.prod, [20] * 10, 100),
    "Ten in series, few at fault": Design(series(*_TEN), np.prod, [20] * 10, 0.1),
    "Five in series, 10 to 500 trials": Design(series(*_TEN[:5]), np.prod, [10, 30, 100, 200, 500]),
    "Five in series, with 20 system trials": Design(series(*_TEN[:5]), np.prod, [20] * 5, tests=20),
    "Two in parallel": Design(parallel(*_TEN[:2]), lambda r: 1 - np.prod(1 - r), [20] * 2, 10),
    "Two of three": Design(
        at_least(2, *_TEN[:3]), lambda r: r @ np.roll(r, 1) - 2 * r.prod(), [20] * 3, 10
    ),
    "Five pairs of one type each, in series": Design(
        series(*(parallel(p, p) for p in _TEN[:5])), lambda r: np.prod(1 - (1 - r) ** 2), [20] * 5
    ),
}


@quiet()
def _cell(name: str, prior: str, failures: int) -> str:
    """The coverage, and the median of the bound's chance of failure over the true one."""
    design, rng, held, ratios = DESIGNS[name], np.random.default_rng(failures), [], []
    for _ in range(RUNS):
        shares = rng.dirichlet([design.evenness] * len(design.trials))
        works = 1 - np.minimum(failures * rng.uniform(0.5, 1.5) * shares / design.trials, 0.9)
        outcomes = zip(_TEN, rng.binomial(design.trials, works), design.trials, strict=False)
        parts = {part: rz.PassFail(s, n, prior=PRIORS[prior]) for part, s, n in outcomes}
        truth = design.reliability(works)
        whole = tested(design.structure, rng.binomial(design.tests, truth), design.tests)
        bound = rz.exact(rz.System(whole, parts))["reliability"].ppf(0.05)
        held.append(bound <= truth)
        ratios.append((1 - bound) / (1 - truth))
    return f"{100 * np.mean(held):.0f} ({np.median(ratios):.1f})"


def _alone(prior: Any, trials: int) -> str:
    """The mean and the least coverage, over true reliabilities from 0.5 to 0.999."""
    outcomes, truths = np.arange(trials + 1), np.linspace(0.5, 0.999, 2000)[:, None]
    bounds = [
        rz.exact(rz.PassFail(s, trials, prior=prior))["reliability"].ppf(0.05) for s in outcomes
    ]
    held = (stats.binom.pmf(outcomes, trials, truths) * (truths >= bounds)).sum(axis=1)
    return f"{100 * held.mean():.1f} (least {100 * held.min():.0f})"


if __name__ == "__main__":
    print("| Prior | 5 trials | 20 | 100 |\n|---|---|---|---|")
    for label in "default", "Jeffreys":
        print(f"| {label} | {' | '.join(_alone(PRIORS[label], n) for n in (5, 20, 100))} |")
    print(f"\n| System | Prior | {' | '.join(map(str, FAILURES))} |\n|---|---|---|---|---|")
    rows = [(name, "default") for name in DESIGNS] + [
        (next(iter(DESIGNS)), p) for p in [*PRIORS][1:]
    ]
    with ProcessPoolExecutor() as pool:
        for name, label in rows:
            cells = pool.map(_cell, [name] * 3, [label] * 3, FAILURES)
            print(f"| {name} | {label} | {' | '.join(cells)} |", flush=True)
