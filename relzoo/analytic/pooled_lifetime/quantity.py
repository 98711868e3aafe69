"""A quantity of every group at once, and of one group as a view of that."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.pooled_lifetime.hyperposterior import Hyperposterior
from relzoo.analytic.pooled_lifetime.likelihood import Index
from relzoo.analytic.pooled_lifetime.moments import life_moment, probability_moments
from relzoo.analytic.pooled_lifetime.scores import Scores
from relzoo.analytic.posterior.labelled import Labelled
from relzoo.analytic.posterior.marginal import (
    QUADRATURE,
    Marginal,
    TwoTailed,
    _probabilities,
    smaller_tail,
)
from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.numerics.links import EXP

if TYPE_CHECKING:
    import xarray as xr

Work = Callable[[Index], tuple[Array, Array]]
_BATCH = 4096


class Batches:
    """Some groups, whose answers are worked out a batch at a time, and kept.

    So asking each group in turn costs little more than asking them all, and quantities that rest
    on the same numbers share them. ``alone`` leaves the groups unpooled.
    """

    def __init__(self, source: Hyperposterior, which: Index, *, alone: bool = False) -> None:
        self.source, self.which, self.alone = source, which, alone
        self._kept: dict[Hashable, tuple[Array, Array]] = {}

    def get(self, key: Hashable, work: Work, places: Index) -> tuple[Array, Array]:
        """The answers and errors at these places, which rise."""
        parts = []
        for start in range(places[0] // _BATCH * _BATCH, places[-1] + 1, _BATCH):
            if (key, start) not in self._kept:
                self._kept[key, start] = work(self.which[start : start + _BATCH])
            inside = places[slice(*np.searchsorted(places, [start, start + _BATCH]))] - start
            parts.append([each[inside] for each in self._kept[key, start]])
        answers, errors = map(np.concatenate, zip(*parts, strict=True))
        return answers, errors


def _log_rate(shapes: Array) -> tuple[float, float]:
    return 1.0, 0.0


class Column:
    """``formula`` for each of the groups. Methods give a row for each of the ``places`` asked."""

    def __init__(self, batches: Batches, formula: Formula) -> None:
        self.batches, self.formula, self.link = batches, formula, formula.link
        source, one = batches.source, np.ones(1)
        self.errors = np.full(batches.which.size, source.integral.error)
        """The largest estimated error among the answers that each group has given."""
        slope, offset = (float(np.ravel(each)[0]) for each in formula.line(one))
        self._line = slope, offset
        self._certain = float(formula.at(one, one)[0]) if math.isinf(offset) else None
        # Under a known shape every quantity is a function of the rate, and shares its quantiles.
        known = source.problem.family.shape_prior is None
        self._slope, self._offset = self._line if known else (1.0, 0.0)
        self._scores = Scores(source, _log_rate if known else formula.line, batches.alone)
        # Two shapes tell any two of the lines apart, and a reliability has its complement's line.
        other = (float(np.ravel(each)[0]) for each in formula.line(2 * one))
        self._score_key = None if known else (*self._line, *other)
        self._rises = self.link.increasing == (self._slope > 0)

    def _noted(self, places: Index, result: tuple[Array, Array]) -> Array:
        self.errors[places] = np.maximum(self.errors[places], result[1])
        return result[0]

    def has_moment(self, places: Index, order: int) -> Array:
        if self.link is not EXP:
            return np.ones(places.size, bool)
        return self.moment(places, order) < np.inf

    def moment(self, places: Index, order: int) -> Array:
        """The mean, or at order 2 the variance. Of a life, any higher raw moment too."""
        if self._certain is not None:
            return np.full(places.size, self._certain if order == 1 else 0.0)
        source, formula, factor = self.batches.source, self.formula, 1.0
        if self.link is not EXP:
            work = partial(probability_moments, source, formula=formula)
            rows = self._noted(places, self.batches.get(("moments", self._line), work, places))
            return rows[:, 2 if order == 2 else int(self.link.increasing)]
        key: Hashable = self
        if self._score_key is None:  # Lives differ only by a factor.
            key, factor = self._slope, np.exp(order * self._offset)
            formula = Formula(EXP, lambda _: (self._slope, 0.0))
        work = partial(life_moment, source, formula=formula, order=order)
        return factor * self._noted(places, self.batches.get((key, order), work, places))

    def _to_scores(self, x: Array) -> Array:
        return (self.link.inverse(x) - self._offset) / self._slope

    def tail(self, places: Index, x: Array, below: bool) -> Array:
        """The probability of x or less, or else of more."""
        if self._certain is not None:
            return np.tile((x >= self._certain) == below, (places.size, 1)).astype(float)
        scores, side = self._to_scores(x), below == self._rises
        tails = np.tile((scores > 0) == side, (places.size, 1)).astype(float)
        if (inside := np.isfinite(scores)).any():
            found = self._scores.tails(self.batches.which[places], scores[inside], side)
            tails[:, inside] = self._noted(places, found)
        return tails

    def density(self, places: Index, x: Array) -> Array:
        if self._certain is not None:
            return np.tile(np.where(x == self._certain, np.inf, 0), (places.size, 1))
        scores, densities = self._to_scores(x), np.zeros((places.size, x.size))
        if (inside := np.isfinite(scores)).any():
            found = self._scores.densities(self.batches.which[places], scores[inside])
            log_slope = self.link.log_slope(self.link.inverse(x[inside]))
            logs = np.log(self._noted(places, found) / abs(self._slope)) - log_slope
            densities[:, inside] = np.exp(logs)
        return densities

    def quantile(self, places: Index, q: Array, below: bool) -> Array:
        """The value with probability q below it, or else above it."""
        if self._certain is not None:
            return np.full((places.size, q.size), self._certain)
        tail, side = smaller_tail(q, below == self._rises)
        scores = np.tile(np.where(side, -np.inf, np.inf), (places.size, 1))
        for k in np.flatnonzero(tail > 0):
            # The tails of 0.05 and of 0.95 differ by rounding, and the median has either side.
            level, lower = float(f"{tail[k]:.13g}"), bool(side[k] or tail[k] == 0.5)
            work = partial(self._scores.quantiles, q=level, below=lower)
            found = self.batches.get((self._score_key, level, lower), work, places)
            scores[:, k] = self._noted(places, found)[:, 0]
        return np.exp(self.link.log(self._slope * scores + self._offset))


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
