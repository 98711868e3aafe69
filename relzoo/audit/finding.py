"""A finding, and the comparisons that decide one."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

_MOST_SHOWN = 3


@dataclass(frozen=True)
class Finding:
    """One formula, table or statement of a paper.

    Attributes
    ----------
    paper, item
        The authors, and the equation's or table's number. An item that ends in "corrected" is the
        paper's with the change that the note describes.
    holds
        Whether the item agreed with the reference when both were computed.
    printed, correct
        What the item gives and what the reference gives, as text. Where there are many values,
        the middle one, or else the first that differ. For a bound, the bound and what it bounds.
    note
        What was evaluated, and what to change.
    """

    paper: str
    item: str
    holds: bool
    printed: str
    correct: str
    note: str

    @property
    def as_printed(self) -> bool:
        """False for our own correction of an item, or explanation of one."""
        return not self.item.endswith(("corrected", "explained"))


def _number(value: float) -> str:
    return f"{value + 0:.5g}" if np.isfinite(value) else "no finite value"


def _listed(texts: Sequence[str]) -> str:
    return ", ".join([*texts[:_MOST_SHOWN], *["..."] * (len(texts) > _MOST_SHOWN)])


@dataclass(frozen=True)
class Paper:
    """Makes the findings of one paper."""

    name: str

    def _finding(
        self, item: str, agree: ArrayLike, printed: ArrayLike, correct: ArrayLike, note: str
    ) -> Finding:
        holds = bool(np.all(agree))
        values = np.broadcast_arrays(np.ravel(printed), np.ravel(correct))
        middle = np.argsort(values[1].round(9), kind="stable")[[values[1].size // 2]]
        shown = middle if holds else np.flatnonzero(np.logical_not(agree))
        ours, theirs = (_listed([_number(value) for value in side[shown]]) for side in values)
        return Finding(self.name, item, holds, ours, theirs, note)

    def formula(self, item: str, printed: ArrayLike, correct: ArrayLike, note: str) -> Finding:
        """It holds if it agrees to seven digits."""
        agree = np.isclose(np.ravel(printed), np.ravel(correct), rtol=1e-7, atol=1e-15)
        return self._finding(item, agree, printed, correct, note)

    def table(
        self, item: str, printed: ArrayLike, correct: ArrayLike, within: float, note: str = ""
    ) -> Finding:
        """It holds if every entry is right to ``within``."""
        agree = np.abs(np.ravel(printed) - np.ravel(correct)) <= within
        count = f"Entries within {within:g}: {agree.sum()} of {agree.size}."
        return self._finding(item, agree, printed, correct, f"{count} {note}".strip())

    def upper_bound(self, item: str, bound: ArrayLike, value: ArrayLike, note: str) -> Finding:
        return self._finding(item, np.ravel(value) <= np.ravel(bound) + 1e-15, bound, value, note)

    def lower_bound(self, item: str, bound: ArrayLike, value: ArrayLike, note: str) -> Finding:
        return self._finding(item, np.ravel(value) >= np.ravel(bound) - 1e-15, bound, value, note)

    def members(
        self, item: str, printed: Collection[str], correct: Collection[str], note: str
    ) -> Finding:
        """It holds if the two have the same members. Otherwise, each shows what the other lacks."""

        def own(side: Collection[str], other: Collection[str]) -> str:
            extra = sorted(set(side) - set(other))
            return f"has {_listed(extra)}" if extra else f"{len(side)} entries"

        holds = set(printed) == set(correct)
        return Finding(self.name, item, holds, own(printed, correct), own(correct, printed), note)
