"""The chance that a weighted sum of a Dirichlet vector is positive, by a contour integral.

With independent ``G[i] ~ Gamma(alpha[i])``, that is the chance that ``sum(d * G) > 0``. That sum
has the moment generating function ``M(s) = prod((1 - s * d) ** -alpha)``, and the chance is the
integral of ``M(s) / (2 pi i s)`` along any upward path that crosses the real axis between the pole
at 0 and the first branch point.

The path here crosses at the saddle point, so a tiny tail is a tiny factor times an integral near
one. From there it leans the way that M falls, which turns oscillation into decay. It is cut into
straight pieces that double in height, each with a Gauss-Legendre rule, so that cells whose scales
lie orders apart are all resolved. Under a small total weight M falls too slowly to neglect, and the
rest of the path is then a power law that is integrated by hand.
"""

import numpy as np
from numpy.polynomial.legendre import leggauss
from numpy.typing import NDArray
from scipy.special import expit

from relzoo.arrays import Array

Complex = NDArray[np.complex128]

_NODES, _WEIGHTS = leggauss(14)
_LEAN = 0.7
"""The path's greatest sideways step for each step up. It keeps clear of the real axis."""
_NEGLIGIBLE = -37.0
"""The log size of the integrand at which the path is cut."""
_DOUBLINGS = 42
"""How far the path runs past the last cell's scale before it is taken for a power law."""
_MOST_PIECES = 450
"""Keeps the square of the path's height within floating point."""


def _saddle(roots: Array, alpha: Array) -> Array:
    """Near the least M(s) / s, for branch points ``roots`` of which the first positive one is 1.

    That one counts for one unit more, which keeps the path a fair distance from it.
    """
    z, step = np.zeros((len(roots), 1)), 18.0
    for _ in range(20):
        s = expit(z)
        slope = ((s / (roots - s)) @ alpha)[:, None] + np.exp(z) - 1
        z -= np.copysign(step, slope)
        step /= 2
    return expit(z)


def _log_factor(w: Complex, rates: Array, alpha: Array) -> Complex:
    """``-sum(alpha * log(1 - w * rates))``, with a row of ``w`` for each row of ``rates``."""
    real, imaginary = (part[:, :, None] * -rates[:, None] for part in (w.real, w.imag))
    size = np.log1p(real * (2 + real) + imaginary * imaginary) @ alpha
    return -0.5 * size - 1j * (np.arctan2(imaginary, 1 + real) @ alpha)


def _corners(rates: Array, alpha: Array) -> Complex:
    """The corners of each row's path in w, where s is the saddle point times ``1 + w``."""
    sizes = np.abs(rates)
    first = 0.5 / np.maximum(np.sqrt(1 + np.square(rates) @ alpha), sizes.max(axis=1))
    last = 1 / np.where(sizes > 0, sizes, 1).min(axis=1, initial=1)
    pieces = int(min(np.log2(last / first).max() + _DOUBLINGS, _MOST_PIECES))
    heights = first[:, None] * 2.0 ** np.arange(pieces)
    rises = np.diff(heights, prepend=0)

    # The gradient of log(M / s) straight above the saddle point says which way is downhill.
    middles = heights - rises / 2
    scaled = middles[:, :, None] * rates[:, None]
    damped = scaled / (1 + np.square(scaled))
    pole = middles / (1 + np.square(middles))
    drift, fall = damped @ alpha - pole, (damped * scaled) @ alpha + pole * middles
    corners = np.cumsum(np.clip(-drift / fall, -_LEAN, _LEAN) * rises, axis=1) + 1j * heights

    spent = _log_factor(corners, rates, alpha).real + np.log1p(heights / first[:, None])
    spent[:, -1] = -np.inf
    ends = np.argmax(spent < _NEGLIGIBLE, axis=1)[:, None]
    kept = np.take_along_axis(corners, np.minimum(np.arange(ends.max() + 1), ends), axis=1)
    return np.hstack([np.zeros((len(rates), 1)), kept])


def positive_chance(d: Array, alpha: Array) -> tuple[Array, Array]:
    """For each row of ``d``, the chance that ``d @ p > 0`` and the density of ``d @ p`` at 0.

    Every row has both signs. Call it with NumPy's floating-point warnings off.
    """
    top = d.max(axis=1, keepdims=True)
    roots = top / d
    saddle = _saddle(roots, alpha)
    rates = saddle / (roots - saddle)
    ratios = saddle / roots
    logs = np.where(np.isfinite(ratios), np.log1p(-ratios), np.log(-saddle * d) - np.log(top))
    log_scale = -logs @ alpha - np.log(np.pi)

    corners = _corners(rates, alpha)
    halves = np.diff(corners)[:, :, None] / 2
    w = (corners[:, :-1, None] + halves * (1 + _NODES)).reshape(len(d), -1)
    dw = (halves * _WEIGHTS).reshape(len(d), -1)

    # Past the last corner M falls as w ** -power, which makes that corner one more node.
    on_knot = (d == 0) @ alpha
    power = (d != 0) @ alpha
    end = corners[:, -1]
    w, dw = np.column_stack([w, end]), np.column_stack([dw, (1 + end) / power])
    terms = np.exp(_log_factor(w, rates, alpha)) * dw
    chance = (terms / (1 + w)).imag.sum(axis=1)

    # Shifting every d differentiates M into M * s * sum(alpha / (1 - s * d)).
    shares = (alpha * np.exp(np.log(saddle) - np.log(top) - logs + log_scale[:, None]))[:, :, None]
    slopes = ((1 / (1 - w[:, :, None] * rates[:, None])) @ shares)[:, :, 0]
    density = (terms * slopes).imag.sum(axis=1)
    # A cell with d = 0 adds a term that falls one power more slowly.
    slower = (shares[:, :, 0] * (d == 0)).sum(axis=1) * terms[:, -1].imag / (power - 1)
    density += np.where(on_knot > 0, np.where(power > 1, slower, np.inf), 0)
    return np.exp(log_scale + np.log(chance.clip(0))), density.clip(0)
