"""Simulated trials. The parameters are ``cells``, and ``effectiveness`` for each Beta one."""

from dataclasses import replace

import numpy as np

from relzoo.problems.corrective_action import CorrectiveAction
from relzoo.problems.priors import Beta
from relzoo.simulation.priors import checked_cells, draw_cells, draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities

_UNLISTED = "(unlisted)"


def _cells(problem: CorrectiveAction) -> int:
    return 1 + len(problem.failures) + problem.unlisted


@draw_parameters.register(CorrectiveAction)
def _draw(problem: CorrectiveAction, rng: np.random.Generator) -> Values:
    uncertain = [draw_scalar(a, rng) for a in problem.effectiveness.values() if isinstance(a, Beta)]
    cells = {"cells": draw_cells(problem.prior, _cells(problem), rng)}
    return cells | ({"effectiveness": np.array(uncertain)} if uncertain else {})


@replicate.register(CorrectiveAction)
def _replicate(
    problem: CorrectiveAction, parameters: Values, rng: np.random.Generator
) -> CorrectiveAction:
    cells = checked_cells(parameters["cells"], _cells(problem), "cells")
    successes, *counts = rng.multinomial(problem.trials, cells).tolist()
    # An unlisted mode may now occur, so it is listed, with no fix.
    failures = dict(zip([*problem.failures, _UNLISTED], counts, strict=False))
    fixes = {mode: problem.effectiveness.get(mode, 0.0) for mode in failures}
    return replace(
        problem, successes=successes, failures=failures, effectiveness=fixes, unlisted=False
    )


@true_quantities.register(CorrectiveAction)
def _quantities(problem: CorrectiveAction, parameters: Values) -> Values:
    fixes, cells = list(problem.effectiveness.values()), np.asarray(parameters["cells"])
    uncertain = [isinstance(fix, Beta) for fix in fixes]
    a = np.array([0.0 if isinstance(fix, Beta) else fix for fix in fixes])
    if any(uncertain):
        a[uncertain] = parameters["effectiveness"]
    q = cells[1 : 1 + a.size]
    gain = a * q * (np.array(list(problem.failures.values())) > 0)
    return {
        "reliability": cells[0] + gain.sum(),
        "reliability_before": cells[0],
        "mean_reliability": cells[0] + (a * q) @ (1 - (1 - q) ** problem.trials),
        "q": q,
        "gain": gain,
    }
