"""The verbs that each model's closed forms answer to."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from relzoo.analytic.posterior import Posterior
from relzoo.dispatch import verb
from relzoo.problems.base import Problem

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Undefined:
    """Stands in for an estimate that does not exist for these data, and says why."""

    reason: str

    def __str__(self) -> str:
        return f"undefined: {self.reason}"


@verb
def exact(problem: Problem) -> Posterior:
    """The posterior of a problem, without MCMC. PyMC is not imported."""
    raise NotImplementedError


@verb
def classical_estimates(problem: Problem) -> dict[str, float | Undefined]:
    """The estimates that use no prior, by name."""
    raise NotImplementedError


def estimates(problem: Problem) -> pd.Series:
    """Classical estimates, such as "mle" and "umvue". One that does not exist is `Undefined`."""
    import pandas as pd

    return pd.Series(classical_estimates(problem), name="estimate")
