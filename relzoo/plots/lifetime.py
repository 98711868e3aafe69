"""The reliability curve of a lifetime or of a series system."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.analytic.posterior.verbs import exact
from relzoo.arrays import Array
from relzoo.errors import InputError, quiet
from relzoo.plots.bounds import Bounds
from relzoo.plots.canvas import INK, NUMBERS, axes, axis_label, colour, legend, posterior_of, text
from relzoo.plots.curves import (
    DRAWS,
    POINTS,
    asked_times,
    curves,
    has_times,
    mark_question,
    span,
    thinned,
)
from relzoo.plots.empirical import empirical
from relzoo.plots.system import over_time
from relzoo.problems.common.observations import Observations
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_series import MaskedSeries
from relzoo.problems.system import System


def _times(problem: Any, asked: list[float]) -> Array:
    signed = problem.family.support[0] < 0
    first, last = span([problem.data], asked, signed=signed)
    if signed:
        return first + ((last - first) or 1) * np.linspace(-0.3, 1.1, POINTS)
    return 1.05 * last * np.linspace(0, 1, POINTS) ** 2


def _data(ax: Axes, data: Observations, start: float) -> None:
    steps = empirical(data)
    x, y = (values[thinned(steps.times.size)] for values in (steps.times, steps.survival))
    if data.has_intervals:
        ax.plot(x, y, "o", color=INK, markersize=4, label=steps.name)
    else:
        x, y = np.r_[start, x, data.lower.max()], np.r_[1, y, y[-1] if y.size else 1]
        ax.step(x, y, where="post", color=INK, linewidth=1, label=steps.name)


def _components(ax: Axes, problem: MaskedSeries, times: Array, seed: int | None) -> None:
    with quiet():  # The problem has given its warnings once.
        draws = exact(replace(problem, at=tuple(times))).draws(DRAWS, seed)["posterior"]
    medians = np.median(draws["component_reliability"].values[0], axis=0)
    for i, (cause, median) in enumerate(zip(problem.causes.labels, medians, strict=True), 1):
        ax.plot(times, median, color=colour(i), linewidth=1, label=f"{text(cause)} alone")


def reliability(
    result: Any,
    *,
    confidence: float = 0.9,
    side: str = "both",
    unit: str | None = None,
    seed: int | None = 0,
    ax: Axes | None = None,
) -> Figure:
    """The reliability curve and its pointwise credible bounds, over the Kaplan-Meier estimate.

    It takes the result of a `Lifetime`, a `System`, or a `MaskedSeries`, whose components are
    drawn too. The bounds lie on ``side``: "lower", "upper" or "both". They come from
    independent draws of the exact posterior. Interval data get Turnbull's estimate.
    """
    posterior, bounds = (
        posterior_of(result, (Lifetime, MaskedSeries, System)),
        Bounds(confidence, side),
    )
    problem: Any = posterior.problem
    if not isinstance(problem, System):
        times = _times(problem, asked_times(posterior))
        drawn = 1 - curves(posterior, seed)[0].failing(times)
    elif problem.ageing:
        times, drawn = over_time(problem)
    else:
        raise InputError("No part of this system ages. Plot it with block_diagram or density.")
    bounds.draw(ax := axes(ax), times, drawn, colour(0))
    if isinstance(problem, MaskedSeries):
        _components(ax, problem, times, seed)
    if has_times(getattr(problem, "data", None)):
        _data(ax, problem.data, times[0])
    mark_question(ax, posterior, bounds, unit, np.asarray)
    ax.set(xlabel=axis_label("time", unit), xlim=times[[0, -1]])
    ax.set(ylabel="reliability", title="Reliability over time")
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.xaxis.set_major_formatter(NUMBERS)
    ax.locator_params(axis="x", nbins=7)
    legend(ax)
    return ax.figure
