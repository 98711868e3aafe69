"""Charts that support a choice: when to stop, what to fix, which cause is best."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from relzoo.analytic.masking import cdf_bounds as bounds
from relzoo.analytic.sequential import SequentialPlan
from relzoo.errors import InputError
from relzoo.plots.canvas import BLUE, INK, ORANGE, axes, colour, legend, posterior_of, text
from relzoo.problems import checks
from relzoo.problems.corrective_action import CorrectiveAction
from relzoo.problems.masked_causes import MaskedCauses

_MOST_FIXES = 20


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


def fixes(result: Any, *, confidence: float = 0.9, ax: Axes | None = None) -> Figure:
    """The reliability that each fix adds, largest first, with credible intervals. At most 20."""
    posterior = posterior_of(result, (CorrectiveAction,))
    level = checks.probability(confidence, "confidence")
    ranking = posterior.details["ranking"]
    if not ranking:
        raise InputError("The problem lists no failure mode, so there is no fix to plot.")
    modes = list(ranking)[:_MOST_FIXES]
    ax, places = axes(ax, height=1.6 + 0.32 * len(modes)), np.arange(len(modes))
    lower, upper = np.transpose([posterior["gain"].sel(mode=m).interval(level) for m in modes])
    ax.barh(places, [ranking[mode] for mode in modes], 0.6, color=BLUE, alpha=0.6)
    ax.hlines(places, lower, upper, color=INK, linewidth=1.2)
    ax.set_yticks(places, list(map(text, modes)))
    of = f": the first {len(modes)} of {len(ranking):,}" if len(ranking) > len(modes) else ""
    ax.set(ylim=(len(modes) - 0.4, -0.6), title=f"Fixes ranked by gain{of}")
    ax.set_xlabel(f"gain in reliability: mean and {100 * level:g}% interval")
    return ax.figure


def cdf_bounds(result: Any, *, ax: Axes | None = None) -> Figure:
    """The least and greatest empirical cdf of each cause that the masking allows.

    It takes a `MaskedCauses` or its result. Each cdf is that of the failure time *given* the cause.
    """
    known = isinstance(result, MaskedCauses)
    problem: Any = result if known else posterior_of(result, (MaskedCauses,)).problem
    ax, times = axes(ax), np.unique(problem.times)
    if times.size > 1000:
        times = np.quantile(times, np.linspace(0, 1, 1000), method="lower")
    times = np.unique([0, *times, 1.05 * max(times[-1], problem.at)])
    lower, upper, _ = bounds.cdf_bounds(problem, times)
    for j, cause in enumerate(problem.causes.labels):
        ax.fill_between(
            times, lower[:, j], upper[:, j], step="post", color=colour(j), alpha=0.2, linewidth=0
        )
        for edge, label in ((lower, text(f"cause {cause}")), (upper, "")):
            ax.step(times, edge[:, j], where="post", color=colour(j), linewidth=1, label=label)
    ax.axvline(problem.at, color=INK, linestyle=":", linewidth=1, label=f"time {problem.at:g}")
    ax.set(xlabel="time", ylabel="share failed, given the cause", ylim=(-0.02, 1.02))
    ax.set_title("Bounds on each cause's empirical cdf")
    legend(ax, "lower right")
    return ax.figure
