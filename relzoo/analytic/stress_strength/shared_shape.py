"""Do stress and strength share the shape that the model gives them both?"""

import numpy as np
from scipy import special

from relzoo.analytic.common.misfit import Misfit
from relzoo.analytic.posterior.marginal import Marginal
from relzoo.analytic.posterior.verbs import exact
from relzoo.errors import InputError, quiet
from relzoo.messages import Message, Named, Options, family_named
from relzoo.problems.common.families import Custom, Family, InverseWeibull, Weibull
from relzoo.problems.common.observations import Observations, Totals
from relzoo.problems.common.priors import LogNormal
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.stress_strength import StressStrength

_OPEN_SHAPE = LogNormal(median=3, sigma=2)
"""Wide, since the problem's own prior could hide a difference by forcing both shapes together."""
_SCORES = np.arange(-10, 11) / 2


def _own_shape(data: Observations, family: Family) -> Marginal | None:
    if isinstance(data, Totals) or np.unique(data.upper[data.failed & (data.count > 0)]).size < 2:
        return None
    try:
        with quiet():
            return exact(Lifetime(data, family=family, fractions=()))["shape"]
    except InputError:  # Such as a value of 0, which only the exponential allows.
        return None


def _chance_below(first: Marginal, second: Marginal) -> float:
    """P(first < second), averaged over the quantiles of the narrower."""
    weights = special.softmax(-(_SCORES**2) / 2)
    values = [shape.ppf(special.ndtr(_SCORES)) for shape in (first, second)]
    if np.std(np.log(values[0])) < np.std(np.log(values[1])):
        return float(weights @ second.sf(values[0]))
    return float(weights @ first.cdf(values[1]))


def between_sides(problem: StressStrength) -> Misfit | None:
    """Give each sample a shape of its own, and ask how sure it is which shape is the larger.

    Under priors flat in log life and nearly flat in log shape, twice the smaller probability is
    the p-value of the conditional test for complete samples, at any sample size.
    """
    if isinstance(problem.family, Custom):
        return None
    kind = Weibull if problem.family.increasing else InverseWeibull
    stress, strength = (
        _own_shape(data, kind(_OPEN_SHAPE)) for data in (problem.stress, problem.strength)
    )
    if stress is None or strength is None:
        return None
    below, own = _chance_below(stress, strength), family_named(kind.__name__)
    return Misfit(
        2 * max(min(below, 1 - below), 0.0),
        f"The two samples do not share a shape: the stress sample's is about "
        f"{stress.median():.3g}, and the strength sample's about {strength.median():.3g}",
        Message(
            "Before you rely on this answer, give each its own, with ",
            Options(stress_family=own, strength_family=own),
            " in place of ",
            Named("family=", "--family"),
            ".",
        ),
    )
