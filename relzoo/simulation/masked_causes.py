"""Simulated masked failures. The parameter is ``cells``."""

from dataclasses import replace

import numpy as np

from relzoo.problems.masked_causes import MaskedCauses
from relzoo.simulation.observing import mask
from relzoo.simulation.priors import checked_cells, draw_cells
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities


@draw_parameters.register(MaskedCauses)
def _draw(problem: MaskedCauses, rng: np.random.Generator) -> Values:
    return {"cells": draw_cells(problem.prior, 2 * len(problem.causes.labels), rng)}


@replicate.register(MaskedCauses)
def _replicate(problem: MaskedCauses, parameters: Values, rng: np.random.Generator) -> MaskedCauses:
    kinds = len(problem.causes.labels)
    cells = checked_cells(parameters["cells"], 2 * kinds, "cells")
    late, cause = np.divmod(rng.choice(cells.size, int(problem.count.sum()), p=cells), kinds)
    times = np.where(late, 2 * problem.at + 1, problem.at)  # Only the side matters.
    causes = mask(problem.causes, problem.count, cause, rng)
    return replace(problem, times=times, causes=causes, count=np.ones(times.size))


@true_quantities.register(MaskedCauses)
def _quantities(problem: MaskedCauses, parameters: Values) -> Values:
    early, late = np.reshape(parameters["cells"], (2, -1))
    return {"incidence": early, "share": early + late, "unreliability": early / (early + late)}
