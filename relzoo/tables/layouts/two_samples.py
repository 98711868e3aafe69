"""Stress and strength, in one column beside their labels or in a column each."""

import numpy as np

from relzoo.errors import InputError
from relzoo.problems.columns import SIDES
from relzoo.tables import vocabulary
from relzoo.tables.column import Column, fold, listed, quoted, spans
from relzoo.tables.layouts.sample import (
    Columns,
    check_total,
    compare_units,
    missing_roles,
    read_sample,
)
from relzoo.tables.leftovers import check_leftovers
from relzoo.tables.reading import Reading
from relzoo.tables.vocabulary import ROLES


def _long_form(reading: Reading, labels: list[str]) -> Columns:
    sides = reading.select(reading.used["side"], labels)
    if labels != list(SIDES):
        reading.notes.insert(
            0, f"The stress is {quoted(labels[0])}, and the strength {quoted(labels[1])}."
        )
    columns = read_sample(reading)
    check_leftovers(reading, missing_roles(columns))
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
    compare_units(reading, list(SIDES))
    for column in reading.free:
        if vocabulary.key(column.name) in ROLES["failed"] | ROLES["censored"] | ROLES["count"]:
            raise InputError(
                f"Column {quoted(column.name)} does not say which sample it belongs to. Rename it, "
                f"as in 'strength {column.name}', or pass ignore=[\"{column.name}\"]."
            )
    check_leftovers(reading, {"failed", "count"})

    flagged = [role for role in parts if role.endswith(("failed", "censored"))]
    read = reading.numbers({role: c for role, c in parts.items() if role not in flagged})
    for side in SIDES:
        check_total(reading, parts[side], read[side])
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


def stress_strength(reading: Reading) -> Columns:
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
