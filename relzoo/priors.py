"""Priors for parameters and shapes. SciPy, PyMC and PreliZ distributions work too."""

from relzoo.analytic.counts.guess import from_guess
from relzoo.analytic.stress_strength import rates_for
from relzoo.problems.beliefs import between, life, reliability
from relzoo.problems.prior_text import parse
from relzoo.problems.priors import (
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
    "parse",
    "rates_for",
    "reliability",
]
