"""Warn of an answer that rests on a default prior, or that lies far beyond the data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.numerics.special import log_sum
from relzoo.analytic.rates.prior_density import landmarks
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.cautions import extent_of, life_beyond, resting_on_priors
from relzoo.problems.families import DEFAULT_P, DEFAULT_SHAPE, Family
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.location_families import DEFAULT_SIGMA, Normal
from relzoo.problems.masked_series import MaskedSeries
from relzoo.problems.observations import Observations, Totals
from relzoo.problems.pooled_lifetime import PooledLifetime
from relzoo.problems.priors import ScalarPrior
from relzoo.problems.sides import SIDES
from relzoo.problems.stress_strength import StressStrength

_DEFAULTS = DEFAULT_SHAPE, DEFAULT_SIGMA, DEFAULT_P
_QUARTILES = np.array([0.25, 0.5, 0.75])
_BARELY_NARROWER = 0.8
_LIVES = {Lifetime: ("life", "defective_life"), PooledLifetime: ("new_life",)}
_ASTRAY = 30
"""How many times beyond a prior's three sigmas the data must lie."""
_UNSEEN = 1e-3
"""Failures expected in as many trials as there are measurements."""


def _lives(problem: Any, lives: Any) -> Iterator[str]:
    if isinstance(problem.data, Totals) or not len(problem.data):
        return
    extent = extent_of(problem.data)
    for (fraction,), life in lives.items():
        if isinstance(problem.family, Normal):
            if problem.data.upper.min() > 0 > life.median():
                yield (
                    f"B{100 * fraction:g} life comes out negative, though no value is. If none can "
                    "be, use a positive family, such as the Weibull."
                )
        # Where that share has already failed, the life lies within the data and costs no quantile.
        elif 0 < extent.failures < fraction * extent.units:
            yield from life_beyond(extent, fraction, life.median())


def _slopes(problem: AcceleratedLife, slopes: Any) -> Iterator[str]:
    for (name,), slope in slopes.items():
        if problem.laws[name] != "linear" and slope.median() < 0:
            yield (
                f"Life comes out longer at a higher {name}, so the test accelerates nothing. Check "
                "that the levels are not swapped, and that units fail in one way at all of them."
            )


@np.errstate(all="ignore")
def _misplaced(data: Observations, family: Family, prior: Any, name: str) -> Iterator[str]:
    """A prior on theta or a rate is easily mistaken for one on a life."""
    if (
        not (isinstance(prior, ScalarPrior) and prior.proper and family.power)
        or family.shape_priors
    ):
        return
    if not (failures := data.count @ data.failed) or not (marks := landmarks(prior)).size:
        return
    ages = np.where(data.failed, data.upper, data.lower)
    rough = log_sum(family.power * np.log(ages) + np.log(data.count)) - np.log(family.p * failures)
    rough = rough if name == "theta" else -rough
    if np.isfinite(rough) and max(marks.min() - rough, rough - marks.max()) > np.log(_ASTRAY):
        yield (
            f"The prior {prior} is on {name}, which the data put near {np.exp(rough):.1g}. Here "
            f"theta is a life to the power {family.power:g}, and a rate is 1 / theta. If you meant "
            "a life, or another unit, state the prior again, or as a belief about B10."
        )


def misplaced_priors(problem: Any) -> Iterator[str]:
    """Say when a plain prior lies orders of magnitude from the data."""
    if isinstance(problem, Lifetime) and problem.defective is None and problem.threshold is None:
        yield from _misplaced(problem.data, problem.family, problem.prior, "theta")
    if isinstance(problem, StressStrength):
        for side in SIDES:
            if family := getattr(problem, f"{side}_family") or problem.family:
                data, prior = getattr(problem, side), getattr(problem, f"{side}_prior")
                yield from _misplaced(data, family, prior, f"the {side} rate")


def _shape(name: str, prior: Any, shape: Any) -> Iterator[str]:
    z = np.log(shape.ppf(_QUARTILES) / prior.median) / prior.sigma
    advice = f"State what you know of the {name}, and see how far the answer moves."
    if z[2] - z[0] > _BARELY_NARROWER * 2 * special.ndtri(0.75):
        yield f"The data barely narrow the {name}: the answer rests on its default prior. {advice}"
    elif abs(z[1]) > 3:
        yield (
            f"The {name} comes out near {shape.median():.2g}, far from common values, and its "
            f"default prior pulls it back. Check the data for rounding or a threshold. {advice}"
        )


def _left_to_prior(problem: Any, name: str) -> bool:
    """Whether the problem itself has warned that its failures cannot tell this shape."""
    if isinstance(problem, StressStrength) and problem.sides is not None:
        return _left_to_prior(problem.sides[name.partition("_")[0]], name)
    if isinstance(problem, StressStrength):
        samples = [problem.stress, problem.strength]
    elif isinstance(problem, Lifetime | AcceleratedLife | PooledLifetime | MaskedSeries):
        samples = [problem.data]
    else:
        return False
    failed = any(data.count @ data.failed for data in samples)
    return failed and any(resting_on_priors(problem.family, *samples))


def unseen_failure(measured: float, chance: float) -> Iterator[str]:
    """Say when a stress-strength answer comes from tails that no measurement reached."""
    if measured and chance * measured < _UNSEEN:
        yield (
            f"A chance of failure near {chance:.1g} lies far beyond what {measured:,.0f} "
            "measurements can show. It rests on the tails of the families, which they cannot check."
        )


def cautions(problem: Any, name: str, quantity: Any) -> tuple[str, ...]:
    """What the reader of one quantity should know, beyond the problem's own warnings."""
    if name in _LIVES.get(type(problem), ()):
        return tuple(_lives(problem, quantity))
    if isinstance(problem, AcceleratedLife) and name in ("life", "slope"):
        from relzoo.analytic.acceleration.harshest import hinging

        first = name == "life" or not problem.fractions
        signs = _slopes(problem, quantity) if name == "slope" else ()
        return (*(hinging(problem) if first else ()), *signs)
    if name == "unreliability" and isinstance(problem, StressStrength):
        sides = problem.stress, problem.strength
        measured = sum(side.count.sum() for side in sides if isinstance(side, Observations))
        return tuple(unseen_failure(measured, quantity.median()))
    prior = problem.priors.get(name)
    if prior in _DEFAULTS and not hasattr(quantity, "dims") and not _left_to_prior(problem, name):
        return tuple(_shape(name.replace("_", "'s "), prior, quantity))
    return ()
