"""Corcoran, Weingarten and Zehna's estimators of mean reliability."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaln, xlog1py

from relzoo.analytic.posterior.verbs import Undefined
from relzoo.arrays import Array


def missed_chance(q: Array, trials: int) -> Array:
    """``(1 - q)**trials``: the chance that a mode never occurs."""
    return np.exp(xlog1py(trials, -q))


def seen_chance(q: Array, trials: int) -> Array:
    """The chance that a mode occurs at least once."""
    return -np.expm1(xlog1py(trials, -q))


@dataclass(frozen=True)
class SumOverModes:
    """The successes plus each mode's effectiveness times its ``credit``, over the trials.

    ``credit`` maps a mode's failures and the number of trials to the failures that it wins back.
    ``bias``, where it has a closed form, maps a mode's probability and the number of trials to its
    part of the bias for each unit of effectiveness.
    """

    credit: Callable[[Array, int], Array]
    bias: Callable[[Array, int], Array] | None = None
    fewest_trials: int = 1

    def undefined(self, trials: int) -> Undefined | None:
        if trials >= self.fewest_trials:
            return None
        return Undefined(f"it needs at least {self.fewest_trials} trials")

    def estimate(self, counts: Array, fixes: Array) -> float | Undefined:
        """From the successes followed by each mode's failures."""
        trials = int(counts.sum())
        if reason := self.undefined(trials):
            return reason
        return float(counts[0] + fixes @ self.credit(counts[1:], trials)) / trials


class Discounting:
    """(2.5): the successes over the trials that are left once the fixed failures are struck out."""

    @staticmethod
    def trials_left(counts: Array, fixes: Array) -> Array:
        return counts[..., 0] + counts[..., 1:] @ (1 - fixes)

    def estimate(self, counts: Array, fixes: Array) -> float | Undefined:
        if left := float(self.trials_left(counts, fixes)):
            return float(counts[0]) / left
        return Undefined("no trial succeeded and every failure is fully fixed, which gives 0/0")


def _most_likely(failures: Array, trials: int) -> Array:
    """(3.1)"""
    return failures * seen_chance(failures / trials, trials)


def _corrected(failures: Array, trials: int) -> Array:
    """(3.3), with its two powers as one, which is exactly 1 for a mode seen once."""
    return -failures * np.expm1(xlog1py(trials, (1 - failures) / (trials - 1)))


def _nearly_unbiased(failures: Array, trials: int) -> Array:
    """(3.9), with the reciprocal of the binomial coefficient from a Beta function."""
    reciprocal = trials * (trials + 1.0) * np.exp(betaln(failures + 1, trials - failures + 1))
    return np.where(failures > 1, failures + (-1) ** (failures % 2) * reciprocal, 0)


# The biases are (2.4), (3.8), (3.12) and (3.17).
ESTIMATORS: dict[str, SumOverModes | Discounting] = {
    "nominal": SumOverModes(lambda x, _: 0 * x, lambda q, n: -q * seen_chance(q, n)),
    "p1": SumOverModes(lambda x, _: x, lambda q, n: q * missed_chance(q, n)),
    "p2": Discounting(),
    "p3": SumOverModes(_most_likely),
    "p4": SumOverModes(_corrected, fewest_trials=2),
    "p5": SumOverModes(_nearly_unbiased, lambda q, n: (-1) ** n * q ** (n + 1)),
    "p6": SumOverModes(lambda x, _: x * (x > 1), lambda q, n: -q * q * missed_chance(q, n - 1)),
    "p7": SumOverModes(
        lambda x, _: np.maximum(x - 1, 0),
        lambda q, n: q * missed_chance(q, n) - seen_chance(q, n) / n,
    ),
}
