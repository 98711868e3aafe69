"""An accelerated test's posterior: a life distribution in use, and a slope for each condition."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from relzoo.analytic.accelerated_life.levels import stretched
from relzoo.analytic.common.lives import quantities
from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.lives.likelihood import SampleLikelihood
from relzoo.analytic.common.lives.solution import LifeSolution
from relzoo.analytic.common.lives.unknowns import Unknowns
from relzoo.analytic.posterior.coordinates import Coordinate, Linear, Log
from relzoo.analytic.posterior.priors import signed_quantiles
from relzoo.analytic.posterior.solution import Measure, Table
from relzoo.arrays import Array
from relzoo.messages import Options, prior_named
from relzoo.numerics.links import EXP
from relzoo.numerics.parameters import Parameter, Points
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.common.families import Family
from relzoo.problems.common.observations import Observations
from relzoo.problems.common.priors import Flat, Prior, ScalarPrior
from relzoo.problems.common.propriety import BELIEF

Slopes = Mapping[str, float | ScalarPrior]
_LOG_REACH, _NEAR_ZERO = 14.0, 1000.0


def _rough_slopes(data: Observations, offsets: Array, slopes: Slopes) -> Array:
    """Least squares on the failures' log times, with each proper prior taken as a normal."""
    means, precisions = np.zeros((2, len(slopes)))
    for k, slope in enumerate(slopes.values()):
        if not isinstance(slope, ScalarPrior):
            means[k] = slope
        elif slope.proper:
            marks = signed_quantiles(slope, np.array([-1.0, 0.0, 1.0]))
            means[k], precisions[k] = np.median(marks), np.nan_to_num(4 / np.ptp(marks) ** 2)
    free = np.array([isinstance(slope, ScalarPrior) for slope in slopes.values()])
    rows = data.failed & (data.count > 0) & (data.upper > 0)
    if not (rows.any() and free.any()):
        return means
    y = np.log((data.lower + data.upper)[rows] / 2) - offsets[rows] @ means
    x, weights, variance = offsets[rows][:, free], data.count[rows], 1.0
    x, y = (values - np.average(values, 0, weights) for values in (x, y))
    for _ in range(2):
        normal = (x.T * weights) @ x + variance * np.diag(precisions[free])
        move = np.linalg.solve(normal, (x.T * weights) @ y)
        variance = max(float(np.average((y - x @ move) ** 2, weights=weights)), 1e-4)
    means[free] += move
    return means


class AcceleratedUnknowns(Unknowns):
    """`lives` gives the distribution in use. An unknown slope's coordinate is "slope[name]".

    A prior that is flat in the log of a life is as flat at any other conditions. The location's
    coordinate then lies amid the failures, where it hardly depends on the slopes. A flat slope is
    counted in sigmas from a rough estimate, which leaves no funnel.
    """

    @np.errstate(all="ignore")
    def __init__(
        self, problem: AcceleratedLife, family: Family, prior: Prior, slopes: Slopes
    ) -> None:
        data, offsets = problem.data, problem.offsets
        self._given, self._rough = slopes, _rough_slopes(data, offsets, slopes)
        self._origin = np.zeros(len(slopes))
        if isinstance(prior, ScalarPrior) and prior.tails == (0, 0):
            self._origin = np.average(offsets, 0, data.count * data.failed)
        super().__init__(stretched(data, (self._origin - offsets) @ self._rough), family, prior)
        self._flat = {f"slope[{name}]" for name, it in slopes.items() if isinstance(it, Flat)}
        self.slope_coordinates: dict[str, Coordinate] = {}
        for (name, slope), rough, x in zip(slopes.items(), self._rough, offsets.T, strict=True):
            if isinstance(slope, ScalarPrior):
                signed = isinstance(slope, Flat) or slope.support[0] < 0
                unit = 1 / (np.ptp(x) or abs(x[0]) or 1.0)
                coordinate = Linear(slope, rough, unit) if signed else Log(slope)
                self.slope_coordinates[f"slope[{name}]"] = coordinate

    @property
    @np.errstate(all="ignore")
    def parameters(self) -> dict[str, Parameter]:
        """For `Integral`, in its order: the location, the slopes, the shape."""
        own, slopes = super().parameters, {}
        for name, rough in zip(self._given, self._rough, strict=True):
            if (key := f"slope[{name}]") in self._flat:
                slopes[key] = Parameter([0.0])
            elif coordinate := self.slope_coordinates.get(key):
                slopes[key] = each = coordinate.parameter(float(coordinate.of(rough)))
                if isinstance(coordinate, Log):  # It may lie very near 0, but never be huge.
                    guesses = [min(each.guesses) - _NEAR_ZERO, *each.guesses]
                    slopes[key] = replace(each, guesses=guesses, reach=_LOG_REACH)
        return {name: each for name, each in own.items() if name == "location"} | slopes | own

    def _sigma(self, points: Points) -> Array:
        return self._without_location(points).sigma

    def slopes(self, points: Points) -> Array:
        """An array (points, conditions), with the known slopes too."""
        values = np.zeros((len(self._given), len(next(iter(points.values())))))
        for row, (name, given) in zip(values, self._given.items(), strict=True):
            if coordinate := self.slope_coordinates.get(key := f"slope[{name}]"):
                row[:] = coordinate.value(
                    points[key] * (self._sigma(points) if key in self._flat else 1)
                )
            elif isinstance(given, float):
                row[:] = given
        return values.T

    def lives(self, points: Points) -> Lives:
        at_origin, slopes = super().lives(points), self.slopes(points)
        return replace(at_origin, mu=at_origin.mu - slopes.dot(self._origin), slopes=slopes)

    def log_prior(self, points: Points, lives: Lives) -> Array:
        slopes = (each.log_prior(points[name]) for name, each in self.slope_coordinates.items())
        return (
            super().log_prior(points, lives) + sum(slopes) + len(self._flat) * np.log(lives.sigma)
        )

    def locate(self, values: Mapping[str, Array]) -> tuple[Points, Array]:
        in_use, log_volume = super().locate(values)
        points, sigma = dict(in_use), self._sigma(in_use)
        for name, coordinate in self.slope_coordinates.items():
            y, stretch = coordinate.of(values[name]), sigma if name in self._flat else 1.0
            points[name] = y / stretch
            log_volume = log_volume + coordinate.log_slope(y) + np.log(stretch)
        lives = super().lives(points)
        at_origin = replace(lives, mu=lives.mu + self.slopes(points).dot(self._origin))
        return points | {"location": self.location.of(at_origin)}, log_volume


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
