"""Lifetime, stress and strength distributions, for ``family=``."""

from relzoo.problems.common.families import (
    Custom,
    Exponential,
    Gamma,
    GeneralizedGamma,
    InverseRayleigh,
    InverseWeibull,
    Rayleigh,
    Weibull,
)
from relzoo.problems.common.location_families import (
    ExtendedGeneralizedGamma,
    LogLogistic,
    LogNormal,
    Normal,
)

__all__ = [
    "Custom",
    "Exponential",
    "ExtendedGeneralizedGamma",
    "Gamma",
    "GeneralizedGamma",
    "InverseRayleigh",
    "InverseWeibull",
    "LogLogistic",
    "LogNormal",
    "Normal",
    "Rayleigh",
    "Weibull",
]
