"""How corrective action and its estimators behave at true failure probabilities."""

from __future__ import annotations

import math
from functools import partial, singledispatch
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relzoo.analytic.corrective_action.estimators import (
    ESTIMATORS,
    Discounting,
    SumOverModes,
    missed_chance,
    seen_chance,
)
from relzoo.analytic.posterior.marginal import CLOSED_FORM, DRAWS
from relzoo.analytic.posterior.verbs import Undefined
from relzoo.arrays import Array, blocks
from relzoo.errors import InputError
from relzoo.numerics.multinomial import binomial_mean, sum_variance
from relzoo.problems.common import checks

if TYPE_CHECKING:
    import pandas as pd


class AfterFixes(NamedTuple):
    """The reliability that a test and its fixes will leave, over repeated tests."""

    mean: float
    variance: float


class _Truth(NamedTuple):
    q: Array
    fixes: Array
    trials: int

    @property
    def cells(self) -> Array:
        return np.append(max(1 - self.q.sum(), 0), self.q)

    @property
    def mean_reliability(self) -> float:
        """(1.2)"""
        return float(self.cells[0] + self.fixes @ (self.q * seen_chance(self.q, self.trials)))


class _Errors(NamedTuple):
    bias: float | Undefined
    variance: float | Undefined
    mse: float | Undefined
    method: str
    bias_error: float = 0.0
    variance_error: float = 0.0
    mse_error: float = 0.0
    undefined: float = 0.0


def _checked(probabilities: Any, effectiveness: Any, trials: int) -> _Truth:
    if hasattr(effectiveness, "keys"):
        if not hasattr(probabilities, "keys") or {*probabilities.keys()} != {*effectiveness.keys()}:
            raise InputError("The modes differ. Name the same ones in both, or give two lists.")
        effectiveness = [effectiveness[mode] for mode, _ in probabilities.items()]
    if hasattr(probabilities, "keys"):
        probabilities = [chance for _, chance in probabilities.items()]
    q = checks.column(probabilities, "probabilities")
    if q.sum() > 1 + 1e-9:
        raise InputError(f"The probabilities sum to {q.sum():g}. Give at most 1 for all the modes.")
    fixes = checks.column(effectiveness, "effectiveness", q.size)
    checks.refuse_rows(fixes > 1, fixes, "effectiveness", "Give 0 to 1, such as 0.8 for 80%.")
    return _Truth(q / max(q.sum(), 1), fixes, checks.whole_number(trials, "trials"))


def reliability_after_fixes(probabilities: Any, effectiveness: Any, *, trials: int) -> AfterFixes:
    """The mean (1.2) and variance (2.1) of the paper's p0*, before the test is run.

    Parameters
    ----------
    probabilities
        Each mode's true chance in one trial, as a list or by name. The rest is success.
    effectiveness
        The share of each mode that its fix removes: one number, a list, or by name.
    trials
        The size of the test.
    """
    truth = _checked(probabilities, effectiveness, trials)
    q, fixes = truth.q[truth.q < 1], truth.fixes[truth.q < 1]
    odds, lost = q / (1 - q), fixes * q * missed_chance(q, truth.trials)
    # Missing one mode makes another likelier to be seen.
    links = -seen_chance(np.minimum(np.outer(odds, odds), 1), truth.trials)
    np.fill_diagonal(links, 0)
    variance = lost @ (fixes * q * seen_chance(q, truth.trials)) + lost @ links @ lost
    return AfterFixes(truth.mean_reliability, max(float(variance), 0.0))


def p6_bias_bound(trials: int, *, reliability: float = 0.0) -> float:
    """The most by which p6 understates mean reliability on average, whatever the modes (3.14).

    ``reliability`` is the least that the reliability before the fixes can be.
    """
    n, before = (
        checks.whole_number(trials, "trials"),
        checks.number(reliability, "reliability", zero=True),
    )
    if before > 1:
        raise InputError(f"reliability is {reliability}. Give 0 to 1, such as 0.9 for 90%.")
    return (1 - before) / n * float(missed_chance(np.array(1 / n), n - 1))


@singledispatch
def _errors(estimator: Any, truth: _Truth, draws: int, generator: np.random.Generator) -> _Errors:
    raise TypeError(estimator)


@_errors.register(SumOverModes)
def _exactly(estimator: SumOverModes, truth: _Truth, *_: Any) -> _Errors:
    q, fixes, n = truth
    if reason := estimator.undefined(n):
        return _Errors(reason, reason, reason, CLOSED_FORM, undefined=1.0)

    def uncredited(fix: float, failures: Array) -> Array:
        return (failures - fix * estimator.credit(failures, n)) / n

    if estimator.bias:
        bias = float(fixes @ estimator.bias(q, n))
    else:
        withheld = [binomial_mean(partial(uncredited, 1), n, chance) for chance in q]
        bias = float(fixes @ (q * missed_chance(q, n) - withheld))
    variance = sum_variance(
        lambda cell, counts: uncredited(fixes[cell - 1], counts) if cell else 0 * counts,
        n,
        truth.cells,
    )
    return _Errors(bias, variance, variance + bias**2, CLOSED_FORM)


@_errors.register(Discounting)
def _by_simulation(
    estimator: Discounting, truth: _Truth, draws: int, generator: np.random.Generator
) -> _Errors:
    values = []
    for part in blocks(draws, truth.cells.size, 2_000_000):
        counts = generator.multinomial(truth.trials, truth.cells, part.stop - part.start)
        left = estimator.trials_left(counts.astype(float), truth.fixes)
        values.append(counts[left > 0, 0] / left[left > 0])
    misses = np.concatenate(values) - truth.mean_reliability
    undefined = float(truth.q[truth.fixes == 1].sum() ** truth.trials)
    if misses.size < 2:
        reason = Undefined(f"it was 0/0 in {draws - misses.size:,} of {draws:,} simulated tests")
        return _Errors(reason, reason, reason, DRAWS, undefined=undefined)
    terms = np.array([misses, np.square(misses - misses.mean()), np.square(misses)])
    bias, variance, mse = terms.mean(axis=1).tolist()
    errors = terms.std(axis=1, ddof=1) / math.sqrt(misses.size)
    return _Errors(bias, variance, mse, DRAWS, errors[0], errors[1], errors[2], undefined)


def corrective_errors(
    probabilities: Any,
    effectiveness: Any,
    *,
    trials: int,
    draws: int = 100_000,
    seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Each estimator's ``bias``, ``variance`` and ``mse`` for mean reliability, over many tests.

    All are exact but for p2, which is simulated: see ``method``, and the standard errors
    ``bias_error``, ``variance_error`` and ``mse_error``. ``undefined`` is the chance that an
    estimator does not exist, and the other columns are for the tests in which it does.

    Parameters
    ----------
    probabilities, effectiveness, trials
        As for `reliability_after_fixes`.
    draws, seed
        How many tests to simulate for p2, and from what seed.
    """
    import pandas as pd

    truth = _checked(probabilities, effectiveness, trials)
    if (draws := checks.whole_number(draws, "draws")) < 100:
        raise InputError(f"draws is {draws}, too few to state an error. Give at least 100.")
    generator = np.random.default_rng(seed)
    rows = [_errors(estimator, truth, draws, generator) for estimator in ESTIMATORS.values()]
    return pd.DataFrame(rows, index=pd.Index(list(ESTIMATORS), name="estimator"))
