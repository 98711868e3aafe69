"""Fitted distributions as curves, from draws of the exact posterior."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from relzoo.analytic.model_check import FittedSample, fitted_samples
from relzoo.analytic.posterior import Posterior
from relzoo.problems.checks import Array
from relzoo.problems.families import Family
from relzoo.problems.observations import Observations, Totals

DRAWS, POINTS = 4000, 160
_MOST_STEPS = 600


class Curve(NamedTuple):
    """A sample, the median of any p or q, and draws of the share failed by any times."""

    name: str
    data: Observations
    family: Family
    shapes: Mapping[str, float]
    failing: Callable[[Array], Array]


def _from_sample(sample: FittedSample) -> Curve:
    lives = sample.lives

    def failing(times: Array) -> Array:
        return -np.expm1(lives[:, None].log_sf(times))

    on_paper = sample.family.shapes.keys() & {"p", "q"}
    shapes = {shape: float(np.median(lives.shape(shape))) for shape in on_paper}
    return Curve(sample.name.removesuffix(" sample"), sample.data, sample.family, shapes, failing)


def curves(posterior: Posterior, seed: int | None) -> list[Curve]:
    """One for each sample. A known side has none."""
    with np.errstate(all="ignore"):
        samples = fitted_samples(posterior.problem, DRAWS, np.random.default_rng(seed))
    return list(map(_from_sample, samples))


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
