"""The laws that a conjugate prior gives in closed form."""

from abc import abstractmethod
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.common.rates.laws import SPREADS, Law
from relzoo.arrays import Array
from relzoo.numerics.links import EXP, GammaTail, Link
from relzoo.numerics.quadrature import TOLERANCE, Rows
from relzoo.numerics.special import (
    log_complement,
    log_distance,
    log_gamma_draws,
    log_peak,
    log_scaled_moment,
)


class _Conjugate(Law):
    """A law whose exponential has moments in closed form."""

    @abstractmethod
    def _cumulant(self, s: Array) -> Array:
        """log E[exp(s (u - centre))]."""

    def is_closed(self, link: Link) -> bool:
        return link is EXP

    def errors(self, link: Link) -> Array:
        return np.full(self.rows.size, 0.0 if self.is_closed(link) else TOLERANCE)

    def logpdf(self, u: Array) -> Array:
        return np.where(np.isfinite(u), self.log_kernel(self.rows, u), -np.inf)

    def log_mean(self, link: Link, slope: Array, offset: Array) -> Array:
        if link is not EXP:
            return super().log_mean(link, slope, offset)
        return slope * self.centre + offset + self._cumulant(slope)

    def log_variance(self, link: Link, slope: Array, offset: Array, log_mean: Array) -> Array:
        if link is not EXP:
            return super().log_variance(link, slope, offset, log_mean)
        second = self._cumulant(2 * slope)
        excess = log_distance(second - 2 * self._cumulant(slope), 0.0)
        return np.where(second == np.inf, np.inf, 2 * log_mean + excess)


class LogGamma(_Conjugate):
    """exp(u) is gamma, with shape ``a`` and rate ``exp(log_b)``."""

    def __init__(self, a: Any, log_b: Any, log_constant: Any = 0.0) -> None:
        self.a, self.log_b = np.broadcast_arrays(np.atleast_1d(a).astype(float), log_b)
        self.centre = np.log(self.a) - self.log_b
        self.peak, self._modest = log_peak(self.a), self.a.max(initial=0) <= 2e5
        self.log_norm = log_constant + special.gammaln(self.a) - self.a * self.log_b
        self.marks = self.centre[:, None] + SPREADS / np.sqrt(np.maximum(self.a, 1))[:, None]

    def log_kernel(self, row: Rows, u: Array) -> Array:
        d = u - self.centre[row]
        return self.peak[row] + self.a[row] * (d - np.expm1(np.minimum(d, 600)))

    def _cumulant(self, s: Array) -> Array:
        return log_scaled_moment(self.a, s)

    @property
    def tails(self) -> tuple[Array, Array]:  # type: ignore[override]
        return self.a, np.full(self.a.size, np.inf)

    def _far_left(self, u: Array) -> tuple[Array, Array] | None:
        """Where SciPy's lower tail fails, and the log of its value there, if it fails anywhere.

        It underflows near 0, and at shapes in the millions its series stops short of converging.
        There the first term of Temme's expansion is good to 1e-10.
        """
        z = u + self.log_b
        if self._modest and z.min(initial=0) >= -600:
            return None
        d = u - self.centre
        tiny, long = z < -600, (self.a > 2e5) & (d * np.sqrt(self.a) < -4)
        if not (tiny.any() or long.any()):
            return None
        gap = -np.sqrt(2 * self.a * (np.expm1(d) - d))
        correction = (1 / gap - 1 / (np.sqrt(self.a) * np.expm1(d))) / np.sqrt(2 * np.pi)
        temme = np.log(special.erfcx(-gap / np.sqrt(2)) / 2 + correction) - gap * gap / 2
        return tiny | long, np.where(tiny, self.a * z - special.gammaln(self.a + 1), temme)

    def cdf(self, u: Array) -> Array:
        usual, far = special.gammainc(self.a, np.exp(u + self.log_b)), self._far_left(u)
        return np.where(far[0], np.exp(far[1]), usual) if far else usual

    def sf(self, u: Array) -> Array:
        usual, far = special.gammaincc(self.a, np.exp(u + self.log_b)), self._far_left(u)
        return np.where(far[0], -np.expm1(far[1]), usual) if far else usual

    def _log_quantile(self, x: Array, log_cdf: Array) -> Array:
        small = (log_cdf + special.gammaln(self.a + 1)) / self.a
        u = np.where(x < 1e-250, small, np.log(x)) - self.log_b
        for _ in range(3):  # Newton's method, where SciPy has inverted its own faulty tail.
            if not (far := self._far_left(u)):
                break
            step = (far[1] - log_cdf) * np.exp(far[1] - self.logpdf(u))
            u = np.where(far[0] & np.isfinite(step), u - step, u)
        return u

    def ppf(self, q: Array) -> Array:
        return self._log_quantile(special.gammaincinv(self.a, q), np.log(q))

    def isf(self, q: Array) -> Array:
        return self._log_quantile(special.gammainccinv(self.a, q), np.log1p(-q))

    def draw(self, rng: np.random.Generator, row: Rows) -> Array:
        return log_gamma_draws(self.a[row], rng) - self.log_b[row]

    def is_closed(self, link: Link) -> bool:
        return link is EXP or (isinstance(link, GammaTail) and link.p == 1)

    def _is_survival(self, link: Link, slope: Array) -> bool:
        return link is not EXP and self.is_closed(link) and bool((slope == 1).all())

    def log_mean(self, link: Link, slope: Array, offset: Array) -> Array:
        if not self._is_survival(link, slope):
            return super().log_mean(link, slope, offset)
        survival = -self.a * np.logaddexp(0, offset - self.log_b)
        return log_complement(survival) if link.increasing else survival

    def log_variance(self, link: Link, slope: Array, offset: Array, log_mean: Array) -> Array:
        if not self._is_survival(link, slope):
            return super().log_variance(link, slope, offset, log_mean)
        x = offset - self.log_b
        doubled = np.logaddexp(0, x + np.log(2))
        return log_complement(-self.a * np.logaddexp(0, 2 * x - doubled)) - self.a * doubled


class LogBetaPrime(_Conjugate):
    """The difference of two independent `LogGamma`s: the log of a scaled beta-prime."""

    def __init__(self, top: LogGamma, bottom: LogGamma) -> None:
        self.a, self.b, self.shift = top.a, bottom.a, bottom.log_b - top.log_b
        self.centre = top.centre - bottom.centre
        self.peak = top.peak + bottom.peak - log_peak(self.a + self.b)
        self.log_norm = top.log_norm + bottom.log_norm
        spread = np.sqrt(1 / np.maximum(self.a, 1) + 1 / np.maximum(self.b, 1))
        self.marks = self.centre[:, None] + SPREADS * spread[:, None]

    def log_kernel(self, row: Rows, u: Array) -> Array:
        # Written about the smaller shape, so that the two terms do not cancel.
        a, b = self.a[row], self.b[row]
        small, d = np.minimum(a, b), np.where(a <= b, 1, -1) * (u - self.centre[row])
        capped = np.minimum(d, 600)
        log_mix = np.log1p(small / (a + b) * np.expm1(capped)) + (d - capped)
        return self.peak[row] + small * d - (a + b) * log_mix

    def _cumulant(self, s: Array) -> Array:
        return log_scaled_moment(self.a, s) + log_scaled_moment(self.b, -s)

    @property
    def tails(self) -> tuple[Array, Array]:  # type: ignore[override]
        return self.a, self.b

    @staticmethod
    def _below(a: Array, b: Array, z: Array) -> Array:
        a, b, z = np.broadcast_arrays(a, b, z)
        left, x, result = z <= 0, special.expit(-np.abs(z)), np.empty(z.shape)
        result[left] = special.betainc(a[left], b[left], x[left])
        result[~left] = special.betaincc(b[~left], a[~left], x[~left])
        near = np.where(left, a, b)
        far = -near * np.abs(z) - np.log(near) - special.betaln(a, b)
        return np.where(np.abs(z) < 600, result, np.where(left, np.exp(far), -np.expm1(far)))

    @staticmethod
    def _logit(a: Array, b: Array, q: Array) -> Array:
        x, log_beta = special.betaincinv(a, b, q), special.betaln(a, b)
        y, high = 1 - x, x > 0.99
        if high.any():
            y[high] = special.betainccinv(*(v[high] for v in np.broadcast_arrays(b, a, q)))
        log_x = np.where(x < 1e-250, (np.log(q * a) + log_beta) / a, np.log(x))
        return log_x - np.where(y < 1e-250, (np.log((1 - q) * b) + log_beta) / b, np.log(y))

    def cdf(self, u: Array) -> Array:
        return self._below(self.a, self.b, u - self.shift)

    def sf(self, u: Array) -> Array:
        return self._below(self.b, self.a, self.shift - u)

    def ppf(self, q: Array) -> Array:
        return self.shift + self._logit(self.a, self.b, q)

    def isf(self, q: Array) -> Array:
        return self.shift - self._logit(self.b, self.a, q)
