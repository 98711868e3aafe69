"""Look far beyond the grids, where a moment can blow up unseen by the bulk of a posterior."""

import numpy as np

from relzoo.analytic.engine.grid import Mesh
from relzoo.analytic.engine.parameters import Density, Function, lattice
from relzoo.analytic.numerics.quadrature import fails_to_fall
from relzoo.problems.checks import Array

_GAPS = np.array([1e-9, 1e-6])


class Probes:
    """The density on a sparse lattice that runs out to every parameter's limits."""

    def __init__(self, density: Density, mesh: Mesh) -> None:
        axes, log_widths, between = [], [], 4 if len(density.parameters) < 4 else 2
        for name, each in density.parameters.items():
            x = mesh.points[name]
            centre = float(x[mesh.log_weights.argmax()])
            spread = float(mesh.weights @ np.abs(x - centre))
            sides, widths = [], []
            for limit, bound in zip(each.limits, (each.lower, each.upper), strict=True):
                way = limit - centre
                # At a bound, a function must grow more slowly than one over the distance to it.
                last = 1 - _GAPS if limit == bound else np.array([0.999, 0.5])
                near = np.geomspace(0.5, min(2 * spread / abs(way), 0.05), between)[1:]
                sides.append(centre + way * np.append(last, near))
                widths.append(np.log(_GAPS) if limit == bound else np.zeros(2))
            guesses = [g for g in each.guesses if each.lower < g < each.upper and between > 2]
            axes.append(np.concatenate([sides[0], [centre, *guesses], sides[1][::-1]]))
            log_widths.append(
                np.concatenate([widths[0], np.zeros(axes[-1].size - 4), widths[1][::-1]])
            )
        x = lattice(axes)
        self.points = density.named(x)
        self.logs = density(x) + lattice(log_widths).sum(axis=0)

    def weighted(self, log_function: Function) -> Array:
        """The log of the density times a function."""
        return np.fmax(self.logs + log_function(self.points).reshape(self.logs.shape), -np.inf)

    @staticmethod
    def diverge(logs: Array, bulk: float) -> bool:
        """Whether an integrand that peaks at ``bulk`` on the grids fails to fall at some limit."""
        for axis in range(logs.ndim):
            profile = np.moveaxis(logs, axis, 0).reshape(logs.shape[axis], -1).max(axis=1)
            for outer, inner in profile[:2], profile[:-3:-1]:
                if fails_to_fall(outer, inner, bulk):
                    return True
        return bool(logs.max() == np.inf)

    def highest(self, logs: Array) -> dict[str, float]:
        return {name: float(x[logs.argmax()]) for name, x in self.points.items()}
