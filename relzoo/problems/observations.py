"""A sample of lifetimes, stresses or strengths."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relzoo.errors import InputError
from relzoo.problems.base import counted, freeze
from relzoo.problems.checks import Array, column, refuse_rows, whole_numbers


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Observations:
    """Values that may be censored, truncated or repeated.

    Each row says that ``count`` units failed between ``lower`` and ``upper``, and that they
    were only observed because they outlived ``entry``. The two ends are equal for a failure at a
    known time, and ``upper`` is infinite for a unit that is still running.

    Parameters
    ----------
    values
        The time, stress or strength in each row.
    failed
        True for a failure and False for a unit still running. By default, all failed.
    count
        How many units each row stands for. By default, one.
    entry
        The age at which observation began (left truncation). By default, zero.
    """

    lower: Array
    upper: Array
    count: Array
    entry: Array

    def __init__(
        self,
        values: ArrayLike,
        failed: ArrayLike | None = None,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> None:
        lower = upper = column(values, "value")
        if failed is not None:
            flags = column(failed, "failed", lower.size)
            remedy = "Use 1 or True for a failure, and 0 or False for a unit still running."
            refuse_rows((flags != 0) & (flags != 1), flags, "failed", remedy)
            upper = np.where(flags == 1, lower, np.inf)
        self._fill(lower, upper, count, entry)

    @classmethod
    def intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        count: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> Self:
        """Failures known to lie between two ends.

        A ``lower`` of 0 is left censoring, an ``upper`` of ``inf`` is right censoring, and
        equal ends are a failure at a known time.
        """
        start = column(lower, "lower")
        end = column(upper, "upper", start.size, infinite=True)
        refuse_rows(end < start, end, "upper", "It is below lower: swap or correct the two ends.")
        self = cls.__new__(cls)
        self._fill(start, end, count, entry)
        return self

    def _fill(self, lower: Array, upper: Array, count: Any, entry: Any) -> None:
        counts = whole_numbers(1 if count is None else count, "count", lower.size)
        if not counts.any():
            raise InputError("The sample is empty. Give at least one observation.")
        entries = column(0 if entry is None else entry, "entry", lower.size)
        if entry is not None:
            # A left-censored unit that entered late failed after it entered.
            lower = np.where((lower == 0) & (upper > entries) & (upper < np.inf), entries, lower)
            remedy = "A unit cannot enter observation after its own time: correct one of the two."
            refuse_rows(entries > lower, entries, "entry", remedy)
        lower.flags.writeable = upper.flags.writeable = False
        freeze(self, lower=lower, upper=upper, count=counts, entry=entries)

    @property
    def failed(self) -> NDArray[np.bool_]:
        """Rows that failed, at a known time or within an interval."""
        return self.upper < np.inf

    @property
    def timed(self) -> NDArray[np.bool_]:
        """Rows that failed at a known time."""
        return self.lower == self.upper

    @property
    def has_intervals(self) -> bool:
        """Whether any row is left or interval censored."""
        return bool((self.failed & ~self.timed).any())

    def __len__(self) -> int:
        return self.lower.size

    def describe(self) -> str:
        """Such as "70 units, 12 failures, 58 running"."""
        units, failures = self.count.sum(), self.count[self.failed].sum()
        text = f"{counted(units, 'unit')}, {counted(failures, 'failure')}"
        if bracketed := failures - self.count[self.timed].sum():
            text += f" ({bracketed:,.0f} within intervals)"
        text += f", {units - failures:,.0f} running"
        if late := self.count[self.entry > 0].sum():
            text += f", {late:,.0f} entered late"
        return text

    def __repr__(self) -> str:
        return f"<Observations: {self.describe()}>"


def as_observations(data: Observations | ArrayLike, name: str) -> Observations:
    """Read plain values as failures, naming the argument in any error."""
    if isinstance(data, Observations):
        return data
    try:
        return Observations(data)
    except InputError as error:
        raise error.within(name) from None
