"""The chance that k of m strengths exceed one stress, for any two distributions.

It is the mean, over the stress, of a binomial tail. The integral runs over the logit of the
stress's cdf, by Gauss-Legendre panels that end at quantiles of the stress and also at quantiles of
the system's strength. So it holds however narrow either one is, and however far apart they lie.
"""

from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt
from scipy import special

from relzoo.models.distributions.base import Life, Tails
from relzoo.models.tensors import Tensor, double

_LOGITS = 2.6 * np.sinh(np.linspace(-6, 6, 21))
"""Tail probabilities from one half out to 1e-227."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Chances(NamedTuple):
    """Each is computed directly, so that the smaller keeps its digits."""

    works: Tensor
    fails: Tensor


def _at_logits(logits: Tensor) -> Tails:
    return Tails(-pt.softplus(-logits), -pt.softplus(logits))


def _system_logits(k: int, m: int) -> Tensor:
    """The logits of one strength's cdf at which the system's strength has ``_LOGITS``."""

    def outer(a: int, b: int) -> Tensor:
        tails = special.expit(_LOGITS[_LOGITS < 0])
        leading = np.exp((np.log(a * tails) + special.betaln(a, b)) / a)
        return special.logit(np.where(leading < 1e-8, leading, special.betaincinv(a, b, tails)))

    middle = special.logit(special.betaincinv(m - k + 1, k, 0.5))
    return double([*outer(m - k + 1, k), middle, *-outer(k, m - k + 1)])


def _under(stress: Tensor, strength: Life, k: int, m: int) -> Chances:
    """At each known stress."""
    tails = strength.tails(stress)
    holds, breaks = pt.exp(tails.log_sf), pt.exp(tails.log_cdf)
    if m == 1:
        return Chances(holds, breaks)
    needed, fatal = double(k), double(m - k + 1)
    return Chances(pt.betainc(needed, fatal, holds), pt.betainc(fatal, needed, breaks))


def system_chances(stress: Life | Tensor, strength: Life | Tensor, k: int, m: int) -> Chances:
    """Either side may be one known number."""
    if not isinstance(stress, Life):
        if isinstance(strength, Life):
            return _under(stress, strength, k, m)
        return Chances(double(strength > stress), double(strength <= stress))
    if not isinstance(strength, Life):
        tails = stress.tails(strength)
        return Chances(pt.exp(tails.log_cdf), pt.exp(tails.log_sf))

    marks = stress.tails(strength.quantile(_at_logits(_system_logits(k, m))))
    marks = pt.clip(marks.log_cdf - marks.log_sf, _LOGITS[0], _LOGITS[-1])
    ends = pt.sort(pt.concatenate([double(_LOGITS), marks]))
    halves = (ends[1:, None] - ends[:-1, None]) / 2
    nodes = _at_logits(ends[:-1, None] + halves * (1 + _NODES))
    weights = halves * _WEIGHTS * pt.exp(nodes.log_cdf + nodes.log_sf)
    given = _under(pt.minimum(stress.quantile(nodes), double(1e300)), strength, k, m)
    works, fails = (weights * given.works).sum(), (weights * given.fails).sum()
    return Chances(works / (works + fails), fails / (works + fails))
