"""Credible bounds as a report states them: at one confidence, on one side or on both."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from relzoo.arrays import Array
from relzoo.digits import percent
from relzoo.errors import InputError
from relzoo.problems.common import checks


@dataclass(frozen=True)
class Bounds:
    """``side`` is "lower", "upper" or "both", and ``confidence`` goes with that side."""

    confidence: float
    side: str

    def __post_init__(self) -> None:
        checks.probability(self.confidence, "confidence")
        if self.side not in ("lower", "upper", "both"):
            raise InputError(f'side is {self.side!r}. Choose "lower", "upper" or "both".')

    @property
    def levels(self) -> list[float]:
        """The probability below each bound."""
        tail = 1 - self.confidence
        sides = {"lower": [tail], "upper": [1 - tail], "both": [tail / 2, 1 - tail / 2]}
        return sides[self.side]

    @property
    def opposite(self) -> "Bounds":
        """The same bounds, on one minus the quantity."""
        side = {"lower": "upper", "upper": "lower"}.get(self.side, "both")
        return Bounds(self.confidence, side)

    def __str__(self) -> str:
        kind = "interval" if self.side == "both" else f"{self.side} bound"
        return f"{percent(self.confidence)} {kind}"

    def draw(
        self,
        ax: Axes,
        x: Array,
        draws: Array,
        shade: str,
        scale: Any = np.asarray,
        name: str = "posterior median",
    ) -> None:
        """The pointwise median of ``draws``, and a band out to the bounds."""
        median, *ends = scale(np.quantile(draws, [0.5, *self.levels], axis=0))
        first = not ax.lines
        label = f"{name}, {self}" if ends[1:] else name
        ax.plot(x, median, color=shade, label=label * first)
        if not ends[1:]:
            ax.plot(x, ends[0], "--", color=shade, linewidth=1, label=str(self) * first)
        other = ends[1] if ends[1:] else median
        ax.fill_between(x, ends[0], other, color=shade, alpha=0.15, linewidth=0)
