"""Priors for parameters and shapes. SciPy, PyMC and PreliZ distributions work too."""

from relzoo.analytic.stress_strength import rates_for
from relzoo.analytic.survivor_counts.strings import from_guess
from relzoo.problems.common.beliefs import between, life, mtbf, parse, reliability
from relzoo.problems.common.priors import (
    Beta,
    Dirichlet,
    Exponential,
    Flat,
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
    "Flat",
    "Gamma",
    "InverseGamma",
    "LogNormal",
    "Mixture",
    "PowerLaw",
    "Truncated",
    "between",
    "from_guess",
    "life",
    "mtbf",
    "parse",
    "rates_for",
    "reliability",
]
