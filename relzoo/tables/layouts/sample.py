"""One sample of times, which most models' tables start from."""

from collections import Counter
from collections.abc import Mapping
from itertools import chain, compress
from typing import Any

import numpy as np

from relzoo.errors import InputError
from relzoo.tables import causes, vocabulary
from relzoo.tables.column import Column, fold, listed, quoted
from relzoo.tables.leftovers import check_leftovers, could_be_time
from relzoo.tables.reading import Reading

Columns = dict[str, Any]

_OPTIONAL = {"failed", "count", "entry"}


def _time_roles(reading: Reading) -> list[str]:
    """Settle on one column of times, or on two that bracket them."""
    if "time" in reading.used:
        return ["time"]
    ends_named = "lower" in reading.used or "upper" in reading.used
    time = None if ends_named else reading.find("time")
    ends = [column for role in ("lower", "upper") if (column := reading.find(role))]
    if time and ends:
        raise InputError(
            f"Both {quoted(time.name)} and {listed(end.name for end in ends)} give the times. "
            f'Choose with columns={{"time": "{time.name}"}}, or ignore=["{time.name}"].'
        )
    if ends:
        reading.require("lower"), reading.require("upper")
        return ["lower", "upper"]
    if not time:
        lone = [c for c in reading.free if could_be_time(c) or len(reading.columns) == 1]
        if reading.one_of("time", lone) and len(reading.columns) > 1:
            reading.warnings.append(
                f"No header says which column to analyse, so {quoted(lone[0].name)} was taken. "
                f'Confirm that with columns={{"time": "{lone[0].name}"}}.'
            )
    reading.require("time")
    return ["time"]


def _find_status(reading: Reading) -> str | None:
    named = [role for role in ("failed", "censored") if role in reading.used]
    found = named or [role for role in ("failed", "censored") if reading.find(role)]
    if len(found) > 1:
        names = [reading.used[role].name for role in found]
        raise InputError(
            f"The columns {listed(names)} both give the status. "
            f'Keep one, and set the other aside with ignore=["{names[1]}"].'
        )
    return found[0] if found else None


def read_sample(reading: Reading) -> Columns:
    """Times or intervals, with whichever of status, count and entry the table has."""
    status = _find_status(reading)
    extras = [role for role in ("count", "entry") if reading.find(role)]
    roles = _time_roles(reading) + extras
    columns: Columns = reading.numbers({role: reading.used[role] for role in roles})
    compare_units(reading, [role for role in roles if role != "count"])
    if status:
        columns["failed"] = reading.status(reading.used[status], censored=status == "censored")
    if "lower" in columns:
        _settle_intervals(reading, columns)
    else:
        check_total(reading, reading.used["time"], columns["time"])
    return columns


def check_total(reading: Reading, column: Column, values: Any, fewest: int = 6) -> None:
    last = values[-1]
    if values.size >= fewest and last < np.inf and abs(values[:-1].sum() - last) < 1e-9 * last:
        reading.warnings.append(
            f"{column.at(-1)}, which is the sum of the rows above it. "
            "It was read as data; delete it if it is a total."
        )


def compare_units(reading: Reading, roles: list[str]) -> None:
    names = [reading.used[role].name for role in roles]
    if len({fold(vocabulary.unit(name)) for name in names} - {""}) > 1:
        reading.warnings.append(
            f"The columns {listed(names)} seem to be in different units, and were read as one."
        )


def _settle_intervals(reading: Reading, columns: Columns) -> None:
    """Fold a status column into the upper ends, which alone say who is running."""
    lower, upper, column = columns["lower"], columns["upper"], reading.used["upper"]
    flags = columns.pop("failed", np.isfinite(upper))
    upper[(flags == 0) & (upper == lower)] = np.inf
    clash = flags != np.isfinite(upper)
    if reading.lenient:
        upper[clash] = np.nan
    elif clash.any():
        raise column.error(
            int(clash.argmax()),
            "That contradicts the row's status. A running unit has no upper end, and a failure at "
            "a known time has that time at both ends.",
        )
    ends = zip(reading.used["lower"].cells, column.cells, strict=True)
    for i, pair in enumerate(ends):
        if not any(pair):
            raise column.error(i, "So is the lower end. Give one of the two, or delete the row.")


def missing_roles(columns: Mapping[str, Any]) -> set[str]:
    return _OPTIONAL - columns.keys() - ({"failed"} if "upper" in columns else set())


def cause_lists(reading: Reading, column: Column, failed: Any) -> causes.Causes:
    never_failed: set[str] = set()
    if failed is not None:
        never_failed = set(column.distinct).difference(compress(column.cells, failed))
    rows = causes.read_lists(
        column,
        separator=reading.choices.cause_separator,
        failure_codes=reading.choices.failure_codes,
        running_codes=reading.choices.running_codes if failed is None else (),
        never_failed=never_failed,
    )
    names = reading.respell(Counter(chain.from_iterable(rows)), column)
    sets = {row: tuple(sorted({names[label] for label in row})) for row in set(rows)}
    return [sets[row] for row in rows]


def lifetime(reading: Reading) -> Columns:
    columns = read_sample(reading)
    if "failed" in missing_roles(columns) and (column := reading.find("causes")):
        # In a table of causes, a row without one is the only sign of a running unit.
        flags = np.array([bool(row) for row in cause_lists(reading, column, None)], dtype=float)
        if flags.all():
            del reading.used["causes"]
        else:
            columns["failed"] = flags
            reading.notes.append("Read a row with a cause as failed, and one without as running.")
    check_leftovers(reading, missing_roles(columns))
    return columns
