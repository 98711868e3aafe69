"""A posterior of too many parameters for a grid, by adaptive importance sampling."""

import math
from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import special

from relzoo.analytic.distributions.weighted import Weighted, effective_size, pareto_smooth
from relzoo.analytic.engine.integral import Improper, Nodes
from relzoo.analytic.engine.modes import climb
from relzoo.analytic.engine.parameters import Box, Density, Function, Parameter, Points
from relzoo.analytic.numerics.special import log_sum
from relzoo.analytic.rates.links import Link
from relzoo.problems.checks import Array

_DRAWS, _TRIAL_DRAWS, _TRIALS = 200_000, 10_000, 4
_FREEDOM = 4
_RAYS, _RADII = 200, 2.0 ** np.arange(4, 21)
_FEWEST_FOR_A_MOMENT = 100


class Importance:
    """Takes the arguments of `Integral`, and stands in for it wherever weighted points will do.

    The proposal is a Student's t. It starts at Laplace's approximation, and moves to the weighted
    mean and covariance of a few trial samples. The seed is fixed, so answers repeat.
    """

    @np.errstate(all="ignore")
    def __init__(self, log_density: Function, parameters: Mapping[str, Parameter]) -> None:
        bounds = tuple((each.lower, each.upper) for each in parameters.values())
        self._box = box = Box(Density(log_density, parameters), bounds)
        rng = np.random.default_rng(0)
        starts = np.array([rng.choice(box.guesses(k), _TRIAL_DRAWS) for k in range(len(bounds))])
        peak = climb(box, starts[:, box(starts).argmax()])
        self._centre, self._frame = peak.position, peak.frame
        for _ in range(_TRIALS):
            y, logs = self._propose(_TRIAL_DRAWS, rng)
            while effective_size(logs) < _TRIAL_DRAWS / 100 < np.isfinite(logs).sum() / 2:
                logs = logs / 2  # A poor trial is tempered, so that a few draws do not rule.
            weights = special.softmax(logs)
            self._centre = y @ weights
            try:
                self._frame = np.linalg.cholesky(np.cov(y, aweights=weights))
            except np.linalg.LinAlgError:
                raise Improper("The posterior is too wide to sample.") from None
        y, logs = self._propose(_DRAWS, rng)
        self.log_evidence = float(log_sum(logs)) - math.log(_DRAWS)
        log_weights, self._doubts = pareto_smooth(logs)
        kept = log_weights > -700
        self.points, self.log_weights = self._named(y[:, kept]), log_weights[kept]
        self.effective_draws = effective_size(self.log_weights)
        self.error = math.sqrt(max(1 / self.effective_draws - 1 / _DRAWS, 0))
        """The standard error of the log evidence."""

    def _named(self, y: Array) -> Points:
        return self._box.density.named(self._box.constrain(y)[0])

    def _propose(self, size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Free coordinates, and the log of the density over the proposal's."""
        from scipy import stats

        standard = stats.multivariate_t(shape=np.eye(self._centre.size), df=_FREEDOM)
        z = standard.rvs(size, random_state=rng)
        y = self._centre[:, None] + self._frame @ z.T
        return y, self._box(y) - standard.logpdf(z) + np.linalg.slogdet(self._frame)[1]

    def doubts(self) -> tuple[str, ...]:
        return self._doubts

    @property
    def deeper(self) -> "Importance":
        """Draws reach no deeper."""
        return self

    def nodes(self, fineness: int = 0, least: float = 1e-18) -> Nodes:
        """The weighted draws. A negative fineness takes half, so that the two show the noise."""
        weights = np.exp(self.log_weights[: self.log_weights.size // (2 if fineness < 0 else 1)])
        kept = np.flatnonzero(weights > least)
        points = {name: values[kept] for name, values in self.points.items()}
        return Nodes(points, weights[kept] / weights[kept].sum())

    def draw(self, size: int, rng: np.random.Generator) -> Points:
        """Resampled draws, which repeat once ``size`` nears the effective number."""
        chosen = rng.choice(self.log_weights.size, size, p=special.softmax(self.log_weights))
        return {name: values[chosen] for name, values in self.points.items()}

    @np.errstate(all="ignore")
    def log_mean(self, log_function: Function, *, bounded: bool = False) -> tuple[float, float]:
        """The log of a positive function's expectation, and its standard error."""
        if not (bounded or self.has_mean(log_function)):
            return math.inf, 0.0
        logs = self.log_weights + log_function(self.points)
        if (log_mean := float(log_sum(logs))) == -math.inf:
            return log_mean, 0.0
        return log_mean, float(np.linalg.norm(np.exp(logs - log_mean) - np.exp(self.log_weights)))

    @cached_property
    def _far(self) -> tuple[Points, Array]:
        """Points on rays from the centre, along each axis and at random, and their log density."""
        size = self._centre.size
        axes = np.diag(np.linalg.norm(self._frame, axis=1))
        others = self._frame @ np.random.default_rng(0).standard_normal((size, _RAYS))
        steps = (np.hstack([axes, -axes, others])[..., None] * _RADII).reshape(size, -1)
        y = self._centre[:, None] + np.hstack([np.zeros((size, 1)), steps])
        return self._named(y), self._box(y)

    @np.errstate(all="ignore")
    def has_mean(self, log_function: Function) -> bool:
        """False if a function outgrows the density far away, or a few draws make its whole mean."""
        points, log_density = self._far
        logs = log_density + log_function(points)
        tilted = self.log_weights + log_function(self.points)
        return bool(
            not (logs[1:] > max(logs[0], -1e300) + 30).any()
            and tilted.max() < np.inf
            and effective_size(tilted) >= min(_FEWEST_FOR_A_MOMENT, self.effective_draws / 10)
        )


class Sampled(Weighted):
    """The posterior of ``link(score(points))``, or of the score itself if there is no link."""

    def __init__(self, sample: Importance, score: Function, link: Link | None = None) -> None:
        self._importance, self._score, self._link = sample, score, link
        self._finite: dict[int, bool] = {}
        super().__init__(self._values, sample.log_weights)

    @np.errstate(all="ignore")
    def _values(self) -> Array:
        scores = self._score(self._importance.points)
        return np.exp(self._link.log(scores)) if self._link else scores

    def has_moment(self, order: int) -> bool:
        link = self._link
        if link and not link.growth:
            return True

        def log_size(at: Points) -> Array:
            return order * (link.log(self._score(at)) if link else np.log(np.abs(self._score(at))))

        if order not in self._finite:
            self._finite[order] = self._importance.has_mean(log_size)
        return self._finite[order]

    @property
    def error(self) -> float:
        """The standard error of the mean or, where there is no variance, of the median."""
        if self.has_moment(2):
            return super().error
        low, high = self.ppf(0.5 + np.array([-0.5, 0.5]) / math.sqrt(self.effective_draws))
        return float(high - low) / 2 if high > low else 0.0
