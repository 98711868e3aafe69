"""The chance that k of m strengths exceed one stress, for any two distributions.

It is the mean, over the stress, of a binomial tail. The integral runs over the logit of the
stress's cdf, by Gauss-Legendre panels that end at quantiles of the stress and also at quantiles of
the system's strength. So it holds however narrow either one is, and however far apart they lie.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pytensor.tensor as pt
from scipy import special
from scipy.optimize.elementwise import find_root

from relzoo.arrays import Array
from relzoo.models.common.distributions.base import Life, Tails
from relzoo.models.common.distributions.foreign import Known
from relzoo.models.common.tensors import Tensor, double

_LOGITS = 2.6 * np.sinh(np.linspace(-6, 6, 21))
"""Tail probabilities from one half out to 1e-227."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)


class Chances(NamedTuple):
    """Each is computed directly, so that the smaller keeps its digits."""

    works: Tensor
    fails: Tensor


@dataclass(frozen=True, eq=False)
class Mixed(Known):
    """A known mixture of frozen SciPy distributions, which `Known` takes for one of them."""

    @classmethod
    def of(cls, weights: Sequence[float], parts: Sequence[Any]) -> "Mixed":
        return cls(_Blend(weights, parts))

    @property
    def parts(self) -> list[Known]:
        return list(map(Known, self.frozen.parts))


@dataclass(frozen=True, eq=False)
class _Blend:
    weights: Sequence[float]
    parts: Sequence[Any]

    def _tail(self, name: str, x: Array) -> Array:
        logs = np.stack([getattr(part, name)(x) for part in self.parts], axis=-1)
        return np.minimum(special.logsumexp(logs, axis=-1, b=self.weights), 0)

    def logcdf(self, x: Array) -> Array:
        return self._tail("logcdf", x)

    def logsf(self, x: Array) -> Array:
        return self._tail("logsf", x)

    def _inverse(self, name: str, tail: Callable[[Array], Array], shares: Array) -> Array:
        ends = np.clip([getattr(part, name)(shares) for part in self.parts], -1e300, 1e300)
        bracket = ends.min(axis=0), ends.max(axis=0)
        root = find_root(lambda x, share: np.exp(tail(x)) / share - 1, bracket, args=(shares,))
        return np.where(root.success, root.x, bracket[0])

    def ppf(self, shares: Array) -> Array:
        return self._inverse("ppf", self.logcdf, shares)

    def isf(self, shares: Array) -> Array:
        return self._inverse("isf", self.logsf, shares)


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


def _landmarks(strength: Life, k: int, m: int) -> Tensor:
    """Quantiles of the system's strength, and of each part of a mixture."""
    parts = strength.parts if isinstance(strength, Mixed) else []
    own = [part.quantile(_at_logits(double(_LOGITS))) for part in parts]
    return pt.concatenate([strength.quantile(_at_logits(_system_logits(k, m))), *own])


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
    if isinstance(stress, Mixed):
        each = zip(*(system_chances(part, strength, k, m) for part in stress.parts), strict=True)
        return Chances(
            *(pt.dot(pt.stack(chances), double(stress.frozen.weights)) for chances in each)
        )
    if not isinstance(stress, Life):
        if isinstance(strength, Life):
            return _under(stress, strength, k, m)
        return Chances(double(strength > stress), double(strength <= stress))
    if not isinstance(strength, Life):
        tails = stress.tails(strength)
        return Chances(pt.exp(tails.log_cdf), pt.exp(tails.log_sf))

    marks = stress.tails(_landmarks(strength, k, m))
    marks = pt.clip(marks.log_cdf - marks.log_sf, _LOGITS[0], _LOGITS[-1])
    ends = pt.sort(pt.concatenate([double(_LOGITS), marks]))
    halves = (ends[1:, None] - ends[:-1, None]) / 2
    nodes = _at_logits(ends[:-1, None] + halves * (1 + _NODES))
    weights = halves * _WEIGHTS * pt.exp(nodes.log_cdf + nodes.log_sf)
    given = _under(pt.minimum(stress.quantile(nodes), double(1e300)), strength, k, m)
    works, fails = (weights * given.works).sum(), (weights * given.fails).sum()
    return Chances(works / (works + fails), fails / (works + fails))
