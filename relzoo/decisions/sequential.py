"""When to stop testing strings: Choi and Kim's Bayes sequential procedure (section 3)."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from decimal import ROUND_UP, Context, Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relzoo.analytic.common.cells.dirichlet import spread
from relzoo.analytic.survivor_counts.strings import dirichlet_design, system_weights
from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.notebook import as_html
from relzoo.numerics.multinomial import Indices, Lattice, stage_size
from relzoo.problems.common import checks
from relzoo.problems.common.priors import Dirichlet
from relzoo.problems.survivor_counts import checked_survivors

MOST_STATES = 500_000_000
"""The limit on the states of all stages together, which set the time."""
MOST_COUNTS = 20_000_000
"""The limit on the last stage's states times their cells, which set the memory."""


class Band(NamedTuple):
    """For a chart: the stages at which testing can go on, and the estimates at which it does.

    After ``trials[i]`` strings, stop if the posterior mean is below ``lowest[i]`` or above
    ``highest[i]``. At a stage that is not listed, stop. With more than two groups of counts the
    mean does not settle it, and some states inside the band stop too: ask ``should_stop``.
    """

    trials: Indices
    lowest: Array
    highest: Array


def _count_states(horizon: int, cells: int) -> int:
    return stage_size(horizon, cells + 1)


def _too_large(horizon: int, cells: int) -> bool:
    widest = stage_size(horizon, cells) * cells
    return _count_states(horizon, cells) > MOST_STATES or widest > MOST_COUNTS


def _checked_horizon(weights: Array, cost: float) -> int:
    """The J of (3.5), past which no string is worth its cost."""
    horizon, cells = max(math.floor(0.5 / math.sqrt(cost) - weights.sum()), 0), weights.size
    if _too_large(horizon, cells):
        first = bisect_left(range(MOST_STATES), True, key=lambda n: _too_large(n, cells))
        least = Context(2, ROUND_UP).create_decimal(0.2501 / (first + weights.sum()) ** 2)
        raise InputError(
            f"At a cost of {cost:g} the plan has {Decimal(_count_states(horizon, cells)):.3g} "
            f"states of {cells} counts each. The limit is {MOST_STATES:,} states, and "
            f"{MOST_COUNTS:,} counts in one stage. Raise the cost to {float(least):g} or more, "
            "or test shorter strings."
        )
    return horizon


class SequentialPlan:
    """The stopping rule that minimises squared error plus the cost of the strings.

    Make one with `sequential_plan`.

    Attributes
    ----------
    tested, system, prior, cost
        As given, with the default prior filled in.
    groups
        The numbers of survivors that say the same about the system, and so share a cell.
    horizon
        No string after this many can be worth its cost (the paper's J).
    states
        How many states were solved.
    risk
        The expected squared error plus cost of following the plan (V_0).
    fixed_trials, fixed_risk
        The best number of strings to fix in advance, and its risk (V_F).
    """

    def __init__(self, tested: int, system: tuple[int, int], prior: Dirichlet, cost: float) -> None:
        self.tested, self.system, self.prior, self.cost = tested, system, prior, cost
        self._values, self._cell = np.unique(system_weights(tested, system), return_inverse=True)
        self._weights = np.bincount(self._cell, prior.weights(tested + 1))
        self._worth = float(self._weights.sum())
        cells = self._values.size
        self.groups = tuple(tuple(np.flatnonzero(self._cell == c).tolist()) for c in range(cells))
        self.horizon = _checked_horizon(self._weights, cost)
        self.states = _count_states(self.horizon, cells)
        self._lattice = Lattice(cells, self.horizon)
        self._sums = self._power_sums(1)
        self.risk, self._decisions = self._induct()
        self.fixed_risk, self.fixed_trials = self._best_fixed()

    def _power_sums(self, power: int) -> Array:
        """Each state's sum of weight times value**power. The first cell's value is always 0."""
        values = self._values**power
        rows = zip(values[1:], self._lattice.counts, strict=True)
        return sum((value * counts for value, counts in rows), values @ self._weights)

    def _moves(self, trials: int) -> Iterator[tuple[Array, Indices | slice]]:
        """For each cell, its posterior weight in each state, and where a string in it leads."""
        lattice, size = self._lattice, self._lattice.size(trials)
        yield (self._weights[0] + trials) - lattice.total[:size], slice(size)
        for weight, counts, move in zip(
            self._weights[1:], lattice.counts, lattice.moves, strict=True
        ):
            yield weight + counts[:size], move[:size]

    def _induct(self) -> tuple[float, list[NDArray[np.uint8]]]:
        """The recursion (3.6), less the cost already sunk. A decision is kept as one bit."""
        squares = self._power_sums(2)

        def variance(trials: int) -> Array:
            size, worth = self._lattice.size(trials), self._worth + trials
            return (squares[:size] - np.square(self._sums[:size]) / worth) / (worth * (worth + 1))

        risk, decisions = variance(self.horizon), []
        for trials in reversed(range(self.horizon)):
            go_on = np.zeros(self._lattice.size(trials))
            for weight, move in self._moves(trials):
                weight *= risk[move]
                go_on += weight
            go_on /= self._worth + trials
            go_on += self.cost
            stop = variance(trials)
            decisions.append(np.packbits(go_on < stop))
            risk = np.minimum(stop, go_on, out=go_on)
        return float(risk[0]), decisions[::-1]

    def _best_fixed(self) -> tuple[float, int]:
        """(3.7), with the factor 1 / nu that our copy lacks."""
        scale = spread(self._values, self._weights / self._worth) * self._worth / (self._worth + 1)
        below = max(math.floor(math.sqrt(scale / self.cost) - self._worth), 0)
        return min((scale / (self._worth + n) + n * self.cost, n) for n in (below, below + 1))

    def _continues(self, trials: int) -> NDArray[np.bool_]:
        if trials >= self.horizon:
            return np.zeros(0, dtype=bool)
        return np.unpackbits(self._decisions[trials], count=self._lattice.size(trials)).view(bool)

    def should_stop(self, survivors: ArrayLike) -> bool:
        """Whether to stop now, given the survivors of each string so far (``[]`` at the start)."""
        cells = self._cells_of(survivors)
        if cells.size >= self.horizon:
            return True
        state = self._lattice.number(np.bincount(cells, minlength=len(self.groups)))
        return not self._continues(cells.size)[state]

    def path(self, survivors: ArrayLike) -> Array:
        """The posterior mean of reliability before any string, and then after each in turn."""
        values = np.append(self._values @ self._weights, self._values[self._cells_of(survivors)])
        return np.cumsum(values) / (self._worth + np.arange(values.size))

    def _cells_of(self, survivors: ArrayLike) -> Indices:
        return self._cell[checked_survivors(survivors, self.tested).astype(int)]

    def continuation(self, trials: int) -> set[tuple[int, ...]]:
        """The states that go on after ``trials`` strings, as a count for each of `groups`."""
        trials = checks.whole_number(trials, "trials", zero=True)
        if trials >= self.horizon:
            return set()
        states = self._lattice.states(trials, np.flatnonzero(self._continues(trials)))
        return set(map(tuple, states.tolist()))

    @cached_property
    def band(self) -> Band:
        """The estimates at which testing goes on, stage by stage. `path` runs across it."""
        rows = []
        for trials in range(self.horizon):
            sums = self._sums[: self._lattice.size(trials)][self._continues(trials)]
            if sums.size:
                rows.append((trials, sums.min(), sums.max()))
        stage, least, most = np.reshape(rows, (-1, 3)).T
        return Band(stage.astype(int), least / (self._worth + stage), most / (self._worth + stage))

    @cached_property
    def stop_probabilities(self) -> Array:
        """The prior chance that the test ends after exactly 0, 1, ..., `horizon` strings."""
        chances, mass = np.zeros(self.horizon + 1), np.ones(1)
        for trials in range(self.horizon):
            going = self._continues(trials)
            chances[trials] = mass[~going].sum()
            flow = mass * going / (self._worth + trials)
            mass = np.zeros(self._lattice.size(trials + 1))
            for weight, move in self._moves(trials):
                mass[move] += weight * flow
        chances[-1] = mass.sum()
        chances.flags.writeable = False
        return chances

    @property
    def expected_trials(self) -> float:
        """How many strings the plan takes, on average over the prior."""
        return float(self.stop_probabilities @ np.arange(self.horizon + 1))

    def _repr_html_(self) -> str:
        import pandas as pd

        answer = (
            f"The plan takes {self.expected_trials:.3g} strings on average, and at most "
            f"{self.horizon}. Its risk is {self.risk:.3g}, against {self.fixed_risk:.3g} for a "
            f"fixed {self.fixed_trials}. Stop at an estimate outside these limits."
        )
        limits = pd.DataFrame(dict(zip(("strings", "lowest", "highest"), self.band, strict=True)))
        return as_html([answer], limits.set_index("strings"))

    def __repr__(self) -> str:
        return (
            f"<sequential plan: risk {self.risk:.6g} in at most {self.horizon} strings, "
            f"against {self.fixed_risk:.6g} for a fixed {self.fixed_trials}>"
        )


def sequential_plan(
    tested: int, system: tuple[int, int], prior: Any, cost: float
) -> SequentialPlan:
    """Plan a test that runs one string at a time, and stops when the next is not worth its cost.

    Parameters
    ----------
    tested, system
        As for `SurvivorCounts`.
    prior
        A Dirichlet on 0 to ``tested`` survivors, or None for the default.
    cost
        The cost of one string, in units of squared error in the reliability. At 1e-4, a string
        is worth running if it is expected to take 0.01**2 off the posterior variance.
    """
    return SequentialPlan(*dirichlet_design(tested, system, prior), checks.number(cost, "cost"))
