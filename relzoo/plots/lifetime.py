"""Lives."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from relzoo.plots.bounds import Bounds
from relzoo.plots.canvas import INK, axes, colour, legend, posterior_of, text
from relzoo.plots.curves import POINTS, curves, series_draws, span, thinned
from relzoo.plots.empirical import empirical
from relzoo.problems.checks import Array
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_series import MaskedSeries
from relzoo.problems.stress_strength import StressStrength


def reliability(
    result: Any,
    *,
    confidence: float = 0.9,
    side: str = "both",
    unit: str | None = None,
    seed: int | None = 0,
    ax: Axes | None = None,
) -> Figure:
    """The reliability curve and its pointwise credible band, over the Kaplan-Meier estimate.

    It takes the result of a `Lifetime` or a `MaskedSeries`, whose components are drawn too. The
    band comes from independent draws of the exact posterior. Interval data get Turnbull's estimate.
    """
    problem: Any = posterior_of(result, (Lifetime, MaskedSeries)).problem
    ax, last = axes(ax), span(problem.data)[1]
    times = 1.05 * max(last, *problem.at, 0) * np.linspace(0, 1, POINTS) ** 2
    if isinstance(problem, MaskedSeries):
        draws = series_draws(problem, times, seed)
        Bounds(confidence, side).draw(ax, times, draws["reliability"].values[0], colour(0))
        medians = np.median(draws["component_reliability"].values[0], axis=0)
        for i, (cause, median) in enumerate(zip(problem.causes.labels, medians, strict=True), 1):
            ax.plot(times, median, "--", color=colour(i), linewidth=1, label=f"{text(cause)} alone")
    else:
        Bounds(confidence, side).draw(
            ax, times, 1 - curves(posterior_of(result), seed)[0].failing(times), colour(0)
        )
    steps = empirical(problem.data)
    x, y = (values[thinned(steps.times.size)] for values in steps[1:])
    if problem.data.has_intervals:
        ax.plot(x, y, "o", color=INK, markersize=4, label=steps.name)
    else:
        x, y = np.r_[0, x, last], np.r_[1, y, y[-1] if y.size else 1]
        ax.step(x, y, where="post", color=INK, linewidth=1, label=steps.name)
    ax.set(xlabel="time", ylabel="reliability", xlim=(0, times[-1]), title="Reliability over time")
    ax.ticklabel_format(axis="y", useOffset=False)
    legend(ax, "lower left")
    return ax.figure


def _weibull_scale(failed: Any) -> Array:
    return np.log(-np.log1p(-np.clip(failed, 1e-300, 1 - 1e-15)))


def weibull_probability(
    result: Any,
    *,
    confidence: float = 0.9,
    side: str = "both",
    unit: str | None = None,
    seed: int | None = 0,
    ax: Axes | None = None,
) -> Figure:
    """The data and the fit on Weibull paper, where a Weibull is a line whose slope is its shape.

    It takes the result of a `Lifetime`, a `StressStrength` or a `MaskedSeries`. A failure is
    plotted halfway up its Kaplan-Meier step, and an interval at the top of its Turnbull step.
    """
    posterior_of(result, (Lifetime, StressStrength, MaskedSeries))
    ax, fits = axes(ax), curves(posterior_of(result), seed)
    first, last = span(*(curve.data for curve in fits))
    margin = max(last / first, 2) ** 0.08
    times, heights = np.geomspace(first / margin, last * margin, POINTS), []
    for i, curve in enumerate(fits):
        draws = curve.failing(times)
        Bounds(confidence, side).draw(ax, times, draws, colour(i), _weibull_scale)
        steps = empirical(curve.data)
        failed = 1 - steps.survival
        if not curve.data.has_intervals:
            failed = (failed + np.r_[0, failed[:-1]]) / 2
        shown = np.flatnonzero((failed < 1) & (steps.times > 0))
        shown = shown[thinned(shown.size)]
        y = _weibull_scale(failed[shown])
        ax.plot(steps.times[shown], y, "o", color=colour(i), markersize=3.5, label=curve.name)
        heights += list(y if y.size else _weibull_scale(np.median(draws[:, [0, -1]], axis=0)))
    low, high = min(heights) - 1, max(heights) + 0.8
    levels = np.r_[10.0 ** np.arange(-12, -1), 0.03, 0.1, 0.3, 0.632, 0.9, 0.999]
    if high - low < 9:
        levels = np.r_[levels, 3 * 10.0 ** np.arange(-12, -2)]
    ax.set_yticks(_weibull_scale(levels), [f"{100 * level:g}%" for level in levels])
    ax.set(xscale="log", xlim=times[[0, -1]], ylim=(low, high), title="Weibull probability plot")
    ax.set(xlabel="value" if len(fits) > 1 else "time", ylabel="share failed")
    if (decades := np.log10(times[-1] / times[0])) < 3:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades > 1 else range(1, 10)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="0.9", linewidth=0.6)
    legend(ax, "upper left")
    return ax.figure


probability = weibull_probability
