"""Fitted distributions as curves, from draws of the exact posterior."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.model_check import FittedSample, fitted_samples
from relzoo.analytic.posterior import Posterior
from relzoo.analytic.verbs import exact
from relzoo.errors import quiet
from relzoo.problems.checks import Array
from relzoo.problems.families import Family
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_series import MaskedSeries
from relzoo.problems.observations import Observations, Totals

POINTS = 160
_DRAWS, _MOST_STEPS = 4000, 600


class Curve(NamedTuple):
    """A sample, its family's median shapes, and draws of the share failed by any times."""

    name: str
    data: Observations
    family: Family
    shapes: Mapping[str, float]
    failing: Callable[[Array], Array]


def _from_sample(name: str, sample: FittedSample) -> Curve:
    lives = sample.lives or Lives.from_log_rates(sample.family, sample.log_rates, sample.shapes)

    def failing(times: Array) -> Array:
        return -np.expm1(lives[:, None].log_sf(times))

    shapes = {shape: float(np.median(lives.shape(shape))) for shape in sample.family.shapes}
    return Curve(name, sample.data, sample.family, shapes, failing)


def series_draws(problem: MaskedSeries, times: Array, seed: int | None) -> Any:
    with quiet():  # The problem has given its warnings once.
        return exact(replace(problem, at=tuple(times))).draws(_DRAWS, seed)["posterior"]


def curves(posterior: Posterior, seed: int | None) -> list[Curve]:
    """One for each sample. A known side has none."""
    problem = posterior.problem
    if isinstance(problem, MaskedSeries):

        def failing(times: Array) -> Array:
            return 1 - series_draws(problem, times, seed)["reliability"].values[0]

        return [Curve("data", problem.data, problem.family, {}, failing)]
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        if sides := getattr(problem, "sides", None):
            sampled = {name: side for name, side in sides.items() if isinstance(side, Lifetime)}
            return [_from_sample(n, *fitted_samples(s, _DRAWS, rng)) for n, s in sampled.items()]
        samples = fitted_samples(problem, _DRAWS, rng)
    return [_from_sample(sample.name.removesuffix(" sample"), sample) for sample in samples]


def has_times(data: Any) -> bool:
    """Whether this is a sample with times of its own, unlike totals or a known side."""
    return isinstance(data, Observations) and not isinstance(data, Totals) and len(data) > 0


def span(samples: Sequence[Any], more: Sequence[float], *, signed: bool) -> tuple[float, float]:
    """The least and greatest of the samples' times and ``more``: positive, unless ``signed``."""
    ends = [end for data in filter(has_times, samples) for end in (data.lower, data.upper)]
    times = np.concatenate([more, *ends])
    times = times[np.isfinite(times) & (signed | (times > 0))]
    return (times.min(), times.max()) if times.size else (1.0, 1.0)


def thinned(size: int) -> Any:
    """Every step of a small sample. Of a large one, the first few and an even spread."""
    if size <= _MOST_STEPS:
        return np.arange(size)
    spread = np.r_[np.geomspace(1, size, 100), np.linspace(1, size, _MOST_STEPS)]
    return np.unique(spread.round().astype(int)) - 1
