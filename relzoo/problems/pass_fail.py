"""Trials that each succeed or fail."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from relzoo.errors import InputError, warn
from relzoo.problems.common import checks
from relzoo.problems.common.base import Problem, counted, freeze
from relzoo.problems.common.priors import DefaultBeta, OnReliability, ScalarPrior, scalar_prior

DEFAULT_PRIOR = DefaultBeta(1, 1)
MOST_TRIALS = 10**15


def checked_trials(successes: Any, trials: Any) -> tuple[int, int]:
    passed = checks.whole_number(successes, "successes", zero=True)
    run = checks.whole_number(trials, "trials", zero=True)
    if passed > run:
        raise InputError(
            f"There are {passed:,} successes in {counted(run, 'trial')}. Give the successes first, "
            "and then all the trials."
        )
    if run > MOST_TRIALS:
        raise InputError(f"There are over {MOST_TRIALS:.0e} trials. Correct the count.")
    return passed, run


@dataclass(frozen=True, init=False)
class PassFail(Problem):
    """What is the chance that the next trial succeeds?

    The quantities are ``reliability`` and ``unreliability``.

    Parameters
    ----------
    successes, trials
        The two counts. With no trials, the answer is the prior.
    prior
        Any proper prior on the reliability, or a belief such as
        ``priors.reliability(about=0.95)``. By default it is uniform, and in a `System` the parts
        that keep this default share it.
    """

    successes: int
    trials: int
    prior: ScalarPrior

    def __init__(self, successes: int, trials: int, *, prior: Any = None) -> None:
        passed, run = checked_trials(successes, trials)
        prior = DEFAULT_PRIOR if prior is None else prior
        prior = prior.prior if isinstance(prior, OnReliability) else prior
        freeze(self, prior=scalar_prior(prior, "a reliability", proper=True, upper=1))
        freeze(self, successes=passed, trials=run)
        for note in self.warnings:
            warn(note)

    @property
    def failures(self) -> int:
        return self.trials - self.successes

    @property
    def priors(self) -> Mapping[str, Any]:
        return {"reliability": self.prior}

    @property
    def assumptions(self) -> tuple[str, ...]:
        return ("The trials are independent, and all have one chance of success.",)

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.trials or not isinstance(self.prior, DefaultBeta):
            return ()
        return ("With no trials, the answer is the default prior. State what you believe.",)

    def describe(self) -> str:
        return f"{counted(self.trials, 'trial')}, {counted(self.failures, 'failure')}"
