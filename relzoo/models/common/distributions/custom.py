"""The distribution that a user's own B(x) gives. B is NumPy code, so the graph calls back to it."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.arrays import Array
from relzoo.models.common.distributions.base import Life, Tails
from relzoo.models.common.distributions.location_scale import log_of_gamma
from relzoo.models.common.functions import numerical
from relzoo.models.common.tensors import HUGE, Tensor, double
from relzoo.problems.common import families


@dataclass(frozen=True, eq=False)
class Custom(Life):
    """B(X) / theta is Gamma(p, 1)."""

    family: families.Custom
    theta: Tensor

    def log_density(self, x: Tensor) -> Tensor:
        """Abu-Salih's (1.1)."""
        p, (low, high), log_b = self.family.p, self.family.support, log_transform(self.family, x)
        log_g = log_b - pt.log(self.theta)
        log_slope = numerical(lambda points: np.log(self.family.slope(points)), x)
        density = log_slope - log_b + p * log_g - pt.exp(log_g) - special.gammaln(p)
        return pt.switch((x > low) & (x < high), density, -np.inf)

    def tails(self, x: Tensor) -> Tails:
        of_log_b = log_of_gamma(double(self.family.p), pt.log(self.theta))
        tails = of_log_b.tails(log_transform(self.family, x))
        return tails if self.family.increasing else tails.swapped()

    def quantile(self, tails: Tails) -> Tensor:
        of_log_b = log_of_gamma(double(self.family.p), pt.log(self.theta))
        log_b = of_log_b.quantile(tails if self.family.increasing else tails.swapped())
        return numerical(self.family.inverse, pt.exp(log_b))

    def mean(self) -> Tensor:
        return numerical(partial(mean_lives, self.family), self.theta)


def log_transform(family: families.Custom, x: Tensor) -> Tensor:
    """log B(x), with a finite stand-in at and beyond the ends of the support."""
    return numerical(lambda points: np.clip(np.log(family.transform(points)), -HUGE, HUGE), x)


def _log_integrand(family: families.Custom, positions: Array, log_rates: Array) -> Array:
    """The log of R(x) dx / d(position), with a row for each log rate."""
    low, high = family.support
    slope = positions
    if high < np.inf:
        slope = np.log(high - low) - np.logaddexp(0, positions) - np.logaddexp(0, -positions)
    g = np.exp(np.log(family.transform(family.point(positions))) + log_rates[:, None])
    return slope + np.log(
        (special.gammaincc if family.increasing else special.gammainc)(family.p, g)
    )


def _positions(family: families.Custom, log_rates: Array) -> Array:
    """An even grid that covers the integrand, and resolves the fall of R, at every log rate."""
    coarse = np.arange(-700.0, 700.0, 0.25)
    logs = _log_integrand(family, coarse, np.unique(np.quantile(log_rates, np.linspace(0, 1, 9))))
    live = np.flatnonzero((logs > logs.max(axis=1, keepdims=True) - 30).any(axis=0))
    span = coarse[max(live[0] - 1, 0) : live[-1] + 2]
    log_g = np.log(family.transform(family.point(span)))
    falling = (log_g + log_rates.max() > -30 / family.p) & (
        log_g + log_rates.min() < np.log(family.p + 30) + 1
    )
    rises = np.abs(np.diff(log_g))[falling[1:] | falling[:-1]]
    steepest = 4 * rises[np.isfinite(rises)].max(initial=0.25) * np.sqrt(max(family.p, 1))
    return np.linspace(span[0], span[-1], min(int(np.ptp(span) * steepest * 4) + 2, 50_000))


def _integrate(family: families.Custom, positions: Array, log_rates: Array) -> Array:
    logs = _log_integrand(family, positions, log_rates)
    # Where R underflows or the grid ends, a tail that still matters goes on as a power law.
    last = np.maximum((logs > positions - 650).sum(axis=1) - 1, 1)
    rows, peak = np.arange(log_rates.size), logs.max(axis=1)
    end, ratio = logs[rows, last], np.exp(logs[rows, last] - logs[rows, last - 1])
    heavy = (end > peak - 25) & (family.support[1] == np.inf)
    tail = np.where(ratio < 1 - 1e-9, np.exp(end) * ratio / (1 - ratio), np.inf)
    kept = np.exp(logs).sum(
        axis=1, where=~heavy[:, None] | (np.arange(positions.size) <= last[:, None])
    )
    return (kept + np.where(heavy, tail, 0)) * (positions[1] - positions[0])


def mean_lives(family: families.Custom, theta: Array) -> Array:
    """The integral of R at each theta: directly at some, and by a checked spline between."""
    from scipy.interpolate import CubicSpline

    distinct, index = np.unique(-np.log(theta), return_inverse=True)
    positions = _positions(family, distinct)

    def direct(values: Array) -> Array:
        parts = np.array_split(values, 1 + values.size * positions.size // 1_000_000)
        return np.concatenate([_integrate(family, positions, part) for part in parts])

    def between(values: Array) -> Array:
        if values.size <= 65:
            return direct(values)
        nodes = np.linspace(values[0], values[-1], 65)
        logs = np.log(direct(nodes))
        if np.isinf(logs).all():
            return np.full(values.size, np.exp(logs[0]))
        if np.isfinite(logs).all():
            error = CubicSpline(nodes[::2], logs[::2])(nodes) - logs
            if np.abs(error).max() < 1e-7:
                return np.exp(CubicSpline(nodes, logs)(values))
        return np.concatenate([between(half) for half in np.array_split(values, 2)])

    return family.support[0] + between(distinct)[index]
