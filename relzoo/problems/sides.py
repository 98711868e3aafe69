"""One of the unlike sides of a stress-strength problem: a sample in its own family, or known."""

from numbers import Real
from typing import Any

import numpy as np

from relzoo.errors import InputError, quiet
from relzoo.messages import Options, Part, family_named, prior_named
from relzoo.problems import checks
from relzoo.problems.families import Family, as_family
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.observations import as_observations
from relzoo.problems.priors import Flat, Mixture, OnRate, Prior, ScalarPrior, Standard, adopt
from relzoo.problems.priors.in_scipy import as_standard

SIDES = ("stress", "strength")

Distribution = Standard | Mixture
"""A known side that is random. A mixture's components are all `Standard`."""
Side = Lifetime | Distribution | float


def is_number(values: Any) -> bool:
    """Whether a side was given as one bare number."""
    return isinstance(values, Real) or (isinstance(values, np.ndarray) and values.ndim == 0)


def is_distribution(values: Any) -> bool:
    """Whether a side was given as a distribution, and not as values."""
    return isinstance(values, Prior) or hasattr(type(values), "cdf")


def parts_of(side: Distribution) -> list[tuple[float, Standard]]:
    """Each component with its weight. A plain distribution is its own one component."""
    if isinstance(side, Mixture):
        return list(zip(side.weights, side.components, strict=True))
    return [(1.0, side)]


def _known(prior: Prior, name: str) -> Distribution:
    if not isinstance(prior, Mixture):
        return as_standard(prior, f"a known {name}, or a part of one")
    parts = [
        (share * weight, part)
        for share, component in zip(prior.weights, prior.components, strict=True)
        for weight, part in parts_of(_known(component, name))
    ]
    return Mixture([part for _, part in parts], [weight for weight, _ in parts])


def as_side(name: str, values: Any, family: Family | None, prior: Any) -> Side:
    """Check one side. A plain prior on a family with a theta is on the rate, as in the paper."""
    if is_number(values) or is_distribution(values):
        if family is not None or prior is not None:
            raise InputError(
                f"The {name} is known, so it takes no family and no prior. Leave them out, or "
                "give a sample as a list."
            )
        if is_number(values):
            return checks.number(values, f"The {name}", signed=True)
        return _known(adopt(values), name)
    if family is None:
        raise InputError(
            f"With unlike sides, the {name} sample needs a family of its own, such as ",
            Options(**{f"{name}_family": family_named("Weibull")}),
            ".",
        )
    data, prior = as_observations(values, name), Flat() if prior is None else adopt(prior)
    plain = isinstance(prior, ScalarPrior) and not isinstance(prior, Flat)

    def renamed(part: Part) -> Part:
        """A lifetime's remedy as this side's, whose plain priors are on the rate."""
        if part == Options(prior=prior_named("PowerLaw(2)")):
            part = Options(prior=prior_named("Gamma(1, 0)"))
        if isinstance(part, Options):
            return Options(**{f"{name}_{key}": value for key, value in part.values.items()})
        return part

    try:
        with quiet():
            on_rate = plain and as_family(family, family).parameter == "theta"
            return Lifetime(
                data, family=family, prior=OnRate(prior) if on_rate else prior, fractions=()
            )
    except InputError as error:
        raise InputError(error.message.respelled(renamed)).within(name) from None


def side_priors(side: Lifetime) -> dict[str, Prior]:
    """A sampled side's priors, under the names of its quantities less their prefix."""
    first = "rate" if side.family.parameter == "theta" else side.family.parameter
    prior = side.prior.prior if isinstance(side.prior, OnRate) else side.prior
    return {first: prior, **side.family.shape_priors}
