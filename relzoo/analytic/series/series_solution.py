"""What a solution of a masked series system offers, whether its shapes are one or many."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from relzoo.analytic.marginal import Marginal
from relzoo.analytic.masking.expansion import Index, Sets
from relzoo.analytic.masking.masked_cells import Tally
from relzoo.analytic.rates.life_quantities import Formula
from relzoo.analytic.series.even_draws import EvenDraws
from relzoo.problems.checks import Array
from relzoo.problems.masked_series import MaskedSeries

DRAWS = 2**17
"""How many draws stand behind a quantity that has no tractable cdf."""


def rows_in_sets(problem: MaskedSeries) -> Array:
    """The number of units with each distinct set of candidates."""
    return np.bincount(problem.causes.index, problem.data.count, len(problem.causes.sets))


def masked_rows(problem: MaskedSeries) -> Index:
    """The positions of the rows that hold a masked failure."""
    return np.flatnonzero((problem.causes.sizes > 1) & (problem.data.count > 0))


class Parameters(NamedTuple):
    """Draws (draws, causes). ``shapes`` has one column if it is common, of ones if it is known."""

    log_rates: Array
    shapes: Array

    @np.errstate(all="ignore")
    def components(self, formula: Formula) -> Array:
        return formula.at(self.log_rates, self.shapes)

    def system(self, formula: Formula) -> Array:
        return self.components(formula).prod(axis=1)


class SeriesSolution(ABC):
    """The methods expect NumPy's floating-point warnings to be off."""

    has_density = True
    effort = 1
    """How many times more draws `spread` needs than usual, as a power of two."""

    def __init__(self, problem: MaskedSeries) -> None:
        self.problem, self.tally = problem, Tally(problem.causes.sets, rows_in_sets(problem))

    @abstractmethod
    def component(self, j: int, formula: Formula) -> Marginal:
        """A function of one component's log rate and shape."""

    @abstractmethod
    def system(self, formula: Formula) -> Marginal:
        """The product of the components' reliabilities."""

    @abstractmethod
    def shapes(self) -> list[Marginal]:
        """Each unknown shape."""

    @abstractmethod
    def draw(self, size: int, rng: np.random.Generator) -> Parameters: ...

    @abstractmethod
    def spread(self, size: int, rng: EvenDraws) -> tuple[Parameters, Array]:
        """Draws for an average, which need not be independent, and their log weights."""

    @abstractmethod
    def log_evidence(self) -> float: ...

    @abstractmethod
    def log_density(self, values: Mapping[str, Array]) -> Array: ...

    @abstractmethod
    def probable_causes(self, rows: Index) -> list[dict[Any, float]]:
        """The posterior probability of each candidate, for each of these masked rows."""

    def doubts(self) -> tuple[str, ...]:
        return ()

    def named(self, members: Sets, chances: Array) -> dict[Any, float]:
        """The candidates' probabilities under their labels."""
        labels = (self.problem.causes.labels[j] for j in np.flatnonzero(members))
        return dict(zip(labels, (chances / chances.sum()).tolist(), strict=True))
