"""From a prior and a likelihood to the posterior of a log rate u: in many rows, or on the grid."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relzoo.analytic.common.rates.conjugate import LogGamma
from relzoo.analytic.common.rates.laws import SPREADS, Law, Tabulated
from relzoo.analytic.posterior.coordinates import SHAPE_REACH, Log
from relzoo.analytic.posterior.priors import (
    as_gamma,
    breaks,
    landmarks,
    log_beta_prior,
    log_density,
    log_gamma_constant,
    log_support,
    quantiles,
)
from relzoo.arrays import Array
from relzoo.numerics.links import EXP, Link
from relzoo.numerics.parameters import Parameter
from relzoo.numerics.quadrature import LogIntegrand, Rows
from relzoo.problems.common.priors import Beta, ScalarPrior

_COMMON_SHAPES = -1.0, 0.0, 1.0, 2.0, 3.0, 5.0


@dataclass(frozen=True)
class Kernel:
    """The log likelihood ``constant + events * u - exp(u + log_exposure) + extra(row, u)``.

    ``extra`` holds the censored terms that are not conjugate. With it, ``guess`` gives rough
    events and log exposure that say where the likelihood peaks.
    """

    events: Any
    log_exposure: Array
    constant: Any = 0.0
    extra: LogIntegrand | None = None
    guess: tuple[Any, Array] | None = None

    def flat_in_life(self, shapes: Array) -> "Kernel":
        """Times the factor 1 / shape, by which a prior flat in log life differs from one in u."""
        return replace(self, constant=self.constant - np.log(shapes))

    def per_row(self, values: Any) -> Array:
        """A number or an array as one value for each row."""
        shape = np.broadcast_shapes(np.shape(self.events), np.shape(self.log_exposure), (1,))
        return np.broadcast_to(values, shape)

    @property
    def peak(self) -> tuple[Array, Array]:
        """Roughly where the likelihood peaks, and how wide it is."""
        events, log_exposure = self.guess or (self.events, self.log_exposure)
        events = self.per_row(np.maximum(events, 1.0))
        centre = np.log(events) - log_exposure
        return np.where(np.isfinite(centre), centre, 0.0), 1 / np.sqrt(events)

    def centred(self, lower: Any = -np.inf, upper: Any = np.inf) -> tuple[LogIntegrand, Array]:
        """The log likelihood as a part that is small at its best within bounds, and a constant."""
        centre, events = np.clip(self.peak[0], lower, upper), self.per_row(self.events)
        expected = np.exp(np.minimum(centre + self.log_exposure, 60))
        centre = np.where(centre + self.log_exposure > 60, 60 - self.log_exposure, centre)

        def varying(row: Rows, u: Array) -> Array:
            d = u - centre[row]
            logs = events[row] * d - expected[row] * np.expm1(np.minimum(d, 600))
            return logs if self.extra is None else logs + self.extra(row, u)

        return varying, self.constant + events * centre - expected

    def log_likelihood(self, u: Array) -> Array:
        """The log likelihood at one u for each row."""
        varying, constant = self.centred()
        return varying(np.arange(u.size)[:, None], u[:, None])[:, 0] + constant


def rate_posterior(
    prior: ScalarPrior, kernel: Kernel, link: Link = EXP, slope: Any = 1.0, offset: Any = 0.0
) -> Law:
    """The posterior of u under a prior on ``link(slope * u + offset)``: by default, the rate."""
    slope, offset = kernel.per_row(slope), kernel.per_row(offset)
    plain = link is EXP and not offset.any() and abs(slope[0]) == 1 and (slope == slope[0]).all()
    gamma = as_gamma(prior, of_reciprocal=slope[0] < 0) if plain else None
    if gamma and kernel.extra is None:
        shape, rate = gamma
        log_rate = np.logaddexp(np.log(rate), kernel.log_exposure)
        constant = kernel.constant + log_gamma_constant(shape, rate)
        return LogGamma(kernel.per_row(shape + kernel.events), log_rate, constant)

    def log_kernel(row: Rows, u: Array) -> Array:
        t = slope[row] * u + offset[row]
        if isinstance(prior, Beta) and link.complement:
            density = log_beta_prior(prior, link.log(t), link.complement.log(t))
        else:
            density = log_density(prior, link.log(t))
        return density + link.log_slope(t) + likelihood(row, u)

    def log_rates(log_values: Array) -> Array:
        t = log_values if link is EXP else link.inverse(np.exp(log_values))
        return (t - offset[:, None]) / slope[:, None]

    centre, width = kernel.peak
    marks = np.hstack([centre[:, None] + width[:, None] * SPREADS, log_rates(landmarks(prior))])
    marks = np.where(np.isfinite(marks), marks, centre[:, None])
    lower, upper = np.sort(log_rates(np.array(log_support(prior))), axis=1).T
    likelihood, constant = kernel.centred(lower, upper)
    return Tabulated(log_kernel, marks, lower, upper, constant + np.log(np.abs(slope)))


def has_edges(prior: ScalarPrior) -> bool:
    """Whether a prior ends, jumps or has a kink anywhere between 0 and infinity."""
    return prior.support != (0, np.inf) or bool(breaks(prior))


def shape_parameter(prior: ScalarPrior, *guesses: float) -> Parameter:
    """The log of the shape."""
    return Log(prior).parameter(*_COMMON_SHAPES, *guesses, reach=SHAPE_REACH)


class RateAxis:
    """The log rate, less the *peak* at which the data would put it at the same shape.

    That straightens the ridge along which the rate falls as the shape grows. Under a prior that has
    edges, or is sharper than the data, the coordinate is the log rate itself.
    """

    def __init__(self, prior: ScalarPrior, failures: float) -> None:
        self.prior = prior
        spread = np.ptp(quantiles(prior, np.array([-0.5, 0.5]))) if prior.proper else np.inf
        self._shifted = not has_edges(prior) and not spread**2 * failures < 1

    def shift(self, peaks: Array) -> Array:
        """What turns the coordinate into the log rate."""
        return peaks * self._shifted

    def parameter(self, peaks: Array) -> Parameter:
        """``peaks`` are those of a few likely shapes."""
        if self._shifted:
            return Parameter([-4.0, -1.0, 0.0, 1.0, 4.0])
        return Log(self.prior).parameter(*peaks)

    def log_prior(self, log_rates: Array) -> Array:
        return Log(self.prior).log_prior(log_rates)
