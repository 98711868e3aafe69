"""The importance proposal for Weibull causes that have a shape each and share masked rows.

Most draws come from a mixture of t distributions fitted to the posterior. The rest come from the
exact posteriors that the causes would have under fixed shares of the masked rows. Those keep every
mode and bound of the priors, which a fit can lose. The functions expect NumPy's floating-point
warnings to be off.
"""

from dataclasses import replace

import numpy as np

from relzoo.analytic.common.rates.derived import Derived
from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.rate_posterior import rate_posterior
from relzoo.analytic.common.rates.shape import UnknownShape
from relzoo.analytic.masked_series.hazards import REACH, Hazards
from relzoo.analytic.masked_series.solution import Parameters
from relzoo.analytic.posterior.priors import log_density
from relzoo.arrays import Array
from relzoo.numerics.importance import StudentMixture, adapt
from relzoo.numerics.special import log_sum
from relzoo.problems.common.priors import ScalarPrior

_ALLOCATIONS = 7
_EXACT_SHARE = 0.25


class Cause:
    """A cause's posterior if it takes ``claim`` of each masked row, times ``rate**tilt``."""

    def __init__(
        self,
        hazards: Hazards,
        j: int,
        priors: tuple[ScalarPrior, ScalarPrior],
        claim: Array | float = 0.0,
        tilt: int = 0,
    ) -> None:
        (self.rate_prior, shape_prior), self.tilt = priors, tilt
        self.events, self.log_times = hazards.claimed(j, claim)
        self._kernel, self._flat_life = hazards.kernel(j, claim), hazards.flat_life
        self.source = UnknownShape(shape_prior, self._given)
        self.log_evidence = self.source.log_evidence

    def _given(self, shapes: Array) -> Law:
        kernel = replace(self._kernel(shapes), events=self.events + self.tilt)
        if self._flat_life:
            kernel = kernel.flat_in_life(shapes)
        return rate_posterior(self.rate_prior, kernel)

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Rows of log rates and of shapes."""
        batches = self.source.draw(rng, size)
        return np.hstack([np.empty((2, 0)), *((law.draw(rng, r), s) for law, s, r in batches)])

    def spread(self, size: int, rng: np.random.Generator) -> Array:
        """`draw` in one batch, with one level for each value, so that even levels stay even."""
        shapes = np.exp(self.source.law.draw(rng, np.zeros(size, dtype=np.intp)))
        return np.array([self._given(shapes).ppf(rng.random(size)), shapes])

    def log_factor(self, log_rates: Array, shapes: Array) -> Array:
        """The log density, less the priors and the survival term, which every claim shares."""
        hazards = self.events * (log_rates + np.log(shapes)) + (shapes - 1) * self.log_times
        return hazards + self.tilt * log_rates - self.log_evidence


class Proposal:
    """``alone`` holds each linked cause with no masked rows, and ``pilot`` sizes the fitting."""

    def __init__(self, hazards: Hazards, alone: list[Cause], pilot: int) -> None:
        self.hazards, rng = hazards, np.random.default_rng(1998)
        self.shape_prior = alone[0].source.prior
        allocations = list(hazards.allocations(_ALLOCATIONS, rng))
        self.causes = []
        """For each linked cause: one version for each allocation, and then its extremes."""
        for j, least in zip(hazards.linked.tolist(), alone, strict=True):
            priors, rate = (least.rate_prior, self.shape_prior), Derived(least.source)
            claims = [*(allocation[:, j] for allocation in allocations), 1.0 * hazards.sets[:, j]]
            versions = [Cause(hazards, j, priors, claim) for claim in claims]
            # A rate's moments can be set by rare small shapes, so draw those on purpose.
            tilts = [tilt for tilt in (1, 2) if rate.has_moment(tilt + 1)]
            tilted = [Cause(hazards, j, priors, claims[0], tilt) for tilt in tilts]
            self.causes.append([*versions, least, *tilted])
        clouds = [self._exact(np.full((500, len(alone)), i), rng) for i in range(_ALLOCATIONS)]
        self.fit = adapt(self._log_target, StudentMixture.around(clouds), pilot, rng)

    def _exact(self, chosen: Array, rng: np.random.Generator) -> Array:
        """Points from the chosen version of each cause."""
        drawn = np.empty((2, *chosen.shape))
        for column, versions in enumerate(self.causes):
            for i, version in enumerate(versions):
                here = chosen[:, column] == i
                drawn[:, here, column] = version.draw(int(here.sum()), rng)
        log_shapes = np.log(drawn[1])
        return np.hstack([log_shapes, drawn[0] + self.hazards.log_exposure(log_shapes)])

    def _log_priors(self, points: Array, at: Parameters) -> Array:
        """With the Jacobian of the points."""
        log_shapes = points[:, : len(self.causes)]
        logs = (log_density(self.shape_prior, log_shapes) + log_shapes + at.log_rates).sum(axis=1)
        if self.hazards.flat_life:
            logs -= log_shapes.sum(axis=1)
        for versions, log_rates in zip(self.causes, at.log_rates.T, strict=True):
            logs += log_density(versions[0].rate_prior, log_rates)
        return np.where(np.abs(log_shapes).max(axis=1) < REACH, logs, -np.inf)

    def _log_target(self, points: Array) -> Array:
        at = self.hazards.parameters(points)
        return self._log_priors(points, at) + self.hazards.log_likelihood(points, at)

    def weighted(
        self, size: int, rng: np.random.Generator, share: float = _EXACT_SHARE
    ) -> tuple[Parameters, Array]:
        """Draws of the linked causes, of which ``share`` are exact, and their log ratios."""
        # Half of the exact draws give all causes one allocation. The rest choose for each cause.
        joint, apart, fitted = rng.multinomial(size, [share / 2] * 2 + [1 - share])
        counts = [len(versions) for versions in self.causes]
        together = np.repeat(rng.integers(_ALLOCATIONS, size=(joint, 1)), len(counts), axis=1)
        chosen = np.vstack([together, rng.integers(counts, size=(apart, len(counts)))])
        points = np.vstack([self._exact(chosen, rng), self.fit.draw(fitted, rng)])
        at = self.hazards.parameters(points)

        log_joint, log_apart = np.zeros((_ALLOCATIONS, size)), np.zeros(size)
        for versions, *values in zip(self.causes, at.log_rates.T, at.shapes.T, strict=True):
            factors = np.array([version.log_factor(*values) for version in versions])
            log_joint += factors[:_ALLOCATIONS]
            log_apart += log_sum(factors, axis=0) - np.log(len(versions))
        log_priors = self._log_priors(points, at)
        exact = np.logaddexp(log_sum(log_joint, axis=0) - np.log(_ALLOCATIONS), log_apart)
        exact += log_priors - np.exp(points[:, len(counts) :]).sum(axis=1)
        log_proposal = np.logaddexp(
            exact + np.log(share / 2), self.fit.log_density(points) + np.log1p(-share)
        )
        return at, log_priors + self.hazards.log_likelihood(points, at) - log_proposal
