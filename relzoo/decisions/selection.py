"""Select the cause that is least likely to have struck by a given time (Gastaldi and Gupta)."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relzoo.analytic.masked_causes.empirical import (
    INTERVALS,
    Count,
    cdf_bounds,
    confidence_limits,
    fractions,
    row_chances,
    side_counts,
)
from relzoo.arrays import Array
from relzoo.digits import show
from relzoo.errors import InputError
from relzoo.notebook import as_html
from relzoo.problems.common import checks
from relzoo.problems.common.candidates import MASKING
from relzoo.problems.masked_causes import MEANING, MaskedCauses

if TYPE_CHECKING:
    import pandas as pd

TIE = 1e-10
"""Scores that differ by less than this share of their size are tied."""


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """What `select` returns.

    Attributes
    ----------
    rule
        The rule that was applied.
    at
        The time, or a tuple of times if a sequence was given.
    causes
        The labels, sorted.
    notes
        The assumptions and warnings that go with the answer, in sentences.
    """

    rule: str
    at: float | tuple[float, ...]
    causes: tuple[Any, ...]
    notes: tuple[str, ...]
    _columns: Mapping[str, NDArray[Any]]
    _sides: list[list[tuple[Count, Count]]] = field(default_factory=list)

    @property
    def _times(self) -> tuple[float, ...]:
        return self.at if isinstance(self.at, tuple) else (self.at,)

    def _marked(self, column: str) -> list[Any]:
        marked = [[self.causes[j] for j in np.flatnonzero(row)] for row in self._columns[column]]
        return marked if isinstance(self.at, tuple) else marked[0]

    @property
    def best(self) -> list[Any]:
        """The selected causes: more than one in a tie. With many times, one such list for each."""
        return self._marked("best")

    @property
    def good(self) -> list[Any]:
        """The causes whose unreliability is confidently below ``threshold``, laid out as `best`."""
        if "good" not in self._columns:
            raise InputError("No threshold was given. Pass rz.select(problem, threshold=...).")
        return self._marked("good")

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The table as plain data: a dict for each time and cause, with "time" and "cause"."""
        columns = {name: values.tolist() for name, values in self._columns.items()}
        return [
            {"time": time, "cause": cause} | {name: rows[i][j] for name, rows in columns.items()}
            for i, time in enumerate(self._times)
            for j, cause in enumerate(self.causes)
        ]

    @cached_property
    def table(self) -> pd.DataFrame:
        """The figures behind the choice, indexed by cause, or by time and cause for many times."""
        import pandas as pd

        index = pd.MultiIndex.from_product([self._times, self.causes], names=["time", "cause"])
        table = pd.DataFrame({name: rows.ravel() for name, rows in self._columns.items()}, index)
        return table if isinstance(self.at, tuple) else table.droplevel("time")

    def distribution(self, cause: Any, at: float | None = None) -> pd.Series:
        """The probability of each value of a cause's empirical cdf, under "most_probable"."""
        import pandas as pd

        time = self.at if at is None else at
        if not self._sides:
            raise InputError("This rule has no such distribution. Use rule='most_probable'.")
        if cause not in self.causes or time not in self._times:
            raise InputError(f"Give a cause from {self.causes} and at= one of {self._times}.")
        sides = self._sides[self.causes.index(cause)][self._times.index(time)]
        values, mass = fractions(*sides)
        return pd.Series(mass, pd.Index(values, name="empirical cdf"), name="probability")

    def _repr_html_(self) -> str:
        each = zip(
            self._times, self.best if isinstance(self.at, tuple) else [self.best], strict=True
        )
        chosen = (
            f"At {time:g}, the {self.rule} rule selects {' and '.join(map(str, best))}."
            for time, best in each
        )
        return as_html(chosen, self.table, self.notes)

    def __repr__(self) -> str:
        table = self.table.to_string(float_format=show, max_rows=60)
        return "\n".join([f"Selection by the rule {self.rule!r}", table, *self.notes])


class _Options(NamedTuple):
    confidence: float
    interval: str
    threshold: float | None
    probabilities: Any
    seed: Any


def _least(scores: Array) -> NDArray[np.bool_]:
    least = scores.min(axis=-1, keepdims=True)
    return scores <= least + TIE * np.abs(least)


def _selection(
    rule: str, problem: MaskedCauses, columns: Mapping[str, Any], notes: list[str], **more: Any
) -> dict[str, Any]:
    assumed = (f"Assumes: {text}" for text in (MASKING, MEANING.format(time="a time")))
    warned = (f"Warning: {text}" for text in (*problem.warnings, *notes))
    fields = {"rule": rule, "causes": problem.causes.labels, "notes": (*assumed, *warned)}
    return fields | {"_columns": columns} | more


def _minimax(problem: MaskedCauses, at: Array, options: _Options) -> dict[str, Any]:
    bounds = cdf_bounds(problem, at)
    lower, upper = confidence_limits(bounds, options.confidence, options.interval)
    columns: dict[str, Any] = {"cdf_min": bounds.lower, "cdf_max": bounds.upper}
    columns |= {"estimate": bounds.estimate, "lower": lower, "upper": upper}
    if options.threshold is not None:
        columns["good"] = upper < options.threshold
    columns["best"] = _least(np.where(_least(upper), lower, np.inf))
    notes = []
    if (lower == upper).any():
        notes.append(
            "A normal interval has no width where the estimate is 0 or 1, which overstates what "
            "is known. The corrected interval keeps its width there."
        )
    if (beyond := (bounds.lower < lower) | (bounds.upper > upper)).any():
        causes = [problem.causes.labels[j] for j in np.flatnonzero(beyond.any(axis=0))]
        notes.append(
            f"The limits assume that few failures are masked, but for {causes} the masking alone "
            "allows values outside them. The rule 'posterior' does not assume this."
        )
    return _selection("minimax", problem, columns, notes)


def _mode(early: Count, late: Count) -> tuple[float, float]:
    """The most probable value (5.6), the largest if several are, and its probability."""
    values, mass = fractions(early, late)
    if not values.size:
        return 1.0, 0.0
    last = np.flatnonzero(_least(-mass))[-1]
    return values[last], mass[last]


def _most_probable(problem: MaskedCauses, at: Array, options: _Options) -> dict[str, Any]:
    sides = side_counts(problem, at, row_chances(problem, options.probabilities))
    mode, mass = np.array([[_mode(*pair) for pair in cause] for cause in sides]).T
    bounds = cdf_bounds(problem, at)
    columns: dict[str, Any] = {"cdf_min": bounds.lower, "cdf_max": bounds.upper}
    columns |= {"most_probable": mode, "probability": mass}
    columns["best"] = _least(np.where(mass > 0, mode, np.inf))
    notes = [
        f"Cause {problem.causes.labels[j]!r} receives no failure under these probabilities, so it "
        "has no empirical cdf and is not selected. It is shown as 1, with probability 0."
        for j in np.flatnonzero(mass[0] == 0)
    ]
    return _selection("most_probable", problem, columns, notes, _sides=sides)


def _posterior(problem: MaskedCauses, at: Array, options: _Options) -> dict[str, Any]:
    from relzoo.analytic.masked_causes import solutions

    rng, rows = np.random.default_rng(options.seed), {}
    doubts: dict[str, None] = {}
    for position, solution in solutions(problem, at):
        marginals = solution.marginals["unreliability"]
        chance, error, _ = solution.probability_best(rng)
        lower, upper = np.array([each.interval(options.confidence) for each in marginals]).T
        row: dict[str, Any] = {"mean": [each.mean() for each in marginals]}
        row |= {"lower": lower, "upper": upper, "probability_best": chance, "error": error}
        if options.threshold is not None:
            below = np.array([each.cdf(options.threshold) for each in marginals])
            row |= {"probability_good": below, "good": below >= options.confidence}
        top = chance.argmax()
        rows[position] = row | {"best": chance >= chance[top] - 2 * (error + error[top]) - TIE}
        doubts |= dict.fromkeys(solution.doubts())
    columns = {name: np.array([rows[i][name] for i in range(at.size)]) for name in rows[0]}
    return _selection("posterior", problem, columns, list(doubts))


_RULES: dict[str, Callable[[MaskedCauses, Array, _Options], dict[str, Any]]] = {
    "minimax": _minimax,
    "most_probable": _most_probable,
    "posterior": _posterior,
}


def select(
    problem: MaskedCauses,
    rule: str = "minimax",
    *,
    at: ArrayLike | None = None,
    confidence: float = 0.95,
    interval: str = "normal",
    threshold: float | None = None,
    probabilities: Any = None,
    seed: int | np.random.Generator | None = 0,
) -> Selection:
    """Select the cause with the lowest unreliability F_j: the chance of failing by ``at`` given j.

    Parameters
    ----------
    problem
        An ``rz.MaskedCauses``.
    rule
        "minimax" (2.3) takes the lowest upper confidence limit, and in a tie the lowest lower
        limit. Its columns are cdf_min, cdf_max, estimate, lower, upper and best.
        "most_probable" (5.6), for small samples, takes the lowest mode of the empirical cdf. Its
        columns are cdf_min, cdf_max, most_probable, probability and best.
        "posterior" takes the highest posterior probability of being best. Its columns are mean,
        lower, upper, probability_best, error and best. Causes whose probabilities differ by less
        than twice their summed errors are tied.
    at
        A time, or many. By default, the problem's own.
    confidence
        The level of the two-sided limits, which is the paper's 1 - alpha.
    interval
        For "minimax": "normal" for (3.13) and (3.14), or "corrected" for (3.15) and (3.16).
    threshold
        The paper's gamma. It adds the column good, for its lambda-good populations. Under
        "minimax" a cause is good if its upper limit is below the threshold; under "posterior",
        if it is below the threshold with probability ``confidence``.
    probabilities
        For "most_probable": the chance that a masked failure belongs to each cause, as one
        weight per cause (a mapping, or a list in sorted order) or an array (rows, causes). They
        are scaled to sum to one over each row's candidates. By default, equal.
    seed
        For "posterior", where the probability of being best comes from draws.
    """
    if not isinstance(problem, MaskedCauses):
        raise InputError(
            f"select() does not apply to a {type(problem).__name__}. Use MaskedCauses."
        )
    for name, value, choices in (("rule", rule, _RULES), ("interval", interval, INTERVALS)):
        if value not in list(choices):
            raise InputError(f"{name} is {value!r}. Choose from {', '.join(choices)}.")
    for name, unused in (
        ("interval", interval != "normal" and rule != "minimax"),
        ("threshold", threshold is not None and rule == "most_probable"),
        ("probabilities", probabilities is not None and rule != "most_probable"),
    ):
        if unused:
            raise InputError(f"The rule {rule!r} makes no use of {name}. Leave it out.")
    times = checks.distinct(problem.at if at is None else at, "at")
    if not times:
        raise InputError("at is empty. Give at least one time.")
    level = checks.probability(confidence, "confidence")
    gamma = None if threshold is None else checks.probability(threshold, "threshold")
    options = _Options(level, interval, gamma, probabilities, seed)
    fields = _RULES[rule](problem, np.array(times), options)
    return Selection(at=times if at is not None and np.ndim(at) else times[0], **fields)
