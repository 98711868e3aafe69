"""From rows of repairs to the ages between which each system was watched."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relzoo.arrays import Array
from relzoo.messages import Named
from relzoo.problems.common.checks import refuse_rows
from relzoo.problems.common.observations import Observations

Index = NDArray[np.intp]
_NAME_THEM = Named("systems=", "--column system=NAME")


class Watches(NamedTuple):
    """One entry for each system. ``copies`` is above 1 for a row of several with no repairs.

    ``at_repair`` marks a watch that was taken to end at its last repair, and ``gapped`` one of
    whose ages some lie in none of its intervals.
    """

    start: Array
    end: Array
    copies: Array
    repairs: Array
    at_repair: NDArray[np.bool_]
    gapped: NDArray[np.bool_]


def _largest(values: Array, system: Index) -> Array:
    found = np.zeros(system.max() + 1)
    np.maximum.at(found, system, values)
    return found


def _starts(data: Observations, system: Index, age: Array) -> Array:
    """An entry may stand on one row, on every row, or at the row before as for a gap."""
    if not data.entry.any():
        return np.zeros(system.max() + 1)
    order = np.lexsort((data.entry, ~data.failed, age, system))
    first = np.diff(system[order], prepend=-1) != 0
    follows = np.empty(order.size, bool)
    follows[order] = ~first & (data.entry[order] == np.roll(age[order], 1))
    starts = _largest(np.where(follows, 0, data.entry), system)
    remedy = "A system has one unbroken watch. Give all its rows the age at which that began."
    unlike = ~follows & (data.entry != 0) & (data.entry != starts[system])
    early = (data.lower < starts[system]) | (data.timed & (age == starts[system]))
    refuse_rows(unlike, data.entry, "entry", remedy)
    refuse_rows(early, age, "time", "That is not after the system's entry. ", remedy)
    return starts


def _covered(data: Observations, system: Index) -> Array:
    """The length of each system's intervals, which may repeat but not overlap."""
    rows = np.flatnonzero(data.failed & ~data.timed)
    rows = rows[np.lexsort((data.upper[rows], data.lower[rows], system[rows]))]
    own, lower, upper = system[rows], data.lower[rows], data.upper[rows]
    follows = np.diff(own, prepend=-1) == 0
    repeats = follows & (lower == np.roll(lower, 1)) & (upper == np.roll(upper, 1))
    overlaps = np.zeros(len(data), bool)
    overlaps[rows] = follows & ~repeats & (lower < np.roll(upper, 1))
    refuse_rows(
        overlaps, data.upper, "upper",
        "That interval overlaps another of the same system. Give each only its own repairs, or "
        "tell the systems apart with ", _NAME_THEM, ".",
    )  # fmt: skip
    return np.bincount(own, (upper - lower) * ~repeats, system.max() + 1)


def _closed(data: Observations, system: Index, repairs: Array) -> NDArray[np.bool_]:
    """Which systems have a row that ends their watch."""
    running = ~data.failed
    ends = np.bincount(system, running)
    several = running & ((ends[system] > 1) | ((data.count > 1) & (repairs[system] > 0)))
    refuse_rows(
        several, data.lower, "time",
        "A running row ends one system's watch, and this system has several. Tell the systems "
        "apart with ", _NAME_THEM, ". If each row is another unit's life, use ",
        Named("rz.Lifetime", "relzoo lifetime"), ".",
    )  # fmt: skip
    return ends > 0


def watches_of(data: Observations, system: Index) -> Watches:
    """``system`` numbers each row's system from 0."""
    running, age = ~data.failed, np.where(data.failed, data.upper, data.lower)
    repaired = data.count * data.failed
    refuse_rows(
        (age == 0) & (repaired > 0), age, "time",
        "A repair at age 0 is no part of the process. If the fault was there on delivery, remove "
        "the row. Otherwise give its true age, or an interval from 0 to the first reading.",
    )  # fmt: skip
    repairs, end = np.bincount(system, repaired), _largest(age, system)
    closed, stated = _closed(data, system, repairs), _largest(age * running, system)
    refuse_rows(
        closed[system] & (age > stated[system]), age, "time",
        "That is after the row that ends this system's watch. Correct one of the two ages. Each "
        "must count from when the system was new, and not from its last repair.",
    )  # fmt: skip
    start, covered = _starts(data, system, age), _covered(data, system)
    unrepaired = _largest(age * ~(data.timed & (repaired > 0)), system)
    timed = np.bincount(system, data.timed) > 0
    return Watches(
        start,
        end,
        np.maximum(_largest(data.count * running, system), 1),
        repairs,
        at_repair=~closed & (unrepaired < end),
        gapped=~timed
        & (covered > 0)
        & (covered < (_largest(age * data.failed, system) - start) * 0.999),
    )
