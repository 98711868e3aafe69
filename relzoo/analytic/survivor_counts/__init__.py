"""Survivor counts (Choi and Kim): reliability is h'p, a linear function of the cells (2.4)."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relzoo.analytic.common.cells.posterior import cell_posterior
from relzoo.analytic.posterior.labelled import Labelled
from relzoo.analytic.posterior.posterior import Posterior
from relzoo.analytic.posterior.solution import Solution
from relzoo.analytic.posterior.verbs import Undefined, classical_estimates, exact
from relzoo.analytic.survivor_counts.strings import system_weights
from relzoo.arrays import Array
from relzoo.problems.survivor_counts import SurvivorCounts


def _counts(problem: SurvivorCounts) -> Array:
    """The paper's N: how many strings had each number of survivors."""
    return np.bincount(problem.survivors.astype(int), problem.count, problem.tested + 1)


class _Solution(Solution):
    density_of = simplexes = ("p",)

    def __init__(self, problem: SurvivorCounts) -> None:
        self.problem, self.weights = problem, system_weights(problem.tested, problem.system)
        self.cells = cell_posterior(problem.prior, _counts(problem))

    def quantities(self) -> dict[str, Any]:
        each = Labelled(map(self.cells.cell, range(self.weights.size)), self.problem.coords)
        return {"reliability": self.cells.linear(self.weights), "p": each}

    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        p = self.cells.draw(size, rng)
        return {"reliability": np.minimum(p @ self.weights, 1), "p": p}

    @property
    def log_evidence(self) -> float:
        return self.cells.log_evidence()

    def log_density(self, values: Mapping[str, Array]) -> Array:
        return self.cells.log_density(values["p"])

    def doubts(self) -> tuple[str, ...]:
        return self.cells.doubts()


@exact.register(SurvivorCounts)
def _exact(problem: SurvivorCounts) -> Posterior:
    return _Solution(problem).posterior()


@classical_estimates.register(SurvivorCounts)
def _estimates(problem: SurvivorCounts) -> dict[str, float | Undefined]:
    """Bhattacharyya's UMVUE (4.1), which is also the MLE over unrestricted cells."""
    counts = _counts(problem)
    estimate = float(system_weights(problem.tested, problem.system) @ counts / counts.sum())
    return {"mle": estimate, "umvue": estimate}
