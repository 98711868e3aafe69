"""The columns that each model reads, under their canonical names."""

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np

from relzoo.errors import InputError
from relzoo.io import causes, numerals, vocabulary
from relzoo.io.column import Column, fold, listed, quoted, spans
from relzoo.io.leftovers import check_leftovers, could_be_time
from relzoo.io.reading import Reading
from relzoo.io.vocabulary import MISSING, ROLES, code
from relzoo.problems.columns import SIDES

Columns = dict[str, Any]


_SAMPLE = ("time", "lower", "upper", "failed", "censored", "count", "entry")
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
        reading.one_of("time", lone)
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


def _sample(reading: Reading) -> Columns:
    """Times or intervals, with whichever of status, count and entry the table has."""
    status = _find_status(reading)
    extras = [role for role in ("count", "entry") if reading.find(role)]
    roles = _time_roles(reading) + extras
    columns: Columns = reading.numbers({role: reading.used[role] for role in roles})
    _compare_units(reading, [role for role in roles if role != "count"])
    if status:
        columns["failed"] = reading.status(reading.used[status], censored=status == "censored")
    if "lower" in columns:
        _settle_intervals(reading, columns)
    elif columns["time"].size > 5 and 0 < columns["time"][-1] < np.inf:
        *others, last = columns["time"]
        if abs(np.sum(others) - last) < 1e-9 * last:
            reading.warnings.append(
                f"{reading.used['time'].at(-1)}, which is the sum of the rows above it. "
                "It was read as a unit; delete it if it is a total."
            )
    return columns


def _compare_units(reading: Reading, roles: list[str]) -> None:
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


def _missing(columns: Mapping[str, Any]) -> set[str]:
    return _OPTIONAL - columns.keys() - ({"failed"} if "upper" in columns else set())


def _cause_lists(reading: Reading, column: Column, failed: Any) -> causes.Causes:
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


def _lifetime(reading: Reading) -> Columns:
    columns = _sample(reading)
    if "failed" in _missing(columns) and (column := reading.find("causes")):
        # In a table of causes, a row without one is the only sign of a running unit.
        flags = np.array([bool(row) for row in _cause_lists(reading, column, None)], dtype=float)
        if flags.all():
            del reading.used["causes"]
        else:
            columns["failed"] = flags
            reading.notes.append("Read a row with a cause as failed, and one without as running.")
    check_leftovers(reading, _missing(columns))
    return columns


def _long_form(reading: Reading, labels: list[str]) -> Columns:
    sides = reading.select(reading.used["side"], labels)
    if labels != list(SIDES):
        reading.notes.insert(
            0, f"The stress is {quoted(labels[0])}, and the strength {quoted(labels[1])}."
        )
    columns = _sample(reading)
    check_leftovers(reading, _missing(columns))
    return columns | {"side": [SIDES[side] for side in sides]}


def _companions(reading: Reading, side: str, label: str) -> None:
    """Take columns such as "Stress failed", which belong to one sample of a wide table."""
    own = {side, *vocabulary.words(label)}
    for column in reading.free:
        words = vocabulary.words(column.name)
        rest = " ".join(word for word in words if word not in own)
        for role in ("failed", "censored", "count", "entry"):
            if rest in ROLES[role] and rest != " ".join(words):
                reading.use(f"{side} {role}", column)


def _wide_form(reading: Reading, labels: list[str]) -> Columns:
    filled, parts = [], dict[str, Column]()
    for side, label in zip(SIDES, labels, strict=True):
        reading.use(side, reading.named(label))
    for side, label in zip(SIDES, labels, strict=True):
        _companions(reading, side, label)
        own = {role: c for role, c in reading.used.items() if role.split()[0] == side}
        cells = zip(*(column.cells for column in own.values()), strict=True)
        index = np.flatnonzero(list(map(any, cells)))
        if not index.size:
            raise InputError(f"Column {quoted(own[side].name)} is empty. Give the {side} values.")
        if (gaps := np.setdiff1d(np.arange(index[-1]), index)).size:
            reading.notes.append(f"There is no {side} in {spans(reading.rows[gaps])}.")
        filled.append(index)
        parts |= {role: column.take(index) for role, column in own.items()}
    _compare_units(reading, list(SIDES))
    for column in reading.free:
        if vocabulary.key(column.name) in ROLES["failed"] | ROLES["censored"] | ROLES["count"]:
            raise InputError(
                f"Column {quoted(column.name)} does not say which sample it belongs to. Rename it, "
                f"as in 'strength {column.name}', or pass ignore=[\"{column.name}\"]."
            )
    check_leftovers(reading, {"failed"})

    flagged = [role for role in parts if role.endswith(("failed", "censored"))]
    read = reading.numbers({role: c for role, c in parts.items() if role not in flagged})
    for role in flagged:
        side, kind = role.split()
        read[f"{side} failed"] = reading.status(parts[role], censored=kind == "censored")
    columns: Columns = {"time": np.concatenate([read[side] for side in SIDES])}
    for role, default in (("failed", 1.0), ("count", 1.0), ("entry", 0.0)):
        if any(f"{side} {role}" in read for side in SIDES):
            halves = (read.get(f"{s} {role}", np.full(read[s].size, default)) for s in SIDES)
            columns[role] = np.concatenate(list(halves))
    columns["side"] = [side for side in SIDES for _ in read[side]]
    reading.keep(np.concatenate(filled))
    return columns


def _stress_strength(reading: Reading) -> Columns:
    labels = [reading.choices.stress or "stress", reading.choices.strength or "strength"]
    if "side" not in reading.used:
        if all(reading.called(label) for label in labels):
            return _wide_form(reading, labels)
        wanted = set(map(fold, labels))
        holders = [c for c in reading.free if wanted <= set(map(fold, c.distinct[:10_000]))]
        reading.one_of("side", holders)
    if column := reading.find("side"):
        if not (reading.choices.stress or reading.choices.strength) and not {*SIDES} <= {
            fold(cell) for cell in column.distinct
        }:
            raise InputError(
                f"Column {quoted(column.name)} has the groups {listed(column.distinct, 20)}. Say "
                f'which is which, as in stress="{column.distinct[0]}" '
                f'strength="{column.distinct[-1]}".'
            )
        return _long_form(reading, labels)
    raise InputError(
        f"{listed(labels)} are neither two of the columns ({reading.headers}) nor two labels "
        'within one. Name the columns or labels with stress="NAME" strength="NAME".'
    )


def _indicator_columns(reading: Reading) -> list[Column]:
    if reading.choices.indicators:
        return [reading.named(name) for name in reading.choices.indicators]
    if reading.find("causes"):
        return []
    found = [c for c in reading.free if causes.PREFIX.match(c.name) and causes.is_indicator(c)]
    found = found or [column for column in reading.free if causes.is_indicator(column)]
    if len(found) < 2:
        raise InputError(
            f"None of the columns ({reading.headers}) is recognised as the causes. Pass "
            'columns={"causes": "NAME"} for lists such as 1|3, or indicators=["NAME"] for each '
            "column that marks one cause."
        )
    return found


def _masked(reading: Reading) -> Columns:
    for name in reading.choices.indicators:
        reading.use(f"cause {name}", reading.named(name))
    columns = _sample(reading)
    if indicators := _indicator_columns(reading):
        if not reading.choices.indicators:
            reading.used |= {f"cause {column.name}": column for column in indicators}
            for column in reading.free:
                if causes.is_indicator(column):
                    raise InputError(
                        f"Column {quoted(column.name)} may mark a cause too. Name every such "
                        f'column with indicators=["NAME"], or pass ignore=["{column.name}"].'
                    )
        columns["causes"] = causes.read_indicators(indicators)
        for column in indicators:
            if not any(code(cell) in vocabulary.YES for cell in column.distinct):
                reading.notes.append(f"Column {quoted(column.name)} marks no row, so is no cause.")
    else:
        columns["causes"] = _cause_lists(reading, reading.used["causes"], columns.get("failed"))
    check_leftovers(reading, _missing(columns) - {"failed"})
    return columns


def _survivor_counts(reading: Reading) -> Columns:
    if [column.name for column in reading.columns] == ["column 1"]:
        reading.use("survivors", reading.columns[0])
    reading.require("survivors")
    if "count" not in reading.used and not reading.find("tested"):
        for column in reading.free:
            if vocabulary.key(column.name) == "n":
                raise InputError(
                    f"Column {quoted(column.name)} may be the size of a string or a count of "
                    f'strings. Pass columns={{"tested": "{column.name}"}} or '
                    f'columns={{"count": "{column.name}"}}.'
                )
    roles = [role for role in ("survivors", "tested", "count") if reading.find(role)]
    columns = reading.numbers({role: reading.used[role] for role in roles})
    check_leftovers(reading, {"count"} - columns.keys())
    return columns


def _effectiveness(reading: Reading, column: Column) -> list[Any]:
    bare = [cell.removesuffix("%").strip() for cell in column.cells]
    # A share lies between 0 and 1, so it has no thousands, and either mark is a decimal mark.
    values = [numerals.parse(cell.replace(",", "."), ".") for cell in bare]
    in_percent = "%" in column.name or "percent" in column.name.casefold()
    shares: list[Any] = []
    for i, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
        if cell.casefold() in MISSING:
            shares.append(None)
        elif np.isnan(value):
            shares.append(_beta(column, i))
        elif in_percent and 0 < value <= 1 and not cell.endswith("%"):
            raise column.error(
                i, f"The header says percent. Write {value:g}% or {100 * value:g}%, as is meant."
            )
        else:
            shares.append(float(value) / (100 if in_percent or cell.endswith("%") else 1))
            if not (0 <= shares[-1] <= 1 or reading.lenient):
                raise column.error(i, "Give a share from 0 to 1, or a percentage such as 80%.")
    return shares


def _beta(column: Column, i: int) -> Any:
    from relzoo.priors import Beta, parse

    try:
        if isinstance(prior := parse(column.cells[i].replace(";", ",")), Beta):
            return prior
    except InputError:
        pass
    raise column.error(i, "Give a share such as 0.8 or 80%, or a distribution such as beta(8, 2).")


def _corrective_action(reading: Reading) -> Columns:
    column = reading.require("mode")
    typed = ["success" if code(m) in vocabulary.SUCCESS else m for m in reading.labels(column)]
    modes = list(map(reading.respell(Counter(typed), column).get, typed))
    if "success" not in modes:
        raise InputError(
            f"No row of column {quoted(column.name)} says 'success'. Add one, with the number of "
            "trials that succeeded as its count, even if that is 0."
        )
    columns: Columns = {"mode": modes}
    if not reading.find("count"):
        reading.one_of(
            "count", [c for c in reading.free if vocabulary.key(c.name) in ("failures", "trials")]
        )
    if "count" in reading.used:
        columns |= reading.numbers({"count": reading.used["count"]})
    else:
        columns["count"] = np.ones(len(modes))
        reading.notes.append("Read each row as one trial.")
    columns["effectiveness"] = _effectiveness(reading, reading.require("effectiveness"))
    check_leftovers(reading, {"count"} - reading.used.keys())
    return columns


class Layout(NamedTuple):
    """How to read a model's table, the roles that a user may assign, and its own options."""

    read: Callable[[Reading], Columns]
    roles: tuple[str, ...]
    options: tuple[str, ...] = ()


_CODES = ("failure_codes", "running_codes")
_MASKED = Layout(_masked, (*_SAMPLE, "causes"), (*_CODES, "indicators", "cause_separator"))

LAYOUTS = {
    "Lifetime": Layout(_lifetime, (*_SAMPLE, "causes"), (*_CODES, "cause_separator")),
    "StressStrength": Layout(_stress_strength, (*_SAMPLE, "side"), (*_CODES, *SIDES)),
    "SurvivorCounts": Layout(_survivor_counts, ("survivors", "tested", "count")),
    "CorrectiveAction": Layout(_corrective_action, ("mode", "count", "effectiveness")),
    "MaskedCauses": _MASKED,
    "MaskedSeries": _MASKED,
}
