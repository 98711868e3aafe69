"""A file's failure modes: name them, test whether they share a shape, and act on the answer."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from typer import Option

from relzoo.analytic.masked_series.shared_shape import Trend, trend_of_causes
from relzoo.cli.options import text
from relzoo.errors import InputError, quiet
from relzoo.messages import Message, Options
from relzoo.problems.common.candidates import as_candidates, never_alone
from relzoo.problems.common.families import Weibull
from relzoo.problems.common.service import MOST_CAUSES
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_series import MaskedSeries
from relzoo.tables.column import listed, quoted
from relzoo.tables.standard import observations
from relzoo.tables.table import Table

_LEVEL = 0.05
"""Laxer than a model check's, since merging unlike modes costs far more than parting like ones."""
_MOST_NAMED = 12


@dataclass(frozen=True)
class ModeOptions:
    mode: Annotated[
        list[str] | None, text("NAME", "Count only this failure mode. Repeat it for several.")
    ] = None
    by_mode: Annotated[
        bool | None,
        Option(
            "--by-mode/--merge-modes",
            help="Give each failure mode a Weibull of its own, or all of them one life.",
            show_default=False,
        ),
    ] = None

    def read(self, table: Table | None) -> "Modes | None":
        """The table's modes, unless there is at most one, and so nothing to choose."""
        if table is not None and table.modes and any(table.modes):
            modes = Modes(table, self)
            modes.check_names()
            return modes if len(modes.causes.labels) > 1 else None
        if self.mode or self.by_mode:
            raise InputError(
                "No column gives the failure modes. Name it with ",
                Options(columns={"causes": "NAME"}),
                ", or leave out --mode and --by-mode.",
            )
        return None


class Modes:
    """Each method that gives a table puts what it has to say in its notes and warnings."""

    def __init__(self, table: Table, options: ModeOptions) -> None:
        self.table, self.options, columns = table, options, dict(table.columns)
        self.causes = as_candidates(table.modes, table.rows.size)
        self._divided = table.model is not Lifetime or "by" in table.used
        self._start = columns["lower" if "lower" in columns else "time"]
        # A fleet's unreadable rows are NaN, and its own errors name them.
        count = np.broadcast_to(columns.get("count", 1.0), table.rows.size)
        ends = columns.get("upper", self._start)
        self._times = np.where(np.isfinite(ends), (np.maximum(self._start, 0) + ends) / 2, 0)
        self._count = np.where(np.isnan(self._start + ends) | ~(count > 0), 0, count)
        self._candidates = self.causes.sets[self.causes.index]
        self._counted = np.isin(
            list(map(_folded, self.causes.labels)), list(map(_folded, options.mode or ()))
        ) | (not options.mode)

    def check_names(self) -> None:
        known = set(map(_folded, self.causes.labels))
        for name in self.options.mode or ():
            if _folded(name) not in known:
                raise InputError(f"--mode is {name!r}. Choose from {_names(self.causes.labels)}.")

    @property
    def counted(self) -> list[Any]:
        return [self.causes.labels[j] for j in np.flatnonzero(self._counted)]

    @property
    def names(self) -> str:
        return " or ".join(map(quoted, map(str, self.counted)))

    @property
    def some(self) -> bool:
        """Whether any mode is left uncounted."""
        return not self._counted.all()

    @property
    def others(self) -> Any:
        """The rows that failed from a mode that is not counted."""
        return self._candidates.any(axis=1) & ~self._candidates[:, self._counted].any(axis=1)

    @cached_property
    def trend(self) -> Trend | None:
        """Among the modes that count."""
        return trend_of_causes(self._times, self._count * ~self.others, self.causes, self._counted)

    @property
    def differ(self) -> bool:
        return self.trend is not None and self.trend.p_value < _LEVEL

    def _listing(self) -> str:
        single = self.causes.sizes == 1
        alone = (self._count * single) @ self._candidates
        order = np.argsort(-alone, kind="stable")
        named = [f"{self.causes.labels[j]!r} ({alone[j]:,.0f})" for j in order[:_MOST_NAMED]]
        if rest := order[_MOST_NAMED:].size:
            named.append(f"{rest:,} more")
        masked = self._count @ (self.causes.sizes > 1)
        unsure = f" The mode of {masked:,.0f} more is not certain." if masked else ""
        return f"Failures by mode, from {self.table.mode_column!r}: {', '.join(named)}.{unsure}"

    def _finding(self) -> str:
        if (trend := self.trend) is None:
            return "The data cannot tell whether the modes share a shape."
        p = f"p = {trend.p_value:.2g}" if trend.p_value >= 0.001 else "p < 0.001"
        p += ", over the whole file" * self._divided
        if self.differ:
            return f"The failure modes do not share a shape: {trend} ({p})."
        return f"The data do not show that the modes differ in shape ({p})."

    def _saying(self, table: Table, notes: list[str], warnings: list[str]) -> Table:
        notes = [*table.notes, self._listing(), *notes]
        return replace(table, notes=tuple(notes), warnings=(*warnings, *table.warnings))

    def _only_counted(self) -> tuple[Table, list[str], list[str]]:
        """A failure from another mode ends its unit's watch."""
        columns, others = dict(self.table.columns), self.others
        if "upper" in columns:
            columns["upper"] = np.where(others, np.inf, columns["upper"])
            last_seen = np.maximum(self._start, columns.get("entry", 0))
            columns["lower"] = np.where(others, last_seen, self._start)
        else:
            columns["failed"] = np.where(others, 0.0, columns.get("failed", 1.0))
        note = (
            f"Only failures from {self.names} are counted, as if no other mode could strike. The "
            f"{self._count @ others:,.0f} failures from other modes are taken as running until "
            "they were last seen to work."
        )
        unsure = self._count @ (self._candidates[:, ~self._counted].any(axis=1) & ~others)
        warning = (
            f"The mode of {unsure:,.0f} failures may or may not be one that counts. They are "
            "counted, which errs towards too short a life."
        )
        return replace(self.table, columns=columns), [note], [warning] * bool(unsure)

    def merged(self, remedy: str = "") -> Table:
        """The table for one life that covers every mode that counts."""
        table, notes, warnings = self._only_counted() if self.some else (self.table, [], [])
        if self._counted.sum() > 1:
            if self.trend and self.differ:
                each = " ".join(filter(None, [remedy, "To count one mode alone, give"]))
                warnings.append(
                    Message(
                        f"{self._finding()} This answer gives them one life, "
                        f"and may be far off, above all beyond the ages seen. {each} ",
                        Options(mode=str(self.trend.late)),
                        ".",
                    )
                )
            else:
                notes.append(f"{self._finding()} They are merged into one life.")
        return self._saying(table, notes, warnings)

    def obstacle(self, options: dict[str, Any]) -> str | None:
        """What keeps a `Lifetime` with these options from going by mode, if anything."""
        family = options.get("family", Weibull())
        if self._divided:
            return "it takes no groups or test conditions"
        if not (isinstance(family, Weibull) and family.shape_prior):
            return "it needs a Weibull of unknown shape"
        for name in sorted(options.keys() & {"prior", "threshold", "defective"}):
            return f"it takes no --{name}"
        if observations(self.table.columns).has_intervals:
            return "it needs the times of the failures, not intervals"
        if hidden := never_alone(self.causes, self._count):
            return f"no failure is known to be from {_names(hidden)}"
        if len(self.causes.labels) > MOST_CAUSES:
            return f"it takes at most {MOST_CAUSES} modes"
        return None

    def apart(self, options: dict[str, Any]) -> tuple[Table, Any]:
        """The table, and the problem in which each mode has a Weibull of its own."""
        if obstacle := self.obstacle(options):
            raise InputError(f"--by-mode is not possible here: {obstacle}. Leave it out.")
        columns = {**self.table.columns, "causes": self.causes}
        columns.setdefault("failed", (self.causes.sizes > 0).astype(float))
        series = replace(self.table, model=MaskedSeries, columns=columns)
        family = options.get("family", Weibull())
        with quiet():
            problem = series.problem(family=family, at=options.get("at"), separate_shapes=True)
        return self._saying(self.table, [self._finding()] * (not self.some), []), problem

    def why_apart(self) -> str:
        """For the answer of a forecast that goes by mode."""
        if self.differ and not self.some:
            return "It goes by failure mode, with a Weibull for each, since their shapes differ."
        return "It goes by failure mode, with a Weibull for each."


def _folded(label: Any) -> str:
    return str(label).strip().casefold()


def _names(labels: Any) -> str:
    return listed(list(map(str, labels)), _MOST_NAMED)
