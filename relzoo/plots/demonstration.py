"""The trade between a test's size and its length."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.decisions.demonstration import DemonstrationPlan
from relzoo.decisions.demonstration.trials import TrialsGoal
from relzoo.errors import InputError
from relzoo.plots.canvas import INK, axes, axis_label, colour, legend, log_y_axis, x_axis
from relzoo.problems.common.base import counted

_STRETCHES = 2.0 ** np.array([-1, -0.5, 0, 0.5, 1, 1.5])
"""The durations that are solved for, as multiples of the plan's own."""


def demonstration(
    plan: DemonstrationPlan, *, unit: str | None = None, ax: Axes | None = None
) -> Figure:
    """The units that a test needs against its duration, allowing 0, 1, 2 or the plan's failures.

    A line has a gap where no number of units will do.
    """
    if not isinstance(plan, DemonstrationPlan):
        raise InputError(f"This is a {type(plan).__name__}. Pass rz.demonstration_plan(...).")
    if not plan.needed:
        raise InputError("This plan needs no test, so there is none to plot. Raise the target.")
    if isinstance(plan.goal, TrialsGoal):
        raise InputError("Trials have no duration to trade. Print the plan instead.")
    ax, durations = axes(ax), plan.duration * _STRETCHES
    fixed = plan.is_classical and plan.goal.family.shape_priors  # It must then last the mission.
    tried = np.array([plan.duration]) if fixed else durations
    for i, failures in enumerate(sorted({0, 1, 2, plan.goal.failures})):
        goal = replace(plan.goal, failures=failures)
        units = np.array([goal.units_for(duration) for duration in tried], dtype=float)
        ax.plot(
            tried, units, ".-", color=colour(i), label=f"{counted(failures, 'failure')} allowed"
        )
    ax.plot(plan.duration, plan.units, "D", color=INK, markersize=5, label="this plan")
    x_axis(ax, durations[0] / 1.1, durations[-1] * 1.1, "log", axis_label("duration", unit))
    log_y_axis(ax, "units on test")
    ax.set(title="Tests that show the target")
    ax.grid(color="0.9", linewidth=0.6)
    legend(ax)
    return ax.figure
