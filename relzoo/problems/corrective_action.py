"""Reliability after the failure modes seen in a test are fixed (Corcoran, Weingarten and Zehna)."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from relzoo.errors import InputError
from relzoo.messages import Options, prior_named
from relzoo.problems.common import checks
from relzoo.problems.common.base import FrozenMapping, Problem, counted, freeze
from relzoo.problems.common.priors import Beta, CellPrior, Dirichlet, PitmanYor, adopt, cell_prior


def _by_mode(values: Any, name: str) -> dict[Any, Any]:
    if not hasattr(values, "items"):
        raise InputError(f"{name} must give a value for each mode, as in {{'seal': ...}}.")
    pairs = list(values.items())
    if compound := [mode for mode, _ in pairs if not np.isscalar(mode)]:
        raise InputError(f"{name} has the mode {compound[0]!r}. Name each by one word or number.")
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{name} lists a mode twice. Give each mode once.")
    return dict(pairs)


def _prior(prior: Any, counts: Sequence[int], unlisted: bool) -> CellPrior | PitmanYor:
    modes = len(counts) + unlisted
    if prior is not None and not isinstance(prior, PitmanYor):
        order = "success, then each mode" + (", then the unlisted modes" if unlisted else "")
        return cell_prior(prior, modes + 1, order)
    if unlisted or not all(counts):
        return prior or PitmanYor()
    return Dirichlet([0.5] + [0.5 / modes] * modes)  # Every mode that there is has been seen.


def _effectiveness(value: Any, mode: Hashable) -> float | Beta:
    checked = float(value) if isinstance(value, Real) else adopt(value)
    if isinstance(checked, Beta) or (isinstance(checked, float) and 0 <= checked <= 1):
        return checked
    raise InputError(
        f"The effectiveness of {mode!r} is {checked}. Give a number from 0 to 1, such as 0.8 for "
        "80%, or ",
        prior_named("Beta(a, b)"),
        ".",
    )


@dataclass(frozen=True, init=False, eq=False)
class CorrectiveAction(Problem):
    """How reliable is the item once each failure mode that the test showed has had its fix?

    The quantities are ``reliability`` (after the fixes, the paper's p0*), ``reliability_before``,
    ``mean_reliability`` (its mu), ``q[mode]``, and ``gain[mode]``, which each fix adds.

    Parameters
    ----------
    successes
        The number of trials that succeeded.
    failures
        The number of failures in each mode. List a known mode that did not occur with 0.
    effectiveness
        The share of each mode that its fix removes: a number or a Beta distribution. Every mode
        that occurred needs one. Another mode has 0 by default.
    prior
        A prior on the cells: success, then the modes as given, then the unlisted modes if they
        have a cell. The default is Jeffreys's prior on the chance of failure, and learns from how
        often modes recur how much of that chance lies in modes not yet seen.
    unlisted
        Whether modes that nobody has listed get a cell, which no fix touches. By default they do
        under the default prior, and do not under one that you give.
    """

    successes: int
    failures: Mapping[Any, int]
    effectiveness: Mapping[Any, float | Beta]
    prior: CellPrior | PitmanYor
    unlisted: bool

    def __init__(
        self,
        successes: int,
        failures: Mapping[Any, int],
        effectiveness: Mapping[Any, Any],
        *,
        prior: Any = None,
        unlisted: bool | None = None,
    ) -> None:
        counts = {
            mode: checks.whole_number(count, f"The count of {mode!r}", zero=True)
            for mode, count in _by_mode(failures, "failures").items()
        }
        fixes = _by_mode(effectiveness, "effectiveness")
        if strangers := [mode for mode in fixes if mode not in counts]:
            raise InputError(
                f"{strangers[0]!r} has an effectiveness but is not in failures. Correct its name, "
                "or list it there with a count of 0."
            )
        if missing := [mode for mode, count in counts.items() if count and mode not in fixes]:
            raise InputError(
                f"{missing[0]!r} has failures but no effectiveness. Give one, or 0 for no fix."
            )
        default = prior is None or isinstance(prior, PitmanYor)
        unlisted = default if unlisted is None else bool(unlisted)
        if not (counts or unlisted):
            raise InputError(
                "No mode can fail. List a mode with 0 failures, or set ",
                Options(unlisted=True),
                ".",
            )
        freeze(
            self,
            successes=checks.whole_number(successes, "successes", zero=True),
            failures=FrozenMapping(counts),
            effectiveness=FrozenMapping({m: _effectiveness(fixes.get(m, 0), m) for m in counts}),
            prior=_prior(prior, list(counts.values()), unlisted),
            unlisted=unlisted,
        )
        if not self.trials:
            raise InputError("The sample is empty. Give the outcome of at least one trial.")

    @property
    def trials(self) -> int:
        """The paper's N."""
        return self.successes + sum(self.failures.values())

    @property
    def coords(self) -> Mapping[str, Sequence[Any]]:
        return {"mode": tuple(self.failures)} if self.failures else {}

    @property
    def priors(self) -> Mapping[str, Any]:
        return {"success, modes" + (", unlisted modes" if self.unlisted else ""): self.prior}

    @property
    def assumptions(self) -> tuple[str, ...]:
        closed = () if self.unlisted else ("The listed modes are the only ways to fail.",)
        return ("Only modes that occurred are fixed, and no fix adds a new mode.", *closed)

    def describe(self) -> str:
        seen = sum(count > 0 for count in self.failures.values())
        failures = counted(self.trials - self.successes, "failure")
        return f"{counted(self.trials, 'trial')}, {failures} in {counted(seen, 'mode')}"
