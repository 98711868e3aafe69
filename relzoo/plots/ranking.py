"""Rival families on one sheet of paper."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.analytic.accelerated_life.levels import stretched
from relzoo.checks.ranking import Comparison
from relzoo.errors import InputError
from relzoo.plots.canvas import INK, axes, axis_label, colour, legend, text, x_axis
from relzoo.plots.curves import asked_times, curves, mark_question
from relzoo.plots.papers import WEIBULL, paper_of
from relzoo.plots.probability_plot import plotting_positions, rule_paper, time_grid
from relzoo.problems.accelerated_life import AcceleratedLife


def family_curves(
    comparison: Comparison, *, unit: str | None = None, seed: int | None = 0, ax: Axes | None = None
) -> Figure:
    """Each compared family's median curve over the data, out to the time or the life asked about.

    The paper is the Weibull's, or the normal's for data that reach below 0. A family that the data
    rule out is dashed. An accelerated test is drawn in use, by the best family's slopes.
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"This is a {type(comparison).__name__}. Pass rz.compare(problem).")
    ax, posteriors, problem = axes(ax), comparison.posteriors, comparison.problem
    fits = {name: curves(posterior, seed)[0] for name, posterior in posteriors.items()}
    data, label = problem.data, "data"
    if isinstance(problem, AcceleratedLife):
        slopes = np.ravel(posteriors[comparison.best]["slope"].median())
        data, label = stretched(data, -problem.offsets @ slopes), "data, moved to use"
    x, failed = plotting_positions(data)
    paper = paper_of(problem.family, {}) if (x < 0).any() else WEIBULL
    asked = [time for name in comparison.plausible for time in asked_times(posteriors[name])]
    times = time_grid([fits[comparison.best]._replace(data=data)], paper, asked)
    x, y = x[x >= times[0]], paper.height(failed[x >= times[0]])
    heights = list(y)
    for i, (name, curve) in enumerate(fits.items()):
        median, plausible = np.median(curve.failing(times), axis=0), name in comparison.plausible
        style = "-" if plausible else "--"
        ax.plot(times, paper.height(median), style, color=colour(i), lw=1.2, label=text(name))
        heights += [paper.height(min(median[-1], 0.999))] * plausible
    ax.plot(x, y, "o", color=INK, markersize=3.5, label=label)
    mark_question(ax, posteriors[comparison.best], None, unit, lambda r: paper.height(1 - r))
    rule_paper(ax, paper, heights)
    x_axis(ax, times[0], times[-1], paper.x_scale, axis_label("time", unit))
    ax.set_title(f"Each family's median, on {paper.name} paper")
    legend(ax, "upper left")
    return ax.figure
