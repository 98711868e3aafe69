"""A quantity of every group at once, and of one group as a view of that."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.analytic.labelled import Labelled
from relzoo.analytic.marginal import QUADRATURE, Marginal, TwoTailed, _probabilities
from relzoo.analytic.pooling.column import Batches, Column
from relzoo.errors import InputError
from relzoo.problems.checks import Array

if TYPE_CHECKING:
    import xarray as xr


class OneGroup(TwoTailed):
    """One place in a column."""

    method = QUADRATURE

    def __init__(self, column: Column, place: int) -> None:
        self.column, self.places = column, np.array([place])

    @property
    def error(self) -> float:
        return float(self.column.errors[self.places[0]])

    @np.errstate(all="ignore")
    def has_moment(self, order: int) -> bool:
        return bool(self.column.has_moment(self.places, order)[0])

    def _mean(self) -> float:
        return float(self.column.moment(self.places, 1)[0])

    def _var(self) -> float:
        return float(self.column.moment(self.places, 2)[0])

    def _pdf(self, x: Array) -> Array:
        return self.column.density(self.places, x)[0]

    def _probability(self, x: Array, below: bool) -> Array:
        return self.column.tail(self.places, x, below)[0]

    def _quantile(self, q: Array, below: bool) -> Array:
        return self.column.quantile(self.places, q, below)[0]


class EveryGroup(Labelled):
    """The first dimension is "group", and ``parts`` run along the second, if there is one."""

    def __init__(self, parts: Sequence[Column], coords: Mapping[str, Sequence[Any]]) -> None:
        self.parts, self.coords = parts, {dim: list(labels) for dim, labels in coords.items()}
        self.dims, self.shape = tuple(coords), tuple(map(len, coords.values()))

    def items(self) -> Iterator[tuple[tuple[Any, ...], Marginal]]:
        each = (OneGroup(part, place) for place in range(self.shape[0]) for part in self.parts)
        return zip(product(*self.coords.values()), each, strict=True)

    @cached_property
    def _places(self) -> dict[str, dict[Any, int]]:
        return {dim: {label: k for k, label in enumerate(it)} for dim, it in self.coords.items()}

    def sel(self, **labels: Any) -> Marginal:
        found = [places.get(labels.get(dim), -1) for dim, places in self._places.items()]
        if -1 in found or len(labels) != len(found):
            raise InputError(f"There is nothing at {labels}. Choose from {self._listed}.")
        return OneGroup(self.parts[sum(found[1:])], found[0])

    @property
    def _listed(self) -> str:
        some = self.coords | {"group": self.coords["group"][:20]}
        return str(some) + f" and {self.shape[0] - 20:,} more groups" * (self.shape[0] > 20)

    @property
    def method(self) -> str:
        return QUADRATURE

    @np.errstate(all="ignore")
    def _each(self, method: str, *arguments: Any) -> Any:
        """By group, then part, then argument."""
        if method == "median":
            return self._each("ppf", 0.5)
        if method == "std":
            return np.sqrt(self._each("var"))
        x, places = np.ravel(np.array(arguments, dtype=float)), np.arange(self.shape[0])
        if np.isnan(x).any():
            raise InputError("The argument holds NaN. Give numbers.")
        if method in ("ppf", "isf"):
            _probabilities(x)
        ask = {
            "mean": lambda part: part.moment(places, 1),
            "var": lambda part: part.moment(places, 2),
            "pdf": lambda part: part.density(places, x),
            "cdf": lambda part: part.tail(places, x, below=True),
            "sf": lambda part: part.tail(places, x, below=False),
            "ppf": lambda part: part.quantile(places, x, below=True),
            "isf": lambda part: part.quantile(places, x, below=False),
        }[method]
        values = np.stack([ask(part) for part in self.parts], axis=1)
        if np.isnan(values).any():
            raise ArithmeticError("relzoo could not evaluate this posterior.")
        return values

    def interval(self, confidence: ArrayLike) -> tuple[xr.DataArray, xr.DataArray]:
        tail = (1 - _probabilities(confidence)) / 2
        ends = (self._each(method, tail) for method in ("ppf", "isf"))
        lower, upper = (self._label(end, "probability", confidence) for end in ends)
        return lower, upper

    def alone(self) -> EveryGroup | None:
        """The same without pooling, under a flat prior, for the groups that have failures.

        An unknown shape is still the fleet's. Only tails, densities and quantiles may be asked.
        """
        source = self.parts[0].batches.source
        if not (which := np.flatnonzero(source.groups.failures)).size:
            return None
        batches, labels = Batches(source, which, alone=True), self.coords["group"]
        parts = [Column(batches, part.formula) for part in self.parts]
        return EveryGroup(parts, self.coords | {"group": [labels[k] for k in which]})

    def columns(self) -> dict[str, Any]:
        """The columns of a summary, with the entries in the order of `items`."""
        q05, median, q95 = self._each("ppf", [0.05, 0.5, 0.95]).reshape(-1, 3).T
        moments = {name: self._each(name).ravel() for name in ("mean", "std")}
        errors = np.column_stack([part.errors for part in self.parts]).ravel()
        quantiles = {"q05": q05, "median": median, "q95": q95}
        return moments | quantiles | {"method": QUADRATURE, "error": errors}

    def __repr__(self) -> str:
        return f"<posterior over {self._listed}, {self.method}>"
