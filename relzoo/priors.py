"""Priors, for ``prior=`` and for an unknown shape."""

from relzoo.problems.priors import (
    Beta,
    Dirichlet,
    Exponential,
    Gamma,
    InverseGamma,
    LogNormal,
    Mixture,
    PowerLaw,
    Truncated,
)

__all__ = [
    "Beta",
    "Dirichlet",
    "Exponential",
    "Gamma",
    "InverseGamma",
    "LogNormal",
    "Mixture",
    "PowerLaw",
    "Truncated",
]
