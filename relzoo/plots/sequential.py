"""When to stop testing."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from relzoo.decisions.sequential import SequentialPlan
from relzoo.errors import InputError
from relzoo.plots.canvas import BLUE, INK, ORANGE, axes, legend


def stop_or_continue(
    plan: SequentialPlan, survivors: ArrayLike | None = None, *, ax: Axes | None = None
) -> Figure:
    """The estimates at which a sequential plan goes on, with the path of the strings so far.

    Outside the bars, stop. Within them the counts themselves decide, so the path's last point
    says what the plan makes of them.
    """
    if not isinstance(plan, SequentialPlan):
        raise InputError(f"plan is a {type(plan).__name__}. Pass rz.sequential_plan(...).")
    ax, (trials, lowest, highest) = axes(ax), plan.band
    if trials.size:
        ax.bar(
            trials,
            highest - lowest + 0.01,
            width=1 if trials.size > 40 else 0.8,
            bottom=lowest - 0.005,
            color=BLUE,
            alpha=0.25,
            linewidth=0,
            label="testing may go on; elsewhere, stop",
        )
    so_far: Any = [] if survivors is None else survivors
    path = plan.path(so_far)
    ax.plot(path, ".-", color=INK, linewidth=1)
    marker, label = ("s", "now: stop") if plan.should_stop(so_far) else (">", "now: continue")
    ax.plot(path.size - 1, path[-1], marker, color=ORANGE, markersize=9, label=label)
    ax.set(xlabel="strings tested", ylabel="estimated reliability", title="Stop or continue")
    ax.set(ylim=(-0.02, 1.1), xlim=(-0.7, max(path.size, trials.max(initial=0) + 2)))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    legend(ax)
    return ax.figure
