"""Simulated trials. The parameters are ``cells``, and ``effectiveness`` for each Beta one.

Drawn from the default prior, the modes are new in each run. The parameters are then the chance of
``failure``, and for each mode in order of discovery its ``stick`` and the share ``removed``.
"""

from dataclasses import replace
from itertools import cycle, islice
from typing import Any

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.problems.common.priors import Beta, PitmanYor
from relzoo.problems.corrective_action import CorrectiveAction
from relzoo.simulation.priors import checked_cells, draw_cells, draw_scalar
from relzoo.simulation.verbs import Values, draw_parameters, replicate, true_quantities

_UNLISTED = "(unlisted)"
_MOST_TRIALS = 10_000


def _cells(problem: CorrectiveAction) -> int:
    return 1 + len(problem.failures) + problem.unlisted


def _fixes(problem: CorrectiveAction, modes: int) -> list[Any]:
    """The problem's fixes in turn, one for each mode as it is discovered."""
    return list(islice(cycle(problem.effectiveness.values() or [0.0]), modes))


def _draw_modes(problem: CorrectiveAction, prior: PitmanYor, rng: np.random.Generator) -> Values:
    """As many modes as the trials could show. Each takes a share of what the earlier ones left."""
    if problem.trials > _MOST_TRIALS:
        raise InputError(
            f"Under this prior each trial may show a new mode, so it is simulated up to "
            f"{_MOST_TRIALS:,} trials. Use fewer, or give the true cells with truth=."
        )
    failure, novelty, discount = (
        draw_scalar(beta, rng) for beta in (prior.failure, prior.novelty, prior.discount)
    )
    rest = novelty / (1 - novelty) + discount * np.arange(1, problem.trials + 1)
    fixes = _fixes(problem, problem.trials)
    return {
        "failure": failure,
        "stick": rng.beta(1 - discount, rest),
        "removed": np.array([rng.beta(a.a, a.b) if isinstance(a, Beta) else a for a in fixes]),
    }


def _discover(
    problem: CorrectiveAction, parameters: Values, rng: np.random.Generator
) -> CorrectiveAction:
    """The earliest failure not yet placed finds a mode, and each later one may fall in it too."""
    left = failures = int(rng.binomial(problem.trials, parameters["failure"]))
    counts: list[int] = []
    while left:
        counts.append(1 + int(rng.binomial(left - 1, parameters["stick"][len(counts)])))
        left -= counts[-1]
    return replace(
        problem,
        successes=problem.trials - failures,
        failures=dict(enumerate(counts)),
        effectiveness=dict(enumerate(_fixes(problem, len(counts)))),
        unlisted=True,
    )


@draw_parameters.register(CorrectiveAction)
def _draw(problem: CorrectiveAction, rng: np.random.Generator) -> Values:
    if isinstance(problem.prior, PitmanYor):
        return _draw_modes(problem, problem.prior, rng)
    uncertain = [draw_scalar(a, rng) for a in problem.effectiveness.values() if isinstance(a, Beta)]
    cells = {"cells": draw_cells(problem.prior, _cells(problem), rng)}
    return cells | ({"effectiveness": np.array(uncertain)} if uncertain else {})


@replicate.register(CorrectiveAction)
def _replicate(
    problem: CorrectiveAction, parameters: Values, rng: np.random.Generator
) -> CorrectiveAction:
    if "stick" in parameters:
        return _discover(problem, parameters, rng)
    cells = checked_cells(parameters["cells"], _cells(problem), "cells")
    successes, *counts = rng.multinomial(problem.trials, cells).tolist()
    # An unlisted mode may now occur, so it is listed, with no fix.
    failures = dict(zip([*problem.failures, _UNLISTED], counts, strict=False))
    fixes = {mode: problem.effectiveness.get(mode, 0.0) for mode in failures}
    unlisted = problem.unlisted and isinstance(problem.prior, PitmanYor)
    return replace(
        problem, successes=successes, failures=failures, effectiveness=fixes, unlisted=unlisted
    )


def _implied(problem: CorrectiveAction, before: float, q: Array, a: Array) -> Values:
    return {
        "reliability": before + (a * q) @ (np.array(list(problem.failures.values())) > 0),
        "reliability_before": before,
        "mean_reliability": before + (a * q) @ (1 - (1 - q) ** problem.trials),
    }


@true_quantities.register(CorrectiveAction)
def _quantities(problem: CorrectiveAction, parameters: Values) -> Values:
    if "stick" in parameters:  # No mode is in every run, so none has a quantity of its own.
        stick, a = (parameters[name][: len(problem.failures)] for name in ("stick", "removed"))
        q = parameters["failure"] * stick * np.cumprod([1, *(1 - stick)])[:-1]
        return _implied(problem, 1 - parameters["failure"], q, a)
    fixes, cells = list(problem.effectiveness.values()), np.asarray(parameters["cells"])
    uncertain = [isinstance(fix, Beta) for fix in fixes]
    a = np.array([0.0 if isinstance(fix, Beta) else fix for fix in fixes])
    if any(uncertain):
        a[uncertain] = parameters["effectiveness"]
    q = cells[1 : 1 + a.size]
    gain = a * q * (np.array(list(problem.failures.values())) > 0)
    return {**_implied(problem, cells[0], q, a), "q": q, "gain": gain}
