"""Fitted distributions beside the data."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from relzoo.analytic.model_check import FittedSample, fitted_samples
from relzoo.analytic.rates import life_quantities
from relzoo.analytic.verbs import exact
from relzoo.digits import show
from relzoo.errors import ReliabilityWarning
from relzoo.plots.canvas import INK, axes, colour, legend, posterior_of, text
from relzoo.plots.empirical import empirical
from relzoo.problems import checks
from relzoo.problems.checks import Array
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_series import MaskedSeries
from relzoo.problems.observations import Observations
from relzoo.problems.stress_strength import StressStrength

_DRAWS, _POINTS, _MOST_STEPS = 4000, 160, 600


class _Curve(NamedTuple):
    """A sample, and a function from times to draws of the share failed by each."""

    name: str
    data: Observations
    failing: Callable[[Array], Array]


def _from_sample(sample: FittedSample) -> _Curve:
    @np.errstate(all="ignore")
    def failing(times: Array) -> Array:
        formulas = (life_quantities.reliability(sample.family, t, failing=True) for t in times)
        return np.column_stack([f.at(sample.log_rates, sample.shapes) for f in formulas])

    return _Curve(sample.name.removesuffix(" sample"), sample.data, failing)


def _series_draws(problem: MaskedSeries, times: Array, seed: int | None) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReliabilityWarning)  # The problem has given them once.
        return exact(replace(problem, at=tuple(times))).draws(_DRAWS, seed)["posterior"]


def _curves(problem: Any, seed: int | None) -> list[_Curve]:
    if isinstance(problem, MaskedSeries):

        def failing(times: Array) -> Array:
            return 1 - _series_draws(problem, times, seed)["reliability"].values[0]

        return [_Curve("data", problem.data, failing)]
    with np.errstate(all="ignore"):
        samples = fitted_samples(problem, _DRAWS, np.random.default_rng(seed))
    return list(map(_from_sample, samples))


def _span(*samples: Observations) -> tuple[float, float]:
    """The least and greatest positive time in the data."""
    ends = np.concatenate([end for data in samples for end in (data.lower, data.upper)])
    ends = ends[np.isfinite(ends) & (ends > 0)]
    return (ends.min(), ends.max()) if ends.size else (1.0, 1.0)


def _thinned(size: int) -> Any:
    """Every step of a small sample. Of a large one, the first few and an even spread."""
    if size <= _MOST_STEPS:
        return np.arange(size)
    spread = np.r_[np.geomspace(1, size, 100), np.linspace(1, size, _MOST_STEPS)]
    return np.unique(spread.round().astype(int)) - 1


def _band(
    ax: Axes, times: Array, draws: Array, confidence: float, shade: str, scale: Any = np.asarray
) -> None:
    tail = (1 - checks.probability(confidence, "confidence")) / 2
    lower, median, upper = scale(np.quantile(draws, [tail, 0.5, 1 - tail], axis=0))
    ax.fill_between(times, lower, upper, color=shade, alpha=0.18, linewidth=0)
    label = f"posterior median, {100 * confidence:g}% band"
    ax.plot(times, median, color=shade, label="" if ax.lines else label)


def reliability(
    result: Any, *, confidence: float = 0.9, seed: int | None = 0, ax: Axes | None = None
) -> Figure:
    """The reliability curve and its pointwise credible band, over the Kaplan-Meier estimate.

    It takes the result of a `Lifetime` or a `MaskedSeries`, whose components are drawn too. The
    band comes from independent draws of the exact posterior. Interval data get Turnbull's estimate.
    """
    problem: Any = posterior_of(result, (Lifetime, MaskedSeries)).problem
    ax, last = axes(ax), _span(problem.data)[1]
    times = 1.05 * max(last, *problem.at, 0) * np.linspace(0, 1, _POINTS) ** 2
    if isinstance(problem, MaskedSeries):
        draws = _series_draws(problem, times, seed)
        _band(ax, times, draws["reliability"].values[0], confidence, colour(0))
        medians = np.median(draws["component_reliability"].values[0], axis=0)
        for i, (cause, median) in enumerate(zip(problem.causes.labels, medians, strict=True), 1):
            ax.plot(times, median, "--", color=colour(i), linewidth=1, label=f"{text(cause)} alone")
    else:
        _band(ax, times, 1 - _curves(problem, seed)[0].failing(times), confidence, colour(0))
    steps = empirical(problem.data)
    x, y = (values[_thinned(steps.times.size)] for values in steps[1:])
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
    result: Any, *, confidence: float = 0.9, seed: int | None = 0, ax: Axes | None = None
) -> Figure:
    """The data and the fit on Weibull paper, where a Weibull is a line whose slope is its shape.

    It takes the result of a `Lifetime`, a `StressStrength` or a `MaskedSeries`. A failure is
    plotted halfway up its Kaplan-Meier step, and an interval at the top of its Turnbull step.
    """
    problem = posterior_of(result, (Lifetime, StressStrength, MaskedSeries)).problem
    ax, curves = axes(ax), _curves(problem, seed)
    first, last = _span(*(curve.data for curve in curves))
    margin = max(last / first, 2) ** 0.08
    times, heights = np.geomspace(first / margin, last * margin, _POINTS), []
    for i, curve in enumerate(curves):
        draws = curve.failing(times)
        _band(ax, times, draws, confidence, colour(i), _weibull_scale)
        steps = empirical(curve.data)
        failed = 1 - steps.survival
        if not curve.data.has_intervals:
            failed = (failed + np.r_[0, failed[:-1]]) / 2
        shown = np.flatnonzero((failed < 1) & (steps.times > 0))
        shown = shown[_thinned(shown.size)]
        y = _weibull_scale(failed[shown])
        ax.plot(steps.times[shown], y, "o", color=colour(i), markersize=3.5, label=curve.name)
        heights += list(y if y.size else _weibull_scale(np.median(draws[:, [0, -1]], axis=0)))
    low, high = min(heights) - 1, max(heights) + 0.8
    levels = np.r_[10.0 ** np.arange(-12, -1), 0.03, 0.1, 0.3, 0.632, 0.9, 0.999]
    if high - low < 9:
        levels = np.r_[levels, 3 * 10.0 ** np.arange(-12, -2)]
    ax.set_yticks(_weibull_scale(levels), [f"{100 * level:g}%" for level in levels])
    ax.set(xscale="log", xlim=times[[0, -1]], ylim=(low, high), title="Weibull probability plot")
    ax.set(xlabel="value" if len(curves) > 1 else "time", ylabel="share failed")
    if (decades := np.log10(times[-1] / times[0])) < 3:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades > 1 else range(1, 10)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="0.9", linewidth=0.6)
    legend(ax, "upper left")
    return ax.figure


def overlap(result: Any, *, seed: int | None = 0, ax: Axes | None = None) -> Figure:
    """The predictive densities of a new stress and of one component's strength, over the data.

    Where they overlap, a stress can exceed a strength. The shaded area is not itself the chance of
    failure; the title gives the system's reliability.
    """
    posterior = posterior_of(result, (StressStrength,))
    ax, curves = axes(ax), _curves(posterior.problem, seed)
    first, last = _span(*(curve.data for curve in curves))
    wide = last > 30 * first
    edges = np.geomspace(first / 5, last * 5, 241) if wide else np.linspace(0, 1.3 * last, 241)
    widths, x = np.diff(np.log10(edges) if wide else edges), (edges[1:] + edges[:-1]) / 2
    densities = [np.diff(curve.failing(edges).mean(axis=0)) / widths for curve in curves]
    for i, (curve, density) in enumerate(zip(curves, densities, strict=True)):
        ax.plot(x, density, color=colour(i), label=curve.name)
        values = np.unique(curve.data.lower[curve.data.timed])
        values = values[_thinned(values.size)]
        height = np.full(values.size, 0.065 - 0.04 * i)
        ax.plot(values, height, "|", color=colour(i), transform=ax.get_xaxis_transform())
    ax.fill_between(x, np.minimum(*densities), color=INK, alpha=0.15, lw=0, label="overlap")
    top = 1.08 * (np.max(densities) or 1)
    ax.set(xscale="log" if wide else "linear", xlim=edges[[0, -1]], ylim=(-0.1 * top, top))
    ax.set(xlabel="stress or strength", ylabel="density per decade" if wide else "density")
    ax.set_title(f"Stress and strength: reliability {show(posterior['reliability'].mean(), 4)}")
    legend(ax)
    return ax.figure
