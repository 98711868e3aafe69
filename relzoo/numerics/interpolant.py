"""A costly smooth function, tabulated only where it is asked about."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from relzoo.arrays import Array, in_blocks
from relzoo.numerics.quadrature import ORDER

_NODES = chebyshev.chebpts1(ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, ORDER - 1))
_HALVINGS = 6


class Interpolant:
    """``function`` gives a number or a row for each point, and varies fastest near ``centre``.

    Panels widen with their distance from the centre. One whose Chebyshev series has not converged
    is halved, and where that does not help, the function itself is called.
    """

    def __init__(self, function: Callable[[Array], Array], centre: float, width: float) -> None:
        self.function, self.centre, self.width = function, centre, width
        self._series: list[dict[float, Array | None]] = [{} for _ in range(_HALVINGS)]

    def _tabulate(self, level: int, panels: list[float]) -> None:
        y = (np.array(panels)[:, None] + (_NODES + 1) / 2) / 2**level
        values = self.function(self.centre + self.width * np.sinh(y.ravel()))
        self._outputs, values = values.shape[1:], values.reshape(*y.shape, -1)
        series = _TO_SERIES @ values
        allowed = 1e-10 + 1e-13 * np.abs(values).min(axis=1)
        converged = (np.abs(series[:, -3:]).max(axis=1) < allowed).all(axis=1)
        for panel, each, good in zip(panels, series, converged, strict=True):
            self._series[level][panel] = each if good else None

    def __call__(self, x: Array) -> Array:
        flat = x.ravel()
        values = in_blocks(lambda part: self._read(flat[part]), flat.size, ORDER, 300_000)
        return values.reshape(*x.shape, *self._outputs)

    def _read(self, x: Array) -> Array:
        y, pending = np.arcsinh((x - self.centre) / self.width), np.arange(x.size)
        places, values = [], []
        for level, known in enumerate(self._series):
            panel, within = np.divmod(y[pending] * 2**level, 1)
            panels = np.unique(panel).tolist()
            if new := [each for each in panels if each not in known]:
                self._tabulate(level, new)
            basis = chebyshev.chebvander(2 * within - 1, ORDER - 1)
            done = np.zeros(pending.size, dtype=bool)
            for each in panels:
                if (series := known[each]) is not None:
                    done |= (here := panel == each)
                    places.append(pending[here])
                    values.append(basis[here] @ series)
            if not (pending := pending[~done]).size:
                break
        else:
            places.append(pending)
            values.append(self.function(x[pending]).reshape(pending.size, -1))
        return np.concatenate(values)[np.argsort(np.concatenate(places))]
