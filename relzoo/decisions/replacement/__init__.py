"""At what age should a part be replaced, or a system overhauled?"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from relzoo.analytic.common.lives.closed_form import solve
from relzoo.analytic.posterior.solution import Measure
from relzoo.analytic.posterior.verbs import Undefined, fit_warnings
from relzoo.arrays import Array
from relzoo.decisions.replacement.costs import Costs, log_ages, saves
from relzoo.digits import chance
from relzoo.errors import warn
from relzoo.notebook import Reported
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.common import cautions
from relzoo.problems.common.priors import is_point
from relzoo.problems.common.replacement import Replacement

NEAR = 1.05
"""An age is nearly as good if its cost is within this ratio of the best."""
_LEAST_SAVING = 1e-4
_LEAST_WEAR = 0.05
"""With no more chance of wear than this, the best age of overhaul only reflects a far tail."""
_ROUGH = 1e-3
_EDGES = 41
_NO_SAVING = Undefined("without overhauls, the cost of a system that wears has no limit")


def _solution(question: Replacement) -> Any:
    if question.overhaul:
        from relzoo.analytic.common.repairs import RepairSolution

        return RepairSolution(question.problem)
    if isinstance(question.problem, AcceleratedLife):
        from relzoo.analytic.accelerated_life.solution import AcceleratedSolution

        return AcceleratedSolution(question.problem)
    return solve(question.problem)


class ReplacementPlan(Reported):
    """What `replacement_plan` returns.

    Attributes
    ----------
    age
        The age with the least ``cost_rate``, or ``inf`` to run to failure.
    cost_rate
        The posterior mean of the long-run cost per unit of time. For a system that should not be
        overhauled, it is that of the repairs today.
    """

    @np.errstate(all="ignore")
    def __init__(self, question: Replacement) -> None:
        self.question, self._solution = question, _solution(question)
        self._costs, self._weights = self._on_nodes(0, _EDGES)
        self._curve = self._weights @ self._costs.at_edges()
        self.age, self.cost_rate = math.inf, float(self._curve[-1])
        if question.overhaul and self._solution.trend[1] <= _LEAST_WEAR:
            rate = self._solution.formulas["current_mtbf"][1][0]
            line = rate._replace(line=lambda shapes: tuple(-x for x in rate.line(shapes)))
            self.cost_rate = question.failure * self._solution.derived(line).mean()
        elif question.overhaul or question.planned < question.failure:
            self._choose()

    def _on_nodes(self, fineness: int, edges: int) -> tuple[Costs, Array]:
        lives, weights = self._solution.nodes(fineness, least=1e-11)
        odds = min(self.question.planned / self.question.failure, 1) / 2
        typical = lives[weights.argmax(0, keepdims=True)]
        early, late = np.log([typical.quantile(share)[0] for share in (odds / 2, 0.9)])
        grid = log_ages((early + late) / 2, float(np.clip((late - early) / 3, 1e-6, 5)), edges)
        return Costs(self.question, lives, grid), weights

    def _mean(self, log_age: float) -> float:
        return float(self._weights @ self._costs.at(np.array([log_age]))[:, 0])

    def _choose(self) -> None:
        from scipy.optimize import minimize_scalar

        edges = self._costs.edges
        best = int(np.clip(self._curve.argmin(), 1, edges.size - 2))
        found = minimize_scalar(
            lambda y: self._mean(edges[best] + y),
            bounds=edges[[best - 1, best + 1]] - edges[best],
            options={"xatol": 1e-7},
        )
        if found.fun < (1 - _LEAST_SAVING) * self.cost_rate:
            self.age, self.cost_rate = math.exp(edges[best] + found.x), float(found.fun)

    @property
    def run_to_failure(self) -> bool:
        """Whether no planned replacement, or no overhaul, is worth its cost."""
        return self.age == math.inf

    @property
    def saving(self) -> float | Undefined:
        """The share of the cost of running to failure that the plan saves."""
        if self.run_to_failure:
            return 0.0
        return _NO_SAVING if self.question.overhaul else float(1 - self.cost_rate / self._curve[-1])

    @cached_property
    @np.errstate(all="ignore")
    def saving_probability(self) -> float:
        """The probability that the plan saves anything, which for a system is that it wears."""
        if self.run_to_failure:
            return 0.0
        if self.question.overhaul:
            return self._solution.trend[1]
        edges, log_age = self._costs.edges, math.log(self.age)
        score = Measure(lambda lives: saves(self.question, lives, edges, log_age))
        return self._solution.marginal(score).sf(0)

    @cached_property
    @np.errstate(all="ignore")
    def near_best(self) -> tuple[float, float]:
        """The range of ages whose cost is within 5% of the best. Either end may be ``inf``."""
        from scipy.optimize import brentq

        if self.run_to_failure and self.question.overhaul:
            return math.inf, math.inf
        edges, limit = self._costs.edges, NEAR * self.cost_rate
        best, dear = min(math.log(self.age), edges[-1]), self._curve > limit

        def crossing(far: Array, place: int) -> float:
            if not far.size or (far[place] == edges[-2] and self.run_to_failure):
                return math.inf
            return math.exp(brentq(lambda y: math.log(self._mean(y) / limit), far[place], best))

        return crossing(edges[dear & (edges < best)], -1), crossing(edges[dear & (edges > best)], 0)

    @np.errstate(all="ignore")
    def costs(self, ages: Any) -> Array:
        """The posterior mean cost per unit of time at each age of replacement."""
        return self._weights @ self._costs.at(self._logs(ages))

    def _logs(self, ages: Any) -> Array:
        return np.log(np.atleast_1d(ages)).clip(*self._costs.edges[[0, -1]])

    @np.errstate(all="ignore")
    def _drawn_costs(self, ages: Any, size: int, seed: int | None) -> Array:
        """By independent posterior draw and age."""
        lives = self._solution.draw(size, np.random.default_rng(seed))
        return Costs(self.question, lives, self._costs.edges).at(self._logs(ages))

    @cached_property
    @np.errstate(all="ignore")
    def error(self) -> float:
        """The estimated relative error of the costs."""
        if self.run_to_failure and self.question.overhaul:
            return 0.0
        if getattr(self._solution, "sampled", False):  # Three standard errors.
            each = self._costs.at(self._logs(self.age))[:, 0] / self.cost_rate
            return 3 * float(np.linalg.norm(self._weights * (each - 1)))
        rougher, weights = self._on_nodes(-1, 3 * _EDGES // 4)
        ages = [self.age] + [math.inf] * (not self.question.overhaul)
        return float(np.abs(weights @ rougher.at(self._logs(ages)) / self.costs(ages) - 1).max())

    @property
    def doubts(self) -> tuple[str, ...]:
        """Why the numbers may be less accurate than usual."""
        rough = f"The plan's costs are only accurate to about {100 * self.error:.1g}%."
        return (rough,) * (self.error > _ROUGH)

    @cached_property
    def _cautions(self) -> tuple[str, ...]:
        problem = self.question.problem
        if self.run_to_failure or isinstance(problem, AcceleratedLife):
            return ()
        if self.question.overhaul:
            return tuple(problem.beyond_the_data(self.age))
        return tuple(cautions.beyond_the_data(problem.data, problem.family, [self.age], ()))

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Everything that a reader of this plan should be told."""
        known = is_point(self.question.problem.prior)
        return (
            *(() if known else fit_warnings(self.question.problem)),
            *self._cautions,
            *self.doubts,
        )

    def __repr__(self) -> str:
        verb = "Overhaul" if self.question.overhaul else "Replace"
        act = "Run to failure" if self.run_to_failure else f"{verb} at age {self.age:,.6g}"
        lines = [f"{act}, at a cost of {self.cost_rate:.4g} per unit of time."]
        if not self.run_to_failure:
            saving = "" if isinstance(self.saving, Undefined) else f"It saves {self.saving:.1%}. "
            low, high = self.near_best
            lines += [
                f"{saving}The probability of any saving is {chance(self.saving_probability)}.",
                f"Ages from {low:,.5g} to {high:,.5g} cost at most 5% more.",
            ]
        return "\n".join([*lines, *(f"Warning: {text}" for text in self.warnings)])


def replacement_plan(problem: Any, *, planned: float, failure: float) -> ReplacementPlan:
    """The age of replacement whose long-run cost, averaged over the posterior, is the least.

    Parameters
    ----------
    problem
        A ``Lifetime``, an ``AcceleratedLife`` at its use condition, or a known
        ``scipy.stats.weibull_min``. For a ``Repairable``, the age is that of an overhaul.
    planned
        The cost of a planned replacement, or of an overhaul.
    failure
        The whole cost of a failure, with the new part. For a ``Repairable``, that of one repair.
    """
    plan = ReplacementPlan(Replacement(problem, planned, failure))
    for text in (*plan._cautions, *plan.doubts):
        warn(text)
    return plan
