"""Failures whose cause is only narrowed down, with no lifetime model (Gastaldi and Gupta)."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from relzoo.models.common.observed import observe_rows, weighted
from relzoo.models.common.priors import cell_variable
from relzoo.models.common.tensors import Tensor
from relzoo.models.common.verbs import build
from relzoo.problems.masked_causes import MaskedCauses


@build.register(MaskedCauses)
def model(problem: MaskedCauses) -> pm.Model:
    """The cells are each cause by the time ``at``, and then each cause after it."""
    causes, size, rows = problem.causes, len(problem.causes.labels), problem.times.size
    used = np.flatnonzero(problem.count)

    def log_likelihood(failed_by: Tensor, cells: Tensor) -> Tensor:
        """A row's chance is the sum of its candidates' cells, on its side of ``at``."""
        of_sets = (cells.reshape((2, 1, size)) * causes.sets).sum(axis=-1)
        chances = of_sets[1 - failed_by[used], causes.index[used]]
        return weighted(rows, used, problem.count, pt.log(chances))

    with pm.Model(coords={**problem.coords, "cell": range(2 * size)}, model=None) as model:
        cells = cell_variable("cells", problem.prior, dims="cell")
        early, late = cells[:size], cells[size:]
        observe_rows(
            "failed_by",
            (problem.times <= problem.at).astype(np.int64),
            label="MaskedCategorical",
            parameters=[cells],
            log_likelihood=log_likelihood,
            draws=pm.Bernoulli.dist(pt.minimum(early.sum(), 1), shape=rows),
        )

        pm.Deterministic("incidence", early, dims="cause")
        pm.Deterministic("share", pt.minimum(early + late, 1), dims="cause")
        log_cells = pt.log(cells)  # early / (early + late), where both may underflow.
        pm.Deterministic(
            "unreliability", pt.sigmoid(log_cells[:size] - log_cells[size:]), dims="cause"
        )
    return model
