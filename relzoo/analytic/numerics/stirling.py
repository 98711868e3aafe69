"""Gamma-function expressions that keep their digits when the arguments run to millions."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from relzoo.problems.checks import Array

_SERIES = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)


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
