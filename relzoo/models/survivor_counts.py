"""Survivors counted in strings of components under a common stress (Choi and Kim)."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import stats

from relzoo.models.common.observed import observe_rows, weighted
from relzoo.models.common.priors import cell_variable
from relzoo.models.common.tensors import Tensor
from relzoo.models.common.verbs import build
from relzoo.problems.survivor_counts import SurvivorCounts


@build.register(SurvivorCounts)
def model(problem: SurvivorCounts) -> pm.Model:
    m, (s, k), rows = problem.tested, problem.system, problem.survivors.size
    used = np.flatnonzero(problem.count)

    def log_likelihood(survivors: Tensor, p: Tensor) -> Tensor:
        return weighted(rows, used, problem.count, pm.logp(pm.Categorical.dist(p), survivors[used]))

    with pm.Model(coords=problem.coords, model=None) as model:
        p = cell_variable("p", problem.prior, dims="survivors")
        observe_rows(
            "survived",
            problem.survivors.astype(np.int64),
            label="Categorical",
            parameters=[p],
            log_likelihood=log_likelihood,
            draws=pm.Categorical.dist(p, shape=rows),
        )

        # The h of (2.4): the chance that k components picked from a string hold s survivors.
        working = stats.hypergeom.sf(s - 1, m, np.arange(m + 1), k)
        pm.Deterministic("reliability", pt.minimum((p * working).sum(), 1))
    return model
