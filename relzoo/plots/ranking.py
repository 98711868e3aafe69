"""Rival families on one sheet of paper."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.analytic.accelerated_life.levels import stretched
from relzoo.analytic.common.cautions import answers_of, subject_of
from relzoo.checks.ranking import Comparison
from relzoo.digits import percent
from relzoo.errors import InputError
from relzoo.plots.canvas import INK, axes, axis_label, colour, legend, text, x_axis
from relzoo.plots.curves import asked_times, curves, mark_question
from relzoo.plots.papers import WEIBULL, paper_of
from relzoo.plots.probability_plot import plotting_positions, rule_paper, time_grid
from relzoo.problems.accelerated_life import AcceleratedLife

_MARKERS = "s^vDPX*"


def family_answers(
    comparison: Comparison,
    *,
    confidence: float = 0.95,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Each compared family's answer on a line of its own: the median, and the two one-sided bounds.

    The answer is the reliability at the last time asked about, or else the first life.
    """
    if not isinstance(comparison, Comparison):
        raise InputError(f"This is a {type(comparison).__name__}. Pass rz.compare(problem).")
    ax, levels = axes(ax), [1 - confidence, 0.5, confidence]
    answers = {
        name: answers_of(posterior)[-1:] for name, posterior in comparison.posteriors.items()
    }
    if not answers[comparison.best]:
        raise InputError("The problem asks nothing. Give it at= or fractions=.")
    points = np.array([entry.marginal.ppf(levels) for (entry,) in answers.values()])
    for i, (name, (low, median, high)) in enumerate(zip(answers, points, strict=True)):
        ax.plot([low, high], [i, i], "-" if name in comparison.plausible else "--", color=colour(i))
        ax.plot(median, i, _MARKERS[i % len(_MARKERS)], color=colour(i))
    ruled_out = (
        text(name) + "\n(ruled out)" * (name not in comparison.plausible) for name in answers
    )
    ax.set_yticks(range(len(answers)), list(ruled_out))
    (entry,), ends = answers[comparison.best], points[np.isfinite(points)]
    first, last, life = ends.min(), ends.max(), entry.name != "reliability"
    label = axis_label(text(subject_of(entry, unit)), unit if life else None)
    if life and last > 10 * first > 0:
        x_axis(ax, first / 1.2, 1.2 * last, "log", label)
    else:
        margin = 0.05 * (last - first) or 0.01
        x_axis(ax, first - margin, last + margin, "linear", label)
    ax.set(
        ylim=(len(answers) - 0.4, -0.6),
        title=f"Each family's median and {percent(2 * confidence - 1)} interval",
    )
    ax.grid(axis="x", color="0.9", linewidth=0.6)
    return ax.figure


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
        style = {
            "color": colour(i),
            "marker": _MARKERS[i % len(_MARKERS)],
            "markevery": (4 * i, 32),
        }
        line, label_of = "-" if plausible else "--", text(name) + " (ruled out)" * (not plausible)
        ax.plot(
            times, paper.height(median), line, lw=1.2, ms=4.5, mfc="white", label=label_of, **style
        )
        heights += [paper.height(min(median[-1], 0.999))] * plausible
    ax.plot(x, y, "o", color=INK, markersize=3.5, label=label)
    mark_question(ax, posteriors[comparison.best], None, unit, lambda r: paper.height(1 - r))
    rule_paper(ax, paper, heights)
    x_axis(ax, times[0], times[-1], paper.x_scale, axis_label("time", unit))
    ax.set_title(f"Each family's median, on {paper.name} paper")
    legend(ax, "upper left")
    return ax.figure
