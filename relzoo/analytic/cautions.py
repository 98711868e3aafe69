"""Warn of an answer that rests on a default prior, or that lies far beyond the data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special

from relzoo.problems.cautions import RESTS, extent_of, life_beyond
from relzoo.problems.families import DEFAULT_P, DEFAULT_SHAPE
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.location_families import DEFAULT_SIGMA, Normal
from relzoo.problems.observations import Observations, Totals
from relzoo.problems.stress_strength import StressStrength

_DEFAULTS = DEFAULT_SHAPE, DEFAULT_SIGMA, DEFAULT_P
_QUARTILES = np.array([0.25, 0.5, 0.75])
_BARELY_NARROWER = 0.8
_UNSEEN = 1e-3
"""Failures expected in as many trials as there are measurements."""


def _lives(problem: Lifetime, lives: Any) -> Iterator[str]:
    if isinstance(problem.data, Totals) or isinstance(problem.family, Normal):
        return
    extent = extent_of(problem.data)
    for (fraction,), life in lives.items():
        # Where that share has already failed, the life lies within the data and costs no quantile.
        if 0 < extent.failures < fraction * extent.units:
            yield from life_beyond(extent, fraction, life.median())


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


def unseen_failure(measured: float, chance: float) -> Iterator[str]:
    """Say when a stress-strength answer comes from tails that no measurement reached."""
    if measured and chance * measured < _UNSEEN:
        yield (
            f"A chance of failure near {chance:.1g} lies far beyond what {measured:,.0f} "
            "measurements can show. It rests on the tails of the families, which they cannot check."
        )


def cautions(problem: Any, name: str, quantity: Any) -> tuple[str, ...]:
    """What the reader of one quantity should know, beyond the problem's own warnings."""
    if name == "life" and isinstance(problem, Lifetime):
        return tuple(_lives(problem, quantity))
    if name == "unreliability" and isinstance(problem, StressStrength):
        sides = problem.stress, problem.strength
        measured = sum(side.count.sum() for side in sides if isinstance(side, Observations))
        return tuple(unseen_failure(measured, quantity.median()))
    prior = problem.priors.get(name)
    if prior in _DEFAULTS and not hasattr(quantity, "dims"):
        if any(RESTS in warning for warning in problem.warnings):
            return ()
        return tuple(_shape(name.replace("_", "'s "), prior, quantity))
    return ()
