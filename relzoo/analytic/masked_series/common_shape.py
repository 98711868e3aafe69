"""A masked series system whose components are exponential, or Weibull with one shape."""

from collections.abc import Mapping
from functools import cached_property
from operator import attrgetter, methodcaller
from typing import Any

import numpy as np

from relzoo.analytic.common.rates.derived import Derived, shape_marginal
from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.common.rates.likelihood import Likelihood
from relzoo.analytic.common.rates.rate_posterior import Kernel
from relzoo.analytic.common.rates.shape import Finite, UnknownShape, over_shape
from relzoo.analytic.masked_series.laws import MixedLaw
from relzoo.analytic.masked_series.one_cause import CauseGrid
from relzoo.analytic.masked_series.rates import DirichletShares, EqualGammas, RateModel
from relzoo.analytic.masked_series.solution import DRAWS, Parameters, SeriesSolution
from relzoo.analytic.masked_series.terms import AnyPriors
from relzoo.analytic.posterior.marginal import Marginal
from relzoo.analytic.posterior.priors import as_gamma
from relzoo.analytic.posterior.weighted import Weighted
from relzoo.arrays import Array, blocks
from relzoo.numerics.even_draws import EvenDraws
from relzoo.problems.common.priors import Dirichlet
from relzoo.problems.masked_series import MaskedSeries

_STRATA = 512


class CommonShape(SeriesSolution):
    def __init__(self, problem: MaskedSeries) -> None:
        super().__init__(problem)
        self.model, self._likelihood = self._model(), Likelihood(problem.data, problem.family)
        self.source = over_shape(problem.family.shape_prior, self._given)
        self.effort = 4 if isinstance(self.model, AnyPriors) else 1
        self._grids: dict[int, CauseGrid] = {}

    def _model(self) -> RateModel:
        prior, tally = self.problem.rate_prior, self.tally
        if isinstance(prior, Dirichlet):
            return DirichletShares(tally, prior.weights(tally.alone.size))
        priors = list(prior.values())
        gammas = [gamma for each in priors if (gamma := as_gamma(each))]
        if len(gammas) == len(priors) and len({rate for _, rate in gammas}) == 1:
            return EqualGammas(tally, priors, np.array(gammas)[:, 0], gammas[0][1])
        return AnyPriors(tally, priors, self.problem.family.shape_prior is not None)

    def likelihood(self, shapes: Array) -> Kernel:
        kernel = self._likelihood(shapes)
        return kernel.flat_in_life(shapes) if self.problem.flat_life else kernel

    def _given(self, shapes: Array) -> Any:
        return self.model.given(self.likelihood(shapes))

    def component(self, j: int, formula: Formula) -> Marginal:
        if isinstance(self.source, UnknownShape):
            if isinstance(self.model, AnyPriors) and not (parts := self.model.parts[j]).conjugate:
                if j not in self._grids:
                    self._grids[j] = CauseGrid(self.source, self.likelihood, j, parts)
                return self._grids[j].marginal(formula)
            return Derived(self.source, *formula, methodcaller("cause", j))
        law = self.source.conditional.cause(j)
        if isinstance(law, MixedLaw):
            return Derived(Finite(law.parts, np.ones(law.size), law.log_weights[0]), *formula)
        return Derived(self.source, *formula, lambda _: law)

    def system(self, formula: Formula) -> Marginal:
        derived = Derived(self.source, *formula, attrgetter("total"))
        if isinstance(self.source.base.conditional.total, Law):
            return derived
        return Weighted(
            lambda: self._sample.system(formula), moments=lambda: (derived.mean(), derived.var())
        )

    def shapes(self) -> list[Marginal]:
        return [shape_marginal(self.source)] if isinstance(self.source, UnknownShape) else []

    def _draw(self, levels: Array, each: int, rng: np.random.Generator) -> Parameters:
        """``each`` draws of the rates at each of these quantiles of the shape."""
        if not isinstance(self.source, UnknownShape):
            row = np.zeros(levels.size * each, dtype=np.intp)
            return Parameters(self.source.conditional.draw(rng, row), np.ones((row.size, 1)))
        shapes = np.exp(self.source.law.ppf(levels[:, None]))
        batches = (shapes[part, 0] for part in blocks(levels.size, 1, self.model.batch))
        rates = [self._given(s).draw(rng, np.repeat(np.arange(s.size), each)) for s in batches]
        return Parameters(np.vstack(rates), np.repeat(shapes, each, axis=0))

    def draw(self, size: int, rng: np.random.Generator) -> Parameters:
        return self._draw(rng.random(size), 1, rng)

    def spread(self, size: int, rng: EvenDraws) -> tuple[Parameters, Array]:
        strata = _STRATA // 2
        return self._draw(np.sort(rng.random(strata)), size // strata, rng), np.zeros(size)

    @cached_property
    @np.errstate(all="ignore")
    def _sample(self) -> Parameters:
        """Each shape is costly, so draws share them, and they are stratified to make up for it."""
        rng = np.random.default_rng(1988)
        levels = (np.arange(_STRATA) + rng.random(_STRATA)) / _STRATA
        return self._draw(levels, DRAWS // _STRATA, rng)

    def doubts(self) -> tuple[str, ...]:
        return tuple(note for grid in self._grids.values() for note in grid.integral.doubts())[:1]

    @property
    def log_evidence(self) -> float:
        return self.source.log_evidence

    def log_density(self, values: Mapping[str, Array]) -> Array:
        rates, shapes = values["rate"], values.get("shape")
        kernel, logs = self.likelihood(np.ones(1) if shapes is None else shapes), np.log(rates)
        exposed = np.exp(np.log(rates.sum(axis=1)) + kernel.log_exposure)
        likelihood = logs @ self.tally.alone + self.tally.log_masked(rates) - exposed
        conditional, of_shape = self.source.at_shapes(shapes)
        joint = self.model.log_prior(logs) + likelihood + kernel.constant
        return joint - conditional.log_norm + of_shape

    def probable_causes(self, rows: Any) -> list[dict[Any, float]]:
        """With one shape the hazards are proportional, so a failure's time does not matter."""
        causes, splits = self.problem.causes, self.model.splits(self.source)
        by_set = {
            members.tobytes(): self.named(members, split)
            for members, split in zip(self.tally.masked.sets, splits, strict=True)
        }
        each = [by_set.get(members.tobytes(), {}) for members in causes.sets]
        return [each[index] for index in causes.index[rows].tolist()]
