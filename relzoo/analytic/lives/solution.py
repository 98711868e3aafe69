"""The posterior of any `Lifetime`, as weighted life distributions, draws and marginals."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relzoo.analytic.engine.integral import Improper, Integral
from relzoo.analytic.engine.parameters import Parameter, Points
from relzoo.analytic.engine.quantity import Quantity
from relzoo.analytic.labelled import Labelled
from relzoo.analytic.lives import quantities
from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.lives.likelihood import SampleLikelihood
from relzoo.analytic.lives.predictive import Predictive
from relzoo.analytic.lives.quantities import Measure, Table
from relzoo.analytic.lives.unknowns import Unknowns
from relzoo.analytic.marginal import Constant, Marginal
from relzoo.analytic.rates.links import LOGISTIC
from relzoo.errors import InputError
from relzoo.messages import Options, prior_named
from relzoo.problems.checks import Array
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.priors import ScalarPrior, is_point
from relzoo.problems.propriety import BELIEF

_MOST_UNKNOWNS = 4
_PLACEHOLDER = "nothing"
"""A standard normal coordinate, which stands in when every parameter is known."""


class WeightedLives(NamedTuple):
    """A quadrature rule for the posterior. The weights sum to one."""

    lives: Lives
    weights: Array


class Solution:
    """Get one from `analytic.lifetime.solve`, which puts closed forms in where they apply.

    Whatever the family and the prior, `nodes` and `draw` give flat batches of `Lives`::

        lives, weights = solve(problem).nodes()
        mean_reliability = weights @ np.exp(lives[:, None].log_sf(times))
    """

    def __init__(self, problem: Lifetime) -> None:
        self.problem = problem

    @cached_property
    def unknowns(self) -> Unknowns:
        it = self.problem
        return Unknowns(it.data, it.family, it.prior, it.threshold, it.defective)

    @cached_property
    def likelihood(self) -> SampleLikelihood:
        data, unknowns = self.problem.data, self.unknowns
        resolution = unknowns.resolution if len(data) > 100 else 0.0
        return SampleLikelihood(
            data, self.problem.family, resolution=resolution, edge=unknowns.edge
        )

    def _log_joint(self, points: Points) -> Array:
        lives = self.unknowns.lives(points)
        logs = self.unknowns.log_prior(points, lives) + self.likelihood(lives)
        if _PLACEHOLDER in points:
            logs -= (points[_PLACEHOLDER] ** 2 + np.log(2 * np.pi)) / 2
        return logs

    @cached_property
    def integral(self) -> Integral:
        """The engine's posterior. ``unknowns.lives`` turns its points into `Lives`."""
        parameters = self.unknowns.parameters or {_PLACEHOLDER: Parameter()}
        if len(parameters) > _MOST_UNKNOWNS:
            raise InputError(
                f"An exact answer takes up to four unknowns, and this problem has five: "
                f"{', '.join(self.problem.priors)}. Give one of them as a number, or use rz.sample."
            )
        try:
            return Integral(self._log_joint, parameters)
        except Improper:
            raise InputError(
                "The posterior is improper, or a shape lies beyond 1e-8 to 1e8: the data leave it "
                "or the scale without a limit. Give each unknown shape a tighter prior, such as ",
                prior_named("between(1, 4)"),
                ", or state a belief with your own numbers, such as ",
                Options(prior=BELIEF),
                ".",
            ) from None

    @np.errstate(all="ignore")
    def nodes(
        self, fineness: int = 0, *, deep: bool = False, least: float = 1e-18
    ) -> WeightedLives:
        """The nodes that weigh more than ``least``.

        A fineness of -1 resolves the posterior itself, and each step up has two to three times the
        nodes. Compare two to see whether they resolve your function. ``deep`` reaches three times
        as far down the log density, for which give a ``least`` of 0.
        """
        points, weights = (self.integral.deeper if deep else self.integral).nodes(fineness, least)
        return WeightedLives(self.unknowns.lives(points), weights)

    @np.errstate(all="ignore")
    def draw(self, size: int, rng: np.random.Generator) -> Lives:
        """Independent draws."""
        return self.unknowns.lives(self.integral.draw(size, rng))

    def log_mean(
        self, log_function: Callable[[Lives], Array], *, bounded: bool = False
    ) -> tuple[float, float]:
        """The log of a positive function's expectation, however far out it lies, and its error."""
        return self.integral.log_mean(
            lambda at: log_function(self.unknowns.lives(at)), bounded=bounded
        )

    def marginal(self, measure: Measure) -> Marginal:
        """The posterior of any smooth function of the life distribution."""
        if is_point(self.problem.prior):
            with np.errstate(all="ignore"):
                values = measure.of(self.nodes().lives)
            if (values == values[0]).all():
                return Constant(values[0])
        kink = None
        if measure.kink and (coordinate := self.unknowns.others.get(measure.kink[0])):
            with np.errstate(all="ignore"):
                kink = measure.kink[0], float(coordinate.of(measure.kink[1]))
        return Quantity(
            self.integral,
            lambda at: measure.score(self.unknowns.lives(at)),
            measure.link,
            measure.support,
            kink,
        )

    @cached_property
    def measures(self) -> Table:
        """The problem's quantities, as functions of `Lives`."""
        it = self.problem
        table = quantities.measures(
            it.family, it.prior, it.at, it.fractions, defective=it.defective is not None
        )
        if isinstance(it.threshold, ScalarPrior):
            table["threshold"] = (
                {},
                [quantities.threshold(it.threshold.support[0], self.unknowns.edge)],
            )
        if isinstance(it.defective, ScalarPrior):
            table["defective"] = (
                {},
                [Measure(lambda lives: lives.defective_log_odds, LOGISTIC, it.defective.support)],
            )
        return table

    def quantities(self) -> dict[str, Marginal | Labelled]:
        """The posterior of each of the problem's quantities."""
        found = {name: list(map(self.marginal, each)) for name, (_, each) in self.measures.items()}
        for place, marginal in enumerate(found.get("reliability", [])):
            if isinstance(marginal, Quantity):
                found["unreliability"][place] = marginal.complement()
        return {
            name: Labelled(found[name], coords) if coords else found[name][0]
            for name, (coords, _) in self.measures.items()
        }

    @np.errstate(all="ignore")
    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        lives, values = self.draw(size, rng), {}
        for name, (coords, each) in self.measures.items():
            columns = np.column_stack([measure.of(lives) for measure in each])
            values[name] = columns if coords else columns[:, 0]
        return values

    @property
    def log_evidence(self) -> float:
        """It has a meaning only if every prior is proper."""
        return self.integral.log_evidence

    def log_density(self, values: Mapping[str, Array]) -> Array:
        """The normalised log posterior density of the parameters that ``problem.priors`` names."""
        points, log_volume = self.unknowns.locate(values)
        return self._log_joint(points) - log_volume - self.log_evidence

    @property
    def predictive(self) -> Marginal:
        """The life of a new unit."""
        return Predictive(self.integral, self.unknowns.lives)

    def doubts(self) -> tuple[str, ...]:
        """Why the engine's answers so far may be less accurate than it aims for."""
        return self.integral.doubts() if "integral" in vars(self) else ()
