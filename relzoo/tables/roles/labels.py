"""Columns of labels: groups, samples and modes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from relzoo.errors import InputError
from relzoo.tables.column import Column, clean, fold, listed, quoted, spans
from relzoo.tables.roles.assignment import Roles


def matching(column: Column, present: list[str], label: str) -> str:
    """The one label that an option means."""
    matches = [p for p in present if p == clean(label)]
    matches = matches or [p for p in present if fold(p) == fold(label)]
    if len(matches) != 1:
        raise InputError(
            f"Column {quoted(column.name)} has no single label {label!r}. "
            f"Choose from {listed(present, 20)}."
        )
    return matches[0]


def select(roles: Roles, column: Column, wanted: Sequence[str]) -> list[int]:
    """Keep the rows with these labels, and return where each one's stands in ``wanted``."""
    labels = groups(roles, column)
    present = list(dict.fromkeys(labels))
    order = {matching(column, present, label): i for i, label in enumerate(wanted)}
    if len(order) < len(wanted):
        raise InputError(f"{listed(wanted)} are the same group. Name two different ones.")
    kept = np.array([label in order for label in labels])
    if not kept.all():
        others = listed(label for label in present if label not in order)
        roles.notes.append(
            f"Left out {spans(column.rows[~kept])}, where {quoted(column.name)} is {others}."
        )
        roles.keep(np.flatnonzero(kept))
    return [order[label] for label in labels if label in order]


def every_label(column: Column) -> list[str]:
    """Each row's label, which no row may lack."""
    if "" in column.distinct:
        raise column.unreadable([""], "Give every row its label.")
    return column.labels()


def groups(roles: Roles, column: Column) -> list[str]:
    compare_spellings(roles, map(clean, column.distinct), column)
    return every_label(column)


def commonest_spellings(labels: Counter[Any]) -> dict[Any, Any]:
    """Give a name that is typed in several ways, such as "Seal" and "seal", its commonest."""
    commonest: dict[str, Any] = {}
    names = {}
    for label, _ in labels.most_common():
        # In a short code, such as "a" or "mV", the case may be what tells two apart.
        is_word = sum(map(str.isalpha, str(label))) > 2
        names[label] = commonest.setdefault(fold(label), label) if is_word else label
    return names


def respell(roles: Roles, labels: Counter[Any], column: Column) -> dict[Any, Any]:
    names = commonest_spellings(labels)
    roles.notes += [f"Read {quoted(a)} as {quoted(b)}." for a, b in names.items() if a != b]
    compare_spellings(roles, map(str, names.values()), column)
    return names


def compare_spellings(roles: Roles, labels: Iterable[str], column: Column) -> None:
    seen: dict[str, str] = {}
    for label in labels:
        if (other := seen.setdefault(fold(label), label)) != label:
            roles.warnings.append(
                f"{quoted(other)} and {quoted(label)} in column {quoted(column.name)} differ "
                "only in case or spacing, and count as two. If they are one, spell them alike."
            )
            return
