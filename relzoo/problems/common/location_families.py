"""Families in which a life, or its log, is a location mu plus a spread times a standard variate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from relzoo.problems.common import priors
from relzoo.problems.common.base import freeze
from relzoo.problems.common.families import DEFAULT_SHAPE, Family
from relzoo.problems.common.priors import ScalarPrior, number_or_prior

DEFAULT_SIGMA = priors.LogNormal(median=0.5, sigma=1)
"""The reciprocal of the Weibull's default shape: 95% of its mass lies between 0.07 and 3.6."""


@dataclass(frozen=True, init=False)
class LocationFamily(Family):
    """Its fields are its shapes, each a number when known and a prior when not."""

    parameter: ClassVar[str] = "scale"

    @property
    def shapes(self) -> Mapping[str, float | ScalarPrior]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __str__(self) -> str:
        return self._described()


@dataclass(frozen=True, init=False)
class LogNormal(LocationFamily):
    """``log(X / scale) / sigma`` is standard normal, so ``scale`` is the median life."""

    sigma: float | ScalarPrior

    def __init__(self, sigma: Any = DEFAULT_SIGMA) -> None:
        freeze(self, sigma=number_or_prior(sigma, "sigma"))


@dataclass(frozen=True, init=False)
class LogLogistic(LocationFamily):
    """R(t) = 1 / (1 + (t / scale)**shape), so ``scale`` is the median life."""

    shape: float | ScalarPrior

    def __init__(self, shape: Any = DEFAULT_SHAPE) -> None:
        freeze(self, shape=number_or_prior(shape, "the shape"))


@dataclass(frozen=True, init=False)
class Normal(LocationFamily):
    """``(X - mu) / sigma`` is standard normal. Values may be zero or negative.

    ``sigma`` has the data's unit, so its default is ``PowerLaw(1)``, which favours none.
    """

    parameter: ClassVar[str] = "mu"
    support = (-math.inf, math.inf)

    sigma: float | ScalarPrior

    def __init__(self, sigma: Any = None) -> None:
        freeze(self, sigma=number_or_prior(priors.PowerLaw(1) if sigma is None else sigma, "sigma"))


@dataclass(frozen=True, init=False)
class ExtendedGeneralizedGamma(LocationFamily):
    """Prentice's form of the generalized gamma, in which every shape may be unknown.

    With ``w = log(X / scale) / sigma``, ``exp(q * w) / q**2`` is Gamma(1 / q**2, 1). So q = 1 is
    the Weibull, q = sigma the gamma, q = -1 the inverse Weibull, and the limit at q = 0 the
    lognormal. By default q is standard normal.
    """

    sigma: float | ScalarPrior
    q: float | ScalarPrior

    def __init__(self, sigma: Any = DEFAULT_SIGMA, q: Any = None) -> None:
        freeze(self, sigma=number_or_prior(sigma, "sigma"))
        offered = priors.Standard("norm") if q is None else q
        freeze(self, q=number_or_prior(offered, "q", lower=-math.inf, proper=True))
