"""Survivor counts (Choi and Kim): reliability is h'p, a linear function of the cells (2.4)."""

import numpy as np

from relzoo.analytic.counts.cells import cell_posterior
from relzoo.analytic.counts.strings import system_weights
from relzoo.analytic.labelled import Labelled
from relzoo.analytic.posterior import JointDensity, Posterior
from relzoo.analytic.verbs import Undefined, classical_estimates, exact
from relzoo.problems.checks import Array
from relzoo.problems.survivor_counts import SurvivorCounts


def _counts(problem: SurvivorCounts) -> Array:
    """The paper's N: how many strings had each number of survivors."""
    return np.bincount(problem.survivors.astype(int), problem.count, problem.tested + 1)


@exact.register(SurvivorCounts)
def _exact(problem: SurvivorCounts) -> Posterior:
    weights = system_weights(problem.tested, problem.system)
    cells = cell_posterior(problem.prior, _counts(problem))

    def draw(size: int, generator: np.random.Generator) -> dict[str, Array]:
        p = cells.draw(size, generator)
        return {"reliability": np.minimum(p @ weights, 1), "p": p}

    return Posterior(
        problem,
        {
            "reliability": cells.linear(weights),
            "p": Labelled(map(cells.cell, range(weights.size)), problem.coords),
        },
        draw=draw,
        log_evidence=cells.log_evidence,
        density=JointDensity(("p",), lambda point: cells.log_density(point["p"]), ("p",)),
        doubts=cells.doubts,
    )


@classical_estimates.register(SurvivorCounts)
def _estimates(problem: SurvivorCounts) -> dict[str, float | Undefined]:
    """Bhattacharyya's UMVUE (4.1), which is also the MLE over unrestricted cells."""
    counts = _counts(problem)
    estimate = float(system_weights(problem.tested, problem.system) @ counts / counts.sum())
    return {"mle": estimate, "umvue": estimate}
