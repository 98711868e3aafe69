"""Refuse an accelerated test that cannot tell a slope whose prior is flat."""

from collections.abc import Mapping

import numpy as np

from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.problems.checks import Array
from relzoo.problems.laws import LAWS
from relzoo.problems.observations import Observations

_MOST_INFLATION = 50
"""Past this variance inflation, only the assumed curvature of the laws tells two slopes apart."""


def _refusal(cause: str, name: str, law: str) -> InputError:
    example = Options(slope_priors={name: LAWS[law].typical_slope})
    return InputError(
        f"{cause} State what you know of the slope of {name}, as a number or with your own range "
        "in ",
        example,
        ".",
    )


def _can_run_off(design: Array, bounded: Array, not_short: Array, not_long: Array) -> bool:
    """Whether the coefficients can go to infinity in some direction at no cost in likelihood."""
    if np.linalg.matrix_rank(design[bounded]) == design.shape[1]:
        return False
    from scipy.optimize import linprog

    slack = np.unique(np.vstack([design[not_short], -design[not_long]]), axis=0)
    best = linprog(-slack.sum(axis=0), -slack, np.zeros(len(slack)), bounds=(-1, 1))
    return bool(-best.fun > 1e-7)


def check_slopes(
    data: Observations, offsets: Array, laws: Mapping[str, str], flat_life: bool, heavy: bool
) -> None:
    """``offsets`` has a column for each flat slope, which ``laws`` names.

    ``heavy`` says that the family's upper tail is a power law, under which a unit that entered
    late cannot rule out a short life.
    """
    failed, names = data.failed & (data.count > 0), list(laws)
    levels = np.unique(offsets[failed], axis=0)
    centred = levels - levels.mean(axis=0) if flat_life and levels.size else levels
    for name, spread in zip(names, np.abs(centred).max(axis=0, initial=0), strict=True):
        if not spread:
            where = "at only one level of" if levels.size else "at no level of"
            raise _refusal(f"Units failed {where} {name}, which tells no slope.", name, laws[name])
    scaled = centred / np.linalg.norm(centred, axis=0)
    if np.linalg.eigvalsh(scaled.T @ scaled)[0] < 1 / (2 * _MOST_INFLATION):
        cause = f"Among the failures, {' and '.join(names)} move together and cannot be told apart."
        raise _refusal(cause, names[0], laws[names[0]])
    design = offsets / np.abs(offsets).max(axis=0)
    design = np.column_stack([np.ones(len(data)), design]) if flat_life else design
    outlived = (data.lower > data.entry) & (data.count > 0) & ~(heavy & (data.entry > 0))
    if _can_run_off(design, failed & outlived, outlived, failed):
        cause = "The posterior is improper: these inspections allow a slope of any steepness."
        raise _refusal(cause, names[0], laws[names[0]])
