"""The standardised log-gamma distribution of Prentice (1974), smooth through q = 0.

W = log(q**2 G) / q, where G is Gamma(1 / q**2, 1), and W is normal at q = 0. Its tails are
incomplete gamma functions. PyTensor's underflow before their log is taken, so here the series and
the continued fraction (DLMF 8.7.1, 8.9.2) stay in logs. Near q = 0 both are slow, and Temme's
expansion about the normal (DLMF 8.12) takes over.
"""

import math

import numba

from relzoo.models.common.functions import compiled

_kernel = numba.njit(cache=True, error_model="numpy")
_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2
_NEAR_NORMAL = 0.01


@_kernel
def _deviance(q: float, w: float) -> float:
    """(exp(t) - 1 - t) / q**2 at t = q w, which tends to w**2 / 2."""
    t = min(q * w, 600.0)
    if abs(t) > 0.1:
        return (math.expm1(t) - t) / q**2
    term = total = 0.5
    for n in range(3, 12):
        term *= t / n
        total += term
    return total * w**2


@_kernel
def _log_density(q: float, w: float) -> float:
    v = q**2
    stirling = v / 12 - v**3 / 360 + v**5 / 1260 - v**7 / 1680
    if v > 0.03:
        stirling = math.lgamma(1 / v) + (1 / v - 0.5) * math.log(v) + 1 / v - _LOG_ROOT_TWO_PI
    return -_LOG_ROOT_TWO_PI - stirling - _deviance(q, w)


@_kernel
def _series(p: float, x: float) -> float:
    """The gamma's lower tail over ``x**p * exp(-x) / gamma(p)``."""
    term = total = 1 / p
    while term > 1e-17 * total:
        p += 1
        term *= x / p
        total += term
    return total


@_kernel
def _fraction(p: float, x: float) -> float:
    """The gamma's upper tail over the same factor, by Lentz's method."""
    base = x + 1 - p
    above, below = math.inf, 1 / base
    value, change, step = below, 0.0, 0
    while abs(change - 1) > 1e-15:
        step += 1
        base += 2
        above, below = base + step * (p - step) / above, 1 / (base + step * (p - step) * below)
        change = above * below
        value *= change
    return value


@_kernel
def _temme(q: float, w: float) -> float:
    """The tail beyond ``w``, away from 0, over the density there. For small q and q w."""
    r = math.sqrt(2 * _deviance(q, w))
    if r < 5:
        mills = math.erfc(r / math.sqrt(2)) / 2 * math.exp(r**2 / 2 + _LOG_ROOT_TWO_PI)
    else:
        mills = r * _fraction(0.5, r**2 / 2) / 2
    q = q if w > 0 else -q
    eta = q * r
    first = -1 / 3 + eta / 12 - 2 * eta**2 / 135 + eta**3 / 864 + eta**4 / 2835
    first += -139 * eta**5 / 777600 + eta**6 / 25515
    second = -1 / 540 - eta / 288 + eta**2 / 378 - 77 * eta**3 / 77760
    return (mills + q * (first + q**2 * (second + q**2 * 25 / 6048))) * math.exp(q**2 / 12)


@_kernel
def _outer_tail(q: float, w: float) -> tuple[bool, float]:
    """Whether the tail that is best computed directly is the lower, and it over the density."""
    if abs(q) < _NEAR_NORMAL and abs(q * w) < 0.1:
        return w <= 0, _temme(q, w)
    p = 1 / q**2
    x = p * math.exp(min(q * w, 600.0))
    if x > p + 1:
        return q < 0, _fraction(p, x) / abs(q)
    return q > 0, _series(p, x) / abs(q)


@_kernel
def _log_cdf(q: float, w: float) -> float:
    lower, ratio = _outer_tail(q, w)
    outer = _log_density(q, w) + math.log(ratio)
    return outer if lower else math.log1p(-math.exp(outer))


@_kernel
def _log_cdf_by_w(q: float, w: float) -> float:
    lower, ratio = _outer_tail(q, w)
    density = math.exp(_log_density(q, w))
    return 1 / ratio if lower else density / (1 - density * ratio)


@_kernel
def _quantile(q: float, log_cdf: float) -> float:
    """Newton's method, which bisects a bracket of asinh(w) until its steps are short."""
    low, high, w = -40.0, 40.0, -math.sqrt(-2 * log_cdf) + 1
    for _ in range(100):
        excess = _log_cdf(q, w) - log_cdf
        low, high = (low, math.asinh(w)) if excess > 0 else (math.asinh(w), high)
        step = excess / _log_cdf_by_w(q, w)
        if abs(step) < 1e-9 * (1 + abs(w)):
            return w - step
        trusted = low < math.asinh(w - step) < high and excess > 3 * log_cdf
        w = w - step if trusted else math.sinh((low + high) / 2)
    return w


@_kernel
def _step(q: float, w: float) -> float:
    return 1e-5 * (1 + abs(q)) / min(1 + abs(w), 1e3)


@_kernel
def _log_density_by_q(q: float, w: float) -> float:
    h = _step(q, w)
    return (_log_density(q + h, w) - _log_density(q - h, w)) / (2 * h)


@_kernel
def _log_density_by_w(q: float, w: float) -> float:
    return -math.expm1(min(q * w, 600.0)) / q if q else -w


@_kernel
def _log_cdf_by_q(q: float, w: float) -> float:
    h = _step(q, w)
    return (_log_cdf(q + h, w) - _log_cdf(q - h, w)) / (2 * h)


@_kernel
def _quantile_by_q(q: float, log_cdf: float) -> float:
    w = _quantile(q, log_cdf)
    return -_log_cdf_by_q(q, w) / _log_cdf_by_w(q, w)


@_kernel
def _quantile_by_log_cdf(q: float, log_cdf: float) -> float:
    return 1 / _log_cdf_by_w(q, _quantile(q, log_cdf))


log_density = compiled(_log_density, _log_density_by_q, _log_density_by_w)
log_cdf = compiled(_log_cdf, _log_cdf_by_q, _log_cdf_by_w)
quantile = compiled(_quantile, _quantile_by_q, _quantile_by_log_cdf)
