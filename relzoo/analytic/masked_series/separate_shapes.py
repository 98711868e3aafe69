"""A series system in which each component has a Weibull shape of its own.

A cause that no masked row names is independent of the rest, and is solved as a censored lifetime.
The others have no finite expansion, since a term would need each row's time, and are sampled by
importance.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from relzoo.analytic.common.masking.expansion import Index, too_large
from relzoo.analytic.common.rates.derived import Derived, shape_marginal
from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.masked_series.hazards import Hazards
from relzoo.analytic.masked_series.proposal import Cause, Proposal
from relzoo.analytic.masked_series.solution import DRAWS, Parameters, SeriesSolution
from relzoo.analytic.posterior.marginal import Marginal
from relzoo.analytic.posterior.weighted import Weighted
from relzoo.arrays import Array
from relzoo.numerics.even_draws import EvenDraws
from relzoo.numerics.importance import Weights
from relzoo.numerics.special import log_distance
from relzoo.problems.masked_series import MaskedSeries

MAX_HAZARDS = 20_000
"""Masked rows times their candidates. Past a tenth of this, fewer draws are taken."""
MAX_LINKED = 12
_UNEVEN = 1 / 16
"""The share of `spread` that is left to the exact draws, which cannot be spread as evenly."""


class _WithMoments(Weighted):
    """Draws cannot tell whether a moment exists, so a marginal with the same tails is asked."""

    def __init__(self, like: Marginal, *sources: Callable[[], Any]) -> None:
        super().__init__(*sources)
        self._like = like

    def has_moment(self, order: int) -> bool:
        return self._like.has_moment(order)


class SeparateShapes(SeriesSolution):
    def __init__(self, problem: MaskedSeries) -> None:
        super().__init__(problem)
        assert isinstance(problem.rate_prior, Mapping)
        assert problem.family.shape_prior
        self.rate_priors, self.shape_prior = (
            list(problem.rate_prior.values()),
            problem.family.shape_prior,
        )
        self.hazards = Hazards(problem)
        self.linked = self.hazards.linked
        self.free = np.setdiff1d(np.arange(len(self.rate_priors)), self.linked)
        self.has_density = not self.linked.size
        cost = int(self.hazards.sets.sum())
        if cost > MAX_HAZARDS:
            raise too_large(f"{cost:,} hazards at each importance draw", MAX_HAZARDS)
        if self.linked.size > MAX_LINKED:
            raise too_large(f"a shape for each of {self.linked.size} linked causes", MAX_LINKED)
        self.size = int(DRAWS * min(1, MAX_HAZARDS / 10 / max(cost, 1)))
        if self.linked.size:
            self.effort = 8 if cost < 200 else 4 if cost < 2000 else 1
        self.alone = [
            Cause(self.hazards, j, (prior, self.shape_prior))
            for j, prior in enumerate(self.rate_priors)
        ]
        """Each cause with only the rows in which it is alone: its posterior, if it is free."""
        self.sources = [cause.source for cause in self.alone]

    @cached_property
    def _proposal(self) -> Proposal:
        pilot = min(self.size // 4, 1500 * self.linked.size)
        return Proposal(self.hazards, [self.alone[j] for j in self.linked], pilot)

    @cached_property
    @np.errstate(all="ignore")
    def _raw(self) -> tuple[Parameters, Array]:
        return self._proposal.weighted(self.size, np.random.default_rng(1))

    @cached_property
    def _smoothed(self) -> Weights:
        return Weights(self._raw[1] if self.linked.size else np.zeros(self.size))

    def _complete(self, linked: Any, size: int, rng: np.random.Generator) -> Parameters:
        """Put exact draws of the free causes beside these."""
        values = np.empty((2, size, len(self.rate_priors)))
        values[:, :, self.linked] = linked
        for j in self.free:
            values[:, :, j] = self.alone[j].draw(size, rng)
        return Parameters(*values)

    @cached_property
    @np.errstate(all="ignore")
    def _sample(self) -> Parameters:
        linked = self._raw[0] if self.linked.size else 0
        return self._complete(linked, self.size, np.random.default_rng(2))

    def _marginal(self, j: int, free: Marginal, value: Callable[[Array, Array], Array]) -> Marginal:
        if j in self.free:
            return free
        # Giving a cause more rows only lightens its tails, so the heaviest are those with none.
        column = int(np.searchsorted(self.linked, j))
        return _WithMoments(
            free,
            lambda: value(*(values[:, column] for values in self._raw[0])),
            lambda: self._smoothed.log_weights,
        )

    def component(self, j: int, formula: Formula) -> Marginal:
        return self._marginal(
            j, Derived(self.sources[j], *formula), np.errstate(all="ignore")(formula.at)
        )

    def shapes(self) -> list[Marginal]:
        free = (shape_marginal(source) for source in self.sources)
        return [self._marginal(j, each, lambda _, shapes: shapes) for j, each in enumerate(free)]

    def system(self, formula: Formula) -> Marginal:
        factors = [Derived(source, *formula) for source in self.sources]
        if len(factors) == 1:
            return factors[0]

        @np.errstate(all="ignore")
        def moments() -> tuple[float, float]:
            means, spreads = np.array([(factor.mean(), factor.std()) for factor in factors]).T
            if not means.all():
                return 0.0, 0.0
            excess = np.logaddexp(0, 2 * (np.log(spreads) - np.log(means))).sum()
            return means.prod(), np.exp(2 * np.log(means).sum() + log_distance(excess, 0.0))

        return Weighted(
            lambda: self._sample.system(formula),
            lambda: self._smoothed.log_weights,
            moments=None if self.linked.size else moments,
        )

    def draw(self, size: int, rng: np.random.Generator) -> Parameters:
        """Linked causes are resampled from a fresh pool, so a draw can repeat."""
        if not self.linked.size:
            return self._complete(0, size, rng)
        pool, ratios = self._proposal.weighted(
            int(np.clip(20 * size, self.size, 4 * self.size)), rng
        )
        chosen = Weights(ratios).resample(size, rng)
        return self._complete(np.array(pool)[:, chosen], size, rng)

    def spread(self, size: int, rng: EvenDraws) -> tuple[Parameters, Array]:
        values, log_weights = np.empty((2, size, len(self.rate_priors))), np.zeros(size)
        if self.linked.size:
            values[:, :, self.linked], log_weights = self._proposal.weighted(size, rng, _UNEVEN)
        for j in self.free:
            values[:, :, j] = self.alone[j].spread(size, rng)
        return Parameters(*values), log_weights

    @property
    def log_evidence(self) -> float:
        total = sum(self.sources[j].log_evidence for j in self.free)
        return total + (self._smoothed.log_evidence if self.linked.size else 0.0)

    def log_density(self, values: Mapping[str, Array]) -> Array:
        total = np.zeros(len(values["rate"]))
        for j, source in enumerate(self.sources):
            u = np.log(values["rate"][:, j])
            law, of_shape = source.at_shapes(values["shape"][:, j])
            total += of_shape + law.logpdf(u) - u
        return total

    def probable_causes(self, rows: Index) -> list[dict[Any, float]]:
        if not rows.size:
            return []
        weights = np.exp(self._smoothed.log_weights)
        kept = Parameters(*(values[weights > 0] for values in self._raw[0]))
        splits, sets = self.hazards.splits(kept, weights[weights > 0]), self.problem.causes.sets
        pairs = zip(sets[self.problem.causes.index[rows]], splits, strict=True)
        return [self.named(*pair) for pair in pairs]

    def doubts(self) -> tuple[str, ...]:
        return self._smoothed.doubts
