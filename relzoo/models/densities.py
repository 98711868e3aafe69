"""Log densities of a coordinate u, which is the log of a parameter or the logit of a share.

A density's numbers are data, so priors of one kind share their compiled code.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from relzoo.models.arrays import ABSENT, Tensor, namespace

_TINY = 1e-300


class Terms(NamedTuple):
    """The numbers of a density, without its constant.

    With y = exp(u - centre), the kind ``power`` is ``y**a * (1 + y**g)**-b`` times
    ``exp(-exp(rise) * y**g - exp(fall) / y - (sharpness * log(y))**2 / 2)``. The other kinds use
    ``loc`` and ``centre`` for SciPy's location and the log of its scale.
    """

    a: Tensor = 0.0
    b: Tensor = 0.0
    g: Tensor = 1.0
    rise: Tensor = ABSENT
    fall: Tensor = ABSENT
    sharpness: Tensor = 0.0
    centre: Tensor = 0.0
    loc: Tensor = 0.0


def _power(u: Tensor, t: Terms) -> Tensor:
    xp, y = namespace(u), u - t.centre
    walls = xp.exp(t.g * y + t.rise) + xp.exp(t.fall - y)
    return t.a * y - t.b * xp.softplus(t.g * y) - walls - (t.sharpness * y) ** 2 / 2


def _log_excess(u: Tensor, t: Terms) -> Tensor:
    """log(x - loc)."""
    xp = namespace(u)
    return u + xp.log(xp.maximum(1 - t.loc * xp.exp(xp.minimum(-u, 700)), 1e-16))


def _shifted(u: Tensor, t: Terms) -> Tensor:
    excess = _log_excess(u, t)
    return _power(excess, t) + u - excess


def _beta(u: Tensor, t: Terms) -> Tensor:
    xp, y = namespace(u), _log_excess(u, t) - t.centre
    # The distance from the top is exact on (0, 1), and good to rounding elsewhere.
    floor = xp.where(xp.equal(t.loc, 0) & xp.equal(t.centre, 0), _TINY, 1e-16)
    return u + (t.a - 1) * y + (t.b - 1) * xp.log(xp.maximum(-xp.expm1(y), floor))


def _located(kernel: Callable[..., Tensor]) -> Callable[[Tensor, Terms], Tensor]:
    def density(u: Tensor, t: Terms) -> Tensor:
        xp = namespace(u)
        return u + kernel(xp, (xp.exp(u) - t.loc) * xp.exp(-t.centre), t.a)

    return density


def _triangle(xp: Tensor, y: Tensor, peak: Tensor) -> Tensor:
    rising = y < peak
    height = xp.where(rising, y, 1 - y) / xp.maximum(xp.where(rising, peak, 1 - peak), _TINY)
    return xp.log(xp.maximum(height, _TINY))


KINDS: dict[str, Callable[[Tensor, Terms], Tensor]] = {
    "power": _power,
    "shifted": _shifted,
    "beta": _beta,
    "norm": _located(lambda xp, y, a: -(y**2) / 2),
    "t": _located(lambda xp, y, a: -(a + 1) / 2 * xp.log1p(y**2 / a)),
    "logistic": _located(lambda xp, y, a: y - 2 * xp.softplus(y)),
    "laplace": _located(lambda xp, y, a: -xp.abs(y)),
    "gumbel": _located(lambda xp, y, a: a * y - xp.exp(a * y)),
    "triang": _located(_triangle),
}

_HALF = math.log(0.5)

SCIPY: dict[str, Callable[..., tuple[str, Terms]]] = {
    "beta": lambda a, b: ("beta", Terms(a, b)),
    "betaprime": lambda a, b: ("power", Terms(a, a + b)),
    "cauchy": lambda: ("t", Terms(1.0)),
    "chi": lambda df: ("power", Terms(df, g=2.0, rise=_HALF)),
    "chi2": lambda df: ("power", Terms(df / 2, rise=_HALF)),
    "expon": lambda: ("power", Terms(1.0, rise=0.0)),
    "fisk": lambda c: ("power", Terms(c, 2.0, g=c)),
    "gamma": lambda a: ("power", Terms(a, rise=0.0)),
    "gengamma": lambda a, c: ("power", Terms(a * c, g=c, rise=0.0)),
    "gumbel_l": lambda: ("gumbel", Terms(1.0)),
    "gumbel_r": lambda: ("gumbel", Terms(-1.0)),
    "halfcauchy": lambda: ("power", Terms(1.0, 1.0, g=2.0)),
    "halfnorm": lambda: ("power", Terms(1.0, g=2.0, rise=_HALF)),
    "invgamma": lambda a: ("power", Terms(-a, fall=0.0)),
    "invgauss": lambda mu: ("power", Terms(-0.5, rise=_HALF - 2 * math.log(mu), fall=_HALF)),
    "invweibull": lambda c: ("power", Terms(-c, g=-c, rise=0.0)),
    "laplace": lambda: ("laplace", Terms()),
    "logistic": lambda: ("logistic", Terms()),
    "lognorm": lambda s: ("power", Terms(sharpness=1 / s)),
    "loguniform": lambda a, b: ("power", Terms()),
    "lomax": lambda c: ("power", Terms(1.0, c + 1)),
    "maxwell": lambda: ("power", Terms(3.0, g=2.0, rise=_HALF)),
    "norm": lambda: ("norm", Terms()),
    "pareto": lambda b: ("power", Terms(-b)),
    "powerlaw": lambda a: ("power", Terms(a)),
    "rayleigh": lambda: ("power", Terms(2.0, g=2.0, rise=_HALF)),
    "reciprocal": lambda a, b: ("power", Terms()),
    "t": lambda df: ("t", Terms(df)),
    "triang": lambda c: ("triang", Terms(c)),
    "truncexpon": lambda b: ("power", Terms(1.0, rise=0.0)),
    "truncnorm": lambda a, b: ("norm", Terms()),
    "uniform": lambda: ("power", Terms(1.0)),
    "weibull_min": lambda c: ("power", Terms(c, g=c, rise=0.0)),
}
"""The kind and the numbers of each SciPy distribution, from its shapes."""
