"""Read a costly smooth function from its values at the Chebyshev nodes of some panels."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from relzoo.analytic.numerics.quadrature import nodes
from relzoo.problems.checks import Array


class Piecewise:
    """``values`` is ``function`` at the `nodes` of rising panels.

    Outside them, and on any panel whose series has not converged, the function itself is called.
    """

    def __init__(
        self, function: Callable[[Array], Array], low: Array, high: Array, values: Array
    ) -> None:
        self.function, self.low, self.high = function, low, high
        points = nodes(-np.ones(1), np.ones(1))[0]
        self.series = np.linalg.solve(chebyshev.chebvander(points, points.size - 1), values.T)
        self.accurate = np.abs(self.series[-3:]).max(axis=0) < 1e-10 + 1e-13 * np.abs(values).min(1)

    @classmethod
    def covering(cls, function: Callable[[Array], Array], x: Array, width: float) -> "Piecewise":
        """Panels of one width, wherever these points lie."""
        low = width * np.unique(np.floor(x / width))
        points = nodes(low, low + width)
        return cls(function, low, low + width, function(points.ravel()).reshape(points.shape))

    def extended(self, lower: float, upper: float) -> "Piecewise":
        """Out to these ends, on panels that double in width and are halved where they must be."""
        steps = (self.high[-1] - self.low[0]) / 8 * 2.0 ** np.arange(60)
        edges = np.concatenate([self.low[0] - steps, self.low, self.high, self.high[-1] + steps])
        edges, wider = np.unique(edges.clip(lower, upper)), self
        for _ in range(5):
            points = nodes(edges[:-1], edges[1:])
            wider = Piecewise(self.function, edges[:-1], edges[1:], wider(points))
            if wider.accurate.all():
                break
            edges = np.union1d(edges, ((wider.low + wider.high) / 2)[~wider.accurate])
        return wider

    def __call__(self, x: Array) -> Array:
        blocks = np.array_split(x.ravel(), 1 + x.size // 20_000)
        return np.concatenate([self._block(block) for block in blocks]).reshape(x.shape)

    def _block(self, x: Array) -> Array:
        panel = np.searchsorted(self.high, x).clip(max=self.high.size - 1)
        z = (2 * x - (self.low + self.high)[panel]) / (self.high - self.low)[panel]
        nearer, further, twice = np.zeros(x.size), np.zeros(x.size), 2 * z
        for coefficients in self.series[:0:-1]:  # Clenshaw's recurrence.
            nearer, further = coefficients[panel] + twice * nearer - further, nearer
        values = self.series[0, panel] + z * nearer - further
        if (rest := ~self.accurate[panel] | (np.abs(z) > 1 + 1e-12)).any():
            values[rest] = self.function(x[rest])
        return values
