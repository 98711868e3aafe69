"""What to fix first."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relzoo.errors import InputError
from relzoo.plots.bounds import Bounds
from relzoo.plots.canvas import BLUE, INK, axes, posterior_of, text
from relzoo.problems.corrective_action import CorrectiveAction

_MOST_FIXES = 20


def fixes(
    result: Any, *, confidence: float = 0.9, side: str = "both", ax: Axes | None = None
) -> Figure:
    """The reliability that each fix adds, largest first, with credible bounds. At most 20."""
    posterior = posterior_of(result, (CorrectiveAction,))
    bounds = Bounds(confidence, side)
    ranking = posterior.details["ranking"]
    if not ranking:
        raise InputError("The problem lists no failure mode, so there is no fix to plot.")
    modes = list(ranking)[:_MOST_FIXES]
    ax, places = axes(ax, height=1.6 + 0.32 * len(modes)), np.arange(len(modes))
    means = [ranking[mode] for mode in modes]
    ends = np.transpose([posterior["gain"].sel(mode=mode).ppf(bounds.levels) for mode in modes])
    ax.barh(places, means, 0.6, color=BLUE, alpha=0.6)
    ax.hlines(places, ends[0], ends[1] if side == "both" else means, color=INK, linewidth=1.2)
    ax.plot(ends.T, places, "|", color=INK)
    ax.set_yticks(places, list(map(text, modes)))
    of = f": the first {len(modes)} of {len(ranking):,}" if len(ranking) > len(modes) else ""
    ax.set(ylim=(len(modes) - 0.4, -0.6), title=f"Fixes ranked by gain{of}")
    ax.set_xlabel(f"gain in reliability: mean and {bounds}")
    return ax.figure
