"""Reliability after corrective action (Corcoran, Weingarten and Zehna), treated by Bayes's rule."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaln

from relzoo.analytic.common.cells.posterior import Cells, Moments, cell_posterior
from relzoo.analytic.corrective_action.estimators import ESTIMATORS, seen_chance
from relzoo.analytic.corrective_action.mean_reliability import mean_reliability_moments
from relzoo.analytic.corrective_action.unseen_modes import UnseenModes
from relzoo.analytic.posterior.labelled import Labelled
from relzoo.analytic.posterior.marginal import Marginal
from relzoo.analytic.posterior.posterior import Posterior
from relzoo.analytic.posterior.solution import Solution
from relzoo.analytic.posterior.verbs import Undefined, classical_estimates, exact
from relzoo.arrays import Array
from relzoo.numerics.special import log_beta_density
from relzoo.problems.common.priors import Beta, PitmanYor
from relzoo.problems.corrective_action import CorrectiveAction

cell_posterior.register(PitmanYor, UnseenModes)


class _Credits:
    """The share of each cell that counts as success once its mode is fixed."""

    def __init__(self, problem: CorrectiveAction) -> None:
        credits: list[Any] = [1.0, *problem.effectiveness.values(), *[0.0] * problem.unlisted]
        self.uncertain = np.array([isinstance(credit, Beta) for credit in credits])
        betas = [(credit.a, credit.b) for credit in credits if isinstance(credit, Beta)]
        self.a, self.b = np.reshape(betas, (-1, 2)).T
        size = self.a + self.b
        self.mean = np.where(self.uncertain, 0.0, credits).astype(float)
        self.mean[self.uncertain] = self.a / size
        self.variance = np.zeros(len(credits))
        self.variance[self.uncertain] = self.a / size * self.b / size / (size + 1)

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        values = np.tile(self.mean, (size, 1))
        values[:, self.uncertain] = generator.beta(self.a, self.b, (size, self.a.size))
        return values

    def log_density(self, values: Array) -> Array:
        return log_beta_density(self.a, self.b, values, 1 - values).sum(axis=-1)


def _counts(problem: CorrectiveAction) -> Array:
    counts = [problem.successes, *problem.failures.values(), *[0] * problem.unlisted]
    return np.array(counts, dtype=float)


class _Solution(Solution):
    """The cells are success, the modes as given, and then any unlisted modes."""

    simplexes = ("cells",)

    def __init__(self, problem: CorrectiveAction) -> None:
        self.problem, self.trials, self.counts = problem, problem.trials, _counts(problem)
        self.cells: Cells = cell_posterior(problem.prior, self.counts)
        self.credits = _Credits(problem)
        self.modes = slice(1, len(problem.failures) + 1)
        self.earned = (self.counts > 0) | (np.arange(self.counts.size) == 0)

    def _after(self, cells: Array, credits: Array) -> Array:
        """(1.1)"""
        return np.minimum((cells * credits) @ self.earned, 1)

    def _expected(self, cells: Array, credits: Array) -> Array:
        """(1.2)"""
        q = cells[:, 1:]
        gains = credits[:, 1:] * q * seen_chance(q, self.trials)
        return np.minimum(cells[:, 0] + gains.sum(axis=1), 1)

    def _moments(self, kept: Array) -> Moments | None:
        """Exact moments of the credit in the cells that are ``kept``, if the prior allows."""
        return self.cells.moments(self.credits.mean * kept, self.credits.variance * kept)

    def _drawn(self, quantity: Callable[[Array, Array], Array], moments: Any) -> Marginal:
        return self.cells.drawn(
            lambda cells, generator: quantity(cells, self.credits.draw(len(cells), generator)),
            moments,
        )

    def reliability(self) -> Marginal:
        if (self.credits.uncertain & self.earned).any():
            return self._drawn(self._after, self._moments(self.earned))
        return self.cells.linear(self.credits.mean * self.earned)

    def mean_reliability(self) -> Marginal:
        if not self.credits.mean[1:].any():
            return self.cells.cell(0)
        fixes = self.credits.mean, self.credits.variance, self.trials
        moments = self.cells.mixed(lambda alpha: mean_reliability_moments(alpha, *fixes))
        return self._drawn(self._expected, moments)

    def gain(self, cell: int) -> Marginal:
        credits = self.credits
        if not (credits.uncertain[cell] and self.earned[cell]):
            return self.cells.cell(cell, credits.mean[cell] * self.earned[cell])
        place = credits.uncertain[:cell].sum()
        a, b = credits.a[place], credits.b[place]
        return self.cells.drawn(
            lambda cells, generator: cells[:, cell] * generator.beta(a, b, len(cells)),
            self._moments(np.arange(self.counts.size) == cell),
        )

    @cached_property
    def _gains(self) -> dict[Any, Marginal]:
        return {mode: self.gain(cell) for cell, mode in enumerate(self.problem.failures, 1)}

    def quantities(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "reliability": self.reliability(),
            "reliability_before": self.cells.cell(0),
            "mean_reliability": self.mean_reliability(),
        }
        if coords := self.problem.coords:
            found["q"] = Labelled(map(self.cells.cell, range(1, self.modes.stop)), coords)
            found["gain"] = Labelled(self._gains.values(), coords)
        return found

    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        cells, credits = self.cells.draw(size, rng), self.credits.draw(size, rng)
        return {
            "reliability": self._after(cells, credits),
            "reliability_before": cells[:, 0],
            "mean_reliability": self._expected(cells, credits),
            "q": cells[:, self.modes],
            "gain": (cells * credits * self.earned)[:, self.modes],
        }

    @property
    def log_evidence(self) -> float:
        orders = gammaln(self.trials + 1) - gammaln(self.counts + 1).sum()
        return self.cells.log_evidence() + orders

    @property
    def density_of(self) -> tuple[str, ...]:
        return "cells", *self.cells.others, *["effectiveness"] * bool(self.credits.a.size)

    def log_density(self, values: Mapping[str, Array]) -> Array:
        others = {name: values[name] for name in self.cells.others}
        fixes = self.credits.log_density(values["effectiveness"]) if self.credits.a.size else 0
        return self.cells.log_density(values["cells"], **others) + fixes

    def details(self) -> dict[str, Any]:
        expected = [(mode, gain.mean()) for mode, gain in self._gains.items()]
        return {"ranking": dict(sorted(expected, key=lambda pair: -pair[1]))}

    def doubts(self) -> tuple[str, ...]:
        return self.cells.doubts()


@exact.register(CorrectiveAction)
def _exact(problem: CorrectiveAction) -> Posterior:
    return _Solution(problem).posterior()


@classical_estimates.register(CorrectiveAction)
def _estimates(problem: CorrectiveAction) -> dict[str, float | Undefined]:
    """An effectiveness that is a Beta distribution counts at its mean."""
    counts, fixes = _counts(problem), _Credits(problem).mean[1:]
    return {name: estimator.estimate(counts, fixes) for name, estimator in ESTIMATORS.items()}
