"""Accept whatever a user offers as a prior, if it suits the parameter that it is for."""

import math
from typing import Any

from relzoo.errors import InputError
from relzoo.problems.priors import Dirichlet, Mixture, OnSimplex, Prior, ScalarPrior

CellPrior = Dirichlet | Mixture | OnSimplex


def adopt(prior: Any) -> Prior:
    """One of relzoo's own priors, translated from SciPy, PyMC or PreliZ if need be."""
    if isinstance(prior, Prior):
        return prior
    from relzoo.problems.foreign import translate

    return translate(prior)


def adopt_proper(prior: Any, owner: str) -> Prior:
    """A prior with a density that integrates to one, as a part of ``owner``."""
    adopted = adopt(prior)
    if not adopted.proper or is_point(adopted):
        raise InputError(f"{owner} needs a proper prior with some spread, and {adopted} is not.")
    return adopted


def is_point(prior: Prior) -> bool:
    """Whether all of the prior's mass lies on one value."""
    return _is_scalar(prior) and len(set(prior.support)) == 1  # type: ignore[attr-defined]


def _is_scalar(prior: Prior) -> bool:
    return isinstance(prior, ScalarPrior) and not (isinstance(prior, Mixture) and prior.on_cells)


def scalar_prior(
    prior: Any, parameter: str, *, proper: bool = False, upper: float = math.inf
) -> ScalarPrior:
    """A prior with some spread, for a parameter that lies between 0 and ``upper``."""
    adopted = adopt(prior)
    if not (isinstance(adopted, ScalarPrior) and _is_scalar(adopted)):
        raise InputError(
            f"{adopted} cannot be the prior of {parameter}. "
            "Give a prior on one number, such as priors.Gamma(2, 1)."
        )
    low, high = adopted.support
    if low < 0 or high > upper:
        raise InputError(
            f"The support of {adopted} runs from {low:g} to {high:g}, but {parameter} lies between "
            f"0 and {upper:g}. Choose another prior, or use priors.Truncated(prior, 0, {upper:g})."
        )
    if low == high:
        raise InputError(f"{adopted} fixes {parameter} at one value. Give its bounds some room.")
    if proper and not adopted.proper:
        raise InputError(f"{adopted} is improper. Give {parameter} a proper prior.")
    return adopted


def cell_prior(prior: Any, cells: int, order: str) -> CellPrior:
    """A prior on ``cells`` probabilities, which ``order`` describes."""
    adopted = adopt(prior)
    if not isinstance(adopted, CellPrior) or _is_scalar(adopted):
        raise InputError(
            f"{adopted} is not a prior on cell probabilities. Give priors.Dirichlet(alpha), a "
            "priors.Mixture of Dirichlets, or a PyMC distribution on the simplex."
        )
    for part in adopted.components if isinstance(adopted, Mixture) else [adopted]:
        if isinstance(part, OnSimplex):
            size = part.cells
        else:
            size = len(part.alpha) if isinstance(part.alpha, tuple) else cells
        if size != cells:
            raise InputError(f"The prior has {size} cells. Give it {cells}: {order}.")
    return adopted
