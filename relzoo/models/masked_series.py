"""A series system whose failures are only narrowed down to sets of components.

Component j survives to t with probability ``exp(-rate[j] * t**shape[j])``.
"""

from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.models.common.distributions.positive import Weibull, safe_log
from relzoo.models.common.families import log_typical_life
from relzoo.models.common.observed import observe_rows, weighted
from relzoo.models.common.priors import cell_variable, variable, vector
from relzoo.models.common.tensors import HUGE, Tensor, double
from relzoo.models.common.verbs import build
from relzoo.problems.common.priors import Dirichlet, Flat, Gamma
from relzoo.problems.masked_series import MaskedSeries


def _shape(problem: MaskedSeries) -> Tensor:
    prior = problem.family.shape_prior
    if prior is None:
        return double(problem.family.power)
    if problem.separate_shapes:
        return vector("shape", dict.fromkeys(problem.causes.labels, prior), "cause")
    return variable("shape", prior)


def _rate(problem: MaskedSeries, shape: Tensor) -> Tensor:
    prior, labels = problem.rate_prior, problem.causes.labels
    start = log_typical_life(problem.data, problem.family)
    if isinstance(prior, Dirichlet):
        of_total = Flat() if problem.flat_life else Gamma(0, 0)
        total = variable("total_rate", of_total, power=-shape, log_start=start)
        shares = cell_variable("shares", prior, "cause") if len(labels) > 1 else double([1])
        return pm.Deterministic("rate", pt.exp(pt.log(total) + pt.log(shares)), dims="cause")
    if problem.flat_life:  # One factor of 1 / shape for each shape, which the rates share out.
        share = 1 if problem.separate_shapes else 1 / len(labels)
        return variable("rate", Flat(), dims="cause", power=-shape, log_start=start, share=share)
    return vector("rate", prior, "cause", power=-shape, log_start=start)


def _log_likelihood(problem: MaskedSeries, times: Tensor, shape: Tensor, rate: Tensor) -> Tensor:
    """The system survives to each row's time, and then one of the row's candidates fails."""
    data, causes, log_rate = problem.data, problem.causes, pt.log(rate)
    used, failed = np.flatnonzero(data.count), np.flatnonzero(data.count * data.failed)
    # No failure has the empty set of a running row, but the log of its sum would spoil gradients.
    among = np.where(causes.sets | ~causes.sets.any(axis=1, keepdims=True), 0, -HUGE)

    def cumulative_hazard(t: Tensor) -> Tensor:
        if problem.separate_shapes:
            return pt.exp(log_rate + shape * safe_log(t)[:, None]).sum(axis=1)
        return pt.exp(pt.logsumexp(log_rate) + shape * safe_log(t))

    def log_hazard_of_candidates(t: Tensor, sets: Tensor) -> Tensor:
        if problem.separate_shapes:
            each = log_rate + pt.log(shape) + (shape - 1) * safe_log(t)[:, None]
            return pt.logsumexp(each + among[sets], axis=1)
        of_sets = pt.logsumexp(log_rate + among, axis=1)
        return of_sets[sets] + pt.log(shape) + (shape - 1) * safe_log(t)

    survival = -cumulative_hazard(times[used])
    if data.entry.any():
        survival += cumulative_hazard(double(data.entry[used]))
    terms = weighted(len(data), used, data.count, survival)
    if failed.size:
        failure = log_hazard_of_candidates(times[failed], causes.index[failed])
        terms += weighted(len(data), failed, data.count, failure)
    return terms


def masked_series(problem: MaskedSeries) -> Weibull:
    """Add the model to the one in context, and return the components' lives."""
    shape = _shape(problem)
    rate = _rate(problem, shape)
    components = Weibull(shape, pt.exp(-pt.log(rate) / shape))
    entry = np.repeat(problem.data.entry[:, None], len(problem.causes.labels), axis=1)
    observe_rows(
        "lifetimes",
        problem.data.lower,
        label="MaskedWeibullSeries",
        parameters=[shape, rate],
        log_likelihood=partial(_log_likelihood, problem),
        draws=components.draws(entry).min(axis=1),
    )

    if problem.at:
        log_sf = components.tails(double(problem.at)[:, None]).log_sf.T
        pm.Deterministic("component_reliability", pt.exp(log_sf), dims=("cause", "time"))
        pm.Deterministic("reliability", pt.exp(log_sf.sum(axis=0)), dims="time")
    return components


@build.register(MaskedSeries)
def model(problem: MaskedSeries) -> pm.Model:
    with pm.Model(coords=problem.coords, model=None) as model:
        masked_series(problem)
    return model
