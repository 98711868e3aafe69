"""Failures to come."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relzoo.decisions.forecast import Forecast
from relzoo.errors import InputError
from relzoo.plots.bounds import Bounds
from relzoo.plots.canvas import BLUE, INK, NUMBERS, axes, axis_label, legend, x_axis

_HORIZONS = 8


def forecast(
    result: Forecast,
    *,
    confidence: float = 0.9,
    side: str = "both",
    unit: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The expected cumulative failures and their pointwise bounds, out to the last horizon.

    The counts are exact at the horizons asked about and at eight others, and joined by lines.
    """
    if not isinstance(result, Forecast):
        raise InputError(f"This is a {type(result).__name__}. Pass rz.forecast(problem, within).")
    bounds, ax, asked = Bounds(confidence, side), axes(ax), list(result.counts)
    times = np.union1d(np.linspace(0, max(asked), _HORIZONS + 1)[1:], asked)
    counts = [result.counts.get(time) or result.count_within(time) for time in times]
    middle = "mean" if counts[-1].mean() <= max(counts[-1].ppf(0.99), 1) else "median"
    rows = [[getattr(count, middle)(), *count.ppf(bounds.levels)] for count in counts]
    x, (mean, *ends) = np.r_[0, times], np.vstack([np.zeros(len(rows[0])), rows]).T
    ax.plot(x, mean, color=BLUE, label="expected" if middle == "mean" else middle)
    ax.fill_between(x, ends[0], ends[1] if ends[1:] else mean, color=BLUE, alpha=0.15, linewidth=0)
    marked = np.isin(x, asked)
    for i, end in enumerate(ends):
        ax.plot(x, end, "--", color=BLUE, linewidth=1, label="" if i else str(bounds))
        ax.plot(x[marked], end[marked], "D", color=INK, markersize=4.5)
    for time in asked:
        ax.axvline(time, color=INK, linestyle=":", linewidth=1)
    x_axis(ax, 0, 1.04 * x[-1], "linear", axis_label("time from now", unit))
    ax.set(
        ylabel=f"{result.service.event}s",
        ylim=(0, None),
        title=f"Cumulative {result.service.event}s",
    )
    ax.yaxis.set(
        major_locator=MaxNLocator(integer=True, steps=[1, 2, 5, 10]), major_formatter=NUMBERS
    )
    legend(ax, "upper left")
    return ax.figure
