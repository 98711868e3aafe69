"""Stress beside strength."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.digits import Digits
from relzoo.plots.canvas import INK, axes, axis_label, colour, legend, posterior_of
from relzoo.plots.curves import curves, span, thinned
from relzoo.problems.stress_strength import StressStrength


def overlap(
    result: Any, *, unit: str | None = None, seed: int | None = 0, ax: Axes | None = None
) -> Figure:
    """The predictive densities of a new stress and of one component's strength, over the data.

    Where they overlap, a stress can exceed a strength. The shaded area is not itself the chance of
    failure; the title gives the system's reliability.
    """
    posterior = posterior_of(result, (StressStrength,))
    ax, fits = axes(ax), curves(posterior, seed)
    first, last = span(*(curve.data for curve in fits))
    wide = last > 30 * first
    edges = np.geomspace(first / 5, last * 5, 241) if wide else np.linspace(0, 1.3 * last, 241)
    widths, x = np.diff(np.log10(edges) if wide else edges), (edges[1:] + edges[:-1]) / 2
    densities = [np.diff(curve.failing(edges).mean(axis=0)) / widths for curve in fits]
    for i, (curve, density) in enumerate(zip(fits, densities, strict=True)):
        ax.plot(x, density, color=colour(i), label=curve.name)
        values = np.unique(curve.data.lower[curve.data.timed])
        values = values[thinned(values.size)]
        height = np.full(values.size, 0.065 - 0.04 * i)
        ax.plot(values, height, "|", color=colour(i), transform=ax.get_xaxis_transform())
    ax.fill_between(x, np.minimum(*densities), color=INK, alpha=0.15, lw=0, label="overlap")
    top = 1.08 * (np.max(densities) or 1)
    ax.set(xscale="log" if wide else "linear", xlim=edges[[0, -1]], ylim=(-0.1 * top, top))
    ax.set(
        xlabel=axis_label("stress or strength", unit),
        ylabel="density per decade" if wide else "density",
    )
    answer = posterior["reliability"]
    digits = Digits.of(answer, probability=True)
    ax.set_title(f"Stress and strength: reliability {digits.estimate(answer.mean())}")
    legend(ax)
    return ax.figure
