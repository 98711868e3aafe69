"""How far some rows depart from the law that the others follow, by maximum likelihood."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.accelerated_life.levels import Rows
from relzoo.analytic.accelerated_life.solution import AcceleratedUnknowns, Slopes
from relzoo.analytic.common.lives.maximum import maximise, without_priors
from relzoo.arrays import Array
from relzoo.numerics.parameters import Parameter, Points
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.common.priors import Flat


class Departure(NamedTuple):
    """``ratio`` is twice the log likelihood that the rows gain by a life of their own."""

    ratio: float
    p_value: float
    longer: bool


def ratio_test(ratio: float, extra: int, failures: float, spare: float | None) -> float:
    """The p-value of ``extra`` more lives. ``spare`` failures tell the shape, if it is unknown."""
    if spare is None:
        return float(special.chdtrc(extra, ratio))
    excess = np.expm1(ratio / failures)
    return float(special.fdtrc(extra, spare, excess * spare / extra)) if spare >= 1 else 1.0


class LawFit:
    """The law fitted to every row. Each of ``slopes`` is a number, or `Flat` if it is fitted."""

    @np.errstate(all="ignore")
    def __init__(self, problem: AcceleratedLife, slopes: Slopes) -> None:
        self._problem, self._free = problem, [isinstance(it, Flat) for it in slopes.values()]
        self._unknowns = unknowns = AcceleratedUnknowns(
            problem, without_priors(problem.family), Flat(), slopes
        )
        likelihood = unknowns.likelihood(problem.data, problem.offsets)
        self._points, self._height, self.is_peak = maximise(
            lambda at: likelihood(unknowns.lives(at)), unknowns.parameters
        )
        self.slopes: Array = unknowns.slopes(self._points)[0]

    @np.errstate(all="ignore")
    def departure(self, rows: Rows) -> Departure:
        """There is none where the law could pass through these rows wherever they lay."""
        problem, unknowns, data = self._problem, self._unknowns, self._problem.data
        apart = np.isin(np.arange(len(data)), rows)
        design = np.column_stack([np.ones(len(data)), problem.offsets[:, self._free], apart])
        if not self.is_peak or np.linalg.matrix_rank(design[data.count > 0]) < design.shape[1]:
            return Departure(0.0, 1.0, False)
        likelihood = unknowns.likelihood(data, np.column_stack([problem.offsets, apart]))

        def log_likelihood(at: Points) -> Array:
            lives = unknowns.lives(at)
            return likelihood(replace(lives, slopes=np.column_stack([lives.slopes, at["apart"]])))

        start = {
            name: Parameter(list(self._points[name]), reach=each.reach)
            for name, each in unknowns.parameters.items()
        }
        points, height, _ = maximise(log_likelihood, start | {"apart": Parameter([0.0])})
        ratio, failures = max(2 * (height - self._height), 0.0), float(data.count @ data.failed)
        spare = failures - design.shape[1] if problem.family.shape_priors else None
        p_value = ratio_test(ratio, 1, failures, spare)
        return Departure(ratio, p_value, bool(points["apart"][0] > 0))
