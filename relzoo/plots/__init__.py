"""Pictures of results. Each function returns a matplotlib ``Figure``.

Figures are made without pyplot, so they need no screen and change no global state. Save one with
``figure.savefig(path)``, or pass ``ax=`` to draw on axes of your own.
"""

from relzoo.plots.comparison import agreement, density, ecdf_difference
from relzoo.plots.curves import overlap, reliability, weibull_probability
from relzoo.plots.decisions import cdf_bounds, fixes, stop_or_continue

__all__ = [
    "agreement",
    "cdf_bounds",
    "density",
    "ecdf_difference",
    "fixes",
    "overlap",
    "reliability",
    "stop_or_continue",
    "weibull_probability",
]
