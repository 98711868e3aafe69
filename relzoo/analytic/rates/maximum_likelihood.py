"""Maximum likelihood for samples that have a rate each and share one shape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from relzoo.analytic.rates.likelihood import Likelihood
from relzoo.analytic.rates.rate_posterior import Kernel
from relzoo.analytic.verbs import Undefined
from relzoo.problems.checks import Array


@dataclass(frozen=True)
class Fit:
    """The log rates and the scale at the maximum, and the log rates' asymptotic covariance."""

    log_rates: Array
    shape: float
    covariance: Array


class _NoMaximum(Exception):
    pass


def _maximise(function: Callable[[float], float], start: float, reach: float) -> float:
    from scipy import optimize

    ends = start - reach, start + reach
    best = optimize.minimize_scalar(lambda x: -function(x), bounds=ends, options={"xatol": 1e-11})
    if max(map(function, ends)) > -best.fun - 1e-9 * (1 + abs(best.fun)):
        raise _NoMaximum
    # The value is flat at its peak, so finish on the slope, which is not.
    x, h = float(best.x), 1e-4
    far_left, left, here, right, far_right = (function(x + k * h) for k in range(-2, 3))
    slope = (8 * (right - left) - (far_right - far_left)) / 12
    if not (bend := left - 2 * here + right) < 0:  # A plateau, such as one wide interval leaves.
        raise _NoMaximum
    return x - h * slope / bend


def _best_log_shape(profile: Callable[[float], float]) -> float:
    try:
        return _maximise(profile, 1.0, 6.0)
    except _NoMaximum:  # Nearly equal values have a shape in the thousands.
        return _maximise(profile, 11.0, 5.0)


def _best_rate(kernel: Kernel) -> float:
    if kernel.extra is not None:
        varying, row = kernel.centred()[0], np.zeros((1, 1), dtype=np.intp)
        return _maximise(lambda u: varying(row, np.array([[u]])).item(), kernel.peak[0][0], 30)
    if not kernel.events or kernel.log_exposure[0] == -np.inf:
        raise _NoMaximum
    return float(np.log(kernel.events) - kernel.log_exposure[0])


def _profile(samples: Sequence[Likelihood], v: float) -> tuple[float, Array, list[Kernel]]:
    kernels = [sample(np.exp([v])) for sample in samples]
    rates = np.array([_best_rate(kernel) for kernel in kernels])
    total = sum(k.log_likelihood(u)[0] for k, u in zip(kernels, rates[:, None], strict=True))
    return float(total), rates, kernels


def _information(kernel: Kernel, u: float) -> float:
    if kernel.extra is None:
        return float(kernel.events)
    left, here, right = kernel.centred()[0](
        np.zeros((1, 1), np.intp), u + np.array([[-1e-3, 0, 1e-3]])
    )[0]
    return float(2 * here - left - right) / 1e-6


def maximum_likelihood(samples: Sequence[Likelihood], unknown_shape: bool) -> Fit | Undefined:
    """The fit, or why there is none."""

    def over_shape(v: float) -> float:
        try:
            return _profile(samples, v)[0]
        except _NoMaximum:
            return -1e300

    try:
        v = _best_log_shape(over_shape) if unknown_shape else 0.0
        peak, rates, kernels = _profile(samples, v)
        covariance = np.diag([1 / _information(*pair) for pair in zip(kernels, rates, strict=True)])
        if unknown_shape:
            (left, before, _), (right, after, _) = (_profile(samples, v + h) for h in (-1e-3, 1e-3))
            covariance += np.outer(after - before, after - before) / (4 * (2 * peak - left - right))
    except _NoMaximum:
        return Undefined("the likelihood has no maximum: there are too few distinct failures")
    return Fit(rates, float(np.exp(v)), covariance)
