"""How much more testing shows a reliability, given what is already known?"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relzoo.analytic.lifetime import solve
from relzoo.analytic.lives.solution import Solution
from relzoo.analytic.planning.classical import (
    ClassicalPlan,
    classical_plan,
    log_passing,
)
from relzoo.analytic.planning.goal import Goal, checked_goal
from relzoo.analytic.verbs import Undefined, fit_warnings
from relzoo.errors import InputError, warn
from relzoo.messages import Message, Options, prior_named
from relzoo.problems import checks
from relzoo.problems.base import counted
from relzoo.problems.checks import Array
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.location_families import Normal
from relzoo.problems.priors import Gamma


@dataclass(frozen=True, repr=False)
class DemonstrationPlan:
    """What `demonstration_plan` returns. The test passes with at most ``goal.failures`` failures.

    Attributes
    ----------
    units, duration
        Run so many units for so long. Where no test is needed, the one that was sought is 0.
    probability_now
        The posterior probability that the reliability is met, before any test.
    """

    goal: Goal
    units: int
    duration: float
    probability_now: float
    solved_for: str

    @property
    def needed(self) -> bool:
        """False if today's data already show the reliability."""
        return self.probability_now < self.goal.confidence

    @cached_property
    def _solution(self) -> Solution:
        return solve(self.goal.problem)

    @cached_property
    def _log_passing(self) -> Array:
        """The log chance of at most 0, 1, 2 and so on failures, as far as those allowed."""

        def chance(failed: int) -> float:
            return self._solution.log_mean(
                lambda lives: log_passing(lives, self.units, self.duration, failed), bounded=True
            )[0]

        return np.minimum([chance(failed) for failed in range(self.goal.failures + 1)], 0)

    @property
    def pass_probability(self) -> float:
        """The chance that the test passes, as judged today."""
        return math.exp(self._log_passing[-1]) if self.needed else 1.0

    @cached_property
    def consumer_risk(self) -> float:
        """The probability that the reliability is not met, given that the test passes."""
        if not self.needed:
            return 1 - self.probability_now
        shares = np.diff(np.exp(self._log_passing - self._log_passing[-1]), prepend=0)
        met = [self.goal.after(self.units, self.duration, k) for k in range(shares.size)]
        return float(1 - shares @ met)

    @property
    def producer_risk(self) -> float | Undefined:
        """The probability that the reliability is met, given that the test fails."""
        if (failing := 1 - self.pass_probability) < 100 * self._solution.integral.tolerance:
            return Undefined("the test almost never fails" if self.needed else "there is no test")
        met_and_passed = self.pass_probability * (1 - self.consumer_risk)
        return float(np.clip((self.probability_now - met_and_passed) / failing, 0, 1))

    @cached_property
    def total_time(self) -> float | Undefined:
        """For an exponential life, the total time on test, with failed units replaced."""
        if not self.goal.exponential:
            return Undefined("only an exponential life has one")
        found = self.goal.total_time() if self.needed else 0.0
        return Undefined("no total time is enough") if found is None else found

    @cached_property
    def classical(self) -> ClassicalPlan:
        """The plan that uses neither the data nor the prior, but for the shape if it must."""
        goal, by_units = self.goal, self.solved_for == "units"
        return classical_plan(
            self._solution,
            goal.reliability,
            goal.at,
            goal.confidence,
            goal.failures,
            goal.exponential,
            units=None if by_units else self.units,
            duration=self.duration if by_units else None,
        )

    @cached_property
    def _cautions(self) -> tuple[str, ...]:
        if not self.needed:
            return ()
        notes: list[str] = []
        it = self.goal.problem
        if self.pass_probability < 0.5:
            notes.append(
                f"This test is unlikely to pass: on what is known today, its chance is "
                f"{100 * self.pass_probability:.2g}%. Allow more failures, lower the target, or "
                "improve the design first."
            )
            if self.goal.exponential and isinstance(it.prior, Gamma):
                a, b = it.prior.shape, it.prior.rate
                notes.append(
                    Message(
                        f"The prior {it.prior} is on the mean life. For that prior on the "
                        "failure rate, give ",
                        Options(prior=prior_named(f"InverseGamma({a:.15g}, {b:.15g})")),
                        ".",
                    )
                )
        if isinstance(it.family, Normal):
            unborn = self._solution.predictive.cdf(0)
            if unborn > (1 - self.goal.reliability) / 10:
                notes.append(
                    f"The normal family gives {100 * unborn:.2g}% of units a negative life, and "
                    "the plan takes credit for seeing none. Use a positive family."
                )
        if not (self.goal.exponential or 1 <= self.duration / self.goal.at <= 3):
            notes.append(
                f"The test runs for {self.duration / self.goal.at:.2g} times the mission, so what "
                f"it shows rests on {it.family} holding from the one to the other."
            )
        return tuple(notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Everything that a reader of this plan should be told."""
        return (*self._cautions, *fit_warnings(self.goal.problem), *self._solution.doubts())

    def __repr__(self) -> str:
        goal = self.goal
        aim = f"a reliability of {goal.reliability:g} at {goal.at:g}"
        if not self.needed:
            return f"No test is needed: {aim} already has probability {self.probability_now:.3g}."
        return "\n".join(
            [
                f"To show {aim} with probability {goal.confidence:g}, run "
                f"{counted(self.units, 'unit')} for {self.duration:.6g} each, with at most "
                f"{counted(goal.failures, 'failure')}. The chance of passing is "
                f"{self.pass_probability:.3g}.",
                *(f"Warning: {text}" for text in self.warnings),
            ]
        )


def demonstration_plan(
    problem: Lifetime,
    *,
    reliability: float | None = None,
    at: float | None = None,
    confidence: float = 0.9,
    failures: int = 0,
    duration: float | None = None,
    units: int | None = None,
    mean_life: float | None = None,
) -> DemonstrationPlan:
    """The smallest test that shows ``reliability`` at time ``at``, given the problem's posterior.

    The plan is the least for which exactly ``failures`` units failing, at unrecorded times, leaves
    a posterior probability of ``confidence`` that the reliability is met.

    Parameters
    ----------
    duration, units
        Give one, and the other is found. By default the test lasts as long as the mission.
    mean_life
        For an exponential life, an MTBF to show in place of a reliability.
    """
    goal = checked_goal(problem, reliability, at, mean_life, confidence, failures)
    if units is not None and duration is not None:
        raise InputError("A plan solves for the units or for the duration. Give only one of them.")
    now, sought = goal.probability(), "units" if units is None else "duration"
    needed = now < goal.confidence
    if units is None:
        duration = goal.at if duration is None else checks.number(duration, "The duration")
        units, limit = goal.units_for(duration) if needed else 0, f"that lasts {duration:g}"
    else:
        if (units := checks.whole_number(units, "units")) <= goal.failures:
            raise InputError(f"All {units} units may fail in this test. Give more than that.")
        duration, limit = (
            goal.duration_for(units) if needed else 0.0,
            f"of {counted(units, 'unit')}",
        )
    if units is None or duration is None:
        more = "a longer test" if sought == "units" else "more units"
        raise InputError(
            f"No test {limit} can show a reliability of {goal.reliability:g} at {goal.at:g} with "
            f"probability {goal.confidence:g}, which today is {now:.2g}. The prior may rule it "
            f"out. Lower the target, or allow {more}."
        )
    plan = DemonstrationPlan(goal, units, duration, now, sought)
    for text in plan._cautions:
        warn(text)
    return plan
