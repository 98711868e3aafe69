"""How often the validator cries wolf, and how often it sees a planted error.

Each run simulates fresh data from a model and validates its exact posterior at default settings.
The same draws then judge a copy of that posterior with one number moved. To measure another model,
add it to `DESIGNS`.
"""

import argparse
import dataclasses
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.errors import quiet
from relzoo.parallel import run_all, task_seeds
from relzoo.simulation.verbs import replicate
from relzoo.validation.claims import read_claims
from relzoo.validation.comparison import compare
from relzoo.validation.draws import Trace

_TEST = rz.Observations([1.0, 1.5], failed=[1, 0], count=[15, 10])
_MASKED = [["a"], ["b"], ["c"], ["a", "b"], ["a", "b", "c"]]
_COUNTS = [8, 8, 8, 4, 2]
_HEATED = rz.Observations([1.0, 1.5] * 3, failed=[1, 0] * 3, count=[8, 2] * 3)
_FLEET = rz.Observations([1.0, 1.5] * 6, failed=[1, 0] * 6, count=[4, 2] * 6)

# Each model's test plan, and the parameters that its data are simulated from.
DESIGNS: dict[str, tuple[Any, dict[str, Any]]] = {
    "Stress-strength": (
        rz.StressStrength([1] * 19, [1] * 11, (2, 3)),
        {"stress_rate": 5, "strength_rate": 1},
    ),
    "Lifetime, exponential": (
        rz.Lifetime(_TEST, family=families.Exponential(), prior=priors.InverseGamma(2, 2), at=0.3),
        {"theta": 1.5},
    ),
    "Lifetime, unknown shape": (rz.Lifetime(_TEST, at=0.5), {"theta": 1.5, "shape": 1.7}),
    "Survivor counts": (
        rz.SurvivorCounts([5] * 20, 5, (2, 3)),
        {"p": [0.03, 0.05, 0.1, 0.17, 0.25, 0.4]},
    ),
    "Corrective action": (
        rz.CorrectiveAction(
            24,
            {"a": 3, "b": 2, "c": 1},
            {"a": 0.8, "b": 0.9, "c": 0.5},
            prior=priors.Dirichlet([0.5, 0.125, 0.125, 0.125]),
        ),
        {"cells": [0.7, 0.15, 0.1, 0.05]},
    ),
    "Masked causes": (
        rz.MaskedCauses([1] * 5, _MASKED, at=1, count=_COUNTS),
        {"cells": [0.2, 0.12, 0.18, 0.13, 0.2, 0.17]},
    ),
    "Masked series": (
        rz.MaskedSeries(
            rz.Observations([1] * 6, failed=[1] * 5 + [0], count=[*_COUNTS, 10]),
            [*_MASKED, []],
            prior=priors.Gamma(1, 1),
            at=0.2,
        ),
        {"rate": [0.4, 0.6, 0.5]},
    ),
    "Lifetime, lognormal": (
        rz.Lifetime(_TEST, family=families.LogNormal(), at=0.5),
        {"scale": 1.0, "sigma": 0.8},
    ),
    "Accelerated life": (
        rz.AcceleratedLife(
            _HEATED, {"load": [2, 2, 3, 3, 4, 4]}, {"load": "power"}, {"load": 1.5}, at=1
        ),
        {"theta": 3.0, "shape": 1.7, "slope[load]": 1.5},
    ),
    "Repairable": (
        rz.Repairable(
            rz.Observations([0.5, 1, 1.5, 2], [1, 0, 0, 0], [3, 1, 1, 1]), [1, 1, 2, 3], at=1
        ),
        {"theta": 0.3, "shape": 0.7},
    ),
    "Pass/fail": (rz.PassFail(28, 30), {"reliability": 0.9}),
    "System": (
        rz.System(
            rz.blocks.tested(rz.blocks.series(rz.blocks.parallel("a", "a"), "b", "c"), 9, 10),
            {"a": rz.Lifetime(_TEST), "b": rz.PassFail(19, 20), "c": rz.PassFail(29, 30)},
            at=0.7,
        ),
        {"a.theta": 1.5, "a.shape": 1.7, "b.reliability": 0.93, "c.reliability": 0.96},
    ),
    "Pooled lifetime": (
        rz.PooledLifetime(_FLEET, np.repeat(range(6), 2), family=families.Exponential(), at=0.5),
        {"theta": [0.5, 0.7, 0.9, 1.1, 1.5, 2.0]},
    ),
}


@quiet()
@np.errstate(divide="ignore")
def one_run(design: str, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng(seed)
    problem = replicate(*DESIGNS[design], rng)
    report = rz.validate(problem, seed=seed, progress=False)
    answer = {problem.headline: report.posterior[problem.headline]}  # type: ignore[index]
    claim = read_claims(answer, Trace(report.trace), {})[0]
    outcome = {verdict: report.verdict == verdict for verdict in ("disagree", "inconclusive")}
    for statistic in "mean", "std":
        moved = claim.values[statistic] + rng.choice([-0.05, 0.05]) * claim.values["std"]
        planted = dataclasses.replace(claim, values={statistic: moved})
        refused = compare([planted], among=len(report.table))[0].result == "disagree"
        outcome[statistic] = refused and report.verdict != "inconclusive"
    return outcome


def slips() -> Iterator[tuple[str, Any, Any]]:
    """Each slip, a problem, and the problem that the slipped closed form really solves."""
    fans = rz.datasets.load("generator_fans")
    data, failures = rz.Observations(fans.hours, fans.failed), fans.hours[fans.failed == 1]
    life = rz.Lifetime(
        data, family=families.Exponential(), prior=priors.InverseGamma(2, 4e4), at=8000
    )
    lognormal = dataclasses.replace(life, prior=priors.LogNormal(3e4, 0.5))
    minutes = rz.datasets.load("insulating_fluid").groupby("group").minutes
    samples = minutes.get_group("34kV"), minutes.get_group("30kV")
    system = rz.StressStrength(*samples, (2, 5), stress_prior=priors.Gamma(2, 30))
    changes: dict[str, tuple[Any, dict[str, Any]]] = {
        "A shape off by one": (life, {"prior": priors.InverseGamma(3, 4e4)}),
        "Rate for scale": (system, {"stress_prior": priors.Gamma(2, 1 / 30)}),
        "Censored units dropped": (life, {"data": failures}),
        # A lognormal density without its 1 / x is a lognormal with a higher median.
        "A missing Jacobian": (lognormal, {"prior": priors.LogNormal(3e4 * np.exp(0.25), 0.5)}),
        "k and m - k + 1 swapped": (system, {"system": (4, 5)}),
    }
    for name, (problem, change) in changes.items():
        yield name, problem, dataclasses.replace(problem, **change)


def _share(flags: list[bool]) -> str:
    low, high = stats.binomtest(sum(flags), len(flags)).proportion_ci()
    return f"{np.mean(flags):.1%} ({100 * low:.1f} to {100 * high:.1f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=150, help="for each model")
    parser.add_argument("models", nargs="*", help=f"any part of these names: {'; '.join(DESIGNS)}")
    arguments = parser.parse_args()
    runs, wanted = arguments.runs, [part.lower() for part in arguments.models]
    chosen = [name for name in DESIGNS if any(part in name.lower() for part in wanted or [""])]
    if not chosen or runs < 1:
        parser.error("Give at least one run, and a model that --help lists.")
    everything: dict[str, list[bool]] = defaultdict(list)
    print('| Model | Runs | "disagree" | "inconclusive" | Mean caught | Std caught |')
    print("|---" * 6 + "|")
    for design in chosen:
        seeds = task_seeds(zlib.crc32(design.encode()), runs)  # The same whatever else is run.
        outcomes = run_all(one_run, [(design, seed) for seed in seeds], None, design)
        columns = {key: [outcome[key] for outcome in outcomes] for key in outcomes[0]}
        for key, flags in columns.items():
            everything[key] += flags
        print(
            f"| {design} | {runs} |",
            " | ".join(str(sum(c)) for c in columns.values()),
            "|",
            flush=True,
        )
    print(f"| **All** | {runs * len(chosen)} |", " | ".join(map(_share, everything.values())), "|")
    if wanted:
        return
    print("\n| Slip | By the draws alone | With the density check |\n|---|---|---|")
    for name, problem, slipped in slips():
        claims = rz.exact(slipped)
        whole = rz.validate(problem, claims=claims, seed=0)
        print(f"| {name} | {rz.validate(whole.trace, claims=claims).verdict} | {whole.verdict} |")


if __name__ == "__main__":
    main()
