"""How often the 95% lower bound on a repaired system's MTBF today holds, and how its check does.

Histories are drawn with NumPy alone, with a shape from 0.3 to 3 that is flat in its log.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import relzoo as rz
from relzoo import families, priors
from relzoo.errors import quiet

RUNS, REPAIRS = 2000, (1, 2, 3, 6, 20, 100)
PRIORS: dict[str, dict[str, Any]] = {
    "The default": {},
    "Flat in log life, with a lifetime's shape": {
        "prior": priors.Flat(),
        "family": families.Weibull(),
    },
}
PLANS = {
    "one system, timed": [1.0],
    "one system, to a repair": None,
    "ten of unlike ages": np.linspace(0.1, 1, 10),
}


def _history(ends: Any, repairs: int, rng: Any, frailty: Any = 1) -> tuple[Any, Any, float]:
    """The rows, their systems and the true MTBF at the greatest age."""
    shape = 0.3 * 10 ** rng.random()
    if ends is None:
        ages = rng.exponential(size=repairs).cumsum() ** (1 / shape)
        return ages, None, ages[-1] ** (1 - shape) / shape
    exposure = np.power(ends, shape)
    owners = np.repeat(range(len(ends)), rng.poisson(frailty * repairs * exposure / exposure.sum()))
    ages = np.append(np.take(ends, owners) * rng.random(owners.size) ** (1 / shape), ends)
    data = rz.Observations(ages, np.arange(ages.size) < owners.size)
    return data, np.append(owners, range(len(ends))), exposure.sum() / repairs / shape


@quiet()
def _coverage(prior: str, plan: str, repairs: int) -> str:
    rng, held = np.random.default_rng([list(PLANS).index(plan), repairs]), []
    for _ in range(RUNS):
        data, systems, truth = _history(PLANS[plan], repairs, rng)
        if systems is None or data.failed.any():
            problem = rz.Repairable(data, systems, **PRIORS[prior])
            held.append(rz.exact(problem)["current_mtbf"].cdf(truth) >= 0.05)
    return f"{100 * np.mean(held):.1f}"


@quiet()
def _alarms(plan: str, repairs: int, spread: float) -> str:
    """``spread`` is the coefficient of variation of the systems' rates."""
    rng, alarms = np.random.default_rng([list(PLANS).index(plan), repairs]), []
    for _ in range(RUNS // 2):
        frailty = rng.gamma(spread**-2, spread**2, 10) if spread else 1
        data, systems, _ = _history(PLANS[plan], repairs, rng, frailty)
        if systems is None or data.failed.any():
            alarms.append(not rz.check_fit(rz.Repairable(data, systems)).ok)
    return f"{100 * np.mean(alarms):.1f}"


def _lines(pool: Any) -> Iterator[str]:
    size = len(REPAIRS)
    yield f"| Prior | Watch | {' | '.join(map(str, REPAIRS))} |\n{'|---' * (size + 2)}|"
    for prior, plan in ((prior, plan) for prior in PRIORS for plan in PLANS):
        cells = pool.map(_coverage, [prior] * size, [plan] * size, REPAIRS)
        yield f"| {prior} | {plan} | {' | '.join(cells)} |"
    yield "\n| Alarms, % | Spread of the rates | 6 repairs | 20 | 100 |\n|---|---|---|---|---|"
    for plan, spread in [*((plan, 0) for plan in PLANS), *(([*PLANS][2], s) for s in (0.5, 1))]:
        cells = pool.map(_alarms, [plan] * 3, REPAIRS[3:], [spread] * 3)
        yield f"| {plan} | {spread} | {' | '.join(cells)} |"


if __name__ == "__main__":
    with ProcessPoolExecutor() as executor:
        for line in _lines(executor):
            print(line, flush=True)
