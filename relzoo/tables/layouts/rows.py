"""What every layout of a sample ends in: rows of times with a status, or of two ends."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from relzoo.arrays import Array
from relzoo.tables.column import Index
from relzoo.tables.roles.assignment import Roles

Columns = dict[str, Any]


class Block(NamedTuple):
    """For each row of the file, so many ``units`` that failed between two ends."""

    lower: Array
    upper: Array
    units: Array


def running(time: Array, count: Array) -> Block:
    return Block(time, np.full(time.size, np.inf), count)


def close_lower_ends(roles: Roles, lower: Array, upper: Array) -> Array:
    """Left censoring has a lower end of 0, unless the sample is not all positive."""
    left = lower == -np.inf
    roles.left_censored = roles.rows[left]
    signed = (lower[~left] < 0).any() or (upper[left] <= 0).any()
    return lower if signed else np.where(left, 0.0, lower)


def with_open_ends(columns: Columns, rows: Index, left_censored: Index) -> Columns:
    """Undo `close_lower_ends` for a model: to the normal family, a lower end of 0 is a number."""
    if not left_censored.size:
        return columns
    left = np.isin(rows, left_censored) & (columns["lower"] == 0) & (columns["upper"] < np.inf)
    return columns | {"lower": np.where(left, -np.inf, columns["lower"])}


def as_columns(roles: Roles, lower: Array, upper: Array) -> Columns:
    """Times with a status if every failure is exact, and otherwise two ends."""
    if ((lower == upper) | (upper == np.inf) | np.isnan(lower)).all():
        return {"time": lower, "failed": (upper != np.inf).astype(float)}
    return {"lower": close_lower_ends(roles, lower, upper), "upper": upper}


def stack(roles: Roles, blocks: Sequence[Block]) -> Columns:
    """One row for each count that is not 0, in the order of the file's rows."""
    lower, upper, count = (np.column_stack(part).ravel() for part in zip(*blocks, strict=True))
    kept = np.flatnonzero(count != 0)
    if not kept.size:
        raise roles.columns[0].error(0, "No row of the table holds a unit. Check the export.")
    roles.note_empty(count.reshape(-1, len(blocks)).sum(axis=1) == 0)
    roles.keep(kept // len(blocks))
    return as_columns(roles, lower[kept], upper[kept]) | {"count": count[kept]}


def failed_rows(columns: Columns) -> Array:
    if "upper" in columns:
        return columns["upper"] != np.inf
    if "causes" in columns and "failed" not in columns:
        return np.array(list(map(bool, columns["causes"])))
    return columns.get("failed", np.ones(len(columns["time"]))) != 0


def missing_roles(columns: Columns) -> set[str]:
    return {"failed", "count", "entry"} - {*columns, *(["failed"] if "upper" in columns else [])}
