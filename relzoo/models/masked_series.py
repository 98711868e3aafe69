"""A series system whose failures are only narrowed down to sets of components.

Gamma priors with one rate are a gamma on the total rate and a Dirichlet on the causes' shares.
Masking blurs the shares alone, so those are the coordinates where they apply. Under any other
prior each cause has its own log rate.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from relzoo.models import cells
from relzoo.models.arrays import ABSENT, Numbers, Tensor, log_sum, namespace
from relzoo.models.charts import Chart, Curve, combine, log_charts
from relzoo.models.recipe import Quantities, Recipe, builds, observe_rows
from relzoo.models.space import Space
from relzoo.models.summaries import (
    exponent,
    log_exposure,
    log_likelihood,
    merged,
    rate_curve,
    summarise,
)
from relzoo.problems.checks import Array
from relzoo.problems.masked_series import MaskedSeries
from relzoo.problems.priors import Dirichlet, Exponential, Gamma


class _Form(NamedTuple):
    charts: list[Chart]
    labels: list[str]
    likelihood: Callable[..., Tensor]
    data: list[Numbers]
    options: tuple[Any, ...]
    unpack: Callable[[Tensor], tuple[Tensor, Tensor]]
    """The log shapes, which are none, one or one for each cause, and the log rates."""


def _pooled_prior(problem: MaskedSeries) -> tuple[Gamma, Array] | None:
    if isinstance(problem.prior, Dirichlet):
        return Gamma(0, 0), problem.prior.weights(len(problem.causes.labels))
    priors = [Gamma(1, 1 / p.mean) if type(p) is Exponential else p for p in problem.prior.values()]
    gammas = [prior for prior in priors if isinstance(prior, Gamma)]
    if problem.separate_shapes or gammas != priors or len({gamma.rate for gamma in gammas}) > 1:
        return None
    alpha = np.array([gamma.shape for gamma in gammas])
    return Gamma(alpha.sum(), gammas[0].rate), alpha


def _pooled_likelihood(u: Tensor, data: Sequence[Numbers], splits: int, shaped: bool) -> Tensor:
    total = log_likelihood(data[1], u[splits] if shaped else None, u[splits + shaped])
    return total + cells.likelihood(u, data, splits) if splits else total


def _pooled(
    problem: MaskedSeries, summary: Numbers, count: Array, total: Gamma, alpha: Array
) -> _Form:
    sets, shape = problem.causes.sets.astype(float), problem.family.shape_prior
    tree, tally = cells.Tree.grouping(sets, count), cells.Tally.of(sets, count)
    splits, shaped = len(tree.merges), shape is not None

    def unpack(u: Tensor) -> tuple[Tensor, Tensor]:
        log_total = u[..., splits + shaped, None]
        log_rates = log_total + tree.log_cells(u) if splits else log_total
        return u[..., splits, None] if shaped else None, log_rates

    charts = log_charts(shape, [total], [partial(rate_curve, summary)])
    return _Form(
        combine([cells.dirichlet_chart(alpha, tree, tally)], charts),
        tree.labels + ["log_shape"] * shaped + ["log_total_rate"],
        _pooled_likelihood,
        [tally.numbers(tree), summary],
        (splits, shaped),
        unpack,
    )


def _by_cause(u: Tensor, shapes: int, size: int) -> tuple[Tensor, Tensor]:
    log_shapes = u[..., 0, None] if shapes == 1 else u[..., :shapes]
    return log_shapes if shapes else None, u[..., shapes : shapes + size]


def _common_likelihood(u: Tensor, data: Sequence[Numbers], shapes: int, size: int) -> Tensor:
    log_rates = _by_cause(u, shapes, size)[1]
    log_total = log_sum(log_rates)
    total = log_likelihood(data[1], u[0] if shapes else None, log_total)
    total += (data[0]["alone"] * (log_rates - log_total)).sum()
    if "sets" in data[0]:
        total += cells.log_masked(namespace(u).exp(log_rates - log_total), data[0])
    return total


def _separate_likelihood(u: Tensor, data: Sequence[Numbers], shapes: int, size: int) -> Tensor:
    xp, rows, (log_shapes, log_rates) = namespace(u), data[0], _by_cause(u, shapes, size)
    k, levels = xp.exp(log_shapes), log_shapes + log_rates
    terms = (
        rows["alone"] * levels + k * rows["tilts"] - xp.exp(log_rates + log_exposure(data[1], k))
    )
    total = data[1]["totals"][0] + terms.sum()
    if "log_sets" in rows:
        hazards = rows["log_sets"] + levels + rows["log_times"][:, None] * k
        total += (rows["row_counts"] * log_sum(hazards)).sum()
    return total


def _guide(summary: Numbers, sure: float, likely: float, tilt: float, log_shape: Any) -> Curve:
    """One cause as if it had its ``likely`` failures, with only the precision of its sure ones."""
    shape = np.float64(1) if log_shape is None else np.exp(log_shape)
    exposure = log_exposure(summary, shape)
    of_shape = 0.0 if log_shape is None else likely * (log_shape - exposure) + shape * tilt
    worth = sure + min(likely - sure, sure / 2)
    wall = (worth + 1) / (likely + 1)

    def curve(w: Array) -> Array:
        return of_shape + worth * (w + exposure) - wall * np.exp(w + exposure)

    return curve, np.log(max(likely, 1)) - exposure


def _failures(problem: MaskedSeries) -> tuple[Array, Array, Array]:
    """The distinct failures' candidates, log times and counts."""
    data, causes = problem.data, problem.causes
    rows = data.failed & (data.count > 0)
    if not rows.any():
        return np.zeros((0, len(causes.labels))), np.zeros(0), np.zeros(0)
    columns = np.array([causes.index[rows], np.log(data.lower[rows])])
    index, log_times, count = merged(columns, data.count[rows])
    return causes.sets[index.astype(int)].astype(float), log_times, count


def _each(problem: MaskedSeries, summary: Numbers, count: Array) -> _Form:
    labels, shape = problem.causes.labels, problem.family.shape_prior
    size, priors = len(labels), [problem.prior[label] for label in labels]  # type: ignore[index]
    tally = cells.Tally.of(problem.causes.sets.astype(float), count)
    likely, tilts = tally.expected(np.full(size, 0.5)), np.zeros(size)
    numbers = {"alone": tally.alone}
    if shape:
        sets, log_times, weights = _failures(problem)
        blame = sets * (likely + 0.5)
        blame *= (weights / blame.sum(axis=1))[:, None]
        likely, tilts = blame.sum(axis=0), log_times @ blame
    guides = [
        partial(_guide, summary, *own) for own in zip(tally.alone, likely, tilts, strict=True)
    ]
    if problem.separate_shapes:
        masked = sets.sum(axis=1) > 1
        numbers["tilts"] = (weights * log_times)[~masked] @ sets[~masked]
        if masked.any():
            numbers["log_sets"] = np.where(sets[masked] > 0, 0.0, ABSENT)
            numbers |= {"log_times": log_times[masked], "row_counts": weights[masked]}
        pairs = zip(priors, guides, strict=True)
        charts = combine(*(log_charts(shape, [prior], [guide]) for prior, guide in pairs))
        names = [f"log_shape_{label}" for label in labels]
    else:
        if tally.count.size:
            numbers |= {"sets": tally.sets, "set_counts": tally.count}
        charts, names = log_charts(shape, priors, guides), ["log_shape"] * bool(shape)
    return _Form(
        charts,
        names + [f"log_rate_{label}" for label in labels],
        _separate_likelihood if problem.separate_shapes else _common_likelihood,
        [numbers, summary],
        (len(names), size),
        partial(_by_cause, shapes=len(names), size=size),
    )


def _powers(problem: MaskedSeries, log_shapes: Tensor, log_rates: Tensor) -> Tensor:
    """The power of t in each cause's cumulative hazard."""
    xp, ones = namespace(log_rates), np.ones(len(problem.causes.labels))
    if log_shapes is None:
        return xp.asarray(exponent(problem.family) * ones)
    return xp.exp(log_shapes) * ones


def _quantities(problem: MaskedSeries, log_shapes: Tensor, log_rates: Tensor) -> Quantities:
    xp = namespace(log_rates)
    found: Quantities = {"rate": (("cause",), xp.exp(log_rates))}
    if problem.separate_shapes:
        found["shape"] = ("cause",), xp.exp(log_shapes)
    elif log_shapes is not None:
        found["shape"] = (), xp.exp(log_shapes[..., 0])
    if problem.at:
        with np.errstate(divide="ignore"):
            log_times = np.log(problem.at)
        powers = _powers(problem, log_shapes, log_rates)
        hazards = xp.exp(log_rates[..., None] + powers[..., None] * log_times)
        found["reliability"] = ("time",), xp.exp(-hazards.sum(axis=-2))
        found["component_reliability"] = ("cause", "time"), xp.exp(-hazards)
    return found


def _observe(problem: MaskedSeries, log_shapes: Tensor, log_rates: Tensor) -> None:
    """A row's log likelihood is of its time and its candidates. A draw is a new system's life."""
    xp, data, size = namespace(log_rates), problem.data, len(problem.causes.labels)
    failed = np.flatnonzero(data.failed & (data.count > 0))
    log_sets = np.where(problem.causes.sets[problem.causes.index[failed]], 0.0, ABSENT)

    def rows(times: Tensor, given: Tensor) -> Tensor:
        k, w = given[:size], given[size:]

        def logs(t: Tensor) -> Tensor:
            return xp.log(xp.where(t > 0, t, 1.0))[:, None]

        def hazard(t: Tensor) -> Tensor:
            return xp.exp(xp.where(t[:, None] > 0, w + k * logs(t), ABSENT)).sum(axis=1)

        terms = -hazard(times * (data.count > 0))
        if data.entry.any():
            terms += hazard(xp.asarray(data.entry * (data.count > 0)))
        if failed.size:
            terms = terms[failed].inc(
                log_sum(w + xp.log(k) + (k - 1) * logs(times[failed]) + log_sets)
            )
        return terms * data.count

    def simulate(given: Array, rng: np.random.Generator) -> Array:
        k, w = given[:size], given[size:]
        extra = np.log(rng.exponential(size=(len(data), size))) - w
        return np.exp(np.logaddexp(k * np.log(data.entry)[:, None], extra) / k).min(axis=1)

    given = xp.concatenate([_powers(problem, log_shapes, log_rates), log_rates])
    observe_rows("lifetimes", given, data.lower, rows, simulate)


@builds(MaskedSeries)
def recipe(problem: MaskedSeries) -> Recipe:
    causes, summary = problem.causes, summarise(problem.data, problem.family)
    count = np.bincount(causes.index, problem.data.count, len(causes.sets))
    pooled = _pooled_prior(problem)
    form = _pooled(problem, summary, count, *pooled) if pooled else _each(problem, summary, count)
    masked, alone = (
        count @ rows for rows in (causes.sets.sum(axis=1) > 1, causes.sets.sum(axis=1) == 1)
    )
    return Recipe(
        space=Space.of(form.charts),
        labels=form.labels,
        likelihood=form.likelihood,
        data=form.data,
        options=form.options,
        quantities=lambda u: _quantities(problem, *form.unpack(u)),
        observe=lambda u: _observe(problem, *form.unpack(u)),
        coords=problem.coords,
        rough=bool(masked > (alone if pooled else 0)),
    )
