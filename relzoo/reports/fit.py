"""The model check that goes with every report that it applies to."""

import warnings
from contextlib import suppress
from dataclasses import replace

from relzoo.analytic.model_check import FitCheck, check_fit
from relzoo.errors import InputError, ReliabilityWarning
from relzoo.problems.base import Problem
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_series import MaskedSeries


def model_check(problem: Problem) -> FitCheck | None:
    """`rz.check_fit`, without its warning, or None for a problem that it does not cover."""
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", ReliabilityWarning)
        if not isinstance(problem, MaskedSeries) or problem.separate_shapes:
            return check_fit(problem)
        # Components in series that share a shape give the system that same family.
        fit = check_fit(Lifetime(problem.data, family=problem.family))
        return replace(fit, message=f"For the system's lives, whatever the cause: {fit.message}")
    return None
