"""Multiply out the likelihood of masked rows, the product over sets S of (sum of x_j in S)**m_S.

A term gives each cause a number of the masked rows. Its coefficient, kept as a logarithm, is the
number of ways to do so.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Named

Index = NDArray[np.intp]
Sets = NDArray[np.bool_]

MAX_TERMS = 2_000_000
"""In one group of causes. Past eight causes, the limit falls in proportion to their number."""
MAX_WORK = 1_000_000_000
"""Products of two terms. One that must be sorted into place counts as several."""
_BATCH = 2_000_000
_DIRECT = 4_000_000


def too_large(size: str, limit: float) -> InputError:
    """The refusal of a posterior that would take too much time or memory."""
    return InputError(
        f"The exact posterior of these masked rows needs {size}, and the limit is {limit:,.0f}. ",
        Named("Use rz.sample(problem)", "In Python, use rz.sample(problem)"),
        ", which has no such limit.",
    )


class Terms(NamedTuple):
    """``counts`` is (terms, causes in the group), and ``causes`` says which those are."""

    causes: Index
    counts: NDArray[np.int32]
    log_ways: Array


class Group(NamedTuple):
    """Causes linked by masking, with their sets (sets, causes in the group) and rows in each."""

    causes: Index
    sets: Sets
    rows: Index

    @classmethod
    def of(cls, sets: Sets, rows: Array) -> "Group":
        """All the causes, with the sets that hold masked rows."""
        masked = (sets.sum(axis=1) > 1) & (rows > 0)
        return cls(np.arange(sets.shape[1]), sets[masked], rows[masked].astype(np.intp))

    def without(self, rows: NDArray[Any]) -> "Group":
        """The same, with this many rows taken from each set."""
        left = self.rows - rows
        return Group(self.causes, self.sets[left > 0], left[left > 0])

    def parts(self) -> Iterator["Group"]:
        """The groups that no set links to each other, whose polynomials share no variable."""
        waiting = np.ones(self.causes.size, dtype=bool)
        while waiting.any():
            members, size = np.arange(waiting.size) == waiting.argmax(), 0
            while members.sum() > size:
                size, touching = members.sum(), self.sets[:, members].any(axis=1)
                members = members | self.sets[touching].any(axis=0)
            waiting &= ~members
            yield Group(self.causes[members], self.sets[touching][:, members], self.rows[touching])


def _ways(rows: int, causes: int) -> int:
    return math.comb(rows + causes - 1, causes - 1)


class Plan(NamedTuple):
    """The order in which to multiply a group's sets, with upper bounds on what that takes."""

    group: Group
    order: Sequence[int]
    terms: int
    work: int


def _cost(group: Group, order: Sequence[int]) -> Plan:
    terms, work, rows, most = 1, 0, 0, np.zeros(group.causes.size, dtype=np.intp)
    for i in order:
        members, m = group.sets[i], int(group.rows[i])
        size, rows, most = int(members.sum()), rows + m, most + m * members
        whole = terms * _ways(m, size)
        terms = min(whole, _ways(rows, int(np.count_nonzero(most))), _box(most))
        work += whole if whole <= _BATCH or size == 2 else min(whole, m * size * terms)
        if terms > MAX_TERMS**2:
            break
    box = _box(group.rows @ group.sets)
    return Plan(group, order, terms, work * (1 if box <= _DIRECT else 8 if box < 2**63 else 200))


def _box(most: Index) -> int:
    """The combinations of all counts but the largest, which the total fixes."""
    return math.prod(int(count) + 1 for count in np.sort(most)[:-1])


def plan(group: Group) -> Plan:
    """The cheaper of two orders: small sets first, or the set with the most terms first."""
    sizes = group.sets.sum(axis=1)
    rising = np.lexsort((-group.rows, sizes)).tolist()
    if len(rising) < 2:
        return _cost(group, rising)
    largest = int(np.argmax(gammaln(group.rows + sizes) - gammaln(group.rows + 1) - gammaln(sizes)))
    orders = rising, [largest, *(i for i in rising if i != largest)]
    return min((_cost(group, order) for order in orders), key=lambda p: (p.terms, p.work))


def checked_plan(group: Group) -> Plan:
    """The plan, or a refusal before any work is done."""
    chosen, limit = plan(group), MAX_TERMS * min(1, 8 / group.causes.size)
    if chosen.terms > limit:
        size = f"up to {chosen.terms:,}" if chosen.terms <= MAX_TERMS**2 else "perhaps trillions of"
        raise too_large(f"{size} terms for {group.causes.size} linked causes", limit)
    if chosen.work > MAX_WORK:
        raise too_large(f"up to {chosen.work:,} steps", MAX_WORK)
    return chosen


def _power(strides: NDArray[Any], rows: int) -> tuple[NDArray[Any], Array]:
    """The keys and log coefficients of one set's sum to the power ``rows``."""
    keys, left = np.zeros(1, strides.dtype), np.array([rows])
    log_factorial = gammaln(np.arange(rows + 1) + 1.0)
    log_ways = log_factorial[left]
    for stride in strides[:-1]:
        parent = np.repeat(np.arange(left.size), left + 1)
        taken = np.arange(parent.size) - (np.cumsum(left + 1) - left - 1)[parent]
        keys, left = keys[parent] + taken.astype(keys.dtype) * stride, left[parent] - taken
        log_ways = log_ways[parent] - log_factorial[taken]
    return keys + left.astype(keys.dtype) * strides[-1], log_ways - log_factorial[left]


def _collect(keys: NDArray[Any], log_ways: Array) -> tuple[NDArray[Any], Array]:
    """Add up like terms."""
    distinct, span = None, keys.max() + 1
    if keys.dtype == object or span > 4 * keys.size:
        distinct, keys = np.unique(keys, return_inverse=True)
        span = distinct.size
    peak = np.full(span, -np.inf)
    np.maximum.at(peak, keys, log_ways)
    total = np.bincount(keys, np.exp(log_ways - peak[keys]))
    found = np.flatnonzero(total)
    return found if distinct is None else distinct, peak[found] + np.log(total[found])


def expand(chosen: Plan) -> Terms:
    """Every term of one group's polynomial."""
    group = chosen.group
    most = group.rows @ group.sets
    # A term's key has its counts as digits, leaving out the cause that can take the most rows.
    implied = int(most.argmax())
    radix = [1 if j == implied else int(count) + 1 for j, count in enumerate(most)]
    places = [0 if j == implied else math.prod(radix[:j]) for j in range(most.size)]
    strides = np.array(places, dtype=np.int64 if _box(most) < 2**63 else object)
    keys, log_ways = np.zeros(1, strides.dtype), np.zeros(1)
    for i in chosen.order:
        own, left = strides[group.sets[i]], int(group.rows[i])
        while left:
            rows = left
            if keys.size * _ways(left, own.size) > _BATCH:
                rows = min(left, max(1, _BATCH // keys.size - 1) if own.size == 2 else 1)
            more_keys, more_ways = _power(own, rows)
            keys, log_ways = _collect(
                np.add.outer(more_keys, keys).ravel(), np.add.outer(more_ways, log_ways).ravel()
            )
            left -= rows
    counts = np.zeros((keys.size, most.size), dtype=np.int32, order="F")
    for j, place in enumerate(places):
        if place:
            counts[:, j] = keys // place % radix[j]
    counts[:, implied] = group.rows.sum() - counts.sum(axis=1)
    return Terms(group.causes, counts, log_ways)
