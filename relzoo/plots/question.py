"""What was asked of a lifetime or a series system, marked on its plots."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from relzoo.analytic.posterior import Posterior
from relzoo.digits import moment, percent
from relzoo.plots.bounds import Bounds
from relzoo.plots.canvas import INK, text


def _asked_life(posterior: Posterior) -> tuple[float, Any] | None:
    """The fraction and the life that are the answer when no time is asked about."""
    problem: Any = posterior.problem
    if "life" not in posterior or problem.at:
        return None
    return problem.fractions[0], posterior["life"].sel(fraction=problem.fractions[0])


def asked_times(posterior: Posterior) -> list[float]:
    """The times that a plot must reach to show the answer."""
    life = _asked_life(posterior)
    return life[1].ppf([0.05, 0.5]).tolist() if life else list(getattr(posterior.problem, "at", ()))


def mark_question(
    ax: Axes,
    posterior: Posterior,
    bounds: Bounds | None,
    unit: str | None,
    height: Callable[[Any], Any],
) -> None:
    """A line at each time or the fraction asked about, with any exact bounds on it.

    ``height`` maps a reliability to its place on the axes.
    """
    line: dict[str, Any] = {"color": INK, "linestyle": ":", "linewidth": 1}
    dot: dict[str, Any] = {"color": INK, "marker": "D", "markersize": 4.5, "linestyle": ""}
    levels = bounds.levels if bounds else []
    if life := _asked_life(posterior):
        fraction, marginal = life
        ax.axhline(height(1 - fraction), label=f"B{percent(fraction)[:-1]} life", **line)
        ends = marginal.ppf(levels)
        ax.plot(ends, np.full(ends.size, height(1 - fraction)), scalex=False, **dot)
    times = getattr(posterior.problem, "at", ())
    for i, time in enumerate(times):
        label = text(moment(time, unit)) if len(times) == 1 else "times asked about"
        ax.axvline(time, label="" if i else label, **line)
        ends = posterior["reliability"].sel(time=time).ppf(levels)
        ax.plot(np.full(ends.size, time), height(ends), **dot)
