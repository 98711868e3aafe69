"""What every plot shares: a figure, colours, and labels that stay text."""

import io
import math
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from relzoo.analytic.posterior.posterior import Posterior
from relzoo.errors import InputError

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195")
"""Okabe and Ito's palette, which readers with colour blindness can tell apart, and a purple."""
BLUE, ORANGE = COLOURS[:2]
INK, GREY = "#222222", "#b8b8b8"
NUMBERS = "{x:,.9g}"
"""Tick labels with their thousands marked, as in the text."""


class Canvas(Figure):
    """A figure that shows in a notebook even though pyplot has never heard of it."""

    def __init__(self, width: float = 5.6, height: float = 4.0) -> None:
        super().__init__(figsize=(width, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def axes(ax: Axes | None, height: float = 4.0) -> Axes:
    """The user's axes, or new ones on a figure of their own."""
    ax = Canvas(height=height).add_subplot() if ax is None else ax
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def text(label: Any, longest: int = 48) -> str:
    """A user's label, which matplotlib will neither typeset nor hide."""
    plain = "".join(letter if letter.isprintable() else " " for letter in str(label))
    short = plain if len(plain) <= longest else plain[: longest - 3] + "..."
    return " " * short.startswith("_") + short.replace("$", r"\$")


def axis_label(name: str, unit: str | None) -> str:
    return f"{name} ({text(unit)})" if unit else name


def x_axis(ax: Axes, first: float, last: float, scale: str, label: str) -> None:
    """A "log" or "linear" horizontal axis, labelled in plain numbers."""
    ax.set(xscale=scale, xlim=(first, last), xlabel=label)
    decades = math.log10(last) - math.log10(first) if scale == "log" else 0
    if decades < 1:
        ax.xaxis.set_major_locator(MaxNLocator(4 if scale == "log" else 6, steps=[1, 2, 5, 10]))
    elif decades < 2.5:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    elif decades > 5:
        ax.xaxis.set_major_locator(LogLocator(numticks=5))
    ax.xaxis.set_major_formatter(NUMBERS if decades < 7 else "{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def log_y_axis(ax: Axes, label: str) -> None:
    """A vertical log axis over what is already drawn, labelled in plain numbers."""
    ax.set(yscale="log", ylabel=label)
    low, high = ax.get_ylim()
    steps = (1,) if high > 1000 * low else (1, 2, 5) if high > 8 * low else range(1, 10)
    ax.yaxis.set_major_locator(LogLocator(subs=steps))
    plain = NUMBERS if low > 1e-5 and high < 1e9 else "{x:g}"
    ax.yaxis.set(major_formatter=plain, minor_formatter=NullFormatter())


def legend(ax: Axes, where: str = "best") -> None:
    ax.legend(loc=where, edgecolor="none", fontsize="small")


def posterior_of(result: Any, kinds: Sequence[type] = (object,)) -> Posterior:
    """The posterior in a result of `rz.exact` or `rz.validate`, if the plot suits its problem."""
    posterior = getattr(result, "posterior", result)
    if not isinstance(posterior, Posterior):
        raise InputError(
            f"A {type(result).__name__} holds no exact posterior to plot. "
            "Pass rz.exact(problem) or rz.validate(problem)."
        )
    if not isinstance(posterior.problem, tuple(kinds)):
        raise InputError(
            f"This plot does not apply to a {type(posterior.problem).__name__}. "
            f"Pass the result of a {' or '.join(kind.__name__ for kind in kinds)}."
        )
    return posterior
