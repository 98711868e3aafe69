"""The proper simple priors in SciPy's terms, for checking translations and for simulation."""

from typing import Any

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.problems.common.priors import simple
from relzoo.problems.common.priors.simple import PowerLaw, Prior


def _distribution(prior: Prior) -> Any:
    """A SciPy distribution with its arguments. Freezing one costs far more than using it."""
    from scipy import stats

    match prior:
        case simple.Gamma(shape, rate):
            return stats.gamma, (shape, 0, 1 / rate)
        case simple.InverseGamma(shape, scale):
            return stats.invgamma, (shape, 0, scale)
        case simple.Exponential(mean=mean):
            return stats.expon, (0, mean)
        case simple.LogNormal(median, sigma):
            return stats.lognorm, (sigma, 0, median)
        case simple.Beta(a, b):
            return stats.beta, (a, b)
        case simple.Standard():
            return prior.frozen(), ()
    raise InputError(f"relzoo cannot draw from {prior}. Give it a simpler form.")


def as_standard(prior: Prior, role: str) -> simple.Standard:
    """The same distribution under its name in ``scipy.stats``."""
    match prior:
        case simple.Standard():
            return prior
        case PowerLaw(0, low, high) if low < high < np.inf:
            return simple.Standard("uniform", (), low, high - low)
        case PowerLaw(1, low, high) if 0 < low < high < np.inf:
            return simple.Standard("loguniform", (low, high))
        case PowerLaw(a, low, np.inf) if prior.proper:
            return simple.Standard("pareto", (a - 1,), 0, low)
        case simple.Beta(a, b):
            return simple.Standard("beta", (a, b))
        case simple.Gamma() | simple.InverseGamma() | simple.Exponential() | simple.LogNormal():
            if prior.proper:
                family, (*shapes, loc, scale) = _distribution(prior)
                return simple.Standard(family.name, tuple(shapes), loc, scale)
    raise InputError(
        f"{prior} cannot be {role}. Give a number, or one frozen SciPy distribution, such as "
        "stats.lognorm(0.3, scale=150)."
    )


def _log_area(prior: PowerLaw, low: float, high: float) -> float:
    """The log of the integral of x**-a."""
    power, (start, end) = 1 - prior.a, np.log([low, high])
    if not power:
        return np.log(end - start)
    return max(power * start, power * end) + np.log(
        -np.expm1(-abs(power) * (end - start)) / abs(power)
    )


def log_density(prior: Prior, x: Array) -> Array:
    """The normalised log density. A Dirichlet takes one point in each row."""
    from scipy import stats

    if isinstance(prior, simple.Dirichlet):
        return stats.dirichlet.logpdf(x.T, prior.alpha)
    if isinstance(prior, PowerLaw):
        logs = -prior.a * np.log(x) - _log_area(prior, *prior.support)
        return np.where((x < prior.lower) | (x > prior.upper), -np.inf, logs)
    family, arguments = _distribution(prior)
    return family.logpdf(x, *arguments)


def log_mass(prior: Prior, low: float, high: float) -> float:
    """The log probability between two values of the support."""
    if isinstance(prior, PowerLaw):
        return _log_area(prior, low, high) - _log_area(prior, *prior.support)
    family, arguments = _distribution(prior)
    tail = family.logsf if family.cdf(low, *arguments) > 0.5 else family.logcdf
    small, large = np.sort(tail([low, high], *arguments))
    return large + np.log(-np.expm1(small - large))


def quantiles(prior: Prior, low: float, high: float, shares: Any) -> Any:
    """The values that cut off these shares of the mass between two values, from one end."""
    match prior:
        case PowerLaw(1):
            return low * (high / low) ** shares
        case PowerLaw(a):
            ends = np.power([low, high], 1 - a)
            return (shares * ends[0] + (1 - shares) * ends[1]) ** (1 / (1 - a))
    family, arguments = _distribution(prior)
    upper_tail = family.cdf(low, *arguments) > 0.5
    tail, quantile = (family.sf, family.isf) if upper_tail else (family.cdf, family.ppf)
    start, end = tail([low, high], *arguments)
    return quantile(shares * start + (1 - shares) * end, *arguments)
