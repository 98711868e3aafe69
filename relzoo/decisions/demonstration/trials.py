"""The goal of a demonstration by pass/fail trials, each of which is a mission of length 1."""

from dataclasses import replace
from typing import Any

from scipy import special

from relzoo.analytic.posterior.verbs import exact
from relzoo.decisions.demonstration.goal import Goal
from relzoo.errors import quiet
from relzoo.numerics.special import log_choose


class TrialsGoal(Goal):
    """Its problem is a `PassFail`."""

    exponential, plain = False, True

    @quiet()
    def _posterior(self, units: int, failed: int) -> Any:
        it: Any = self.problem
        return exact(replace(it, successes=it.successes + units - failed, trials=it.trials + units))

    def probability(self, test: Any = None) -> float:
        return self.after(0, 1, 0)

    @quiet()
    def after(self, units: int, duration: float, failed: int) -> float:
        return self._posterior(units, failed)["reliability"].sf(self.reliability)

    def _can_fail(self, duration: float) -> bool:
        return True

    def log_passing(self, units: int, most: int) -> float:
        """The log chance of at most so many failures. Each number's is a ratio of evidences."""

        def of_one_order(units: int, failed: int) -> float:
            posterior = self._posterior(units, failed)
            return posterior.log_evidence - log_choose(
                posterior.problem.trials, posterior.problem.failures
            )

        each: Any = [log_choose(units, k) + of_one_order(units, k) for k in range(most + 1)]
        return min(float(special.logsumexp(each)) - of_one_order(0, 0), 0)
