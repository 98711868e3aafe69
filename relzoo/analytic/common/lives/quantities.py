"""Each lifetime quantity as a link of a smooth score, which is how the engine takes them."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.lives.variates import Tail
from relzoo.analytic.posterior.solution import Measure
from relzoo.arrays import Array
from relzoo.numerics.links import EXP, Between, Logistic
from relzoo.problems.common.families import Family
from relzoo.problems.common.location_families import LogLogistic, Normal
from relzoo.problems.common.priors import Flat, Prior, ScalarPrior

_ANYWHERE = (-math.inf, math.inf)


def reliability(family: Family, time: float, *, defective: bool = False) -> Measure:
    kink = "threshold", time
    if defective or {"p", "q"} & family.shape_priors.keys():
        return Measure(lambda lives: lives.log_odds(time), Logistic(False), kink=kink)
    tail = Tail(Lives(family, 0.0).variate, False)
    return Measure(lambda lives: lives.standardised(time), tail, kink=kink)


def complement(measure: Measure) -> Measure:
    assert measure.link
    return measure._replace(link=measure.link.complement)


def _time(family: Family, position: Callable[[Lives], Array]) -> Measure:
    """The time at a position."""
    if isinstance(family, Normal):
        return Measure(position)

    def log_time(lives: Lives) -> Array:
        beyond = position(lives)
        return beyond if lives.edge is None else np.logaddexp(np.log(lives.threshold), beyond)

    return Measure(log_time, EXP)


def life(family: Family, fraction: float) -> Measure:
    odds = special.logit(fraction)
    return _time(family, lambda lives: lives.mu + lives.sigma * lives.variate.at_log_odds(odds))


def mean_life(family: Family) -> Measure:
    if isinstance(family, Normal):
        return Measure(lambda lives: lives.mu)
    heavy = isinstance(family, LogLogistic) or not family.increasing
    return _time(family, lambda lives: lives.log_moment(1))._replace(
        kink=("shape", 1.0) if heavy else None
    )


def _log_shape(name: str, lives: Lives) -> Array:
    return np.log(lives.shape(name))


def threshold(low: float, edge: float) -> Measure:
    """A threshold that lies between these ends."""
    if edge == math.inf:
        return Measure(lambda lives: np.log(lives.threshold), EXP, (low, edge))

    def log_odds(lives: Lives) -> Array:
        log_rest = np.minimum(lives.log_gap - math.log(edge - low), -1e-300)
        return np.log(-np.expm1(log_rest)) - log_rest

    return Measure(log_odds, Between(low, edge))


def measures(
    family: Family,
    prior: Prior,
    at: Sequence[float],
    fractions: Sequence[float],
    *,
    defective: bool = False,
) -> dict[str, tuple[dict[str, Any], list[Measure]]]:
    """The quantities of a built-in family: its reliabilities, lives, own parameter and shapes."""
    whose, times = "defective_" if defective else "", {"time": at}
    lasting = [reliability(family, t, defective=defective) for t in at]
    table: dict[str, tuple[dict[str, Any], list[Measure]]] = {
        "reliability": (times, lasting),
        "unreliability": (times, [*map(complement, lasting)]),
    }
    table[f"{whose}life"] = {"fraction": fractions}, [life(family, f) for f in fractions]
    if family.parameter == "theta" and not defective:
        table["characteristic_life"] = {}, [_time(family, lambda lives: lives.mu)]
    table[f"{whose}mean_life"] = {}, [mean_life(family)]
    support = (
        prior.support
        if isinstance(prior, ScalarPrior) and not isinstance(prior, Flat)
        else _ANYWHERE
    )
    link = None if isinstance(family, Normal) else EXP
    table[family.parameter] = {}, [Measure(lambda lives: lives.power * lives.mu, link, support)]
    for name, each in family.shape_priors.items():
        signed = Measure(lambda lives: lives.shape("q"), None, each.support)
        table[name] = (
            {},
            [signed if name == "q" else Measure(partial(_log_shape, name), EXP, each.support)],
        )
    return {name: entry for name, entry in table.items() if entry[1]}
