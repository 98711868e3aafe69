"""Does each group belong with the others, and do its failures fall at the expected ages?

Given the hyperparameters, a group's failures in its exposure are negative binomial. Each tail of
that is averaged over the posterior from the other groups, and Bonferroni's rule shares the false
alarms among the groups and the two sides.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.common.misfit import ALARM, Misfit, bonferroni
from relzoo.analytic.common.periods import period_edges, replicated
from relzoo.analytic.common.rates.likelihood import base_power
from relzoo.analytic.pooled_lifetime.hyperposterior import Hyperposterior
from relzoo.analytic.pooled_lifetime.likelihood import Groups, Index, group_terms
from relzoo.arrays import Array, blocks
from relzoo.errors import InputError
from relzoo.messages import Message
from relzoo.numerics.grid.integral import Nodes
from relzoo.numerics.special import log_sum

FALSE_ALARMS = ALARM
"""The most that the chance may be of naming any group of a fleet that follows the model."""
_WORTH_A_REFIT, _EFFICIENT = 0.03, 0.85
_MOST_REFITS, _MOST_ROUNDS = 6, 3
_BLOCK = 100_000
_DRAWS, _FEWEST_DRAWS, _BUDGET = 200, 20, 2_000_000


class Suspect(NamedTuple):
    """``p_value`` allows for the number of groups."""

    place: int
    p_value: float
    too_many: bool


def _tails(source: Hyperposterior, groups: Groups, nodes: Nodes) -> Array:
    """The chances of no more failures than were seen and of no fewer, by group and node."""
    at, d = source.state(nodes.points), groups.failures[:, None]
    log_odds = groups.log_exposure(at.shape) - at.log_scale
    fewer = special.betainc(at.concentration, d + 1, special.expit(-log_odds))
    more = special.betainc(np.maximum(d, 1), at.concentration, special.expit(log_odds))
    return np.array([fewer, np.where(d > 0, more, 1.0)])


def _reweighted(source: Hyperposterior, groups: Groups, nodes: Nodes) -> tuple[Array, Array]:
    """The tails with each group's own likelihood divided out, and the weights' efficiency."""
    at = source.state(nodes.points)
    own = group_terms(groups.failures, groups.log_exposure(at.shape), at)
    own += groups.failures[:, None] * np.log(at.shape) + groups.log_failure_ages[:, None] * at.shape
    logs = np.log(nodes.weights) - own
    weights = np.exp(logs - log_sum(logs)[:, None])
    tails = (_tails(source, groups, nodes) * weights).sum(axis=2)
    return tails, 1 / (weights**2 / nodes.weights).sum(axis=1)


def _without(source: Hyperposterior, place: int) -> Hyperposterior:
    others = source.groups.take(np.delete(np.arange(len(source.groups)), place))
    if not (source.problem.prior.proper or others.failures.any()):
        others = others.with_one_failure()  # This errs towards keeping the group.
    return Hyperposterior(source.problem, others)


def _p_values(source: Hyperposterior, tested: Index) -> tuple[Array, dict[int, Hyperposterior]]:
    """Each side's p-value by group, and the posteriors that were fitted without some group."""
    nodes = source.gauss(7 if tested.size < 100 else 3)
    parts = [
        _reweighted(source, source.groups.take(tested[part]), nodes)
        for part in blocks(tested.size, nodes.weights.size, _BLOCK)
    ]
    tails, efficiency = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    # A group that moves the posterior far cannot be divided out of it again, and the further it
    # moves it, the more ordinary it looks. So the extreme on each side is suspect in any case.
    doubtful = tails.min(axis=0) < _WORTH_A_REFIT
    doubtful[tails.argmin(axis=1)] = True
    moving, refits = np.flatnonzero(doubtful & ~(efficiency > _EFFICIENT)), {}
    for k in moving[np.argsort(tails.min(axis=0)[moving])][:_MOST_REFITS]:
        with suppress(InputError):  # The others alone may leave the posterior too wide.
            refits[int(tested[k])] = others = _without(source, tested[k])
            nodes = others.integral.nodes(least=1e-12)
            tails[:, k] = (
                _tails(others, source.groups.take(tested[[k]]), nodes)[:, 0] @ nodes.weights
            )
    return bonferroni(tails, 2 * tested.size), refits


def least_plausible(source: Hyperposterior, rounds: int = _MOST_ROUNDS) -> list[Suspect]:
    """The least plausible group, and after it any others that do not belong."""
    tested = np.flatnonzero(source.groups.sizes > 0)
    if tested.size < 2:
        return []
    (fewer, more), refits = _p_values(source, tested)
    p_values = np.minimum(fewer, more)
    order = np.argsort(p_values, kind="stable")[: max(1, (p_values < FALSE_ALARMS).sum())]
    worst, *rest = (Suspect(int(tested[k]), float(p_values[k]), more[k] < fewer[k]) for k in order)
    if rounds and worst.p_value < FALSE_ALARMS and worst.place in refits:
        # It has distorted what the others were tested against, so test them again without it.
        again = least_plausible(refits[worst.place], rounds - 1)
        rest = [each._replace(place=each.place + (each.place >= worst.place)) for each in again]
    return [worst, *(each for each in rest if each.p_value < FALSE_ALARMS)]


def check_ages(source: Hyperposterior, rng: np.random.Generator) -> Misfit:
    """The failures in each period of age, against the hazard that all the units met in it."""
    problem, data = source.problem, source.problem.data
    at, log_rates = source.draw_rates(
        int(np.clip(_BUDGET // len(data), _FEWEST_DRAWS, _DRAWS)), rng
    )
    edges = period_edges(data, 0.0)
    log_ends = base_power(problem.family) * np.log(np.clip(edges[:, None], data.entry, data.lower))

    def met(u: Array, shape: float) -> Array:
        hazard = np.exp(np.minimum(u[problem.index] + shape * log_ends, 600))
        return np.diff(hazard, axis=0) @ data.count

    expected = np.clip(list(map(met, log_rates.T, at.shape)), 1e-300, 1e15)
    period = np.searchsorted(edges, data.lower).clip(1) - 1
    seen, due = np.bincount(period, data.count * data.failed, edges.size - 1), expected.mean(axis=0)
    worst = int(special.kl_div(seen, due).argmax())
    low, high = edges[worst : worst + 2]
    where = f"above {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
    remedy = (
        "analyse the groups apart, to see whether they share a shape."
        if problem.family.shape_prior
        else "try a Weibull of unknown shape."
    )
    return Misfit(
        replicated(seen, expected, rng),
        f"{problem.family} does not fit the groups: {seen[worst]:,.0f} failures lie {where}, "
        f"where it expects {due[worst]:,.1f}",
        Message("Before you rely on this answer, ", remedy),
    )
