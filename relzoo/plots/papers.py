"""Probability papers: the axes on which each family's cdf is a straight line."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relzoo import families
from relzoo.arrays import Array
from relzoo.problems.common.families import Family


class Paper(NamedTuple):
    """``quantile`` maps the share failed to a height. ``x_scale`` is "log" or "linear"."""

    name: str
    quantile: Callable[[Array], Array]
    x_scale: str = "log"

    def height(self, failed: Any) -> Array:
        with np.errstate(all="ignore"):
            return np.clip(self.quantile(np.clip(failed, 1e-300, 1 - 1e-15)), -1e4, 1e4)


def _log_gamma(p: float, rising: bool, failed: Array) -> Array:
    if rising:
        return np.log(special.gammaincinv(p, failed))
    return -np.log(special.gammainccinv(p, failed))


WEIBULL = Paper("Weibull", lambda failed: np.log(-np.log1p(-failed)))
_LOGNORMAL = Paper("Lognormal", special.ndtri)


def paper_of(family: Family, shapes: Mapping[str, float]) -> Paper:
    """A family's paper, at these values of its shapes. A custom family gets the Weibull's."""
    match family:
        case families.Exponential():
            return Paper("Exponential", lambda failed: -np.log1p(-failed), "linear")
        case families.InverseWeibull() | families.InverseRayleigh():
            return Paper("Inverse Weibull", lambda failed: -np.log(-np.log(failed)))
        case families.LogNormal():
            return _LOGNORMAL
        case families.LogLogistic():
            return Paper("Loglogistic", special.logit)
        case families.Normal():
            return Paper("Normal", special.ndtri, "linear")
        case families.Gamma():
            return Paper(f"Gamma (p = {shapes['p']:.3g})", partial(_log_gamma, shapes["p"], True))
        case families.GeneralizedGamma(p):
            name = f"Generalized gamma (p = {p:.3g})"
            return Paper(name, partial(_log_gamma, p, family.increasing))
        case families.ExtendedGeneralizedGamma():
            q = shapes["q"]
            quantile = partial(_log_gamma, q**-2, q > 0) if abs(q) > 1e-3 else special.ndtri
            return Paper(f"Generalized gamma (q = {q:z.2f})", quantile)
    return WEIBULL
