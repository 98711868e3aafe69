"""The causes that each failure has been narrowed down to, and the words for having none."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Cell, Named

MASKING = "Masking does not depend on which of its candidates truly caused a failure."
_LISTS = (
    "Give each row a list of names or whole numbers, such as ['1', '3'], and an empty list for a "
    "unit still running."
)


def phrases(text: str) -> frozenset[str]:
    return frozenset(phrase.strip() for phrase in text.split(","))


STILL_RUNNING = phrases(
    "suspended, suspension, suspensions, susp, censored, censor, cens, right censored, running, "
    "still running, survived, survive, surviving, alive, working, still working, runout, run out, "
    "no failure, not failed, non failed, unfailed, did not fail, in service, still in service, "
    "removed, withdrawn, no failures, no fault, no event, suspend, survivor, operating, "
    "still operating, operational, functioning, intact, unbroken, uncracked, not cracked, "
    "end of test, test end, test ended, test stopped, end of study, end of observation, "
    "zensiert, intakt, durchl\u00e4ufer, suspendu, censur\u00e9, suspendido, suspensi\u00f3n, "
    "censurado, suspenso, sospeso, removed unfailed"
)
NOT_A_FAILURE = STILL_RUNNING | phrases(
    "preventive, preventative, preventive maintenance, preventative maintenance, "
    "preventive replacement, preventive removal, scheduled maintenance, scheduled removal, "
    "scheduled replacement, planned maintenance, planned removal, planned replacement"
)
"""What stands in a column of failure modes for a unit that had not failed."""
_RUNNING = NOT_A_FAILURE | phrases("none, ok, passed")
_PLACEHOLDERS = phrases("0, 0.0, -, ?, n/a, na, nan, <na>, null, unknown, pass, good")


@dataclass(frozen=True, eq=False, repr=False)
class Candidates:
    """Row i's candidates are the labels where ``sets[index[i]]`` is true.

    ``sets`` holds each distinct set once. The empty set marks a unit still running.
    """

    labels: tuple[Any, ...]
    sets: NDArray[np.bool_]
    index: NDArray[np.intp]

    @property
    def sizes(self) -> NDArray[np.intp]:
        """The number of candidates in each row."""
        return self.sets.sum(axis=1)[self.index]

    def __repr__(self) -> str:
        return f"<Candidates: {self.index.size:,} rows of {list(self.labels)}>"


def _says_running(label: Any) -> bool:
    if isinstance(label, str):
        return " ".join(label.lower().replace("_", " ").replace("-", " ").split()) in _RUNNING
    return label is None or type(label).__name__ == "NAType" or label != label


def _members(members: tuple[Any, ...], position: int) -> frozenset[Any]:
    labels = [m.item() if isinstance(m, np.generic) else m for m in members]
    if any(map(_says_running, labels)):
        if len(labels) > 1:
            cell = Cell("causes", repr(labels), position + 1)
            raise InputError(cell, ", which says both running and failed. Keep one of the two.")
        return frozenset()
    labels = [int(m) if isinstance(m, float) and m.is_integer() else m for m in labels]
    for label in labels:
        if type(label) not in (str, int) or label == "" or "|" in str(label):
            raise InputError(f"causes has {label!r} in row {position + 1}. {_LISTS}")
    return frozenset(labels)


def as_candidates(causes: Any, rows: int, also: Iterable[Any] = ()) -> Candidates:
    """Read one collection of labels for each of ``rows`` rows. ``also`` are causes in no row."""
    if not isinstance(causes, Candidates):
        causes = _collect(causes, _members(tuple(also), 0))
    if causes.index.size != rows:
        raise InputError(
            f"causes has {causes.index.size} entries for {rows} rows. Give one per row."
        )
    return causes


def _as_row(row: Any, position: int) -> Any:
    """Anything but a list or a tuple as a collection of labels."""
    if isinstance(row, Mapping) or (isinstance(row, str) and set(row) & set(",;{")):
        raise InputError(f"causes has {row!r} in row {position + 1}. {_LISTS}")
    return () if row is None else (row,) if isinstance(row, str) or not np.iterable(row) else row


def _collect(causes: Any, also: frozenset[Any]) -> Candidates:
    if isinstance(causes, str | Mapping) or hasattr(causes, "columns") or not np.iterable(causes):
        raise InputError(f"causes is a {type(causes).__name__}. {_LISTS}")
    found: dict[frozenset[Any], int] = {}
    spelled: dict[tuple[Any, ...], int] = {}
    index = []
    for position, row in enumerate(causes):
        key = tuple(row if isinstance(row, list | tuple) else _as_row(row, position))
        try:
            index.append(spelled[key])
        except (KeyError, TypeError):
            index.append(found.setdefault(_members(key, position), len(found)))
            spelled[key] = index[-1]
    try:
        labels = tuple(sorted(also.union(*found)))
    except TypeError:
        raise InputError("causes mixes names and numbers. Write them all one way.") from None
    if not labels:
        raise InputError(
            "No row names a cause. With no failures to attribute, use ",
            Named("rz.Lifetime", "relzoo lifetime"),
            ".",
        )
    if set(labels) <= {0, 1} and min(map(len, spelled)) > 1:
        raise InputError(f"causes looks like a table of 0 and 1 with a column for each. {_LISTS}")
    sets = np.array([[label in members for label in labels] for members in found])
    rows = np.array(index, dtype=np.intp)
    sets.flags.writeable = rows.flags.writeable = False
    return Candidates(labels, sets, rows)


def doubtful_labels(causes: Candidates) -> tuple[str, ...]:
    """A bare 0 or "N/A" often codes a running unit, but may be a real label."""
    return tuple(
        f"The label {label!r} is read as a cause of failure. If it marks units still running, give "
        "those rows None, and if a failure's cause is unknown, list every cause. If it is a cause, "
        "say which units failed: pass the times as rz.Observations(times, failed=...), or give a "
        "table a column 'failed'."
        for label, rows in zip(causes.labels, causes.sets.T, strict=True)
        if str(label).strip().lower() in _PLACEHOLDERS
        and (causes.sets[rows].sum(axis=1) == 1).all()
    )


def _observed_sets(causes: Candidates, count: Array) -> Any:
    return causes.sets[np.bincount(causes.index, count, len(causes.sets)) > 0]


def never_alone(causes: Candidates, count: Array) -> list[Any]:
    """The causes that are never the only candidate."""
    sets = _observed_sets(causes, count)
    alone = sets[sets.sum(axis=1) == 1].any(axis=0)
    return [label for label, seen in zip(causes.labels, alone, strict=True) if not seen]


def blind_spots(causes: Candidates, count: Array) -> tuple[str, ...]:
    """What the pattern of masking keeps the data from telling."""
    named = dict(zip(causes.labels, _observed_sets(causes, count).any(axis=0), strict=True))
    notes = [
        f"Cause {label!r} is never seen alone, so the data cannot tell whether it has ever failed. "
        "Its lower bounds come from the prior."
        if named[label]
        else f"Cause {label!r} is in no failure, so its lower bounds come from the prior."
        for label in never_alone(causes, count)
    ]
    together: dict[bytes, list[Any]] = {}
    for label, pattern in zip(causes.labels, _observed_sets(causes, count).T, strict=True):
        if pattern.any():
            together.setdefault(pattern.tobytes(), []).append(label)
    notes += [
        f"Causes {' and '.join(map(repr, group))} are always masked together, so the data cannot "
        "tell them apart. Their total is informed, but the split comes from the prior."
        for group in together.values()
        if len(group) > 1
    ]
    return tuple(notes)


def describe_masking(causes: Candidates, count: Array) -> str:
    """Such as "3 causes, 14 masked"."""
    kinds = len(causes.labels)
    return f"{kinds} cause{'s' * (kinds != 1)}, {count @ (causes.sizes > 1):,.0f} masked"
