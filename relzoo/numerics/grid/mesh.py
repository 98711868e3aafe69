"""The density on a grid, and the grids of all the boxes taken together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relzoo.arrays import Array
from relzoo.numerics.grid.crossing import Lines
from relzoo.numerics.grid.placement import Placement
from relzoo.numerics.parameters import BLOCK, Function, Points
from relzoo.numerics.special import log_sum


def axes_of(placement: Placement, steps: Sequence[float]) -> list[Array]:
    """The values of t along each axis."""
    return [
        step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
        for (low, high), step in zip(placement.ranges, steps, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Grid:
    """One box's nodes ``x``, with the log density at each and the log of the mass it stands for."""

    placement: Placement
    axes: Sequence[Array]
    x: Array
    log_density: Array
    log_mass: Array
    _lines: dict[int, Lines] = field(default_factory=dict, init=False)

    @classmethod
    def over(cls, placement: Placement, steps: Sequence[float]) -> "Grid":
        axes = axes_of(placement, steps)
        y, stretching = placement.on_lattice(axes)
        x, bounding = placement.box.constrain(y)
        logs = placement.box.density(x)
        log_mass = np.fmax(logs + stretching + bounding + np.log(steps).sum(), -np.inf)
        # No function is asked about a point at which the density itself could not be taken.
        heaviest = x.reshape(len(x), -1)[:, log_mass.argmax(), None]
        x[:, np.isnan(logs)] = heaviest
        return cls(placement, axes, x, logs, log_mass)

    @property
    def steps(self) -> Array:
        return np.array([t[1] - t[0] for t in self.axes])

    def thinned(self, axis: int) -> "Grid":
        """Every other node along one axis."""
        keep = (*[slice(None)] * axis, slice(None, None, 2))
        return replace(
            self,
            axes=[t[::2] if k == axis else t for k, t in enumerate(self.axes)],
            x=self.x[(slice(None), *keep)],
            log_density=self.log_density[keep],
            log_mass=self.log_mass[keep] + math.log(2),
        )

    def summed(self) -> "Grid":
        """With the first axis summed out. Each line is stood for by one of its own points."""
        known = (~np.isnan(self.log_density)).argmax(axis=0)[None]
        return replace(
            self,
            axes=self.axes[1:],
            x=np.take_along_axis(self.x, known[None], 1)[:, 0],
            log_density=np.take_along_axis(self.log_density, known, 0)[0],
            log_mass=log_sum(self.log_mass, axis=0),
        )

    def lines(self, axis: int) -> Lines:
        if axis not in self._lines:
            self._lines[axis] = Lines(self.log_mass, axis)
        return self._lines[axis]

    @property
    def rim(self) -> Array:
        """The nodes on the grid's faces, or beside a point at which the density is unknown."""
        unknown = np.pad(np.isnan(self.log_density), 1, constant_values=True)
        rim, inner = np.zeros(self.log_mass.shape, bool), [slice(1, -1)] * unknown.ndim
        for axis in range(unknown.ndim):
            for side in slice(None, -2), slice(2, None):
                rim |= unknown[(*inner[:axis], side, *inner[axis + 1 :])]
        return rim

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Independent positions, by rejection from a bound on each cell between the nodes."""
        steps = self.steps
        ceiling = self.log_mass - np.log(steps).sum() + (steps**2).sum() / 4 + 0.05
        for axis in range(steps.size):
            moved = np.moveaxis(ceiling, axis, 0)
            ceiling = np.moveaxis(np.maximum(moved[1:], moved[:-1]), 0, axis)
        chances = np.exp(ceiling - log_sum(ceiling.ravel())).ravel()
        start, kept, missing = (
            np.array([[t[0]] for t in self.axes]),
            [self.x.reshape(steps.size, -1)[:, :0]],
            size,
        )
        while missing > 0:
            tries = min(2 * missing + 20, BLOCK)
            cells = rng.choice(chances.size, tries, p=chances / chances.sum())
            corners = np.array(np.unravel_index(cells, ceiling.shape))
            y, log_jacobian = self.placement.at(
                start + steps[:, None] * (corners + rng.random(corners.shape))
            )
            excess = self.placement.box(y) + log_jacobian - ceiling.ravel()[cells]
            kept.append(
                self.placement.box.constrain(y[:, excess > -rng.standard_exponential(tries)])[0]
            )
            missing -= kept[-1].shape[1]
        return np.hstack(kept)[:, :size]


class Mesh:
    """A grid in each box. Its flat arrays run through the grids in turn."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.grids = grids
        log_mass = np.concatenate([grid.log_mass.ravel() for grid in grids])
        self.log_total = float(log_sum(log_mass))
        self.log_weights = log_mass - self.log_total
        self._thinned: dict[int, Mesh] = {}

    @cached_property
    def points(self) -> Points:
        x = np.hstack([grid.x.reshape(len(grid.x), -1) for grid in self.grids])
        return self.grids[0].placement.box.density.named(x)

    @cached_property
    def weights(self) -> Array:
        return np.exp(self.log_weights)

    @cached_property
    def log_density(self) -> Array:
        return np.concatenate([grid.log_density.ravel() for grid in self.grids])

    @cached_property
    def rim(self) -> Array:
        return np.flatnonzero(np.concatenate([grid.rim.ravel() for grid in self.grids]))

    def evaluate(self, function: Function) -> Array:
        """A function at every node. It may fail only where there is no mass."""
        density = self.grids[0].placement.box.density
        values = np.concatenate([density.apply(function, grid.x).ravel() for grid in self.grids])
        if (failed := np.isnan(values)).any():
            if self.weights[failed].sum() > 1e-14:
                raise ArithmeticError("relzoo could not evaluate a quantity of this posterior.")
            values[failed] = values[self.log_weights.argmax()]
        return values

    def by_grid(self, values: Array) -> list[Array]:
        """A flat array cut into the shapes of the grids."""
        parts = np.split(values, np.cumsum([grid.log_mass.size for grid in self.grids])[:-1])
        return [
            part.reshape(grid.log_mass.shape) for part, grid in zip(parts, self.grids, strict=True)
        ]

    @cached_property
    def summed(self) -> "Mesh":
        """The same mass without its first axis, for a function that ignores that coordinate."""
        return Mesh([grid.summed() for grid in self.grids])

    def thinned(self, axis: int) -> "Mesh":
        if axis not in self._thinned:
            self._thinned[axis] = Mesh([grid.thinned(axis) for grid in self.grids])
        return self._thinned[axis]
