"""The laws of acceleration, under which log life is a line in some x of each condition."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from relzoo.messages import Named, prior_named
from relzoo.problems.checks import Array

BOLTZMANN = 8.617333262e-5
"""In eV per kelvin, so that an Arrhenius slope is an activation energy in eV."""
ZERO_CELSIUS = 273.15


class Law(NamedTuple):
    """``x`` maps a condition's values, which must exceed ``least``, to the regressor."""

    x: Callable[[Array], Array]
    least: float
    typical_slope: Named
    """A range of slopes to show in advice."""


LAWS = {
    "arrhenius": Law(
        lambda celsius: 1 / (BOLTZMANN * (celsius + ZERO_CELSIUS)),
        -ZERO_CELSIUS,
        prior_named("between(0.5, 0.8)"),
    ),
    "power": Law(lambda value: -np.log(value), 0.0, prior_named("between(2, 6)")),
    "linear": Law(
        lambda value: value, -np.inf, Named("stats.norm(MEAN, SD)", '"normal(MEAN, SD)"')
    ),
}


def kelvin_warnings(name: str, tested: Array, use: float) -> Iterator[str]:
    """Question temperatures that are high in Celsius and ordinary in kelvin."""
    if tested.min() > ZERO_CELSIUS or use > ZERO_CELSIUS:
        yield (
            f"{name} runs from {tested.min():g} to {tested.max():g}, with use at {use:g}, and is "
            f"read as Celsius. If any of these are in kelvin, subtract {ZERO_CELSIUS} from them."
        )


class Reach(NamedTuple):
    """How far use lies beyond some levels: in multiples of their range of x, and in a sentence."""

    spans: float
    text: str


def reach(name: str, law: str, tested: Array, use: float, levels: str) -> Reach:
    """``levels`` says what the ``tested`` values are. One level has no range to measure by."""
    x = LAWS[law].x(tested) - LAWS[law].x(np.array(use))
    span, gap = float(np.ptp(x)), float(max(x.min(), -x.max(), 0))
    if not span:
        return Reach(0, f"In use, {name} is {use:g}. The {levels} all have {tested[0]:g}.")
    ends = f"the {levels}, {tested.min():g} to {tested.max():g}"
    where = f"outside {ends}, by {gap / span:.2g} times that range" if gap else f"within {ends}"
    return Reach(gap / span, f"In use, {name} = {use:g} lies {where}.")
