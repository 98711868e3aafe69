"""Special functions in logs, accurate where SciPy's overflow, underflow or cancel.

They expect NumPy's floating-point warnings to be off.
"""

from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.numerics.stirling import remainder
from relzoo.problems.checks import Array

LARGEST_LOG = 690.0
_LOG_TINY = -645.0


def capped_exp(t: Any) -> Array:
    """exp(t), stopping short of overflow."""
    return np.exp(np.minimum(t, LARGEST_LOG))


def log_sum(logs: Array, axis: int = -1) -> Array:
    """SciPy's logsumexp at a fraction of its overhead."""
    top = logs.max(axis=axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def log_complement(log_p: Any) -> Array:
    """log(1 - p) from log(p)."""
    return np.where(log_p < -0.7, np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


def log_distance(a: Any, b: Any) -> Array:
    """log|exp(a) - exp(b)|."""
    return np.where(a == b, -np.inf, np.maximum(a, b) + log_complement(-np.abs(a - b)))


def log_peak(a: Any) -> Array:
    """The log density of log(G) at its mode, for G ~ Gamma(a)."""
    return np.log(a / (2 * np.pi)) / 2 - remainder(a)


def log_scaled_moment(a: Any, s: Any) -> Array:
    """log E[(G / a)**s] for G ~ Gamma(a), which stays accurate as it nears 0 for large a."""
    x = s / a
    series = -x * x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x * (1 / 5 - x / 6))))
    curvature = np.where(np.abs(x) < 1e-3, series, np.log1p(x) - x)
    large = a * curvature + (s - 0.5) * np.log1p(x) + (remainder(a + s) - remainder(a))
    direct = special.gammaln(a + s) - special.gammaln(a) - s * np.log(a)
    return np.where(a + s <= 0, np.inf, np.where(np.minimum(a, a + s) < 20, direct, large))


def log_gamma_draws(shapes: Array, rng: np.random.Generator) -> Array:
    """Logs of unit gamma draws, which do not underflow however small the shape."""
    return np.log(rng.gamma(shapes + 1)) - rng.standard_exponential(shapes.shape) / shapes


def log_gamma_density(p: Any, t: Array) -> Array:
    """The log density of log(G) at t, for G ~ Gamma(p)."""
    return np.where(t == np.inf, -np.inf, p * t - capped_exp(t) - special.gammaln(p))


def _log_tail(tail: Any, other: Any, p: Array, x: Array) -> Array:
    """The log of one tail, through the other tail wherever that is the small one."""
    result, direct = np.empty(x.shape), (x < np.maximum(p, 1.1)) == (tail is special.gammainc)
    result[direct], result[~direct] = tail(p[direct], x[direct]), other(p[~direct], x[~direct])
    # Below 1.1, SciPy's upper tail takes a hundred times as long, so it waits until it is needed.
    if (again := result > 0.99).any():
        direct[again] = ~direct[again]
        result[again] = special.gammaincc(p[again], x[again])
    return np.where(direct, np.log(result), np.log1p(-result))


def log_lower_gamma(p: Any, t: Array) -> Array:
    """log P(G <= exp(t)) for G ~ Gamma(p). p is a number, or has the shape of t."""
    x = capped_exp(t)
    if np.ndim(p) == 0 and p == 1:
        return np.where(t < -40, t, log_complement(-x))
    p = np.broadcast_to(p, x.shape)
    result = _log_tail(special.gammainc, special.gammaincc, p, x)
    if (far := (result < _LOG_TINY) | (t < _LOG_TINY)).any():
        p = p[far]
        result[far] = log_gamma_density(p, t[far]) + np.log(special.hyp1f1(1, p + 1, x[far]) / p)
    return result


def log_upper_gamma(p: Any, t: Array) -> Array:
    """log P(G > exp(t)) for G ~ Gamma(p). p is a number, or has the shape of t."""
    x = capped_exp(t)
    if np.ndim(p) == 0 and p == 1:
        return np.where(t == np.inf, -np.inf, -x)
    p = np.broadcast_to(p, x.shape)
    result = _log_tail(special.gammaincc, special.gammainc, p, x)
    if (tiny := t < _LOG_TINY).any():
        result[tiny] = log_complement(p[tiny] * t[tiny] - special.gammaln(p[tiny] + 1))
    if (far := result < _LOG_TINY).any():  # Legendre's continued fraction is quick this far out.
        p = p[far]
        beyond = x[far] - p
        fraction = beyond + 41
        for n in range(20, 0, -1):
            fraction = beyond + (2 * n - 1) - n * (n - p) / fraction
        result[far] = log_gamma_density(p, t[far]) - np.log(fraction)
    return result


def log_gamma_between(p: float, low: Array, high: Array) -> Array:
    """log P(exp(low) < G <= exp(high)) for G ~ Gamma(p), from whichever tail is smaller."""
    if p == 1:
        return log_lower_gamma(1, high + log_complement(low - high)) - capped_exp(low)
    result = np.empty(low.shape)
    right = (low > np.log(p)) | (high == np.inf)
    for side, tail in (right, log_upper_gamma), (~right, log_lower_gamma):
        result[side] = log_distance(tail(p, low[side]), tail(p, high[side]))
    return result
