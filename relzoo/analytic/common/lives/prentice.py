"""Prentice's variate, which passes smoothly from log-gamma through normal to its mirror image.

``exp(q * Z) / q**2`` is Gamma(1 / q**2, 1). Near q = 0 the incomplete gamma function loses its
digits, and three terms of Temme's uniform expansion (DLMF 8.12) take over, to about 1e-10.
The methods expect NumPy's floating-point warnings to be off.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy import special

from relzoo.analytic.common.lives.variates import Normal, Variate
from relzoo.arrays import Array
from relzoo.numerics.roots import solve_increasing
from relzoo.numerics.special import log_gamma_tail, log_scaled_moment, remainder

_NEARLY_NORMAL = 0.025
_LEAST_Q = 1e-30
_BEND = [2 / math.factorial(k) for k in range(2, 9)]
_FIRST_TERM = [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835]
_SECOND_TERM = [-1 / 540, -1 / 288, 1 / 378]
_THIRD_TERM = [25 / 6048, -139 / 51840, 1 / 1296]


def _bend(x: Array) -> Array:
    """(exp(x) - 1 - x) / (x**2 / 2), which is 1 at 0."""
    x = np.atleast_1d(np.clip(x, -1e100, 600))
    result, near = 2 * (np.expm1(x) - x) / (x * x), np.abs(x) < 0.02
    result[near] = polyval(x[near], _BEND)
    return result


def _nearly_normal_log_sf(q: Array, z: Array) -> Array:
    r = z * np.sqrt(_bend(q * z))
    eta, rise = q * r, np.expm1(q * z)
    first = 1 / rise - 1 / eta
    second = 1 / eta**3 - 1 / rise**3 - 1 / rise**2 - 1 / (12 * rise)
    series = polyval(eta, _FIRST_TERM) + q * q * polyval(eta, _SECOND_TERM)
    terms = q * np.where(np.abs(eta) < 0.03, series, first + q * q * second)
    terms += q**5 * polyval(eta.clip(-1, 1), _THIRD_TERM)
    hazard = math.sqrt(2 / math.pi) / special.erfcx(r / math.sqrt(2))
    return special.log_ndtr(-r) + np.log1p(np.fmax(terms * hazard, 1e-16 - 1))


def _log_sf(q: Any, z: Array) -> Array:
    shape, near = np.broadcast(q, z).shape, np.abs(q) < _NEARLY_NORMAL
    q, z = np.atleast_1d(q, z)
    a = np.where(near, 1.0, q) ** -2.0
    result = log_gamma_tail(a, q * z + np.log(a), q > 0)
    if np.any(near):
        near, q, z = np.broadcast_arrays(near, q, z)
        result[near] = _nearly_normal_log_sf(q[near], z[near])
    if (ends := np.isinf(z)).any():
        result = np.where(ends, np.where(z > 0, -np.inf, 0.0), result)
    return result.reshape(shape)


def _at_log_odds(q: Array, y: Array) -> Array:
    a, upper = np.maximum(np.abs(q), _NEARLY_NORMAL) ** -2.0, (y > 0) == (q > 0)
    log_tail, x = special.log_expit(-np.abs(y)), np.empty(q.shape)
    x[upper] = special.gammainccinv(a[upper], np.exp(log_tail[upper].clip(-600)))
    x[~upper] = special.gammaincinv(a[~upper], np.exp(log_tail[~upper].clip(-600)))
    log_lower = np.where(upper, special.log_expit(np.abs(y)), log_tail)
    log_x = np.where(x < 1e-100, (log_lower + special.gammaln(a + 1)) / a, np.log(x))
    near = np.abs(q) < _NEARLY_NORMAL
    z = np.where(near | np.isinf(y), Normal().at_log_odds(y), (log_x - np.log(a)) / q)
    if (rough := (near | (log_tail < -600)) & np.isfinite(y)).any():
        variate, odds = Prentice(q[rough]), y[rough]

        def excess(z: Array) -> tuple[Array, Array]:
            below, above = variate.log_cdf(z), variate.log_sf(z)
            slope = np.exp(variate.log_pdf(z) - below - above) / np.hypot(1, below - above)
            return np.arcsinh(below - above) - np.arcsinh(odds), slope

        z[rough] = solve_increasing(excess, z[rough])
    return z


@dataclass(frozen=True, eq=False)
class Prentice(Variate):
    """``q`` broadcasts against the arguments."""

    q: Any

    @property
    def _shape(self) -> Array:
        return np.maximum(np.abs(self.q), _LEAST_Q) ** -2.0

    @property
    def smooth_within(self) -> Any:
        return 1 / np.maximum(np.abs(self.q), 1)

    def log_pdf(self, z: Array) -> Array:
        constant = -0.5 * math.log(2 * math.pi) - remainder(self._shape)
        x = self.q * z
        return constant - 0.5 * z * z * _bend(x).reshape(np.shape(x))

    def log_cdf(self, z: Array) -> Array:
        return _log_sf(-self.q, -z)

    def log_sf(self, z: Array) -> Array:
        return _log_sf(self.q, z)

    def at_log_odds(self, y: Any) -> Array:
        q, odds = np.broadcast_arrays(self.q, y)
        if np.ndim(y):
            return _at_log_odds(q.ravel(), odds.ravel()).reshape(q.shape)
        distinct, place = np.unique(q, return_inverse=True)  # A grid repeats each q many times.
        return _at_log_odds(distinct, np.full(distinct.size, y))[place].reshape(q.shape)

    def log_mgf(self, s: Any) -> Array:
        return log_scaled_moment(
            self._shape, s / np.where(np.abs(self.q) < _LEAST_Q, _LEAST_Q, self.q)
        )


class LogGamma(Variate):
    """The log of a Gamma(p, 1), which is Prentice's variate shifted and rescaled."""

    def __init__(self, p: Any) -> None:
        self.p, self.log_p, self.root = p, np.log(p), np.sqrt(p)
        self.standard = Prentice(1 / self.root)

    @property
    def smooth_within(self) -> Any:
        return 1 / np.maximum(self.root, 1)

    def log_pdf(self, z: Array) -> Array:
        return self.standard.log_pdf((z - self.log_p) * self.root) + self.log_p / 2

    def log_cdf(self, z: Array) -> Array:
        return self.standard.log_cdf((z - self.log_p) * self.root)

    def log_sf(self, z: Array) -> Array:
        return self.standard.log_sf((z - self.log_p) * self.root)

    def at_log_odds(self, y: Any) -> Array:
        return self.log_p + self.standard.at_log_odds(y) / self.root

    def log_mgf(self, s: Any) -> Array:
        return s * self.log_p + log_scaled_moment(self.p, s)
