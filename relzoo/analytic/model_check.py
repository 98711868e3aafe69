"""Does the family fit? A posterior predictive check that allows for censoring."""

import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.rates.likelihood import log_base
from relzoo.analytic.rates.links import GammaTail
from relzoo.dispatch import verb
from relzoo.errors import ReliabilityWarning
from relzoo.problems.base import Problem
from relzoo.problems.checks import Array
from relzoo.problems.families import Family
from relzoo.problems.observations import Observations

_ALARM = 0.02
_DRAWS, _REPLICATES = 200, 4000
_BLOCK = 1_000_000


class FittedSample(NamedTuple):
    """A sample with posterior draws of its log rate and scale."""

    name: str
    data: Observations
    family: Family
    log_rates: Array
    shapes: Array


@dataclass(frozen=True)
class FitCheck:
    """``p_value`` is how often data from the fitted model stray as far as the real data do."""

    ok: bool
    p_value: float
    message: str

    def __str__(self) -> str:
        return self.message


@verb
def fitted_samples(problem: Problem, size: int, rng: np.random.Generator) -> list[FittedSample]:
    """Each sample of a problem, with ``size`` posterior draws."""
    raise NotImplementedError


def _period_edges(data: Observations) -> Array:
    """Periods that hold about the same number of failures each."""
    failed = data.failed & (data.count > 0)
    if not failed.any():
        return np.array([0.0, np.inf])
    times, counts = data.upper[failed], data.count[failed]
    periods = int(np.clip(1.5 * counts.sum() ** 0.4, 2, 10))
    levels = np.arange(1, periods) / periods
    cuts = np.quantile(times, levels, weights=counts, method="inverted_cdf")
    # Failures tied at one time can swallow every cut, so cut before such a time too.
    tied = [cut for cut in cuts if counts @ (times == cut) > counts.sum() / periods]
    before = [times[times < cut].max(initial=0) for cut in tied]
    return np.unique([0.0, *cuts, *before, np.inf])


def _tally(sample: FittedSample, draws: slice, edges: Array) -> tuple[Array, Array]:
    """Observed and expected failures, by draw and period.

    The expected number is the hazard that units met while they were observed. A failure within
    an interval is spread over it as the model would spread it.
    """
    data, family = sample.data, sample.family
    survival = GammaTail(family.p, not family.increasing)

    def hazard(times: Array) -> Array:
        t = sample.log_rates[draws, None] + sample.shapes[draws, None] * log_base(family, times)
        return np.minimum(-survival.log(t), 1e300)

    def until_each_edge(times: Array, count: Array) -> Array:
        """The hazard that these units meet before each edge."""
        period = np.searchsorted(edges, times).clip(1) - 1
        ended = [np.bincount(period, row, edges.size - 1) for row in hazard(times) * count]
        going = count.sum() - np.bincount(period, count, edges.size - 1).cumsum()
        return np.cumsum(ended, axis=1) + going * at_edges[:, 1:]

    at_edges, late = hazard(edges), data.entry > 0
    met = until_each_edge(data.lower, data.count) - until_each_edge(
        data.entry[late], data.count[late]
    )
    expected = np.diff(met, axis=1, prepend=0)
    period = np.searchsorted(edges, data.lower[data.timed]).clip(1) - 1
    observed = np.bincount(period, data.count[data.timed], edges.size - 1) + 0 * expected

    vague = data.failed & ~data.timed
    start = hazard(data.lower[vague])[..., None]
    length = np.maximum(hazard(data.upper[vague])[..., None] - start, 1e-300)
    into = np.clip(at_edges[:, None, :] - start, 0, length)
    weight = data.count[vague, None] / -np.expm1(-length)
    failing = np.diff(-np.expm1(-into), axis=2)
    observed += (weight * failing).sum(axis=1)
    expected += (weight * (failing - np.exp(-length) * np.diff(into, axis=2))).sum(axis=1)
    return observed, np.clip(expected, 1e-300, 1e15)


def _deviance(observed: Array, expected: Array) -> Array:
    return special.kl_div(observed, expected).sum(axis=-1)


def _check(sample: FittedSample, rng: np.random.Generator) -> tuple[float, str]:
    edges, step = _period_edges(sample.data), max(1, _BLOCK // len(sample.data))
    draws = min(sample.shapes.size, max(20, 2 * step))
    tallies = [_tally(sample, slice(at, at + step), edges) for at in range(0, draws, step)]
    observed, expected = np.concatenate(tallies, axis=1)
    replicates = rng.poisson(expected, (_REPLICATES // len(expected), *expected.shape))
    p_value = np.mean(_deviance(replicates, expected) >= _deviance(observed, expected))
    seen, due = observed.mean(axis=0), expected.mean(axis=0)
    worst = int(special.kl_div(seen, due).argmax())
    low, high = edges[worst : worst + 2]
    where = f"above {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
    return float(p_value), (
        f"{sample.family} does not fit the {sample.name}: {seen[worst]:,.0f} failures lie {where}, "
        f"where it expects {due[worst]:,.1f}"
    )


def check_fit(problem: Problem, *, seed: int | None = 0) -> FitCheck:
    """Check a lifetime or stress-strength model against its own data, and warn if it fails.

    Agreement between the two solvers shows that the computation is right. This asks whether the
    model is: it compares the failures in each period with those that the posterior expects of
    the units then under observation.
    """
    rng = np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        samples = fitted_samples(problem, _DRAWS, rng)
        results = [_check(sample, rng) for sample in samples]
    p_value, fault = min(results)
    p_value = min(1.0, p_value * len(results))
    shown = f"p = {p_value:.2g}" if p_value >= 0.001 else "p < 0.001"
    if p_value >= _ALARM:
        few = min(np.unique(s.data.upper[s.data.failed]).size for s in samples) < 3
        caveat = " With so few distinct failure times, it could hardly find any." if few else ""
        return FitCheck(True, p_value, f"The model check found no misfit ({shown}).{caveat}")
    example = "" if samples[0].family.shape_prior else " (such as a Weibull of unknown shape)"
    message = (
        f"{fault} ({shown}). Before you rely on this answer, try another family{example}, and "
        "look for mixed populations or a prior that conflicts with the data."
    )
    warnings.warn(message, ReliabilityWarning, stacklevel=2)
    return FitCheck(False, p_value, message)
