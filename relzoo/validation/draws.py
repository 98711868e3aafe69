"""What one scalar's draws say, and how precisely."""

import math
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import xarray as xr
from arviz_stats.base import array_stats
from scipy import special, stats

from relzoo.analytic.posterior.posterior import title
from relzoo.arrays import Array
from relzoo.errors import InputError

_ROUNDING = 16 * np.finfo(float).eps


class Estimate(NamedTuple):
    """A statistic of the draws, its Monte Carlo standard error and its effective draws."""

    value: float
    mcse: float
    ess: float
    skew: float = 0.0
    """The skewness of the estimate itself. Far from 0, a few draws decide it and its error."""


def _ess(values: Array) -> float:
    return float(array_stats.ess(values, method="mean"))


def _mean_of(values: Array) -> Estimate:
    """ArviZ's standard error of a mean, for values of order one."""
    mean, spread, ess = float(values.mean()), float(values.std(ddof=1)), _ess(values)
    z = (values - mean) / (spread or 1)
    return Estimate(mean, spread / math.sqrt(ess), ess, float((z * z * z).mean()) / math.sqrt(ess))


class Draws:
    """The draws of one scalar, by chain. A single chain is judged as two halves."""

    def __init__(self, values: Array) -> None:
        self.values = (
            values if len(values) > 1 else values[0, : values.size // 2 * 2].reshape(2, -1)
        )
        self.ordered = np.sort(self.values, axis=None)
        self._quantiles: dict[float, Estimate] = {}

    @property
    def usable(self) -> bool:
        return self.values.shape[1] >= 8 and not np.isnan(self.ordered[-1])

    @cached_property
    def constant(self) -> bool:
        low, high = self.ordered[[0, -1]]
        return bool(low == high or high - low <= _ROUNDING * min(abs(low), abs(high)))

    @cached_property
    def _scores(self) -> Array:
        """Normal scores of the ranks, which exist whatever the tails or the unit."""
        ranks = stats.rankdata(self.values, axis=None).reshape(self.values.shape)
        return special.ndtri((ranks - 3 / 8) / (ranks.size + 1 / 4))

    @cached_property
    def r_hat(self) -> float:
        """The worse of the split R-hats for location and for scale."""
        parts = (part for part in (self._scores, np.abs(self._scores)) if np.ptp(part) > 1e-9)
        return max((float(array_stats.rhat(part, method="split")) for part in parts), default=1.0)

    @cached_property
    def ess(self) -> float:
        """The fewest effective draws in the bulk or either tail."""
        return min(_ess(self._scores), self.quantile(0.05).ess, self.quantile(0.95).ess)

    @cached_property
    def moments(self) -> tuple[Estimate, Estimate] | None:
        """The mean and the standard deviation, unless doubles cannot resolve them."""
        size = float(np.abs(self.ordered[[0, -1]]).max())
        if not 1e-290 < size < 1e307:
            return None
        # ArviZ takes values that span less than 1e-15 for a constant, so standardise them.
        centre, spread = float((self.values / size).mean()), float((self.values / size).std())
        if spread < 1000 * _ROUNDING:
            return None
        z, unit = (self.values / size - centre) / spread, spread * size
        # The squares get their own ESS: under NUTS it is often half that of the draws.
        first, second = _mean_of(z), _mean_of(z * z)
        mean = first._replace(value=centre * size, mcse=first.mcse * unit)
        return mean, second._replace(value=unit, mcse=second.mcse / 2 * unit)

    def _at(self, level: float) -> float:
        return float(
            self.ordered[int(np.clip(level * self.ordered.size, 0, self.ordered.size - 1))]
        )

    def quantile(self, level: float) -> Estimate:
        if level not in self._quantiles:
            value = self._at(level)
            ess = _ess((self.values <= value).astype(float))
            reach = math.sqrt(level * (1 - level) / ess)
            low, high = self._at(level - reach), self._at(level + reach)
            self._quantiles[level] = Estimate(value, 0.0 if low == high else (high - low) / 2, ess)
        return self._quantiles[level]

    def share_below(self, value: float) -> tuple[float, float]:
        """The least and the most of the draws that lie below a value, given rounding and ties."""
        relative = 1e-9 if self.constant else _ROUNDING
        slack = 0.0 if math.isinf(value) else relative * abs(value) + 1e-290
        low = np.searchsorted(self.ordered, min(value - slack, 1e290), side="left")
        high = np.searchsorted(
            self.ordered, math.inf if value > 1e290 else value + slack, side="right"
        )
        return low / self.ordered.size, high / self.ordered.size


class Trace:
    """The scalars of a trace's posterior group, each measured once."""

    def __init__(self, tree: xr.DataTree) -> None:
        if "posterior" not in tree.children:
            raise InputError("The trace has no posterior group. Pass the result of sampling.")
        self.tree = tree
        self._scalars: dict[str, dict[str, Draws]] = {}

    @property
    def names(self) -> list[str]:
        return [str(name) for name in self.tree["posterior"].data_vars]

    @property
    def divergences(self) -> int:
        statistics = self.tree["sample_stats"] if "sample_stats" in self.tree.children else {}
        return int(statistics["diverging"].sum()) if "diverging" in statistics else 0

    def scalars(self, name: str) -> dict[str, Draws]:
        """The draws of each entry of a variable, by title."""
        if name not in self.names:
            raise InputError(f"The draws have no {name!r}. Choose from {', '.join(self.names)}.")
        if name not in self._scalars:
            array = self.tree["posterior"][name].transpose("chain", "draw", ...)
            labels = product(*(array[dim].values.tolist() for dim in array.dims[2:]))
            flat = np.asarray(array.values, dtype=float).reshape(*array.shape[:2], -1)
            self._scalars[name] = {
                title(name, label): Draws(np.ascontiguousarray(flat[..., i]))
                for i, label in enumerate(labels)
            }
        return self._scalars[name]
