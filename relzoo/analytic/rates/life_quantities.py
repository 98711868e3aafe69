"""Each lifetime quantity as a link of a line in u = -log(theta)."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.numerics.links import EXP, GammaTail, Link
from relzoo.analytic.rates.custom_links import CustomLife, CustomMoment
from relzoo.analytic.rates.derived import Line
from relzoo.analytic.rates.likelihood import base_power, log_base
from relzoo.problems.checks import Array
from relzoo.problems.families import Custom, Family


class Formula(NamedTuple):
    link: Link
    line: Line

    def at(self, u: Array, shapes: Array) -> Array:
        """The quantity at given log rates and shapes."""
        slope, offset = self.line(shapes)
        return np.exp(self.link.log(slope * u + offset))


THETA = Formula(EXP, lambda _: (-1.0, 0.0))


def reliability(family: Family, time: float, *, failing: bool = False) -> Formula:
    """R(t), the upper incomplete gamma of B(t) / theta if B rises and the lower if it falls."""
    log_b = float(log_base(family, np.array([time]))[0])
    return Formula(GammaTail(family.p, family.increasing == failing), lambda s: (1.0, s * log_b))


def _where_b_is(family: Family, log_multiple: float) -> Formula:
    """The x at which B(x) is a multiple of theta."""
    if isinstance(family, Custom):
        return Formula(CustomLife(family), lambda _: (-1.0, log_multiple))
    power = base_power(family)
    return Formula(EXP, lambda s: (-1 / (s * power), log_multiple / (s * power)))


def life(family: Family, fraction: float) -> Formula:
    """The time by which this fraction of units has failed."""
    failing = GammaTail(family.p, family.increasing)
    return _where_b_is(family, float(failing.inverse(np.array(fraction))))


def life_moment(family: Family, order: int) -> Formula:
    """E[X**order] given theta, which is infinite for the heavy-tailed inverse families."""
    if isinstance(family, Custom):
        return Formula(CustomMoment(family, order), THETA.line)

    def line(shapes: Array) -> tuple[Array, Array]:
        s = order / (shapes * base_power(family))
        ratio = special.gammaln(family.p + s) - special.gammaln(family.p)
        return -s, np.where(family.p + s > 0, ratio, np.inf)

    return Formula(EXP, line)


def formulas(
    family: Family, at: Sequence[float], fractions: Sequence[float]
) -> Mapping[str, tuple[dict[str, Any], list[Formula]]]:
    """Each quantity's coordinates and formulas."""
    times = {"time": at}
    table: dict[str, tuple[dict[str, Any], list[Formula]]] = {
        "reliability": (times, [reliability(family, t) for t in at]),
        "unreliability": (times, [reliability(family, t, failing=True) for t in at]),
        "life": ({"fraction": fractions}, [life(family, f) for f in fractions]),
        "characteristic_life": ({}, [] if isinstance(family, Custom) else [_where_b_is(family, 0)]),
        "mean_life": ({}, [life_moment(family, 1)]),
        "theta": ({}, [THETA]),
    }
    return {name: entry for name, entry in table.items() if entry[1]}
