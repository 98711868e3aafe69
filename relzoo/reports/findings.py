"""Everything that one analysis found, computed once for the terminal, JSON, HTML and netCDF."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from relzoo.analytic.posterior import Entry, Posterior, statistics
from relzoo.analytic.verbs import classical_estimates
from relzoo.errors import InputError
from relzoo.tables.reader import Table

Rows = list[dict[str, Any]]
Scalar = TypeVar("Scalar")


class Answer(NamedTuple):
    """A scalar that answers the question, with one-sided bounds and a two-sided interval."""

    entry: Entry
    statistic: str
    estimate: float
    lower_bound: float
    upper_bound: float
    interval: tuple[float, float]


def split_result(result: Any) -> tuple[Posterior, Any]:
    """The posterior in a result of `rz.exact` or `rz.validate`, and the validation if any."""
    posterior = getattr(result, "posterior", result)
    if not isinstance(posterior, Posterior):
        raise InputError(
            f"This {type(result).__name__} holds no exact posterior. "
            "Pass rz.exact(problem) or rz.validate(problem)."
        )
    return posterior, None if posterior is result else result


def leading(scalars: Sequence[tuple[str, Scalar]], headline: str) -> list[Scalar]:
    """Of (name, scalar) pairs, the headline's. With no time to ask about, B10 life or the rates."""
    names = [name for name, _ in scalars]
    first = next((name for name in (headline, "life", "rate", *names) if name in names), None)
    chosen = [scalar for name, scalar in scalars if name == first]
    return chosen[:1] if first == "life" else chosen


def estimates_of(problem: Any) -> Mapping[str, Any]:
    try:
        return classical_estimates(problem)
    except InputError:  # A user's own model need not have any.
        return {}


def frame_rows(frame: Any) -> Rows:
    """A DataFrame as plain rows, with its index first unless that only counts them."""
    frame = frame.reset_index(drop=frame.index.name is None and frame.index.dtype.kind == "i")
    names = [" ".join(map(str, c)).strip() if isinstance(c, tuple) else str(c) for c in frame]
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    return [dict(zip(names, row, strict=True)) for row in rows]


@dataclass(frozen=True)
class Findings:
    """A posterior with whatever else is known of it.

    ``report`` is from `rz.validate`, ``fit`` from `rz.check_fit` and ``selection`` from
    `rz.select`. ``tables`` are further tables by name, ``notes`` are sentences on choices made for
    the user, ``cautions`` are warnings that the other parts do not carry, and ``estimates`` are
    the classical ones, if they are wanted.
    """

    posterior: Posterior
    report: Any = None
    table: Table | None = None
    fit: Any = None
    selection: Any = None
    tables: Mapping[str, Rows] = field(default_factory=dict)
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()
    estimates: Mapping[str, Any] = field(default_factory=dict)
    confidence: float = 0.95

    @cached_property
    def summary(self) -> dict[str, dict[str, Any]]:
        return {entry.title: statistics(entry.marginal) for entry in self.posterior.entries()}

    def answer(self, entry: Entry) -> Answer:
        row, tail = self.summary[entry.title], 1 - self.confidence
        statistic = "mean" if entry.marginal.has_moment(1) else "median"
        lower, upper, *ends = entry.marginal.ppf([tail, 1 - tail, tail / 2, 1 - tail / 2]).tolist()
        return Answer(entry, statistic, row[statistic], lower, upper, tuple(ends))

    @cached_property
    def answers(self) -> list[Answer]:
        entries = [(entry.name, entry) for entry in self.posterior.entries()]
        return list(map(self.answer, leading(entries, self.posterior.problem.headline)))

    @cached_property
    def details(self) -> dict[str, Any]:
        """The posterior's, with the rows of data numbered from 1, or as they are in the file."""
        details = dict(self.posterior.details)
        if chances := details.get("probable_cause"):
            number = self.table.rows.tolist().__getitem__ if self.table else lambda i: i + 1
            details["probable_cause"] = {number(i): each for i, each in chances.items()}
        return details

    @property
    def warnings(self) -> list[str]:
        misfit = [self.fit.message] if self.fit and not self.fit.ok else []
        read = self.table.warnings if self.table else ()
        return list(dict.fromkeys([*misfit, *read, *self.posterior.warnings, *self.cautions]))
