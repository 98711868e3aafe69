"""Priors as plain records. Each solver writes their densities for itself."""

from relzoo.problems.common.priors.adoption import (
    CellPrior,
    cell_prior,
    number_or_prior,
    scalar_prior,
)
from relzoo.problems.common.priors.compound import Mixture, Truncated, adopt, is_point
from relzoo.problems.common.priors.indirect import OnLife, OnMtbf, OnRate, OnReliability
from relzoo.problems.common.priors.simple import (
    Beta,
    DefaultBeta,
    Dirichlet,
    Exponential,
    Flat,
    Gamma,
    InverseGamma,
    LogNormal,
    OnSimplex,
    PitmanYor,
    PowerLaw,
    Prior,
    ScalarPrior,
    Standard,
)

__all__ = [
    "Beta",
    "CellPrior",
    "DefaultBeta",
    "Dirichlet",
    "Exponential",
    "Flat",
    "Gamma",
    "InverseGamma",
    "LogNormal",
    "Mixture",
    "OnLife",
    "OnMtbf",
    "OnRate",
    "OnReliability",
    "OnSimplex",
    "PitmanYor",
    "PowerLaw",
    "Prior",
    "ScalarPrior",
    "Standard",
    "Truncated",
    "adopt",
    "cell_prior",
    "is_point",
    "number_or_prior",
    "scalar_prior",
]
