"""Does the family fit? A posterior predictive check that allows for censoring."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.numerics.blocks import blocks
from relzoo.dispatch import verb
from relzoo.errors import warn
from relzoo.messages import Message, Named
from relzoo.problems.base import Problem
from relzoo.problems.checks import Array
from relzoo.problems.families import Family
from relzoo.problems.observations import Observations, Totals

ALARM, DOUBT = 0.02, 0.1
"""A check fails below the first p-value, and is doubtful below the second."""
_DRAWS, _REPLICATES = 200, 4000
_BLOCK = 1_000_000


class FittedSample(NamedTuple):
    """A sample with posterior draws of its life distribution.

    ``lives`` is a flat batch of `Lives`, or anything else with a length for which
    ``lives[rows, None].log_sf(times)`` has a row for each draw.
    """

    name: str
    data: Observations
    family: Family
    lives: Any


class Misfit(NamedTuple):
    """The result of one test. ``fault`` and ``remedy`` are what to say if it fails.

    A ``warning`` is said in their place, by a test that has worded its own.
    """

    p_value: float
    fault: str
    remedy: Message
    warning: str = ""


@dataclass(frozen=True)
class FitCheck:
    """``p_value`` is how often data from the fitted model stray as far as the real data do.

    A ``doubtful`` check has passed, but narrowly.
    """

    ok: bool
    p_value: float
    message: str
    doubtful: bool = False

    def __str__(self) -> str:
        return self.message


def bonferroni(p_values: Any, tests: int) -> Any:
    """The p-values of some among so many tests, as those of the whole search."""
    return np.minimum(tests * p_values, 1.0)


def stated(p_value: float) -> str:
    return f"p = {p_value:.2g}" if p_value >= 0.001 else "p < 0.001"


def verdict(*kinds: Sequence[Misfit], caveat: str = "", in_order: bool = False) -> FitCheck:
    """One check from several kinds of test, which share the alarm level equally.

    It names the worst test, or ``in_order`` the first that fails, if one fault upsets the next.
    """
    made = [kind for kind in kinds if kind]
    tests = [
        test._replace(p_value=float(bonferroni(test.p_value, len(kind) * len(made))))
        for kind in made
        for test in kind
    ]
    if not tests:
        return FitCheck(True, 1.0, "There are no data to check the model against.")
    failed = [test for test in tests if test.p_value < ALARM]
    worst = failed[0] if failed and in_order else min(tests, key=lambda test: test.p_value)
    p_value, shown = worst.p_value, stated(worst.p_value)
    if p_value < ALARM:
        message = worst.warning or Message(f"{worst.fault} ({shown}). ", worst.remedy)
        return FitCheck(False, p_value, message)
    if p_value < DOUBT:
        message = (
            f"The model check is doubtful ({shown}): the evidence is too weak to reject the model, "
            f"and too strong to ignore. Suspected fault: {worst.fault}.{caveat}"
        )
        return FitCheck(True, p_value, message, doubtful=True)
    return FitCheck(True, p_value, f"The model check found no misfit ({shown}).{caveat}")


@verb
def fitted_samples(problem: Problem, size: int, rng: np.random.Generator) -> list[FittedSample]:
    """Each sample of a problem, with ``size`` posterior draws."""
    raise NotImplementedError


@verb
def assumption_checks(problem: Problem) -> list[Misfit]:
    """Tests of a model's other assumptions, which share half of the alarm level."""
    raise NotImplementedError


@verb
def own_check(problem: Problem, seed: int | None) -> FitCheck:
    """The whole check, for a model that periods of time do not suit."""
    raise NotImplementedError


def period_edges(data: Observations, start: float) -> Array:
    """Periods that hold about the same number of failures each."""
    failed = data.failed & (data.count > 0)
    if not failed.any():
        return np.array([start, np.inf])
    times, counts = data.upper[failed], data.count[failed]
    periods = int(np.clip(1.5 * counts.sum() ** 0.4, 2, 10))
    levels = np.arange(1, periods) / periods
    cuts = np.quantile(times, levels, weights=counts, method="inverted_cdf")
    # Failures tied at one time can swallow every cut, so cut before such a time too.
    tied = [cut for cut in cuts if counts @ (times == cut) > counts.sum() / periods]
    before = [times[times < cut].max(initial=start) for cut in tied]
    return np.unique([start, *cuts, *before, np.inf])


def _tally(sample: FittedSample, draws: slice, edges: Array) -> tuple[Array, Array]:
    """Observed and expected failures, by draw and period.

    The expected number is the hazard that units met while they were observed. A failure within
    an interval is spread over it as the model would spread it.
    """
    data, lives = sample.data, sample.lives[draws, None]

    def hazard(times: Array) -> Array:
        return np.minimum(-lives.log_sf(times), 1e300)

    def until_each_edge(times: Array, count: Array) -> Array:
        """The hazard that these units meet before each edge."""
        period = np.searchsorted(edges, times).clip(1) - 1
        ended = [np.bincount(period, row, edges.size - 1) for row in hazard(times) * count]
        going = count.sum() - np.bincount(period, count, edges.size - 1).cumsum()
        return np.cumsum(ended, axis=1) + going * at_edges[:, 1:]

    at_edges, late = hazard(edges), data.entry != 0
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


def replicated(observed: Array, expected: Array, rng: np.random.Generator) -> float:
    """How often Poisson counts stray as far from those expected. A row is a draw."""
    repeats = max(1, min(_REPLICATES, 10 * _BLOCK // expected.shape[1]) // len(expected))
    replicates = rng.poisson(expected, (repeats, *expected.shape))
    return float(np.mean(_deviance(replicates, expected) >= _deviance(observed, expected)))


def _check_totals(sample: FittedSample, rng: np.random.Generator) -> Misfit:
    """Totals have no ages to compare, but their rows should share one rate."""
    data, lives = sample.data, sample.lives[: max(20, _BLOCK // len(sample.data)), None]
    observed, expected = data.count * data.failed, -data.count * lives.log_sf(data.lower)
    due = expected.mean(axis=0)
    worst = int(special.kl_div(observed, due).argmax())
    return Misfit(
        replicated(observed, expected.clip(1e-300, 1e15), rng),
        f"One rate does not fit the {sample.name}: row {worst + 1} has {observed[worst]:,.0f} "
        f"failures, where it expects {due[worst]:,.1f}",
        Message(
            "Before you rely on this answer, give each row a rate of its own with ",
            Named("rz.PooledLifetime", "--by NAME --pool"),
            ", and look for a prior that conflicts with the data.",
        ),
    )


def _in_periods(sample: FittedSample, rng: np.random.Generator) -> Misfit:
    if isinstance(sample.data, Totals):
        return _check_totals(sample, rng)
    edges = period_edges(sample.data, min(sample.family.support[0], 0.0))
    draws = min(len(sample.lives), max(20, 2 * (_BLOCK // len(sample.data))))
    tallies = [_tally(sample, part, edges) for part in blocks(draws, len(sample.data), _BLOCK)]
    observed, expected = np.concatenate(tallies, axis=1)
    seen, due = observed.mean(axis=0), expected.mean(axis=0)
    worst = int(special.kl_div(seen, due).argmax())
    low, high = edges[worst : worst + 2]
    where = f"above {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
    where = f"below {high:g}" if low == -np.inf else where
    example = "" if sample.family.shape_priors else " (such as a Weibull of unknown shape)"
    return Misfit(
        replicated(observed, expected, rng),
        f"{sample.family} does not fit the {sample.name}: {seen[worst]:,.0f} failures lie {where}, "
        f"where it expects {due[worst]:,.1f}",
        Message(
            f"Before you rely on this answer, try another family{example}, and look for mixed "
            "populations or a prior that conflicts with the data."
        ),
    )


@np.errstate(all="ignore")
def check_samples(problem: Problem, seed: int | None) -> list[tuple[FittedSample, Misfit]]:
    """Test each sample that has data against its fitted distribution."""
    rng = np.random.default_rng(seed)
    samples = [each for each in fitted_samples(problem, _DRAWS, rng) if len(each.data)]
    return [(sample, _in_periods(sample, rng)) for sample in samples]


def _caveat(samples: list[FittedSample]) -> str:
    if any(isinstance(each.data, Totals) for each in samples):
        return " Totals have no ages, so they cannot show whether the rate changes with age."
    distinct = (np.unique(each.data.upper[each.data.failed]).size for each in samples)
    few = min(distinct, default=3) < 3
    return " With so few distinct failure times, it could hardly find any." if few else ""


@np.errstate(all="ignore")
def _combined(problem: Problem, seed: int | None) -> FitCheck:
    tests = check_samples(problem, seed)
    assumed = assumption_checks(problem) if assumption_checks.covers(problem) else []
    return verdict([test for _, test in tests], assumed, caveat=_caveat([it for it, _ in tests]))


def check_fit(problem: Problem, *, seed: int | None = 0) -> FitCheck:
    """Check a model of lives, stresses or strengths against its own data, and warn if it fails.

    Agreement between the two solvers shows that the computation is right. This asks whether the
    model is: it compares the failures in each period with those that the posterior expects of
    the units then under observation.
    """
    check = own_check(problem, seed) if own_check.covers(problem) else _combined(problem, seed)
    if not check.ok:
        warn(check.message)
    return check
