"""Special functions in logs, accurate where SciPy's overflow, underflow or cancel.

They expect NumPy's floating-point warnings to be off.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.special import gammaln

from relzoo.arrays import Array

LARGEST_LOG = 690.0
_LOG_TINY = -645.0
_SERIES = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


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


def log_choose(n: Any, k: Any) -> Any:
    """The log of the binomial coefficient."""
    return -np.log(n + 1) - special.betaln(k + 1, n - k + 1)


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


def log_gamma_tail(p: Any, t: Array, upper: Any) -> Array:
    """log P(G > exp(t)) where ``upper``, and else log P(G <= exp(t)), for G ~ Gamma(p).

    p and ``upper`` broadcast to the shape of t.
    """
    x = capped_exp(t)
    lower = special.gammainc(p, x)
    result = np.where(upper, np.log1p(-lower), np.log(lower))
    p, upper = np.broadcast_to(p, x.shape), np.broadcast_to(upper, x.shape)
    # SciPy's upper tail can take a hundred times as long, so it waits until it is the small one.
    if (high := lower > 0.99).any():
        small = special.gammaincc(p[high], x[high])
        result[high] = np.where(upper[high], np.log(small), np.log1p(-small))
    if (far := (result < _LOG_TINY) | (t < _LOG_TINY)).any():
        result[far] = _far_gamma_tail(p[far], t[far], upper[far])
    return result


def _far_gamma_tail(p: Array, t: Array, upper: Array) -> Array:
    """Where a tail or exp(t) underflows, Kummer's series and Legendre's fraction are quick."""
    x, logs = capped_exp(t), log_gamma_density(p, t)
    left = x < p
    logs[left] += np.log(special.hyp1f1(1, p[left] + 1, x[left]) / p[left])
    p, beyond = p[~left], (x - p)[~left]
    fraction = beyond + 41
    for n in range(20, 0, -1):
        fraction = beyond + (2 * n - 1) - n * (n - p) / fraction
    logs[~left] -= np.log(fraction)
    return np.where(left == upper, log_complement(logs), logs)


def log_lower_gamma(p: Any, t: Array) -> Array:
    """log P(G <= exp(t)) for G ~ Gamma(p)."""
    if np.ndim(p) == 0 and p == 1:
        return np.where(t < -40, t, log_complement(-capped_exp(t)))
    return log_gamma_tail(p, t, False)


def log_upper_gamma(p: Any, t: Array) -> Array:
    """log P(G > exp(t)) for G ~ Gamma(p)."""
    if np.ndim(p) == 0 and p == 1:
        return np.where(t == np.inf, -np.inf, -capped_exp(t))
    return log_gamma_tail(p, t, True)


def log_gamma_between(p: float, low: Array, high: Array) -> Array:
    """log P(exp(low) < G <= exp(high)) for G ~ Gamma(p), from whichever tail is smaller."""
    if p == 1:
        return log_lower_gamma(1, high + log_complement(low - high)) - capped_exp(low)
    result = np.empty(low.shape)
    right = (low > np.log(p)) | (high == np.inf)
    for side, tail in (right, log_upper_gamma), (~right, log_lower_gamma):
        result[side] = log_distance(tail(p, low[side]), tail(p, high[side]))
    return result


def remainder(x: Array) -> Array:
    """``log Gamma(x)`` less Stirling's ``(x - 1/2) log x - x + log(2 pi) / 2``."""
    small, large = np.minimum(x, 15), np.maximum(x, 15)
    direct = gammaln(small) - (small - 0.5) * np.log(small) + small - 0.5 * np.log(2 * np.pi)
    return np.where(x < 15, direct, np.polyval(_SERIES, large**-2.0) / large)


def log_beta_density(a: Array, b: Array, x: Array, complement: Array) -> Array:
    """The log density of Beta(a, b) at ``x``, strictly inside (0, 1), given also ``1 - x``."""
    n = a + b
    excess = np.where(x < complement, n * x - a, b - n * complement)

    def term(weight: Array, share: Array, gap: Array) -> Array:
        near = np.log1p(np.maximum(gap / weight, -0.5))
        return weight * np.where(gap > -0.5 * weight, near, np.log(share) + np.log(n / weight))

    scale = 0.5 * np.log(a / n * b / (2 * np.pi)) + remainder(n) - remainder(a) - remainder(b)
    return term(a, x, excess) + term(b, complement, -excess) + scale - np.log(x * complement)


def log_beta_moment(a: ArrayLike, b: ArrayLike, power: ArrayLike) -> Array:
    """The log of ``E[X**power]`` for X distributed as Beta(a, b)."""
    # The expression is symmetric in b and the power, and loses least with the smaller as the step.
    base = np.asarray(a, dtype=float)
    step, shift = np.minimum(b, power), np.maximum(b, power)

    def rise(x: Array) -> Array:
        return (x - 0.5) * np.log1p(step / x) + remainder(x + step) - remainder(x)

    return rise(base) - rise(base + shift) - step * np.log1p(shift / (base + step))
