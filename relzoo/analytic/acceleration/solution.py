"""The posterior of an accelerated test, as a `Solution` over the life distribution in use."""

from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from relzoo.analytic.acceleration.importance import Importance, Sampled
from relzoo.analytic.acceleration.unknowns import AcceleratedUnknowns
from relzoo.analytic.engine.integral import Improper, Integral
from relzoo.analytic.engine.parameters import Function, Points
from relzoo.analytic.engine.quantity import Quantity
from relzoo.analytic.labelled import Labelled
from relzoo.analytic.lives import quantities
from relzoo.analytic.lives.likelihood import SampleLikelihood
from relzoo.analytic.lives.quantities import Measure, Table
from relzoo.analytic.lives.solution import Solution
from relzoo.analytic.marginal import Constant, Marginal
from relzoo.analytic.rates.links import EXP, Link
from relzoo.errors import InputError
from relzoo.messages import Options, prior_named
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.checks import Array
from relzoo.problems.priors import is_point
from relzoo.problems.propriety import BELIEF

_MOST_ON_A_GRID, _MOST_UNKNOWNS = 4, 12


class Middle(NamedTuple):
    """Roughly the posterior medians."""

    slopes: Array
    sigma: float


class AcceleratedSolution(Solution):
    """Up to four unknowns go by quadrature, and more by importance sampling.

    `nodes`, `draw`, `log_mean`, `marginal` and `predictive` all speak of the conditions of use.
    """

    problem: Any

    def __init__(self, problem: AcceleratedLife) -> None:
        self.problem = problem
        self.sampled = len(problem.priors) - is_point(problem.prior) > _MOST_ON_A_GRID

    @cached_property
    def unknowns(self) -> AcceleratedUnknowns:
        it = self.problem
        return AcceleratedUnknowns(it, it.family, it.prior, it.slope_priors)

    @cached_property
    def likelihood(self) -> SampleLikelihood:
        it = self.problem
        resolution = self.unknowns.resolution if len(it.data) > 100 else 0.0
        return SampleLikelihood(it.data, it.family, it.offsets, resolution=resolution)

    def _log_joint(self, points: Points) -> Array:
        lives, slopes = self.unknowns.lives(points), self.unknowns.slopes(points)
        return self.unknowns.log_prior(points, lives) + self.likelihood(lives, slopes)

    @cached_property
    def integral(self) -> Any:
        """An `Integral`, or if `sampled` an `Importance`."""
        parameters = self.unknowns.parameters
        if not 0 < len(parameters) <= _MOST_UNKNOWNS:
            raise InputError(
                f"An exact answer takes 1 to {_MOST_UNKNOWNS} unknowns, and this problem has "
                f"{len(parameters)}. " + ("Use rz.sample." if parameters else "Give one a prior.")
            )
        try:
            return (Importance if self.sampled else Integral)(self._log_joint, parameters)
        except Improper:
            raise InputError(
                "The posterior is improper, or too wide to hold: the data leave the shape, a slope "
                "or the life without a limit. Give the shape and each slope a range, such as ",
                prior_named("between(1, 4)"),
                ", or state a belief about the life in use, such as ",
                Options(prior=BELIEF),
                ".",
            ) from None

    def _posterior_of(
        self, score: Function, link: Link | None, support: tuple[float, float] = (-np.inf, np.inf)
    ) -> Marginal:
        if self.sampled:
            return Sampled(self.integral, score, link)
        return Quantity(self.integral, score, link, support)

    def marginal(self, measure: Measure) -> Marginal:
        if not self.sampled:
            return super().marginal(measure)
        return Sampled(
            self.integral, lambda at: measure.score(self.unknowns.lives(at)), measure.link
        )

    @cached_property
    def measures(self) -> Table:
        it = self.problem
        return quantities.measures(it.family, it.prior, it.at, it.fractions)

    def _slopes(self) -> Iterator[Marginal]:
        def score(k: int, in_logs: bool, at: Points) -> Array:
            values = self.unknowns.slopes(at)[:, k]
            return np.log(values) if in_logs else values

        for k, (name, given) in enumerate(self.problem.slope_priors.items()):
            if coordinate := self.unknowns.slope_coordinates.get(f"slope[{name}]"):
                positive = coordinate.support[0] >= 0
                link = EXP if positive else None
                yield self._posterior_of(partial(score, k, positive), link, coordinate.support)
            else:
                yield Constant(given)

    def _factors(self) -> Iterator[Marginal]:
        def score(offsets: Array, at: Points) -> Array:
            return -self.unknowns.slopes(at).dot(offsets)

        coordinates, given = self.unknowns.slope_coordinates, self.problem.slope_priors
        ends = np.array(
            [
                each.support if (each := coordinates.get(f"slope[{name}]")) else (slope, slope)
                for name, slope in given.items()
            ]
        )
        for offsets in self.problem.levels.values():
            moved = offsets != 0
            low, high = np.exp(np.sort(-offsets[moved, None] * ends[moved]).sum(axis=0))
            yield (
                Constant(low)
                if low == high
                else self._posterior_of(partial(score, offsets), EXP, (low, high))
            )

    @np.errstate(all="ignore")
    def quantities(self) -> dict[str, Marginal | Labelled]:
        coords = self.problem.coords
        return super().quantities() | {
            "slope": Labelled(self._slopes(), {"condition": coords["condition"]}),
            "acceleration_factor": Labelled(self._factors(), {"level": coords["level"]}),
        }

    @np.errstate(all="ignore")
    def values_at(self, unknowns: AcceleratedUnknowns, points: Points) -> dict[str, Array]:
        """Every quantity, with a row for each point."""
        lives, slopes, values = unknowns.lives(points), unknowns.slopes(points), {}
        for name, (coords, each) in self.measures.items():
            columns = np.column_stack([measure.of(lives) for measure in each])
            values[name] = columns if coords else columns[:, 0]
        levels = np.array(list(self.problem.levels.values()))
        return values | {"slope": slopes, "acceleration_factor": np.exp(-slopes @ levels.T)}

    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        return self.values_at(self.unknowns, self.integral.draw(size, rng))

    @np.errstate(all="ignore")
    def middle(self) -> Middle:
        points, weights = self.integral.nodes(-1)
        sigma = self.unknowns.lives(points).sigma + np.zeros(weights.size)
        values = np.column_stack([self.unknowns.slopes(points), sigma])
        medians = [np.quantile(x, 0.5, weights=weights, method="inverted_cdf") for x in values.T]
        return Middle(np.array(medians[:-1]), float(medians[-1]))

    @property
    def predictive(self) -> Marginal:
        if not self.sampled:
            return super().predictive

        def log_life(at: Points) -> Array:
            lives = self.unknowns.lives(at)
            log_odds = np.random.default_rng(1).logistic(size=len(lives))
            return lives.mu + lives.sigma * lives.variate.at_log_odds(log_odds)

        return Sampled(self.integral, log_life, EXP)

    def details(self) -> dict[str, float]:
        """What importance sampling says of its own error."""
        if not self.sampled:
            return {}
        proper = all(prior.proper for prior in self.problem.priors.values())
        evidence = {"log_evidence_error": self.integral.error} if proper else {}
        return {"effective_draws": round(self.integral.effective_draws)} | evidence
