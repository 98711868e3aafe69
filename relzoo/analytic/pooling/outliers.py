"""Groups that do not belong: each one's failures against what the other groups predict.

Given the hyperparameters, a group's failures in its exposure are negative binomial. Each tail of
that is averaged over the posterior from the other groups, and Bonferroni's rule shares the false
alarms among the groups and the two sides.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.engine.integral import Nodes
from relzoo.analytic.model_check import ALARM
from relzoo.analytic.numerics.special import log_sum
from relzoo.analytic.pooling.groups import Groups
from relzoo.analytic.pooling.hyperposterior import Hyperposterior
from relzoo.analytic.pooling.likelihood import group_terms
from relzoo.errors import InputError
from relzoo.problems.checks import Array

FALSE_ALARMS = ALARM
"""The most that the chance may be of naming any group of a fleet that follows the model."""

_WORTH_A_REFIT, _MOST_REFITS = 0.03, 8
_BLOCK = 100_000


class Suspect(NamedTuple):
    """``p_value`` allows for the number of groups."""

    place: int
    p_value: float
    too_many: bool


def _tails(source: Hyperposterior, groups: Groups, nodes: Nodes) -> Array:
    """The chances of no more failures than were seen and of no fewer, by group and node."""
    at, d = source.hyper(nodes.points), groups.failures[:, None]
    log_odds = groups.log_exposure(at.shape) - at.log_scale
    fewer = special.betainc(at.concentration, d + 1, special.expit(-log_odds))
    more = special.betainc(np.maximum(d, 1), at.concentration, special.expit(log_odds))
    return np.array([fewer, np.where(d > 0, more, 1.0)])


def _reweighted(source: Hyperposterior, groups: Groups, nodes: Nodes) -> tuple[Array, Array]:
    """The tails with each group's own likelihood divided out, and the weights' efficiency."""
    at = source.hyper(nodes.points)
    own = group_terms(groups.failures, groups.log_exposure(at.shape), at)
    own += groups.failures[:, None] * np.log(at.shape) + groups.log_failure_ages[:, None] * at.shape
    logs = np.log(nodes.weights) - own
    weights = np.exp(logs - log_sum(logs)[:, None])
    tails = (_tails(source, groups, nodes) * weights).sum(axis=2)
    return tails, 1 / (weights**2 / nodes.weights).sum(axis=1)


def _refitted(source: Hyperposterior, place: int) -> Array:
    """One group's tails, from a posterior of the others alone."""
    others = source.groups.take(np.delete(np.arange(len(source.groups)), place))
    if not (source.problem.prior.proper or others.failures.any()):
        others = others.with_one_failure()  # This errs towards keeping the group.
    without = Hyperposterior(source.problem, others)
    nodes = without.integral.nodes(least=1e-12)
    return _tails(without, source.groups.take(np.array([place])), nodes)[:, 0] @ nodes.weights


def least_plausible(source: Hyperposterior) -> list[Suspect]:
    """The least plausible group, and after it any others that do not belong."""
    tested = np.flatnonzero(source.groups.sizes > 0)
    if tested.size < 2:
        return []
    nodes = source.gauss(7 if tested.size < 100 else 3)
    blocks = np.array_split(
        tested, min(tested.size * nodes.weights.size // _BLOCK + 1, tested.size)
    )
    parts = [_reweighted(source, source.groups.take(block), nodes) for block in blocks]
    tails, efficiency = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    # A group that moves the posterior far cannot be divided out of it again.
    moving = np.flatnonzero(~(efficiency > 0.7) & (tails.min(axis=0) < _WORTH_A_REFIT))
    for k in moving[np.argsort(tails.min(axis=0)[moving])][:_MOST_REFITS]:
        with suppress(InputError):  # The others alone may leave the posterior too wide.
            tails[:, k] = _refitted(source, tested[k])
    p_values = 2 * tested.size * tails.min(axis=0)
    found = np.union1d(np.flatnonzero(p_values < FALSE_ALARMS), [p_values.argmin()])
    return [
        Suspect(int(tested[k]), float(p_values[k]), bool(tails[1, k] < tails[0, k]))
        for k in found[np.argsort(p_values[found], kind="stable")]
    ]
