"""Lifetime, stress and strength distributions, for ``family=``."""

from relzoo.problems.families import (
    Custom,
    Exponential,
    Gamma,
    GeneralizedGamma,
    InverseRayleigh,
    InverseWeibull,
    Rayleigh,
    Weibull,
)

__all__ = [
    "Custom",
    "Exponential",
    "Gamma",
    "GeneralizedGamma",
    "InverseRayleigh",
    "InverseWeibull",
    "Rayleigh",
    "Weibull",
]
