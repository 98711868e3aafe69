"""A log rate as one of the engine's coordinates, beside the log of an unknown shape."""

import numpy as np

from relzoo.analytic.engine.coordinates import SHAPE_REACH, Log
from relzoo.analytic.engine.parameters import Parameter
from relzoo.analytic.rates.prior_density import quantiles
from relzoo.analytic.rates.prior_features import breaks
from relzoo.problems.checks import Array
from relzoo.problems.priors import ScalarPrior

_COMMON_SHAPES = -1.0, 0.0, 1.0, 2.0, 3.0, 5.0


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
