"""Stress and strength, in one column beside their labels or in a column each."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.problems.stress_strength import SIDES
from relzoo.tables import vocabulary
from relzoo.tables.cells.fates import Fate
from relzoo.tables.column import Column, fold, listed, quoted, spans
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.lifetime import read_units
from relzoo.tables.layouts.rows import Columns, as_columns, missing_roles
from relzoo.tables.layouts.times import with_marks
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.labels import select
from relzoo.tables.roles.leftovers import check_leftovers
from relzoo.tables.roles.status import read_fates
from relzoo.tables.roles.values import check_total, read_values, refuse_marks
from relzoo.tables.vocabulary import ROLES


def _long_form(roles: Roles, labels: Mapping[str, str]) -> Columns:
    """``labels`` gives the file's name for each side that is to be read."""
    sides, order = list(labels), [0] * roles.rows.size
    if "side" in roles.used:
        order = select(roles, roles.used["side"], list(labels.values()))
        if sides != list(labels.values()):
            first, *second = map(quoted, labels.values())
            rest = "".join(f", and the strength {label}" for label in second)
            roles.notes.insert(0, f"The {sides[0]} is {first}{rest}.")
    else:
        roles.notes.append(f"Read every row as a {sides[0]}.")
    columns = read_units(roles, implied=False)
    check_leftovers(roles, missing_roles(columns))
    return columns | {"side": [sides[i] for i in order]}


def _companions(roles: Roles, side: str, label: str) -> None:
    """Take columns such as "Stress failed", which belong to one sample of a wide table."""
    own = {side, *vocabulary.words(label)}
    for column in roles.free:
        words = vocabulary.words(column.name)
        rest = " ".join(word for word in words if word not in own)
        for role in ("failed", "censored", "count", "entry"):
            if rest in ROLES[role] and rest != " ".join(words):
                roles.use(f"{side} {role}", column)


def _wide_form(roles: Roles, labels: Mapping[str, str]) -> Columns:
    filled, parts = [], dict[str, Column]()
    for side, label in labels.items():
        roles.use(side, roles.named(label))
    for side, label in labels.items():
        _companions(roles, side, label)
        own = {role: c for role, c in roles.used.items() if role.split()[0] == side}
        cells = zip(*(column.cells for column in own.values()), strict=True)
        index = np.flatnonzero(list(map(any, cells)))
        if not index.size:
            raise InputError(f"Column {quoted(own[side].name)} is empty. Give the {side} values.")
        if (gaps := np.setdiff1d(np.arange(index[-1]), index)).size:
            roles.notes.append(f"There is no {side} in {spans(roles.rows[gaps])}.")
        filled.append(index)
        parts |= {role: column.take(index) for role, column in own.items()}
    for column in roles.free:
        if vocabulary.key(column.name) in ROLES["failed"] | ROLES["censored"] | ROLES["count"]:
            raise Doubt(
                f"Column {quoted(column.name)} does not say which sample it belongs to. Rename it, "
                f"as in 'strength {column.name}'.",
                answer("it belongs to neither", ignore=[column.name]),
            )
    check_leftovers(roles, {"failed", "count"})

    flagged = [role for role in parts if role.endswith(("failed", "censored"))]
    named = {role: column for role, column in parts.items() if role not in flagged}
    values = read_values(roles, named)
    refuse_marks(replace(values, fates={}), named)
    read, fates = values.numbers, {}
    for side in labels:
        check_total(roles, parts[side], read[side])
        status = [read_fates(roles, r, parts[r]) for r in flagged if r.startswith(side)]
        found = with_marks(
            roles, parts[side], status[0] if status else None, values.fates.get(side)
        )
        fates[side] = np.ones(read[side].size) if found is None else found
        roles.refuse(fates[side] == Fate.INTERVAL, parts[side], "Give intervals in the long form.")
    roles.keep(np.concatenate(filled))
    time, fate = (np.concatenate([part[side] for side in labels]) for part in (read, fates))
    columns: Columns = {"time": time}
    if flagged or values.fates:
        lower = np.where(fate == Fate.LEFT, -np.inf, time)
        columns = as_columns(roles, lower, np.where(fate == Fate.RUNNING, np.inf, time))
    for role, default in (("count", 1.0), ("entry", 0.0)):
        if any(f"{side} {role}" in read for side in labels):
            halves = (read.get(f"{s} {role}", np.full(read[s].size, default)) for s in labels)
            columns[role] = np.concatenate(list(halves))
    return columns | {"side": [side for side in labels for _ in read[side]]}


def _other_side(roles: Roles, side: str, known: str) -> Columns:
    """One side is known, so a file may hold both, or the other alone under any header."""
    label, other = getattr(roles.choices, side), getattr(roles.choices, known) or known
    labels = {side: label or side}
    if "side" not in roles.used:
        if roles.called(other) and not roles.called(labels[side]):
            raise InputError(
                f"The {known} is known, and no column of ({roles.headers}) is the {side}. Name it "
                "with ",
                Options(**{side: "NAME"}),
                ".",
            )
        if roles.called(other):
            roles.notes.append(f"Left out column {quoted(other)}, since the {known} is known.")
            own = set(vocabulary.words(other))
            roles.waived.update(
                c.position for c in roles.free if own <= {*vocabulary.words(c.name)}
            )
            return _wide_form(roles, labels)
        wanted = {fold(labels[side]), fold(other)}
        holders = [c for c in roles.free if wanted & set(map(fold, c.distinct[:10_000]))]
        if not roles.one_of("side", holders) and label:
            roles.use("time", roles.named(label))
    if "side" not in roles.used and (mixed := [c for c in roles.headed("side") if c.distinct[1:]]):
        raise Doubt(
            f"Column {quoted(mixed[0].name)} has the groups {listed(mixed[0].distinct, 20)}.",
            *(answer(f"that is the {side}", **{side: name}) for name in mixed[0].distinct[:8]),
            answer(f"they all give the {side}", ignore=[roles.handle(mixed[0])]),
        )
    if "side" not in roles.used and roles.called(side) and not label:
        roles.one_of("time", roles.called(side))
    return _long_form(roles, labels)


def stress_strength(roles: Roles) -> Columns:
    if known := roles.choices.known:
        return _other_side(roles, next(side for side in SIDES if side != known), known)
    labels = {side: getattr(roles.choices, side) or side for side in SIDES}
    if "side" not in roles.used:
        if all(map(roles.called, labels.values())):
            return _wide_form(roles, labels)
        wanted = set(map(fold, labels.values()))
        holders = [c for c in roles.free if wanted <= set(map(fold, c.distinct[:10_000]))]
        roles.one_of("side", holders)
    if column := roles.find("side"):
        named = roles.choices.stress or roles.choices.strength
        if not named and not {*SIDES} <= set(map(fold, column.distinct)):
            raise InputError(
                f"Column {quoted(column.name)} has the groups {listed(column.distinct, 20)}. Say "
                "which is which, as in ",
                Options(stress=column.distinct[0], strength=column.distinct[-1]),
                ".",
            )
        return _long_form(roles, labels)
    raise InputError(
        f"{listed(labels.values())} are neither two of the columns ({roles.headers}) nor two "
        "labels within one. Name the columns or labels with ",
        Options(stress="NAME", strength="NAME"),
        ".",
    )
