"""The chance that a random stress exceeds a system's strength, at given parameters.

It is the integral of the stress's density times the system strength's cdf. The chance of working
has the survival function in its place, so that whichever is small keeps its digits. The functions
expect NumPy's floating-point warnings to be off.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from relzoo.analytic.posterior.priors import breaks
from relzoo.analytic.stress_strength.sides import Batch, Known, Mixed, SystemStrength, support
from relzoo.arrays import Array, blocks
from relzoo.numerics.quadrature import Rows, Tail, panels_between, refine
from relzoo.numerics.special import log_complement, log_sum

_FRACTIONS = np.array([1e-5, 0.5, 1 - 1e-5])
_FURTHEST = 690.0
_BLOCK = 512


@dataclass(frozen=True)
class Axis:
    """The values that both sides can take, as a line t on which their ends lie at infinity."""

    low: float
    high: float

    @property
    def ends(self) -> Array:
        return np.array([self.low, self.high])

    def value(self, t: Array) -> tuple[Array, Array]:
        """The value at t, and the log of its slope."""
        low, high = self.low, self.high
        if high - low < math.inf:
            gap = (high - low) * special.expit(-np.abs(t))
            return np.where(t < 0, low + gap, high - gap), np.log(gap * special.expit(np.abs(t)))
        if low > -math.inf:
            return low + np.exp(t), t
        return (high - np.exp(-t), -t) if high < math.inf else (np.sinh(t), np.log(np.cosh(t)))

    def _unbounded(self, x: Array) -> Array:
        if (self.low, self.high) == (-math.inf, math.inf):
            return np.arcsinh(x)
        above = np.log(np.maximum(x - self.low, 0)) if self.low > -math.inf else 0.0
        below = np.log(np.maximum(self.high - x, 0)) if self.high < math.inf else 0.0
        return np.asarray(above - below)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The range of t in which a value can be told from the ends."""
        inside = self.ends * (1 + 1e-11 * np.sign([self.low, -self.high]))
        lower, upper = np.clip(self._unbounded(inside), -_FURTHEST, _FURTHEST).tolist()
        return lower, upper

    def of(self, x: Array) -> Array:
        return np.clip(self._unbounded(x), *self.bounds)

    def log_beyond(self, stress: Batch) -> Array:
        """In each row, the log probability of a stress below the `bounds`, and above them."""
        rows, x = stress[:, None], self.value(np.array(self.bounds))[0]
        return np.hstack([np.atleast_2d(it) for it in (rows.log_cdf(x[:1]), rows.log_sf(x[1:]))])


def overlap(stress: Batch, strength: Batch) -> Axis:
    """Its ends are the wrong way round if the two sides have no value in common."""
    lows, highs = zip(support(stress), support(strength), strict=True)
    return Axis(max(lows), min(highs))


@dataclass(frozen=True)
class Interference:
    """A batch of stresses that overlap a batch of system strengths."""

    stress: Batch
    strength: SystemStrength

    @cached_property
    def axis(self) -> Axis:
        return overlap(self.stress, self.strength.component)

    @property
    def size(self) -> int:
        return max(len(self.stress), len(self.strength.component))

    def __getitem__(self, index: slice | Rows) -> "Interference":
        return Interference(self.stress[index], self.strength[index])

    @property
    def marks(self) -> Array:
        """Where each row's two distributions have their bulk, and a known one its kinks."""
        values = [side[:, None].quantile(_FRACTIONS) for side in (self.stress, self.strength)]
        sides = self.stress, self.strength.component
        values += [np.array(breaks(it.distribution)) for it in sides if isinstance(it, Known)]
        mixed = (part for it in sides if isinstance(it, Mixed) for _, part in it.parts)
        values += [part.quantile(_FRACTIONS) for part in mixed]
        rows = np.hstack([np.broadcast_to(x, (self.size, x.shape[-1])) for x in values])
        return np.nan_to_num(self.axis.of(rows))

    def _integrate(self, failing: bool, tolerance: float) -> Array:
        axis = self.axis

        def integrand(row: Rows, t: Array) -> Array:
            x, log_slope = axis.value(t)
            logs = self.stress[row].log_pdf(x) + self.strength[row].log_tail(x, failing)
            return np.fmax(logs + log_slope, -np.inf)

        if self.size == 1:  # `refine` refuses a lone row with a large error.
            tolerance = min(tolerance, 1e-7)
        start = panels_between(integrand, self.marks, *axis.bounds)
        within = refine(integrand, start, *axis.bounds, tolerance=tolerance).log_value
        # Beyond each end, either the stress has no mass or the system's fate is certain.
        beyond = axis.log_beyond(self.stress) + self.strength[:, None].log_tail(axis.ends, failing)
        return np.minimum(np.logaddexp(within, log_sum(beyond)), 0)

    def meeting(self) -> tuple[float, float]:
        """Where on the axis a lone stress meets its system's strength, and over what width."""

        def integrand(_: Rows, t: Array) -> Array:
            x, log_slope = self.axis.value(t)
            unsure = self.strength.log_tail(x, True) + self.strength.log_tail(x, False)
            return np.fmax(self.stress.log_pdf(x) + unsure + log_slope, -np.inf)

        start = panels_between(integrand, self.marks, *self.axis.bounds)
        below = Tail(refine(integrand, start, *self.axis.bounds, tolerance=1e-7), right=False)
        low, middle, high = below.quantile(np.zeros(1, np.intp), np.array([0.16, 0.5, 0.84]))
        return middle, high - low

    def log_odds(self, tolerance: float) -> Array:
        """The log odds that the system works, in each row."""
        odds = []
        for block in (self[part] for part in blocks(self.size, budget=_BLOCK)):
            fails = block._integrate(True, tolerance)
            works = log_complement(fails)
            if (rows := np.flatnonzero(fails > -0.1)).size:
                works[rows] = block[rows]._integrate(False, tolerance)
                fails[rows] = log_complement(works[rows])
            odds.append(works - fails)
        return np.concatenate(odds)


def log_odds(
    stress: Batch | float, strength: Batch | float, system: tuple[int, int], tolerance: float = 1e-8
) -> Array:
    """The log odds that the system works, for each row of the batches. A tie is a failure."""
    if isinstance(stress, Mixed):  # Both chances are linear in the stress's distribution.
        odds = {part: log_odds(part, strength, system, tolerance) for _, part in stress.parts}
        works = stress.log_mean(lambda part: special.log_expit(odds[part]))
        return works - stress.log_mean(lambda part: special.log_expit(-odds[part]))
    if isinstance(strength, float):  # All the components then stand or fall together.
        if isinstance(stress, float):
            return np.array([np.inf if strength > stress else -np.inf])
        return stress.log_cdf(np.array([strength])) - stress.log_sf(np.array([strength]))
    whole = SystemStrength(strength, *system)
    if isinstance(stress, float):
        return whole.log_tail(np.array([stress]), False) - whole.log_tail(np.array([stress]), True)
    pair = Interference(stress, whole)
    if pair.axis.low >= pair.axis.high:
        return np.full(pair.size, np.inf if support(strength) > support(stress) else -np.inf)
    return pair.log_odds(tolerance)
