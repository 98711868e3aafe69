"""What `rz.compare` returns: families in order, their answers, and what to make of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from relzoo.analytic.common.cautions import _MATERIAL, answers_of, differ, subject_of
from relzoo.analytic.posterior.posterior import Entry, Posterior
from relzoo.digits import Digits, measure, percent, show
from relzoo.notebook import Reported
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.lifetime import Lifetime

if TYPE_CHECKING:
    import pandas as pd

_LEAST_DIFFERENCE, _STANDARD_ERRORS = 4, 2
"""A family is told apart from the best when it falls behind by more than both of these."""


class Standing(NamedTuple):
    """One family's score, how far it is behind the best, and the standard error of each.

    ``pareto_k`` is the largest of any unit, and ``unreliable`` counts those where it is too large.
    """

    score: float
    score_error: float
    difference: float
    difference_error: float
    pareto_k: float
    unreliable: int

    @property
    def plausible(self) -> bool:
        """Whether the data cannot tell it from the best."""
        return self.difference <= max(_LEAST_DIFFERENCE, _STANDARD_ERRORS * self.difference_error)


class _Figure(NamedTuple):
    value: float
    shown: str
    family: str


def _together(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if names[1:] else names[0]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Reported):
    """What `rz.compare` found.

    Attributes
    ----------
    posteriors
        Each ranked family's posterior by name, the best first.
    errors
        Why each of the other families could not be ranked.
    warnings
        All that a reader should be told.
    """

    problem: Lifetime | AcceleratedLife
    standings: Mapping[str, Standing]
    posteriors: Mapping[str, Posterior]
    errors: Mapping[str, str]
    warnings: tuple[str, ...] = ()

    @property
    def best(self) -> str:
        """The name of the family with the highest score."""
        return next(iter(self.standings))

    @property
    def plausible(self) -> tuple[str, ...]:
        """The best family, and those that the data cannot tell from it."""
        return tuple(name for name, standing in self.standings.items() if standing.plausible)

    @cached_property
    def _answers(self) -> dict[str, list[Entry]]:
        return {family: answers_of(posterior) for family, posterior in self.posteriors.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        """Each family's standing, with the median and the 95% lower bound of each answer."""
        import pandas as pd

        rows: dict[str, dict[str, Any]] = {}
        for name, standing in self.standings.items():
            rows[name] = standing._asdict() | {"plausible": standing.plausible}
            for entry in self._answers[name]:
                median, q05 = entry.marginal.ppf([0.5, 0.05])
                rows[name] |= {f"{entry.title} median": median, f"{entry.title} q05": q05}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("family")

    def _ranking(self) -> str:
        rivals = self.plausible[1:]
        worse = [name for name in self.standings if name not in self.plausible]
        if not (rivals or worse):
            return f"Only {self.best} could be fitted, so nothing was compared."
        if not rivals:
            return f"{self.best} predicts these data clearly better than {_together(worse)}."
        rest = (
            f" {_together(worse)} {'do' if worse[1:] else 'does'} clearly worse." if worse else ""
        )
        tie = f"{self.best} scores best, but the data cannot tell it from {_together(rivals)}."
        return tie + rest

    def _spread(self, entries: Sequence[Entry], unit: str | None, confidence: float) -> str | None:
        """How the plausible families' answers to one question differ, if they do."""
        chance, subject = entries[0].name == "reliability", subject_of(entries[0], unit)
        subject += " in use" * isinstance(self.problem, AcceleratedLife)
        medians, bounds = [], []
        for family, entry in zip(self.plausible, entries, strict=True):
            digits = Digits.of(entry.marginal, probability=chance)
            bound = entry.marginal.ppf(1 - confidence)
            medians.append(_Figure(digits.median, digits.estimate(digits.median), family))
            bounds.append(_Figure(bound, digits.lower(bound), family))
        if not any(
            differ(min(f).value, max(f).value, probability=chance) for f in (medians, bounds)
        ):
            return None

        def span(figures: list[_Figure]) -> str:
            ends = min(figures), max(figures)
            shown = (f"{measure(e.shown, None if chance else unit)} ({e.family})" for e in ends)
            return " to ".join(shown)

        return (
            f"The {subject} runs from {span(medians)} in the median, and its "
            f"{percent(confidence)} lower bound from {span(bounds)}."
        )

    def in_words(self, unit: str | None = None, confidence: float = 0.95) -> Iterator[str]:
        """The conclusion, a sentence or two at a time."""
        yield self._ranking()
        questions = list(zip(*(self._answers[name] for name in self.plausible), strict=True))
        if len(self.plausible) == 1 or not questions:
            return
        spreads = list(filter(None, (self._spread(each, unit, confidence) for each in questions)))
        if not spreads:
            yield f"The answers of those that fit agree within {percent(_MATERIAL - 1)}."
            return
        yield "Yet their answers differ, so the choice matters, and these data cannot make it."
        yield from spreads
        yield "Choose by what is known of how the units fail, or take the most cautious answer."

    @property
    def conclusion(self) -> str:
        """Which families the data allow, and whether their answers differ."""
        return " ".join(self.in_words())

    def __repr__(self) -> str:
        table = self.table.to_string(float_format=lambda value: show(value, 4))
        return "\n".join([*self.in_words(), *(f"Warning: {w}" for w in self.warnings), table])
