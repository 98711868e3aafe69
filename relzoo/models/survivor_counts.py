"""Survivors counted in strings of components under a common stress (Choi and Kim)."""

import math

import numpy as np

from relzoo.models import cells
from relzoo.models.arrays import Tensor, namespace
from relzoo.models.recipe import Quantities, Recipe, builds, observe_rows
from relzoo.models.space import Space
from relzoo.problems.checks import Array
from relzoo.problems.survivor_counts import SurvivorCounts


def _working(m: int, s: int, k: int) -> Array:
    """The h of (2.4): the chance that k components picked from a string hold s survivors.

    The s-th survivor that is picked is the i-th component with a negative hypergeometric chance,
    if the survivors are listed first, and h is the running sum of those chances.
    """
    ways, total = 0, math.comb(m, k)
    chances = [0.0]
    for i in range(1, m + 1):
        ways += math.comb(i - 1, s - 1) * math.comb(m - i, k - s)
        chances.append(ways / total)
    return np.array(chances)


@builds(SurvivorCounts)
def recipe(problem: SurvivorCounts) -> Recipe:
    size, survivors = problem.tested + 1, problem.survivors.astype(np.int64)
    tree = cells.Tree.balanced(size)
    tally = cells.Tally(np.bincount(survivors, problem.count, size).astype(float))
    working = _working(problem.tested, *problem.system)

    def quantities(u: Tensor) -> Quantities:
        xp = namespace(u)
        p = xp.exp(tree.log_cells(u))
        return {"reliability": ((), xp.minimum(p @ working, 1)), "p": (("survivors",), p)}

    def observe(u: Tensor) -> None:
        observe_rows(
            "survived",
            tree.log_cells(u),
            survivors,
            lambda value, logs: logs[value] * problem.count,
            lambda logs, rng: rng.choice(size, survivors.size, p=np.exp(logs)),
        )

    return Recipe(
        space=Space.of(*cells.cell_charts(problem.prior, tree, tally)),
        labels=tree.labels,
        likelihood=cells.likelihood,
        data=[tally.numbers(tree)],
        options=(size - 1,),
        quantities=quantities,
        observe=observe,
        coords=problem.coords,
    )
