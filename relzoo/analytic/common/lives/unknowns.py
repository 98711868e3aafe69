"""The unknowns of a life distribution as the engine's coordinates, with their joint prior."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.lives.likelihood import SampleLikelihood
from relzoo.analytic.common.lives.locations import Quantile, location_for
from relzoo.analytic.posterior.coordinates import SHAPE_REACH, Coordinate, Linear, Log, Logit
from relzoo.analytic.posterior.priors import signed_quantiles
from relzoo.arrays import Array
from relzoo.numerics.parameters import Parameter, Points
from relzoo.problems.common.families import Family
from relzoo.problems.common.location_families import Normal
from relzoo.problems.common.observations import Observations
from relzoo.problems.common.priors import Mixture, Prior, ScalarPrior, is_point

_MOST_KINKS = 4


class Unknowns:
    """Maps the engine's points to `Lives`. The coordinates are "location" and the others' names.

    ``data`` only suggests where to look, and bounds a threshold.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        data: Observations,
        family: Family,
        prior: Prior,
        threshold: float | ScalarPrior | None = None,
        defective: float | ScalarPrior | None = None,
    ) -> None:
        self.family, self.prior = family, prior
        self._data, self._threshold, self._defective = data, threshold, defective
        self.others: dict[str, Coordinate] = {
            name: Linear(each) if name == "q" else Log(each)
            for name, each in family.shape_priors.items()
        }
        failed = data.failed & (data.count > 0)
        first = float(data.upper[failed].min(initial=math.inf))
        self.edge = threshold if isinstance(threshold, float) else 0.0
        """The latest that the threshold can lie."""
        if isinstance(threshold, ScalarPrior):
            low, self.edge = threshold.support[0], min(threshold.support[1], first)
            self.others["threshold"] = (
                Logit(threshold, low, self.edge) if self.edge < math.inf else Log(threshold)
            )
        if isinstance(defective, ScalarPrior):
            self.others["defective"] = Logit(defective)
        # The likelihood of a tiny sigma turns on the last time, or for an inverse family the first.
        seen = data.lower[(data.count > 0) if defective is None else failed]
        time = max(seen.max(initial=-math.inf), first if failed.any() else -math.inf)
        time = first if failed.any() and not family.increasing else time
        self._time = (
            float(time)
            if time > family.support[0]
            else family.support[0] + 1
            if family.support[0] > -math.inf
            else 0.0
        )
        self._spread = self._failures_spread(failed)
        self.location = location_for(
            family, prior, self._time, self._spread or self._sigma_at(0.0) or 1.0
        )

    def _failures_spread(self, failed: Array) -> float:
        """The mean distance of the failures from their middle, which sigma cannot lie far below."""
        if not failed.any():
            return 0.0
        axis = Lives(
            self.family, 0.0, edge=self._threshold if isinstance(self._threshold, float) else None
        )
        low, high = axis.position(self._data.lower[failed]), axis.position(self._data.upper[failed])
        weights = self._data.count[failed]
        middle = np.quantile(high, 0.5, weights=weights, method="inverted_cdf")
        gaps = np.maximum(np.maximum(low - middle, middle - high), 0)
        return float(np.average(np.nan_to_num(gaps, posinf=0), weights=weights))

    def _sigma_at(self, score: float) -> float:
        """Roughly the least scale of the variate, at a normal score of its prior. 0 if improper."""
        sigma = Lives(self.family, 0.0, dict.fromkeys(self.family.shape_priors, 1.0)).sigma
        for name, shape in {"p": self.family.p, **self.family.shapes}.items():
            power = {"sigma": 1.0, "shape": -1.0, "p": -0.5}.get(name)
            if power and isinstance(shape, ScalarPrior):
                values = signed_quantiles(shape, np.array([score * np.sign(power)])) ** power
                sigma *= float(values.min()) if shape.proper and values.size else 0.0
            elif name == "p" and not isinstance(shape, ScalarPrior):
                sigma /= math.sqrt(max(shape, 1))
        return sigma

    @property
    def resolution(self) -> float:
        """For `SampleLikelihood`: a distance in position that is short beside any likely sigma."""
        with np.errstate(all="ignore"):
            width = min(
                max(self._spread / 4, self._sigma_at(-5.0)), self._sigma_at(0.0) / 2 or math.inf
            )
        return width / 4 if "q" in self.family.shapes or "threshold" in self.others else width

    def likelihood(self, data: Observations, covariates: Array | None = None) -> SampleLikelihood:
        """The likelihood of a sample, with its rows condensed as far as these unknowns allow."""
        width = self.resolution if len(data) > 40 else 0.0
        return SampleLikelihood(data, self.family, covariates, resolution=width, edge=self.edge)

    def _shape_parameter(self, name: str) -> Parameter:
        coordinate, log_spread = self.others[name], np.log(self._spread)
        if name == "q":
            return coordinate.parameter(0.0, reach=1e4)
        if isinstance(self.family, Normal):
            return coordinate.parameter(log_spread, reach=4 * SHAPE_REACH)
        guess = np.clip({"sigma": 1, "shape": -1, "p": -2}[name] * log_spread, -12, 12)
        return coordinate.parameter(guess if self._spread else 0.0, reach=SHAPE_REACH)

    def _threshold_parameter(self) -> Parameter:
        """The density has a kink where the threshold passes a unit's age."""
        coordinate, data = self.others["threshold"], self._data
        ages, place = np.unique([data.lower, data.entry], return_inverse=True)
        counts = np.bincount(place.ravel(), np.tile(data.count, 2))
        counts[~np.isfinite(coordinate.of(ages))] = 0
        busiest = np.argsort(-counts, kind="stable")[: min(_MOST_KINKS, np.count_nonzero(counts))]
        cuts = coordinate.of(ages[busiest])
        parameter = coordinate.parameter(*([-2.0, 2.0] if isinstance(coordinate, Logit) else []))
        return replace(parameter, breaks=[*parameter.breaks, *cuts])

    @property
    @np.errstate(all="ignore")
    def parameters(self) -> dict[str, Parameter]:
        """For `Integral`, in order: the defective share, the location, shapes, the threshold.

        With the share first, each of its lines needs the family's tails only once.
        """
        others = {name: self._shape_parameter(name) for name in self.family.shape_priors}
        if "defective" in self.others:
            share = (self._data.count @ self._data.failed + 0.5) / (self._data.count.sum() + 1)
            others["defective"] = self.others["defective"].parameter(special.logit(share))
        if "threshold" in self.others:
            others["threshold"] = self._threshold_parameter()
        if is_point(self.prior):
            return others
        typical = {name: np.quantile(each.guesses, [0.25, 0.75]) for name, each in others.items()}
        lives = self._without_location(typical)
        guesses = self.location.of(replace(lives, mu=lives.position(self._time) + np.zeros(2)))
        location = self.location.parameter(guesses)
        if self._has_cliff:
            return {"location": replace(location, cliff=self._cliff)} | others
        first = {name: each for name, each in others.items() if name == "defective"}
        return first | {"location": location} | others

    @property
    def _has_cliff(self) -> bool:
        """Survivors alone rule out short lives within one sigma, however wide the belief is."""
        belief = isinstance(self.location, Quantile) and isinstance(self.location.coordinate, Log)
        smooth = belief and not isinstance(self.location.coordinate.prior, Mixture)
        survivors = (
            self._data.count @ (self._data.lower > 0) and not self._data.count @ self._data.failed
        )
        return bool(
            smooth
            and survivors
            and self.family.shape_priors.keys() - {"p"}
            and self._threshold is None
        )

    def _cliff(self, points: Points) -> tuple[Array, Array]:
        assert isinstance(self.location, Quantile)
        lives, oldest = (
            self._without_location(points),
            self._data.count @ (self._data.lower == self._time),
        )
        believed, ruled_out = (
            lives.variate.at_log_odds(y)
            for y in (special.logit(self.location.fraction), -np.log(oldest))
        )
        sigma = 1 / np.hypot(1 / lives.sigma, 2.0)
        return math.log(self._time) + sigma * (believed - ruled_out), 3 * sigma

    def _without_location(self, points: Points) -> Lives:
        shapes = {name: self.others[name].value(points[name]) for name in self.family.shape_priors}
        edge: Any = self._threshold
        log_gap: Any = -np.inf
        if isinstance(coordinate := self.others.get("threshold"), Logit):
            edge = coordinate.high
            log_gap = math.log(edge - coordinate.low) + special.log_expit(-points["threshold"])
        elif coordinate:
            edge = coordinate.value(points["threshold"])
        odds = (
            special.logit(self._defective)
            if isinstance(self._defective, float)
            else points.get("defective")
        )
        return Lives(self.family, 0.0, shapes, edge, log_gap, odds)

    def lives(self, points: Points) -> Lives:
        lives = self._without_location(points)
        if "location" in points:
            return replace(lives, mu=self.location.mu(points["location"], lives))
        known = np.full(
            next(iter(points.values())).shape, np.log(self.location.coordinate.support[0])
        )
        return replace(lives, mu=self.location.mu(known, lives))

    def log_prior(self, points: Points, lives: Lives) -> Array:
        """The joint prior's log density on the coordinates. ``lives`` is `lives` of the points."""
        total = np.zeros(len(lives))
        if "location" in points:
            total += self.location.log_prior(points["location"], lives)
        for name, coordinate in self.others.items():
            total += coordinate.log_prior(points[name])
        return total

    def locate(self, values: Mapping[str, Array]) -> tuple[Points, Array]:
        """The points at given values of the parameters, and the log Jacobian of those values."""
        points = {name: each.of(values[name]) for name, each in self.others.items()}
        own, lives = values[self.family.parameter], self._without_location(points)
        normal = isinstance(self.family, Normal)
        lives = replace(lives, mu=own if normal else np.log(own) / lives.power)
        points["location"] = y = self.location.of(lives)
        log_volume = self.location.log_slope(y, lives) + (
            0 * own if normal else np.log(own * np.abs(lives.power))
        )
        log_volume = log_volume + sum(
            each.log_slope(points[name]) for name, each in self.others.items()
        )
        return points, log_volume
