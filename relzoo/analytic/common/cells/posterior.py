"""The posterior of multinomial cell probabilities, under each kind of prior."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, singledispatch
from typing import Any

import numpy as np
from scipy.special import xlogy

from relzoo.analytic.common.cells.dirichlet import DirichletMixture, credited_moments, mix_moments
from relzoo.analytic.common.cells.dirichlet_sum import dirichlet_sum
from relzoo.analytic.common.cells.importance import Either, find_modes, fit_proposal, weighted_draws
from relzoo.analytic.posterior.marginal import Constant, Marginal
from relzoo.analytic.posterior.weighted import Weighted
from relzoo.arrays import Array
from relzoo.numerics.importance import Weights
from relzoo.problems.common.priors import Dirichlet, Mixture, OnSimplex

Statistic = Callable[[Array, np.random.Generator], Array]
"""Maps draws of the cells to draws of a quantity, which may have randomness of its own."""
Moments = Callable[[], tuple[float, float]]
"""Gives an exact mean and variance when they are first needed."""

_MOST_SEARCHED = 100
"""A search for far modes costs the cube of the number of cells."""


def fixed_generator(stream: int) -> np.random.Generator:
    """Fixed, so that a result from draws is the same in every run."""
    return np.random.default_rng([1964, stream])


class Cells(ABC):
    """The posterior given ``counts``. The likelihood has no multinomial coefficient."""

    exact: DirichletMixture | None = None
    """The posterior in closed form, where it has one."""
    others: tuple[str, ...] = ()
    """The prior's own unknowns, which `log_density` takes by name."""

    def __init__(self, counts: Array) -> None:
        self.counts = counts
        self.size = int(np.clip(10_000_000 // counts.size, 10_000, 2**17))
        """How many draws stand behind a quantity that has no closed form."""

    @abstractmethod
    def draw(self, size: int, generator: np.random.Generator) -> Array: ...

    @abstractmethod
    def log_density(self, cells: Array, **others: Array) -> Array: ...

    @abstractmethod
    def log_evidence(self) -> float: ...

    def doubts(self) -> tuple[str, ...]:
        return ()

    @cached_property
    def _draws(self) -> Array:
        return self.draw(self.size, fixed_generator(0))

    def sample(self) -> tuple[Array, Array | None]:
        """The fixed draws of the cells, and their log weights."""
        return self._draws, None

    def mixed(self, each: Callable[[Array], tuple[float, float]]) -> Moments | None:
        """From the moments under ``each`` Dirichlet, if the posterior is a mixture of them."""
        if (mixture := self.exact) is None:
            return None
        return lambda: mix_moments(mixture.weights, *np.transpose([*map(each, mixture.alphas)]))

    def moments(self, credit: Array, doubt: Array) -> Moments | None:
        """Of ``credit @ cells``, for independent credits with the variances ``doubt``."""
        return self.mixed(lambda alpha: credited_moments(alpha, credit, doubt))

    def drawn(self, statistic: Statistic, moments: Moments | None = None) -> Marginal:
        """Any quantity, from draws that are made when first needed."""
        return Weighted(
            lambda: statistic(self.sample()[0], fixed_generator(1)),
            lambda: self.sample()[1],
            moments=moments,
        )

    def linear(self, coefficients: Array) -> Marginal:
        """The posterior of ``coefficients @ cells``."""
        if self.exact:
            return dirichlet_sum(coefficients, self.exact)
        if not np.ptp(coefficients):
            return Constant(coefficients[0])
        return self.drawn(lambda cells, _: cells @ coefficients)

    def cell(self, index: int, scale: float = 1.0) -> Marginal:
        """The posterior of ``scale`` times one cell."""
        if not scale:
            return Constant(0)
        if self.exact:
            return self.exact.cell(index, scale)
        return self.drawn(lambda cells, _: scale * cells[:, index])


class Conjugate(Cells):
    """Under a Dirichlet prior or a mixture of them."""

    exact: DirichletMixture

    def __init__(self, prior: DirichletMixture, counts: Array) -> None:
        super().__init__(counts)
        self.exact, self._log_evidence = prior.updated(counts)

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        return self.exact.draw(size, generator)

    def log_density(self, cells: Array, **others: Array) -> Array:
        return self.exact.log_density(cells)

    def log_evidence(self) -> float:
        return self._log_evidence


class Reweighted(Cells):
    """Under any other prior: importance sampling, with Pareto-smoothed weights."""

    def __init__(self, prior: OnSimplex, counts: Array) -> None:
        super().__init__(counts)
        self._prior = prior

    def _log_joint(self, cells: Array) -> Array:
        with np.errstate(all="ignore"):
            return self._prior.log_density(cells) + xlogy(self.counts, cells).sum(axis=-1)

    @cached_property
    def _proposal(self) -> Any:
        rng = fixed_generator(2)
        fitted = fit_proposal(self._log_joint, self.counts, rng)
        if self.counts.size > _MOST_SEARCHED:
            return fitted
        modes = find_modes(self._prior.log_density, self.counts, fitted, rng)
        return Either(DirichletMixture(modes, np.full(len(modes), 1 / len(modes))), fitted, 0.3)

    @cached_property
    def _raw(self) -> tuple[Array, Array]:
        return weighted_draws(self._log_joint, self._proposal, self.size, fixed_generator(0))

    @cached_property
    def _smoothed(self) -> Weights:
        return Weights(self._raw[1])

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        """Resampled from a fresh pool, so a draw can repeat."""
        pool = int(np.clip(20 * size, self.size, 4 * self.size))
        cells, ratios = weighted_draws(self._log_joint, self._proposal, pool, generator)
        return cells[Weights(ratios).resample(size, generator)]

    def log_density(self, cells: Array, **others: Array) -> Array:
        return self._log_joint(cells) - self.log_evidence()

    def log_evidence(self) -> float:
        return self._smoothed.log_evidence

    def doubts(self) -> tuple[str, ...]:
        return self._smoothed.doubts

    def sample(self) -> tuple[Array, Array]:
        return self._raw[0], self._smoothed.log_weights


@singledispatch
def cell_posterior(prior: Any, counts: Array) -> Cells:
    """Update a prior on the cells with a count for each."""
    raise TypeError(f"{prior} is not a prior on cells.")


@cell_posterior.register
def _(prior: Dirichlet, counts: Array) -> Cells:
    return Conjugate(DirichletMixture(prior.weights(counts.size)[None], np.ones(1)), counts)


@cell_posterior.register
def _(prior: Mixture, counts: Array) -> Cells:
    alphas = np.array([part.weights(counts.size) for part in prior.components])
    return Conjugate(DirichletMixture(alphas, np.array(prior.weights)), counts)


cell_posterior.register(OnSimplex, Reweighted)
