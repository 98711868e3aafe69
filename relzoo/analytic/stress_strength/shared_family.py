"""Stress and strength from one family, with a rate each and a common shape (Kim and Jeong).

Under gamma and vague priors lambda is a scaled beta-prime, and R is monotone in it, so R's cdf and
quantiles are closed forms. Its moments are one integral over log(lambda), in place of the
hypergeometric sums (2.3) and (2.4), which overflow.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.rates.conjugate import LogBetaPrime
from relzoo.analytic.common.rates.derived import Derived, shape_marginal
from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.likelihood import Likelihood
from relzoo.analytic.common.rates.rate_posterior import Kernel, rate_posterior
from relzoo.analytic.common.rates.shape import (
    Condensed,
    KnownShape,
    Source,
    UnknownShape,
    over_shape,
)
from relzoo.analytic.posterior.marginal import Marginal
from relzoo.analytic.posterior.solution import Solution
from relzoo.analytic.posterior.verbs import Undefined
from relzoo.analytic.stress_strength.convolution import difference, rough_logs
from relzoo.analytic.stress_strength.k_out_of_m import System
from relzoo.arrays import Array
from relzoo.numerics.links import EXP, Link
from relzoo.problems.common.priors import Flat, ScalarPrior
from relzoo.problems.stress_strength import SIDES, StressStrength

_NO_DATA = Kernel(0.0, np.array([-np.inf]))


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


def links(system: System) -> dict[str, tuple[Link, str]]:
    """Each quantity's link, and the law in `Rates` that it is a function of."""
    return {
        "reliability": (system, "ratio"),
        "unreliability": (system.complement, "ratio"),
        "rate_ratio": (EXP, "ratio"),
        "stress_rate": (EXP, "stress"),
        "strength_rate": (EXP, "strength"),
    }


def prior_ratio(stress: ScalarPrior, strength: ScalarPrior) -> Law:
    """The law of log(lambda) before any data."""
    return difference(rate_posterior(stress, _NO_DATA), rate_posterior(strength, _NO_DATA))


class SharedFamily(Solution):
    """The paper's quantities, from any posterior of the two log rates and the shape."""

    def __init__(self, problem: StressStrength) -> None:
        self.problem = problem
        self.system = System.reliability(problem.system, problem.family.increasing)

    @abstractmethod
    def function_of(self, law: str, link: Link) -> Marginal:
        """A function of the log of a rate, of their "ratio", or of the "shape"."""

    @abstractmethod
    def draw_rates(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        """The two log rates, and the shape."""

    @property
    def closed_ratio(self) -> LogBetaPrime | None:
        return None

    @cached_property
    def _quantities(self) -> dict[str, Marginal]:
        shape = {"shape": (EXP, "shape")} if self.problem.family.shape_prior else {}
        return {k: self.function_of(law, f) for k, (f, law) in (links(self.system) | shape).items()}

    def quantities(self) -> dict[str, Any]:
        return self._quantities

    def draw_lives(self, size: int, rng: np.random.Generator) -> dict[str, Lives]:
        drawn, family = self.draw_rates(size, rng), self.problem.family
        return {side: Lives.from_log_rates(family, drawn[side], drawn["shape"]) for side in SIDES}

    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        drawn = self.draw_rates(size, rng)
        drawn["ratio"] = drawn["stress"] - drawn["strength"]
        values = {k: np.exp(link.log(drawn[law])) for k, (link, law) in links(self.system).items()}
        return values | {"shape": drawn["shape"]}

    def _jensen(self) -> tuple[float | Undefined, float | Undefined]:
        """Proposition 2.3. R is concave in lambda, but is convex in 1 / lambda only when k = m."""
        ratio, system = self.closed_ratio, self.system
        if ratio is None or not self.problem.family.increasing:
            reason = Undefined("it needs gamma posteriors, a known shape and an increasing B(x)")
            return reason, reason

        def bound(sign: float) -> float:
            log_mean = ratio.log_mean(EXP, np.array([sign]), np.zeros(1))
            return math.exp(system.log(sign * log_mean)[0])

        lower = bound(-1) if system.k == system.m else Undefined("it holds only when k = m")
        return lower, bound(1)

    def details(self) -> dict[str, Any]:
        priors = self.problem.stress_prior, self.problem.strength_prior
        moments: list[float | Undefined] = [Undefined("the prior is improper")] * 2
        if all(prior.proper for prior in priors):
            before = Derived(KnownShape(lambda _: prior_ratio(*priors)), self.system)
            moments = [before.mean(), before.var()]
        names = "prior_mean", "prior_variance", "posterior_risk", "jensen_lower", "jensen_upper"
        risk = self._quantities["reliability"].var()
        return dict(zip(names, (*moments, risk, *self._jensen()), strict=True))


class GivenShape(SharedFamily):
    """The two rates' laws at each shape, which are closed forms under gamma priors."""

    def __init__(self, problem: StressStrength) -> None:
        super().__init__(problem)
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
            source, lambda rates, _: rough_logs(rates.stress, rates.strength, points, self.system)
        )

    @property
    def closed_ratio(self) -> LogBetaPrime | None:
        ratio = self.source.conditional.ratio if isinstance(self.source, KnownShape) else None
        return ratio if isinstance(ratio, LogBetaPrime) else None

    def function_of(self, law: str, link: Link) -> Marginal:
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

    def draw_rates(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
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
