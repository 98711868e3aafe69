"""The coordinates of a posterior, and the boxes into which their ranges are cut."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise, product

import numpy as np
from scipy import special

from relzoo.arrays import Array, in_blocks

Points = Mapping[str, Array]
"""Each parameter's values by name, in flat arrays of one length."""
Function = Callable[[Points], Array]
"""Gives one number for each point."""

BLOCK = 16_384
"""The most points that a function gets at a time."""


@dataclass(frozen=True)
class Parameter:
    """One coordinate. Take the log of a positive number, so that both its tails have room.

    Parameters
    ----------
    guesses
        A few values near which the mass may lie, from the data and from the prior.
    lower, upper
        Where the density ends. It need not vanish there.
    breaks
        Where the density or a quantity has a jump or a kink.
    reach
        How far from the guesses the density can be trusted: about 20 for the log of a shape. Mass
        at that distance means an improper posterior, or an infinite moment.
    cliff
        For the first parameter, if it is unbounded and unimodal: maps the others to the place and
        the width of a feature far narrower than the rest. Nodes then crowd there, to save time.
    """

    guesses: Sequence[float] = (0.0,)
    lower: float = -math.inf
    upper: float = math.inf
    breaks: Sequence[float] = ()
    reach: float = 1e7
    cliff: Callable[[Points], tuple[Array, Array]] | None = None

    def also_near(self, values: Sequence[float]) -> "Parameter":
        """With more guesses, which do not carry the limits much further out."""
        beyond = max(min(self.guesses) - min(values), max(values) - max(self.guesses), 0.0)
        reach = max(self.reach - beyond, self.reach / 2)
        return replace(self, guesses=[*self.guesses, *values], reach=reach)

    @property
    def limits(self) -> tuple[float, float]:
        """The bounds, or the end of the reach where there is none."""
        inside = [min(max(guess, self.lower), self.upper) for guess in self.guesses]
        return (
            self.lower if self.lower > -math.inf else min(inside) - self.reach,
            self.upper if self.upper < math.inf else max(inside) + self.reach,
        )


@dataclass(frozen=True)
class Density:
    """A log density over named parameters, taken at positions with one row for each parameter."""

    function: Function
    parameters: Mapping[str, Parameter]

    def named(self, x: Array) -> Points:
        return dict(zip(self.parameters, x.reshape(len(x), -1), strict=True))

    def apply(self, function: Function, x: Array) -> Array:
        """A function at these positions.

        The first axis runs fastest, so that the function can share its work along those lines.
        """
        flat = np.ascontiguousarray(x.reshape(len(x), -1, order="F"))
        values = in_blocks(
            lambda part: function(self.named(flat[:, part])), flat.shape[1], 1, BLOCK
        )
        return np.array(values.reshape(x.shape[1:], order="F"), order="C")

    def _within_reach(self, points: Points) -> Array:
        within = np.ones(len(next(iter(points.values()))), bool)
        for values, (low, high) in zip(points.values(), self._limits, strict=True):
            within &= (values >= low) & (values <= high)
        if within.all():
            return self.function(points)
        logs = np.full(within.size, np.nan)
        if within.any():
            logs[within] = self.function({name: x[within] for name, x in points.items()})
        return logs

    @cached_property
    def _limits(self) -> list[tuple[float, float]]:
        return [each.limits for each in self.parameters.values()]

    def __call__(self, x: Array) -> Array:
        """NaN beyond the reach, and wherever the function gives NaN or ``inf``."""
        logs = self.apply(self._within_reach, x)
        logs[logs == np.inf] = np.nan
        return logs

    def is_remote(self, x: Array) -> bool:
        """Whether a position lies more than halfway to the end of some parameter's reach."""
        return any(
            abs(value - limit) < each.reach / 2 and math.isinf(bound)
            for value, each in zip(x, self.parameters.values(), strict=True)
            for limit, bound in zip(each.limits, (each.lower, each.upper), strict=True)
        )

    def boxes(self) -> Iterator["Box"]:
        """The boxes within which the density is smooth."""
        pieces = []
        for each in self.parameters.values():
            cuts = {cut for cut in each.breaks if each.lower < cut < each.upper}
            pieces.append(pairwise([each.lower, *sorted(cuts), each.upper]))
        return (Box(self, bounds) for bounds in product(*pieces))


@dataclass(frozen=True)
class Box:
    """Bounds on each parameter x, and the free coordinates y that put those bounds at infinity."""

    density: Density
    bounds: tuple[tuple[float, float], ...]

    @property
    def _cliff(self) -> Callable[[Points], tuple[Array, Array]] | None:
        first = next(iter(self.density.parameters.values()))
        return first.cliff if self.bounds[0] == (-math.inf, math.inf) else None

    def constrain(self, y: Array) -> tuple[Array, Array]:
        """The positions x, and the log Jacobian."""
        x, log_jacobian = y.copy(), np.zeros(y.shape[1:])
        for k, (low, high) in enumerate(self.bounds):
            if low == -math.inf and high == math.inf:
                continue
            if high - low < math.inf:
                gap = (high - low) * special.expit(-np.abs(y[k]))
                x[k] = np.where(y[k] < 0, low + gap, high - gap)
                log_jacobian += np.log(gap * special.expit(np.abs(y[k])))
            else:
                x[k] = low + np.exp(y[k]) if high == math.inf else high - np.exp(y[k])
                log_jacobian += y[k]
            # Rounding must not carry a point across a jump.
            margins = [
                4e-16 * max(abs(end), 1.0) if abs(end) < math.inf else 0 for end in (low, high)
            ]
            x[k] = np.clip(x[k], low + margins[0], high - margins[1])
        if self._cliff:
            place, width = (
                np.broadcast_to(v, x[0].size).reshape(x[0].shape)
                for v in self._cliff(self.density.named(x))
            )
            x[0] = place + width * np.sinh(y[0])
            log_jacobian += np.log(width * np.cosh(y[0]))
        return x, log_jacobian

    def free(self, axis: int, x: Array) -> Array:
        """The free coordinate of one parameter, which is not finite outside the box."""
        low, high = self.bounds[axis]
        if high - low < math.inf:
            return np.log(x - low) - np.log(high - x)
        if low > -math.inf:
            return np.log(x - low)
        return np.log(high - x) if high < math.inf else x

    def __call__(self, y: Array) -> Array:
        """The log density of the free coordinates, with ``-inf`` where it is unknown."""
        x, log_jacobian = self.constrain(y)
        return np.fmax(self.density(x) + log_jacobian, -np.inf)

    def guesses(self, axis: int) -> Array:
        """The free coordinates of a parameter's guesses, and of a point inside any bound."""
        if self._cliff and not axis:
            return np.arange(-2.0, 6.0)
        y = self.free(axis, np.array([*self.density.parameters.values()][axis].guesses, float))
        bounded = np.isfinite(self.bounds[axis]).any()
        return np.unique(np.append(y[np.isfinite(y)], [-3.0, 0.0] if bounded else []))

    def split(self, axis: int, cut: float) -> tuple["Box", "Box"]:
        low, high = self.bounds[axis]
        before, after = self.bounds[:axis], self.bounds[axis + 1 :]
        return (
            replace(self, bounds=(*before, (low, cut), *after)),
            replace(self, bounds=(*before, (cut, high), *after)),
        )


def lattice(axes: Sequence[Array]) -> Array:
    """Every combination of these values, with one row for each axis."""
    return np.array(np.meshgrid(*axes, indexing="ij", copy=False))
