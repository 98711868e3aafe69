"""A batch of life distributions from one family. This is where `analytic` states each family."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.common.lives import variates
from relzoo.analytic.common.lives.prentice import LogGamma, Prentice
from relzoo.analytic.common.rates.likelihood import log_base, log_base_slope
from relzoo.arrays import Array
from relzoo.numerics.special import log_complement
from relzoo.problems.common.families import Custom, Family
from relzoo.problems.common.location_families import (
    ExtendedGeneralizedGamma,
    LogLogistic,
    LogNormal,
    Normal,
)

_quietly = np.errstate(all="ignore")
_NARROW = 1e-6


@dataclass(frozen=True, eq=False)
class Lives:
    """``(position(X) - mu) / sigma`` is a standard variate. The position is log(X - threshold).

    For the normal family it is X itself, and for a custom one it is plus or minus log B(X). Each
    parameter is a number or an array, and broadcasts against the arguments of the methods. Indexing
    applies to all the arrays, so ``lives[:, None].log_sf(times)`` has a row for each distribution.

    Parameters
    ----------
    mu
        The log of ``scale`` or of the characteristic life, or the normal's mean.
    unknown_shapes
        The value of each shape that the family leaves unknown, by name.
    edge, log_gap
        The threshold is ``edge - exp(log_gap)``, which keeps its digits beside the first failure.
    defective_log_odds
        Of the share that can fail. The rest have an infinite life.
    slopes
        An array (distributions, covariates), of how mu moves with each covariate.
    """

    family: Family
    mu: Any
    unknown_shapes: Mapping[str, Any] = field(default_factory=dict)
    edge: Any = None
    log_gap: Any = -np.inf
    defective_log_odds: Any = None
    slopes: Any = None

    @classmethod
    def from_log_rates(cls, family: Family, log_rates: Array, shapes: Array) -> "Lives":
        """From -log(theta) and the unknown power of x, as the closed forms hold them."""
        unit = cls(family, 0.0, {"shape": shapes} if family.shape_prior else {})
        return replace(unit, mu=-log_rates / unit.power)

    def __len__(self) -> int:
        return len(self.mu)

    def __getitem__(self, index: Any) -> "Lives":
        def part(values: Any) -> Any:
            return values[index] if isinstance(values, np.ndarray) and values.ndim else values

        shapes = {name: part(values) for name, values in self.unknown_shapes.items()}
        rest = map(part, (self.edge, self.log_gap, self.defective_log_odds, self.slopes))
        return Lives(self.family, part(self.mu), shapes, *rest)

    def without_shares(self) -> tuple["Lives", Any]:
        """For a flat batch: the distinct lives of the units that can fail, and the place of each.

        Along a line of a grid only the defective share changes, so neighbours are compared.
        """
        if self.defective_log_odds is None:
            return self, slice(None)
        new = np.arange(len(self)) == 0
        for values in self.mu, self.edge, self.log_gap, *self.unknown_shapes.values():
            if np.ndim(values):
                new[1:] |= values[1:] != values[:-1]
        return replace(self, defective_log_odds=None)[new], new.cumsum() - 1

    def shape(self, name: str) -> Any:
        """A shape's value, whether known or not."""
        return (
            self.unknown_shapes[name] if name in self.unknown_shapes else self.family.shapes[name]
        )

    @cached_property
    def sigma(self) -> Any:
        if "sigma" in self.family.shapes:
            return self.shape("sigma")
        return 1 / (
            self.shape("shape") if "shape" in self.family.shapes else abs(self.family.power or 1)
        )

    @cached_property
    def variate(self) -> variates.Variate:
        family = self.family
        if isinstance(family, LogNormal | Normal):
            return variates.Normal()
        if isinstance(family, LogLogistic):
            return variates.Logistic()
        if isinstance(family, ExtendedGeneralizedGamma):
            return Prentice(self.shape("q"))
        rising = (
            variates.SmallestExtreme()
            if family.p == 1
            else LogGamma(self.unknown_shapes.get("p", family.p))
        )
        return rising if family.increasing else variates.Mirrored(rising)

    @property
    def power(self) -> Any:
        """The log of ``theta`` or of ``scale`` is this times mu."""
        if self.family.parameter != "theta":
            return 1.0
        return (1 if self.family.increasing else -1) / self.sigma

    @property
    def threshold(self) -> Any:
        return 0.0 if self.edge is None else np.maximum(self.edge - np.exp(self.log_gap), 0)

    @property
    def log_share(self) -> Any:
        """The log of the share that can fail."""
        odds = self.defective_log_odds
        return 0.0 if odds is None else special.log_expit(odds)

    def position(self, times: Any) -> Array:
        """Where times lie on the axis along which mu is a location."""
        if isinstance(self.family, Normal):
            return np.asarray(times, dtype=float)
        if isinstance(self.family, Custom):
            return log_base(self.family, np.asarray(times)) * self.power
        if self.edge is None:
            return np.log(np.maximum(times, 0))
        beyond = np.log(np.maximum(times - self.edge + np.exp(self.log_gap), 0))
        at_edge = times == self.edge
        return np.where(at_edge, self.log_gap, beyond) if np.any(at_edge) else beyond

    def standardised(self, times: Any) -> Array:
        """The value of the variate at these times."""
        return (self.position(times) - self.mu) * (1 / self.sigma)

    def time_at(self, z: Any) -> Array:
        """The time at which the variate is z."""
        position = self.mu + self.sigma * z
        if isinstance(self.family, Normal):
            return position
        if isinstance(self.family, Custom):
            return self.family.inverse(np.exp(position * self.power))
        return self.threshold + np.exp(position)

    def log_slope(self, times: Any, position: Any = None) -> Any:
        """The log of the derivative of `position`, which may be given if it is at hand."""
        if isinstance(self.family, Custom):
            return log_base_slope(self.family, np.asarray(times))
        if isinstance(self.family, Normal):
            return np.zeros(np.shape(times))
        return -(self.position(times) if position is None else position)

    @_quietly
    def log_pdf(self, times: Any) -> Array:
        position = self.position(times)
        z = (position - self.mu) * (1 / self.sigma)
        logs = self.variate.log_pdf(z) + self.log_slope(times, position)
        logs = logs + (self.log_share - np.log(self.sigma))
        if not (ends := np.isinf(z)).any():
            return logs
        if self.family.proportional and self.family.power == 1:  # The exponential can fail at once.
            at_once = (z == -np.inf) & (times == self.threshold)
            return np.where(at_once, self.log_share - self.mu, np.where(ends, -np.inf, logs))
        return np.where(ends, -np.inf, logs)

    @_quietly
    def log_cdf(self, times: Any) -> Array:
        return self.variate.log_cdf(self.standardised(times)) + self.log_share

    @_quietly
    def log_sf(self, times: Any) -> Array:
        logs = self.variate.log_sf(self.standardised(times))
        if self.defective_log_odds is None:
            return logs
        failing = np.exp(self.log_share) * np.expm1(logs)
        lasting = np.logaddexp(special.log_expit(-self.defective_log_odds), self.log_share + logs)
        return np.where(failing > -0.5, np.log1p(failing), lasting)

    @_quietly
    def log_odds(self, time: float) -> Array:
        """For a flat batch: log(cdf / sf) at one time."""
        failing, place = self.without_shares()
        above = failing.log_sf(time)
        below = log_complement(above)
        if (underflow := above > -1e-290).any():
            below[underflow] = failing[underflow].log_cdf(time)
        if self.defective_log_odds is not None:
            return below[place] - np.logaddexp(above[place], -self.defective_log_odds)
        return below - above

    @_quietly
    def log_between(self, lower: Any, upper: Any) -> Array:
        """The log probability of failing between two times."""
        start, end = self.position(lower), self.position(upper)
        low, high = ((each - self.mu) * (1 / self.sigma) for each in (start, end))
        logs, gaps = self.variate.log_between(low, high), end - start
        # Under a vast sigma the two ends round to one value, but the density between them is level.
        if np.any(gaps < _NARROW * np.fmax.reduce(np.ravel(self.sigma), initial=0.0)):
            first, last, widths = *map(self.variate.log_pdf, (low, high)), gaps / self.sigma
            level = (widths < _NARROW) & (np.abs(last - first) < 1e-4)
            logs = np.where(level, (first + last) / 2 + np.log(widths), logs)
        return logs if self.defective_log_odds is None else logs + self.log_share

    @_quietly
    def quantile(self, fraction: Any) -> Array:
        """The time by which this fraction of the units that can fail has failed."""
        return self.time_at(self.variate.at_log_odds(special.logit(fraction)))

    @_quietly
    def log_moment(self, order: int) -> Array:
        """log E[(X - threshold)**order] of the units that can fail, where position is a log."""
        return order * self.mu + self.variate.log_mgf(order * self.sigma)
