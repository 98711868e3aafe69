"""An unknown shape without conjugacy: a full summary against a warm validation.

A validation holds much of the exact answer's own work, so only a ratio above 2 shows that the
summary also beats the sampling alone.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import relzoo as rz
from benchmarks.timing import Row, seconds
from relzoo import families, priors
from relzoo.errors import quiet

_REPEATS = 1
"""A validation takes seconds, and one has already run to compile the model."""


def inspected(values: np.ndarray) -> rz.Observations:
    edges = np.array([0, 1, 3, 10, 30, 100, np.inf])
    return rz.Observations.intervals(edges[:-1], edges[1:], count=np.histogram(values, edges)[0])


def problems() -> dict[str, rz.StressStrength | rz.MaskedSeries]:
    minutes = rz.datasets.load("insulating_fluid").groupby("group").minutes
    fluid = minutes.get_group("34kV").to_numpy(), minutes.get_group("30kV").to_numpy()
    pumps = rz.datasets.load("simulated_pumps")
    causes = [text.split("|") if text else [] for text in pumps["causes"].fillna("")]
    sides = partial(rz.StressStrength, system=(2, 3), family=families.Weibull())
    series = partial(rz.MaskedSeries, pumps.hours / 1000, causes, family=families.Weibull(), at=[1])
    with quiet():
        return {
            "Stress-strength, inspected": sides(*map(inspected, fluid)),
            "Stress-strength, lognormal priors": sides(
                *fluid,
                stress_prior=priors.LogNormal(0.1, 1),
                strength_prior=priors.LogNormal(0.02, 1),
            ),
            "Stress-strength, both priors bounded": sides(
                *fluid,
                stress_prior=stats.uniform(0.05, 0.2),
                strength_prior=stats.uniform(0.005, 0.05),
            ),
            "Masked series, lognormal priors": series(prior=priors.LogNormal(0.3, 1)),
            "Masked series, bounded priors": series(prior=stats.uniform(0.1, 0.3)),
        }


def against_validation(name: str, problem: rz.StressStrength | rz.MaskedSeries) -> Row:
    validate = partial(rz.validate, problem, seed=1, progress=False)
    if (verdict := validate().verdict) != "agree":
        raise AssertionError(f"{name}: validation says {verdict}.")
    pairs = [
        (seconds(lambda: rz.exact(problem).summary()), seconds(validate)) for _ in range(_REPEATS)
    ]
    ours, whole = np.array(pairs).T
    return Row(
        f"{name}, unknown shape: a summary against a warm validation",
        (whole / ours).tolist(),
        "times as fast",
        least=1,
        detail=f"{np.median(ours):.2g} s against {np.median(whole):.2g} s",
    )


def rows() -> Iterator[Row]:
    return (against_validation(*pair) for pair in problems().items())
