"""Simulated strings. The parameter is ``p``."""

from dataclasses import replace

import numpy as np
from scipy import stats

from relzoo.problems.survivor_counts import SurvivorCounts
from relzoo.simulation.priors import checked_cells, draw_cells
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


@draw_parameters.register(SurvivorCounts)
def _draw(problem: SurvivorCounts, rng: np.random.Generator) -> Values:
    return {"p": draw_cells(problem.prior, problem.tested + 1, rng)}


@replicate.register(SurvivorCounts)
def _replicate(
    problem: SurvivorCounts, parameters: Values, rng: np.random.Generator
) -> SurvivorCounts:
    p = checked_cells(parameters["p"], problem.tested + 1, "p")
    counts = rng.multinomial(int(problem.count.sum()), p).astype(float)
    return replace(problem, survivors=np.arange(float(p.size)), count=counts)


@true_quantities.register(SurvivorCounts)
def _quantities(problem: SurvivorCounts, parameters: Values) -> Values:
    (s, k), m = problem.system, problem.tested
    return {"reliability": stats.hypergeom.sf(s - 1, m, np.arange(m + 1), k) @ parameters["p"]}
