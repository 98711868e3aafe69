"""The exact posterior beside the MCMC draws."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.analytic.posterior.posterior import Entry, Posterior
from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.plots.bounds import Bounds
from relzoo.plots.canvas import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    Canvas,
    axes,
    legend,
    posterior_of,
    text,
    x_axis,
)
from relzoo.problems.common import checks

_MOST_DRAWS, _MOST_ROWS = 1000, 30


def _entry(posterior: Posterior, quantity: str | None) -> Entry:
    """The scalar with this title, or the first with this name. By default, the headline."""
    entries = list(posterior.entries())
    wanted = quantity or posterior.problem.headline
    for entry in entries:
        if wanted in (entry.title, entry.name):
            return entry
    if quantity is None:
        return entries[0]
    titles = ", ".join(entry.title for entry in entries[:30])
    raise InputError(f"There is no {quantity!r}. Choose from {titles}.")


def _draws(report: Any, entry: Entry) -> Array:
    """An array (chains, draws)."""
    if not hasattr(report, "trace"):
        raise InputError("This plot needs MCMC draws. Pass the report from rz.validate(problem).")
    sampled = report.trace["posterior"]
    if entry.name not in sampled:
        raise InputError(f"The trace has no {entry.name!r}. Name another quantity.")
    dims = getattr(report.posterior[entry.name], "dims", ())
    chosen = sampled[entry.name].sel(dict(zip(dims, entry.labels, strict=True)))
    return chosen.transpose("chain", "draw").values


def density(
    result: Any,
    quantity: str | None = None,
    *,
    confidence: float = 0.95,
    side: str = "lower",
    label: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The exact posterior density of one quantity, over the MCMC draws if the result has them.

    ``quantity`` is a row of the summary, such as "life[0.1]". By default it is the answer.
    ``label`` names it on the axis. Its bound is marked on ``side``: "lower", "upper" or "both".
    """
    entry, ax = _entry(posterior_of(result), quantity), axes(ax)
    ax.set(xlabel=text(label or entry.title, 72), yticks=[], title="Posterior density")
    ax.spines["left"].set_visible(False)
    bounds = Bounds(confidence, side)
    low, high, *marks = np.minimum(entry.marginal.ppf([0.002, 0.998, *bounds.levels]), 1e300)
    if high - low <= 1e-13 * abs(high):
        ax.axvline(low, color=BLUE, label="exact: one value")
        legend(ax)
        return ax.figure
    wide = 0 < 10 * low < high and entry.marginal.median() < high / 6
    spaced: Any = np.geomspace if wide else np.linspace
    x = spaced(low, high, 202)[1:-1]
    height = entry.marginal.pdf(x) * (x if wide else 1)
    if hasattr(result, "trace"):
        draws, edges = _draws(result, entry).ravel(), spaced(low, high, 51)
        widths = np.diff(np.log(edges) if wide else edges)
        bars = np.histogram(draws, edges)[0] / (draws.size * widths)
        ax.stairs(bars, edges, fill=True, color=GREY, label=f"{draws.size:,} MCMC draws")
    ax.plot(x, height, color=BLUE, label="exact")
    for i, mark in enumerate(marks):
        ax.axvline(mark, color=INK, linestyle=":", linewidth=1, label="" if i else str(bounds))
    x_axis(ax, low, high, "log" if wide else "linear", ax.get_xlabel())
    if not wide and (high - low < 1e-3 * abs(high) or abs(high) < 1e-3):
        ax.xaxis.set_major_formatter("{x:.15g}")
        ax.locator_params(axis="x", nbins=3)
    ax.set_ylim(bottom=0)
    legend(ax)
    return ax.figure


def _nearly_independent(draws: Array) -> Array:
    from arviz_stats.base import array_stats

    effective = float(array_stats.ess(draws, method="bulk")) if np.ptp(draws) else draws.size
    size = min(effective / 2, _MOST_DRAWS) if effective > 40 else min(draws.size, 20)
    return draws.ravel()[:: math.ceil(draws.size / size)]


def ecdf_difference(
    report: Any, quantity: str | None = None, *, confidence: float = 0.99, ax: Axes | None = None
) -> Figure:
    """The MCMC draws' empirical cdf minus the exact cdf, with ArviZ's simultaneous band.

    If the two agree, the whole line stays within the band with probability ``confidence``. The
    draws are thinned until nearly independent, so the verdict can see smaller errors than this.
    """
    from arviz_stats.ecdf_utils import ecdf_pit

    entry, level = _entry(posterior_of(report), quantity), checks.probability(confidence, "level")
    draws, ax = _nearly_independent(_draws(report, entry)), axes(ax)
    ax.set(xlabel=f"exact cdf of {text(entry.title)}", ylabel="sampled minus exact", xlim=(0, 1))
    ax.set_title("ECDF difference")
    # Rounding piles draws on one value, such as a reliability of 1. Spread them over its mass.
    below, upto = (entry.marginal.cdf(x) for x in (np.nextafter(draws, -np.inf), draws))
    rng = np.random.default_rng(0)
    x, ecdf, lower, upper = ecdf_pit(below + (upto - below) * rng.random(draws.size), level, 1000)
    band = f"{100 * level:g}% simultaneous band"
    ax.fill_between(x, lower - x, upper - x, color=GREY, alpha=0.5, linewidth=0, label=band)
    ax.plot(x, ecdf - x, color=BLUE, linewidth=1, label=f"{draws.size:,} thinned draws")
    ax.axhline(0, color=INK, linewidth=0.6)
    ax.margins(y=0.25)
    ax.legend(loc="upper center", ncols=2, frameon=False, fontsize="small")
    return ax.figure


def _scores(report: Any, names: Sequence[str], ax: Axes) -> None:
    """Every comparison in the report's table, in standard errors."""
    table = report.table[report.table["quantity"].isin(names) & report.table["z"].notna()]
    z = table["z"].to_numpy(dtype=float).clip(-10, 10)
    places = [names.index(name) for name in table["quantity"]]
    shades = np.where(table["result"] == "disagree", ORANGE, BLUE)
    ax.scatter(z, places, s=16, c=shades, alpha=0.8, linewidths=0)
    ax.axvline(0, color=INK, linewidth=0.6)
    reach = max(5, np.abs(z).max(initial=0) + 0.5)
    ax.set_yticks(range(len(names)), list(map(text, names)), fontsize="small")
    ax.set(xlim=(-reach, reach), ylim=(len(names) - 0.5, -0.5))
    ax.set_xlabel("each statistic, sampled minus exact, in standard errors (cut off at 10)")


def agreement(
    report: Any,
    quantity: str | None = None,
    *,
    confidence: float = 0.95,
    side: str = "lower",
    label: str | None = None,
) -> Figure:
    """A validation at a glance: one quantity's density and ECDF difference, and every z score.

    ``confidence``, ``side`` and ``label`` are those of `density`.
    """
    if not hasattr(report, "verdict"):
        raise InputError("This plot needs a validation. Pass the report from rz.validate(problem).")
    worst = report.table["z"].fillna(0).abs().groupby(report.table["quantity"], sort=False).max()
    names = list(worst.index[worst.rank(ascending=False, method="first") <= _MOST_ROWS])
    heights = [3.0] * (report.posterior is not None) + [0.8 + 0.2 * len(names)]
    figure = Canvas(9.6, sum(heights) + 0.4)
    *top, bottom = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    for panel in top:
        left, right = panel.subplots(1, 2)
        density(report, quantity, confidence=confidence, side=side, label=label, ax=left)
        ecdf_difference(report, quantity, ax=right)
    _scores(report, names, axes(bottom.add_subplot()))
    figure.suptitle(f"Verdict: {report.verdict}", fontweight="bold")
    return figure
