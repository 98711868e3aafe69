"""The answer without the harshest level, where units are likeliest to fail in another way."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relzoo.analytic.accelerated_life.departure import LawFit
from relzoo.analytic.accelerated_life.levels import Rows, stretched
from relzoo.analytic.common.cautions import answers_of, differ, subject_of
from relzoo.analytic.common.misfit import ALARM, bonferroni, stated
from relzoo.analytic.posterior.posterior import Posterior
from relzoo.analytic.posterior.verbs import exact
from relzoo.arrays import Array
from relzoo.digits import Digits
from relzoo.errors import InputError, quiet
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.accelerated_life.laws import conditions_named
from relzoo.problems.common.priors import Flat, Prior

_MOST_VALUES, _SHARE = 10, 0.2
"""Of a condition with more values than this, the harshest level is this share of them."""


class Harshest(NamedTuple):
    """The rows at one condition's harshest level. ``name`` is such as "220 °C"."""

    condition: str
    name: str
    rows: Rows


def harshest_levels(problem: AcceleratedLife, slopes: Array) -> Iterator[Harshest]:
    """For each condition that varies, where these slopes make life shortest."""
    used = np.flatnonzero(problem.data.count)
    for name, slope, x in zip(problem.laws, slopes, problem.offsets[used].T, strict=True):
        mildness, values = x if slope >= 0 else -x, problem.conditions[name][used]
        if (steps := np.unique(mildness)).size > 1:
            last = int(_SHARE * steps.size) - 1 if steps.size > _MOST_VALUES else 0
            edge = values[mildness == steps[last]][0]
            more = " or more" if values[mildness.argmin()] > edge else " or less"
            level = conditions_named({name: edge}) + more * bool(last)
            yield Harshest(name, level, used[mildness <= steps[last]])


@quiet()
def without(problem: AcceleratedLife, level: Harshest) -> Posterior | None:
    """The posterior from the other rows, under the same priors, if they have one."""
    kept = np.delete(np.arange(len(problem.data)), level.rows)
    conditions = {name: values[kept] for name, values in problem.conditions.items()}
    try:
        rest = exact(replace(problem, data=stretched(problem.data, 0, kept), conditions=conditions))
        rest["slope"].median()  # An improper posterior shows only when it is integrated.
    except (InputError, ArithmeticError):
        return None
    return rest


def _move(whole: Posterior, rest: Posterior | None) -> str | None:
    """How the first answer that changes materially does so."""
    if rest is None:
        return "The other levels alone give no answer."
    for before, after in zip(answers_of(whole), answers_of(rest), strict=True):
        chance = before.name == "reliability"
        old, new = (Digits.of(entry.marginal, probability=chance) for entry in (before, after))
        if differ(*sorted((old.median, new.median)), probability=chance):
            return (
                f"Without it, the {subject_of(before)} has a median of "
                f"{new.estimate(new.median)}, not {old.estimate(old.median)}."
            )
    return None


def hinging(problem: AcceleratedLife) -> Iterator[str]:
    """Say when a harshest level both departs from the others' law and moves the answer."""
    if not problem.data.count @ problem.data.failed:
        return
    slopes = {n: Flat() if isinstance(it, Prior) else it for n, it in problem.slope_priors.items()}
    try:
        fit = LawFit(problem, slopes)
    except np.linalg.LinAlgError:  # The failures alone tell no slope.
        return
    levels = list(harshest_levels(problem, fit.slopes))
    for level in levels:
        departure = fit.departure(level.rows)
        p_value = bonferroni(departure.p_value, len(levels))
        if p_value < ALARM and (move := _move(exact(problem), without(problem, level))):
            yield (
                f"The answer hinges on the harshest level, {level.name}, where lives are "
                f"{'longer' if departure.longer else 'shorter'} than the other levels predict "
                f"({stated(p_value)}). {move} Examine its failures, and leave it out if they are "
                "of another kind. If they are not, try another law."
            )
