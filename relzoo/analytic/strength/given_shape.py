"""The rates of one shared family, as laws at each shape that are then averaged over it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter

import numpy as np

from relzoo.analytic.marginal import Marginal
from relzoo.analytic.rates.convolution import difference, rough_logs
from relzoo.analytic.rates.derived import Derived, shape_marginal
from relzoo.analytic.rates.k_out_of_m import System
from relzoo.analytic.rates.laws import Law
from relzoo.analytic.rates.likelihood import Likelihood
from relzoo.analytic.rates.links import EXP, Link
from relzoo.analytic.rates.rate_posterior import rate_posterior
from relzoo.analytic.rates.shape import Condensed, KnownShape, Source, UnknownShape, over_shape
from relzoo.problems.checks import Array
from relzoo.problems.priors import Flat
from relzoo.problems.sides import SIDES
from relzoo.problems.stress_strength import StressStrength


@dataclass(frozen=True)
class Rates:
    """The two log rates, which are independent given the shape."""

    stress: Law
    strength: Law

    @property
    def log_norm(self) -> Array:
        return self.stress.log_norm + self.strength.log_norm

    @cached_property
    def ratio(self) -> Law:
        return difference(self.stress, self.strength)


class GivenShape:
    """The two rates' laws at each shape, which are closed forms under gamma priors."""

    def __init__(self, problem: StressStrength) -> None:
        self._system = System.reliability(problem.system, problem.family.increasing)
        likelihoods = {side: Likelihood(getattr(problem, side), problem.family) for side in SIDES}

        def law(side: str, shapes: Array) -> Law:
            prior, kernel = getattr(problem, f"{side}_prior"), likelihoods[side](shapes)
            flat = isinstance(prior, Flat)
            return rate_posterior(prior, kernel.flat_in_life(shapes) if flat else kernel)

        self.source = over_shape(
            problem.family.shape_prior, lambda s: Rates(law("stress", s), law("strength", s))
        )

    @cached_property
    def _ratios(self) -> Source:
        """Without conjugacy, lambda's law is a convolution at every shape, so build those once."""
        source, rows = self.source, self.source.base
        stress, strength = rows.conditional.stress, rows.conditional.strength
        if isinstance(source, KnownShape) or (stress.is_closed(EXP) and strength.is_closed(EXP)):
            return source
        levels, weights = np.linspace(0.001, 0.999, 15), np.exp(rows.log_weights)
        points = np.quantile(
            stress.centre - strength.centre, levels, weights=weights, method="inverted_cdf"
        )
        return Condensed(
            source, lambda rates, _: rough_logs(rates.stress, rates.strength, points, self._system)
        )

    def marginal(self, law: str, link: Link) -> Marginal:
        """A function of the log of a rate, of their "ratio", or of the "shape"."""
        if isinstance(self.source, UnknownShape) and law == "shape":
            return shape_marginal(self.source)
        return Derived(
            self._ratios if law == "ratio" else self.source,
            link,
            pick=attrgetter(law),
            for_moments=self.source if link is EXP else None,
        )

    @property
    def log_evidence(self) -> float:
        return self.source.log_evidence

    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        """The two log rates, and the shape."""
        batches = [
            (rates.stress.draw(rng, row), rates.strength.draw(rng, row), shapes)
            for rates, shapes, row in self.source.draw(rng, size)
        ]
        return dict(zip((*SIDES, "shape"), np.concatenate(batches, axis=1), strict=True))

    def log_density(self, values: Mapping[str, Array]) -> Array:
        rates, total = self.source.at_shapes(values.get("shape"))
        for side in SIDES:
            u = np.log(values[f"{side}_rate"])
            total = total + getattr(rates, side).logpdf(u) - u
        return total

    def doubts(self) -> tuple[str, ...]:
        return ()
