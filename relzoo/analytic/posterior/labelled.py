"""The posterior of a quantity that has dimensions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.analytic.posterior.marginal import Marginal, as_marginal
from relzoo.errors import InputError

if TYPE_CHECKING:
    import xarray as xr


class Labelled:
    """One `Marginal` for each combination of labels. Each method gives an ``xarray.DataArray``.

    ``marginals`` run through ``coords`` with the last dimension changing fastest. An array
    argument adds a last dimension, named "value" or "probability".
    """

    def __init__(self, marginals: Iterable[Any], coords: Mapping[str, Sequence[Any]]) -> None:
        self.coords = {dim: list(labels) for dim, labels in coords.items()}
        self.dims = tuple(coords)
        self.shape = tuple(map(len, coords.values()))
        keys = product(*coords.values())
        self._marginals = dict(zip(keys, map(as_marginal, marginals), strict=True))

    def items(self) -> Iterator[tuple[tuple[Any, ...], Marginal]]:
        """Each combination of labels with its marginal."""
        return iter(self._marginals.items())

    def sel(self, **labels: Any) -> Marginal:
        """The marginal at one label of each dimension, as in ``sel(time=1000)``."""
        key = tuple(labels.get(dim) for dim in self.dims)
        if key not in self._marginals or len(labels) != len(key):
            raise InputError(f"There is nothing at {labels}. Choose from {self.coords}.")
        return self._marginals[key]

    @property
    def method(self) -> str:
        """How the marginals are computed."""
        return ", ".join(sorted({marginal.method for marginal in self._marginals.values()}))

    def _label(self, values: Any, dim: str = "", argument: ArrayLike = 0) -> xr.DataArray:
        import xarray as xr

        points = np.asarray(argument, dtype=float)
        if points.ndim > 1:
            raise InputError(f"The argument has shape {points.shape}. Give a number or a list.")
        data = np.reshape(values, self.shape + points.shape)
        if not points.ndim:
            return self._blank.copy(deep=False, data=data)
        return xr.DataArray(data, self.coords | {dim: points}, (*self.dims, dim))

    @cached_property
    def _blank(self) -> xr.DataArray:
        """Building xarray's indexes takes longer than a closed form does, so it is done once."""
        import xarray as xr

        return xr.DataArray(np.empty(self.shape), self.coords, self.dims)

    def _each(self, method: str, *arguments: Any) -> list[Any]:
        return [getattr(marginal, method)(*arguments) for marginal in self._marginals.values()]

    def mean(self) -> xr.DataArray:
        return self._label(self._each("mean"))

    def var(self) -> xr.DataArray:
        return self._label(self._each("var"))

    def std(self) -> xr.DataArray:
        return self._label(self._each("std"))

    def median(self) -> xr.DataArray:
        return self._label(self._each("median"))

    def pdf(self, x: ArrayLike) -> xr.DataArray:
        return self._label(self._each("pdf", x), "value", x)

    def cdf(self, x: ArrayLike) -> xr.DataArray:
        return self._label(self._each("cdf", x), "value", x)

    def sf(self, x: ArrayLike) -> xr.DataArray:
        return self._label(self._each("sf", x), "value", x)

    def ppf(self, q: ArrayLike) -> xr.DataArray:
        return self._label(self._each("ppf", q), "probability", q)

    def isf(self, q: ArrayLike) -> xr.DataArray:
        return self._label(self._each("isf", q), "probability", q)

    def interval(self, confidence: ArrayLike) -> tuple[xr.DataArray, xr.DataArray]:
        ends = zip(*self._each("interval", confidence), strict=True)
        lower, upper = (self._label(end, "probability", confidence) for end in ends)
        return lower, upper

    def __repr__(self) -> str:
        return f"<posterior over {self.coords}, {self.method}>"
