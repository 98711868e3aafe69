"""Refuse an accelerated test that cannot tell what an improper prior leaves open."""

from collections.abc import Mapping

import numpy as np

from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.problems.checks import Array
from relzoo.problems.laws import LAWS
from relzoo.problems.observations import Observations
from relzoo.problems.priors import ScalarPrior
from relzoo.problems.propriety import BELIEF

_MOST_INFLATION = 50
"""Past this variance inflation, only the assumed curvature of the laws tells two slopes apart."""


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
