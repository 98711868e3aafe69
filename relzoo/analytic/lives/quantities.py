"""Each lifetime quantity as a link of a smooth score, which is how the engine takes them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.lives.variates import Tail
from relzoo.analytic.rates.links import EXP, LOGISTIC, Link, Logistic
from relzoo.problems.checks import Array
from relzoo.problems.families import Family
from relzoo.problems.location_families import LogLogistic, Normal
from relzoo.problems.priors import Flat, Prior, ScalarPrior

_ANYWHERE = (-math.inf, math.inf)


class Measure(NamedTuple):
    """``link(score(lives))``, or the score itself if there is no link."""

    score: Callable[[Lives], Array]
    link: Link | None = None
    support: tuple[float, float] = _ANYWHERE
    kink: tuple[str, float] | None = None
    """A parameter, and the value at which the score turns infinite."""

    def of(self, lives: Lives) -> Array:
        scores = self.score(lives) + np.zeros(len(lives))
        return np.exp(self.link.log(scores)) if self.link else scores


Table = dict[str, tuple[dict[str, Any], list[Measure]]]
"""Each quantity's coordinates, and a measure for each of its labels."""


@dataclass(frozen=True)
class _Between(Link):
    """The number whose place between two ends has log odds t."""

    low: float
    high: float

    def log(self, t: Array) -> Array:
        return np.logaddexp(np.log(self.low), math.log(self.high - self.low) + LOGISTIC.log(t))

    def log_slope(self, t: Array) -> Array:
        return math.log(self.high - self.low) + LOGISTIC.log_slope(t)

    def inverse(self, y: Array) -> Array:
        return LOGISTIC.inverse((y - self.low) / (self.high - self.low))


def reliability(
    family: Family, time: float, *, failing: bool = False, defective: bool = False
) -> Measure:
    """R(t), or one minus it."""
    kink = "threshold", time
    if defective or {"p", "q"} & family.shape_priors.keys():
        return Measure(
            lambda lives: lives.log_cdf(time) - lives.log_sf(time), Logistic(failing), kink=kink
        )
    tail = Tail(Lives(family, 0.0).variate, failing)
    return Measure(lambda lives: lives.standardised(time), tail, kink=kink)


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

    return Measure(log_odds, _Between(low, edge))


def measures(
    family: Family,
    prior: Prior,
    at: Sequence[float],
    fractions: Sequence[float],
    *,
    defective: bool = False,
) -> Table:
    """The quantities of a built-in family: its reliabilities, lives, own parameter and shapes."""
    whose, times = "defective_" if defective else "", {"time": at}
    table: Table = {
        name: (times, [reliability(family, t, failing=failing, defective=defective) for t in at])
        for name, failing in (("reliability", False), ("unreliability", True))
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
