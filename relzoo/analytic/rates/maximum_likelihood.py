"""Maximum likelihood for samples that have a rate each and share one shape."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relzoo.analytic.engine.modes import summit
from relzoo.analytic.engine.parameters import lattice
from relzoo.analytic.rates.likelihood import Likelihood
from relzoo.analytic.verbs import NO_MAXIMUM, Undefined
from relzoo.problems.checks import Array

_LOG_SHAPES = np.arange(-4.0, 15.0)
"""Where to start. Nearly equal values have a shape in the thousands."""


class Fit(NamedTuple):
    """The log rates and the shape at the maximum, and the log rates' asymptotic covariance."""

    log_rates: Array
    shape: float
    covariance: Array


@np.errstate(all="ignore")
def maximum_likelihood(samples: Sequence[Likelihood], unknown_shape: bool) -> Fit | Undefined:
    """The fit, or why there is none. A rate is climbed only if it has no closed form."""
    kernels = [sample(np.ones(1)) for sample in samples]
    closed = np.array([kernel.extra is None for kernel in kernels])
    events = np.array([kernel.events for kernel in kernels])
    if any(k.extra is None and not (k.events and k.log_exposure[0] > -np.inf) for k in kernels):
        return NO_MAXIMUM

    def at(y: Array) -> tuple[Array, Array]:
        """The log rates and the log likelihood. The last row of y is any log shape."""
        v, offsets = y[-1] if unknown_shape else np.zeros(y.shape[1]), iter(y)
        rates, total = [], np.zeros(v.size)
        for kernel in (sample(np.exp(v.clip(-17, 17))) for sample in samples):
            exact = np.log(kernel.events) - kernel.log_exposure
            rates.append(exact if kernel.extra is None else kernel.peak[0] + next(offsets))
            total += kernel.log_likelihood(rates[-1])
        return np.array(rates), np.where(np.abs(v) < 17, np.fmax(total, -np.inf), -np.inf)

    axes = [np.zeros(1)] * np.count_nonzero(~closed) + [_LOG_SHAPES] * unknown_shape
    covariance = np.diag(np.where(closed, 1 / events, 0))
    if not axes:
        return Fit(at(np.empty((0, 1)))[0][:, 0], 1.0, covariance)
    peak = summit(lambda y: at(y)[1], lattice(axes).reshape(len(axes), -1))
    if not peak.converged:
        return NO_MAXIMUM
    top = peak.position[:, None]
    slopes = (at(top + 1e-4 * peak.frame)[0] - at(top - 1e-4 * peak.frame)[0]) / 2e-4
    shape = float(np.exp(top[-1, 0])) if unknown_shape else 1.0
    return Fit(at(top)[0][:, 0], shape, covariance + slopes @ slopes.T)
