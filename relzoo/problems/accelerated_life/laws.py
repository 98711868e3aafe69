"""The laws under which log life is a line in each condition, and whether a test can tell it."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Named, Options, prior_named
from relzoo.problems.common.observations import Observations
from relzoo.problems.common.priors import ScalarPrior
from relzoo.problems.common.propriety import BELIEF

BOLTZMANN = 8.617333262e-5
"""In eV per kelvin, so that an Arrhenius slope is an activation energy in eV."""
ZERO_CELSIUS = 273.15
_MOST_INFLATION = 50
"""Past this variance inflation, only the assumed curvature of the laws tells two slopes apart."""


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
    return Reach(gap / span, f"Use at {conditions_named({name: use})} lies {where}.")


def _refusal(cause: str, name: str, laws: Mapping[str, str]) -> InputError:
    example = Options(slope_priors={name: LAWS[laws[name]].typical_slope})
    return InputError(
        f"{cause} State what you know of the slope of {name}, as a number or with your own range "
        "in ",
        example,
        ".",
    )


def check_life_prior(data: Observations, prior: ScalarPrior) -> None:
    """Beside an unknown slope, a power of the life in use would also weigh that slope."""
    if prior.proper or (prior.tails == (0, 0) and data.count @ data.failed):
        return
    cause = "nothing has failed" if prior.tails == (0, 0) else "it would also weigh the slopes"
    raise InputError(
        f"The prior {prior} is improper, and {cause}. Give every slope as a number, or state what "
        "you believe of the life in use, with your own numbers, as in ",
        Options(prior=BELIEF),
        ".",
    )


def _escape(design: Array, bounded: Array, not_short: Array, not_long: Array) -> Array | None:
    """A direction in which the coefficients can go to infinity at no cost in likelihood."""
    if bounded.any() and np.linalg.matrix_rank(design[bounded]) == design.shape[1]:
        return None
    from scipy.optimize import linprog

    slack = np.unique(np.vstack([design[not_short], -design[not_long]]), axis=0)
    best = linprog(-slack.sum(axis=0), -slack, np.zeros(len(slack)), bounds=(-1, 1))
    return best.x if -best.fun > 1e-7 else None


def check_slopes(
    data: Observations, offsets: Array, laws: Mapping[str, str], flat_life: bool, heavy: bool
) -> None:
    """``offsets`` has a column for each flat slope, which ``laws`` names.

    ``heavy`` says that the family's upper tail is a power law, under which a unit that entered
    late cannot rule out a short life.
    """
    failed, names = data.failed & (data.count > 0), list(laws)
    levels = np.unique(offsets[failed], axis=0)
    for name, x in zip(names, levels.T, strict=True):
        if np.unique(x).size < 2:
            where = "at only one level of" if x.size else "at no level of"
            raise _refusal(f"Units failed {where} {name}, which tells no slope.", name, laws)
    centred = levels - levels.mean(axis=0)
    scaled = centred / np.linalg.norm(centred, axis=0)
    variances, directions = np.linalg.eigh(scaled.T @ scaled)
    if variances[0] < 1 / (2 * _MOST_INFLATION):
        tied = [name for name, part in zip(names, directions[:, 0], strict=True) if abs(part) > 0.1]
        cause = f"Among the failures, {' and '.join(tied)} move together and cannot be told apart."
        raise _refusal(cause, tied[0], laws)
    design = offsets / np.abs(offsets).max(axis=0)
    design = np.column_stack([np.ones(len(data)), design]) if flat_life else design
    outlived = (data.lower > data.entry) & (data.count > 0) & ~(heavy & (data.entry > 0))
    if (way := _escape(design, failed & outlived, outlived, failed)) is not None:
        cause = "The posterior is improper: these inspections allow a slope of any steepness."
        raise _refusal(cause, names[np.abs(way[-len(names) :]).argmax()], laws)


_SYMBOLS = (
    dict.fromkeys(["celsius", "°c", "degc", "deg c", "degreesc", "degrees c"], " °C")
    | dict.fromkeys(["volts", "volt"], " V")
    | {unit.casefold(): f" {unit}" for unit in ("kV", "MPa", "kN", "psi", "bar", "rpm", "Hz")}
)


def conditions_named(values: Mapping[str, float]) -> str:
    """Such as "80 °C and 12 V". A name that is no unit comes first, as in "load 3" or "x = 3"."""

    def named(name: str, value: float) -> str:
        stem, _, unit = name.rstrip(")]").replace("[", "(").rpartition("(")
        symbol = _SYMBOLS.get(unit.strip().casefold())
        if symbol and (len(values) == 1 or not stem):
            return f"{value:.6g}{symbol}"
        return f"{name}{' =' * (len(name) == 1)} {value:.6g}"

    return " and ".join(named(name, value) for name, value in values.items())
