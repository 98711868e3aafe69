"""What the likelihood needs of each group: its failures, and its exposure at any shape.

As in `rates`, a shape is 1 where the family's power is known, and that power is in the log ages.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relzoo.analytic.numerics.blocks import blocks
from relzoo.analytic.rates.likelihood import base_power
from relzoo.problems.checks import Array
from relzoo.problems.pooled_lifetime import PooledLifetime

Index = NDArray[np.intp]

_BLOCK = 1_000_000


@dataclass(frozen=True, eq=False)
class Groups:
    """The rows that met any hazard, sorted by group, and each group's totals.

    Attributes
    ----------
    failures, log_failure_ages
        For each group, the number of failures and the sum of their log ages.
    sizes
        How many of the rows each group has.
    log_age, log_entry, count
        For each row. ``log_entry`` is None if no unit entered late.
    """

    failures: Array
    log_failure_ages: Array
    sizes: Index
    log_age: Array
    log_entry: Array | None
    count: Array

    @classmethod
    def of(cls, problem: PooledLifetime) -> "Groups":
        """The problem's groups in order, and then a new group that has no rows."""
        data, index, size = problem.data, problem.index, len(problem.labels) + 1
        power, failures = base_power(problem.family), data.count * data.failed
        log_age = power * np.log(data.lower)
        rows = np.flatnonzero((data.count > 0) & (data.lower > data.entry))
        rows = rows[np.argsort(index[rows], kind="stable")]
        return cls(
            failures=np.bincount(index, failures, size),
            log_failure_ages=np.bincount(index, failures * np.nan_to_num(log_age, neginf=0), size),
            sizes=np.bincount(index[rows], minlength=size),
            log_age=log_age[rows],
            log_entry=power * np.log(data.entry[rows]) if data.entry.any() else None,
            count=data.count[rows],
        )

    def __len__(self) -> int:
        return self.failures.size

    @cached_property
    def _starts(self) -> Index:
        return self.sizes.cumsum() - self.sizes

    @cached_property
    def _log_oldest(self) -> Array:
        """For each group that has rows."""
        return np.maximum.reduceat(self.log_age, self._starts[self.sizes > 0])

    def take(self, which: Index) -> "Groups":
        """These groups alone."""
        sizes = self.sizes[which]
        rows = np.repeat(self._starts[which] - (sizes.cumsum() - sizes), sizes)
        rows += np.arange(rows.size)
        return Groups(
            self.failures[which],
            self.log_failure_ages[which],
            sizes,
            self.log_age[rows],
            None if self.log_entry is None else self.log_entry[rows],
            self.count[rows],
        )

    def with_one_failure(self) -> "Groups":
        """As if the oldest unit had failed."""
        row = int(self.log_age.argmax())
        own = np.arange(len(self)) == np.searchsorted(self.sizes.cumsum(), row, side="right")
        ages = self.log_failure_ages + own * self.log_age[row]
        return replace(self, failures=self.failures + own, log_failure_ages=ages)

    def log_exposure(self, shapes: Array) -> Array:
        """log sum(count * (age**shape - entry**shape)), by group and shape."""
        distinct, place = np.unique(shapes, return_inverse=True)
        logs, exposed = np.full((len(self), distinct.size), -np.inf), self.sizes > 0
        if not exposed.any():
            return logs[:, place]
        gap = self.log_age - np.repeat(self._log_oldest, self.sizes[exposed])
        for part in blocks(distinct.size, gap.size, _BLOCK):
            s = distinct[part, None]
            terms = np.exp(s * gap) * self.count
            if self.log_entry is not None:
                terms *= -np.expm1(s * (self.log_entry - self.log_age))
            sums = np.add.reduceat(terms, self._starts[exposed], axis=1)
            logs[exposed, part] = (s * self._log_oldest + np.log(sums)).T
        return logs[:, place]
