"""The posterior of an accelerated test, as a `LifeSolution` over the distribution in use."""

from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from relzoo.analytic.acceleration.unknowns import AcceleratedUnknowns
from relzoo.analytic.lives import quantities
from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.lives.likelihood import SampleLikelihood
from relzoo.analytic.lives.solution import LifeSolution
from relzoo.analytic.numerics.links import EXP
from relzoo.analytic.solution import Measure, Table
from relzoo.messages import Options, prior_named
from relzoo.problems.checks import Array
from relzoo.problems.propriety import BELIEF


class Middle(NamedTuple):
    """Roughly the posterior medians."""

    slopes: Array
    sigma: float


def _slope(k: int, in_logs: bool, lives: Lives) -> Array:
    return np.log(lives.slopes[:, k]) if in_logs else lives.slopes[:, k]


def _log_factor(offsets: Array, lives: Lives) -> Array:
    return -lives.slopes.dot(offsets)


class AcceleratedSolution(LifeSolution):
    improper = (
        "The posterior is improper, or too wide to hold: the data leave the shape, a slope "
        "or the life without a limit. Give the shape and each slope a range, such as ",
        prior_named("between(1, 4)"),
        ", or state a belief about the life in use, such as ",
        Options(prior=BELIEF),
        ".",
    )

    @cached_property
    def unknowns(self) -> AcceleratedUnknowns:
        it = self.problem
        return AcceleratedUnknowns(it, it.family, it.prior, it.slope_priors)

    @cached_property
    def likelihood(self) -> SampleLikelihood:
        return self.unknowns.likelihood(self.problem.data, self.problem.offsets)

    @cached_property
    @np.errstate(all="ignore")
    def measures(self) -> Table[Measure]:
        it, coordinates = self.problem, self.unknowns.slope_coordinates
        ends = np.array(
            [
                each.support if (each := coordinates.get(f"slope[{name}]")) else (slope, slope)
                for name, slope in it.slope_priors.items()
            ]
        )
        slopes = [
            Measure(
                partial(_slope, k, 0 <= low < high), EXP if 0 <= low < high else None, (low, high)
            )
            for k, (low, high) in enumerate(ends)
        ]
        factors = []
        for offsets in it.levels.values():
            moved = offsets != 0
            low, high = np.exp(np.sort(-offsets[moved, None] * ends[moved]).sum(axis=0))
            factors.append(Measure(partial(_log_factor, offsets), EXP, (low, high)))
        return quantities.measures(it.family, it.prior, it.at, it.fractions) | {
            "slope": ({"condition": it.coords["condition"]}, slopes),
            "acceleration_factor": ({"level": it.coords["level"]}, factors),
        }

    @np.errstate(all="ignore")
    def middle(self) -> Middle:
        lives, weights = self.nodes(-1)
        values = np.column_stack([lives.slopes, lives.sigma + np.zeros(weights.size)])
        medians = [np.quantile(x, 0.5, weights=weights, method="inverted_cdf") for x in values.T]
        return Middle(np.array(medians[:-1]), float(medians[-1]))
