"""The posterior probability that each cause has the lowest unreliability, by quadrature.

Given a term of the expansion, the unreliabilities are independent Betas, and cause j is best with
probability ``integral(pdf_j * product of the others' sf)``. The integral runs over the log odds.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import betainc, betaln, digamma, expit, log_expit, polygamma

from relzoo.analytic.common.masking.expansion import Group, expand, plan
from relzoo.analytic.common.masking.masked_cells import significant
from relzoo.analytic.common.masking.urn import Layout, Urn
from relzoo.arrays import Array, blocks

MAX_TERMS = 10_000
"""Terms times causes, past which draws are the quicker way."""
MAX_BETAS = 3_000
TOLERANCE = 1e-8
_NODES = 2_000_000

Integrand = Callable[[Array], Array]


def _tables(a: Array, b: Array, z: Array) -> tuple[Array, Array]:
    """The density and the upper tail of each Beta's log odds, as (Betas, points)."""
    a, b = a[:, None], b[:, None]
    density = np.exp(a * log_expit(z) + b * log_expit(-z) - betaln(a, b))
    near, far = np.where(z < 0, a, b), np.where(z < 0, b, a)
    tail = np.where(np.abs(z) < 600, betainc(near, far, expit(-np.abs(z))), density / near)
    return density, np.where(z < 0, 1 - tail, tail)


def _integrate(integrand: Integrand, a: Array, b: Array, cost: int) -> tuple[Array, float] | None:
    """The trapezoid rule after a sinh map, halved until it settles on a total of one."""
    means, spreads = digamma(a) - digamma(b), np.sqrt(polygamma(1, a) + polygamma(1, b))
    centre, scale = means[spreads.argmin()], 3 * min(spreads.min(), 1)
    reach = np.arcsinh((np.abs(means - centre) + 30 * spreads).max() / scale)
    intervals, last = 32, np.inf
    u, total = np.linspace(-reach, reach, intervals + 1), np.zeros(1)
    while intervals * cost <= 10 * _NODES and intervals <= 2**14:
        for block in (u[part] for part in blocks(u.size, cost, _NODES)):
            total = total + integrand(centre + scale * np.sinh(block)) @ (scale * np.cosh(block))
        value = total * 2 * reach / intervals
        error = max(np.abs(value - last).max(), abs(value.sum() - 1))
        if error < TOLERANCE:
            return value / value.sum(), max(float(error), 1e-12)
        intervals, last = 2 * intervals, value
        u = np.linspace(-reach, reach, intervals + 1)[1::2]
    return None


def _of_two(urn: Urn) -> tuple[Array, float] | None:
    """Cause 1 is best when its share of the early failures is below its share of the late ones.

    Those two shares are independent, so their terms are never multiplied together.
    """
    sides = []
    for cell in (0, 2):
        n, weights = significant(urn.pmfs[cell])
        others = urn.shapes[cell + 1] + (urn.pmfs[cell].size - 1 - n)
        sides.append((urn.shapes[cell] + n, others, weights))
    a, b, _ = np.hstack(sides)

    def integrand(z: Array) -> Array:
        early, late = (weights @ np.array(_tables(a, b, z)) for a, b, weights in sides)
        return np.array([early[0] * late[1], late[0] * early[1]])

    return _integrate(integrand, a, b, 10 * a.size) if a.size <= MAX_BETAS else None


def _of_many(urn: Urn, masked: Group) -> tuple[Array, float] | None:
    plans, causes = [plan(group) for group in masked.parts()], urn.shapes.size // 2
    if np.prod([float(each.terms) for each in plans]) * causes > MAX_TERMS:
        return None
    whole = Urn(Layout(plans, []), urn.shapes, [expand(each) for each in plans])
    shapes, weights = urn.shapes[None], np.ones(1)
    for group, chances in zip(whole.terms, whole.weights, strict=True):
        added = np.zeros((chances.size, urn.shapes.size))
        added[:, group.causes] = group.counts
        shapes = (shapes[:, None] + added).reshape(-1, urn.shapes.size)
        weights = np.outer(weights, chances).ravel()
    pairs, which = np.unique(shapes[:, :causes] + 1j * shapes[:, causes:], return_inverse=True)
    which = which.reshape(-1, causes).T

    def integrand(z: Array) -> Array:
        density, above = (table[which] for table in _tables(pairs.real, pairs.imag, z))
        density[1:] *= np.cumprod(above[:-1], axis=0)
        density[:-1] *= np.cumprod(above[:0:-1], axis=0)[::-1]
        return weights @ density

    return _integrate(integrand, pairs.real, pairs.imag, which.size + 10 * pairs.size)


def chance_best(urn: Urn, masked: Group) -> tuple[Array, float] | None:
    """Each cause's probability and a bound on its error, or None if this is not feasible."""
    with np.errstate(all="ignore"):
        return _of_two(urn) if urn.shapes.size == 4 else _of_many(urn, masked)
