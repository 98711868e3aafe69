"""The verbs that each model's closed forms answer to."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from relzoo.analytic.posterior.posterior import Posterior
from relzoo.dispatch import verb
from relzoo.errors import quiet
from relzoo.problems.common.base import Problem

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Undefined:
    """Stands in for an estimate that does not exist for these data, and says why."""

    reason: str

    def __str__(self) -> str:
        return f"undefined: {self.reason}"


NO_MAXIMUM = Undefined("the likelihood has no maximum: there are too few distinct failures")


@verb
def exact(problem: Problem) -> Posterior:
    """The posterior of a problem, without MCMC. PyMC is not imported."""
    raise NotImplementedError


@quiet()
def fit_warnings(problem: Any) -> tuple[str, ...]:
    """The warnings of a lifetime model's posterior, less those about its own times and lives."""
    unasked = {"fractions": ()} if hasattr(problem, "fractions") else {}
    return exact(replace(problem, at=None, **unasked)).warnings


@verb
def classical_estimates(problem: Problem) -> dict[str, float | Undefined]:
    """The estimates that use no prior, by name."""
    raise NotImplementedError


def estimates(problem: Problem) -> pd.Series:
    """Classical estimates, such as "mle" and "umvue". One that does not exist is `Undefined`."""
    import pandas as pd

    return pd.Series(classical_estimates(problem), name="estimate")
