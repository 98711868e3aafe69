"""Two rates and their unknown common shape on the engine's grid, where no closed form applies."""

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType

import numpy as np

from relzoo.analytic.common.rates.likelihood import Likelihood
from relzoo.analytic.common.rates.rate_posterior import Kernel, RateAxis, shape_parameter
from relzoo.analytic.posterior.coordinates import Log
from relzoo.analytic.posterior.marginal import Marginal
from relzoo.analytic.posterior.solution import Integrated, Measure
from relzoo.analytic.stress_strength.shared_family import SharedFamily
from relzoo.arrays import Array
from relzoo.messages import prior_named
from relzoo.numerics.links import Link
from relzoo.numerics.parameters import Parameter, Points
from relzoo.problems.common.families import Family
from relzoo.problems.common.observations import Observations
from relzoo.problems.common.priors import Flat, ScalarPrior
from relzoo.problems.stress_strength import SIDES, StressStrength


class _Rate:
    """One side's coordinate, prior and likelihood."""

    def __init__(self, data: Observations, family: Family, prior: ScalarPrior) -> None:
        self.axis, self.likelihood = (
            RateAxis(prior, float(data.count @ data.failed)),
            Likelihood(data, family),
        )

    def _kernel(self, log_shapes: Array) -> tuple[Kernel, Array, Array]:
        """The likelihood at each distinct shape, each point's row in it, and each point's shift."""
        distinct, row = np.unique(log_shapes, return_inverse=True)
        kernel = self.likelihood(np.exp(distinct))
        return kernel, row, self.axis.shift(kernel.peak[0][row])

    def shift(self, log_shapes: Array) -> Array:
        return self._kernel(log_shapes)[2]

    def parameter(self, log_shapes: Array) -> Parameter:
        return self.axis.parameter(self.likelihood(np.exp(log_shapes)).peak[0])

    def log_joint(self, y: Array, log_shapes: Array) -> Array:
        """The prior times the likelihood, given the shape."""
        kernel, row, shift = self._kernel(log_shapes)
        (varying, constant), u = kernel.centred(), y + shift
        logs = varying(row[:, None], u[:, None])[:, 0] + constant[row] + self.axis.log_prior(u)
        return logs - log_shapes if isinstance(self.axis.prior, Flat) else logs


class SharedGrid(SharedFamily, Integrated):
    """The coordinates are each side's `RateAxis`, and the log of the shape."""

    improper = (
        "The posterior of the shape is improper, or lies beyond 1e-8 to 1e8. Give the shape a "
        "tighter prior, such as ",
        prior_named("between(1, 4)"),
        ", or each rate a proper one.",
    )
    accuracy = MappingProxyType({"tolerance": 1e-6, "depth": 42})

    def __init__(self, problem: StressStrength) -> None:
        super().__init__(problem)
        self.shape = Log(problem.family.shape_prior)
        self.rates = {
            side: _Rate(getattr(problem, side), problem.family, getattr(problem, f"{side}_prior"))
            for side in SIDES
        }

    @property
    def parameters(self) -> dict[str, Parameter]:
        shape = shape_parameter(self.shape.prior)
        axes = {side: rate.parameter(np.array(shape.guesses)) for side, rate in self.rates.items()}
        return axes | {"shape": shape}

    def state(self, points: Points) -> Points:
        return points

    def log_joint(self, at: Points) -> Array:
        sides = (rate.log_joint(at[side], at["shape"]) for side, rate in self.rates.items())
        return sum(sides, self.shape.log_prior(at["shape"]))

    def locate(self, values: Mapping[str, Array]) -> tuple[Points, Array]:
        logs = {side: np.log(values[f"{side}_rate"]) for side in SIDES}
        v = np.log(values["shape"])
        at = {side: logs[side] - rate.shift(v) for side, rate in self.rates.items()}
        return at | {"shape": v}, sum(logs.values(), v)

    def _log(self, law: str, at: Points) -> Array:
        if law == "ratio":
            return self._log("stress", at) - self._log("strength", at)
        return at[law] + (self.rates[law].shift(at["shape"]) if law in self.rates else 0)

    def function_of(self, law: str, link: Link) -> Marginal:
        prior = self.problem.priors.get(law if law == "shape" else f"{law}_rate")
        support = prior.support if prior else (-np.inf, np.inf)
        return self.marginal(Measure(partial(self._log, law), link, support))

    def draw_rates(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        at = self.draw(size, rng)
        return {side: self._log(side, at) for side in SIDES} | {"shape": np.exp(at["shape"])}
