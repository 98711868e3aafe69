"""A unit that stands in several rows was repaired or inspected, and is not several units."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from relzoo.messages import Message
from relzoo.problems.checks import Array
from relzoo.tables import vocabulary
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.conditions import kind_of
from relzoo.tables.vocabulary import EQUIPMENT, GROUPS, MISSING, phrases

_NUMBERING = phrases("id, no, nr, num, number, name, tag, code, identifier")
_UNITS = phrases("unit, serial, sn, s n, asset, vin, specimen, subject")


def names_units(header: str) -> bool | None:
    """True if a header must name single units, and None if it may name groups of them too."""
    words = vocabulary.words(header)
    stem = " ".join(word for word in words if word not in _NUMBERING)
    numbered = not _NUMBERING.isdisjoint(words) or "#" in header
    if stem in _UNITS or words in (("id",), ("tag",)) or "serial" in words:
        return True
    if words == ("code",):
        return False
    if stem in EQUIPMENT:
        return numbered or None
    return None if numbered and GROUPS.isdisjoint(words) else False


def _are_histories(units: list[list[int]], end: Array, failed: Array) -> bool:
    """Whether each label has its failures in turn, and observation ends at most once, last."""
    ends = [[i for i in rows if not failed[i]] for rows in units]
    pairs = list(zip(units, ends, strict=True))
    if len(units) < 2 or any(
        last[1:] or (end[last] < end[rows].max()).any() for rows, last in pairs
    ):
        return False
    # Samples from a few test machines are long, and the histories of repaired units short.
    in_turn = all((np.diff(end[rows]) > 0).all() for rows in units)
    return all(ends) or (in_turn and end.size <= 4 * len(units))


def _are_spells(units: list[list[int]], entry: Array, end: Array, failed: Array) -> bool:
    """Whether each unit's rows follow on from one another, with no failure before the last."""
    ordered = [sorted(rows, key=end.__getitem__) for rows in units]
    return all((entry[r[1:]] >= end[r[:-1]]).all() and not failed[r[:-1]].any() for r in ordered)


def _numbered_within_groups(roles: Roles, column: Column) -> bool:
    """Whether the labels start again in each lot, sample or test condition."""
    kept = [
        c for r, c in roles.used.items() if r.split()[0] in ("by", "side", "group", "condition")
    ]
    named = [c for c in roles.unused if c is not column and _is_grouping(c)]
    cells = [each.cells for each in (column, *kept, *named)]
    return len(set(zip(*cells, strict=True))) == len(column.cells)


def _is_grouping(column: Column) -> bool:
    return headers.has(column.name, GROUPS - {"type", "sample"}) or kind_of(column) is not None


def check_repeats(roles: Roles, columns: Mapping[str, Array], end: Array, failed: Array) -> None:
    if any("between" in c.name.casefold() or "tbf" in c.name.casefold() for c in roles.columns):
        return
    if (columns.get("count", np.ones(1)) != 1).any():
        return  # A row of several units bears the label of a group.
    for column in roles.free:
        certain = names_units(column.name)
        if certain is False or len(column.distinct) == len(column.cells):
            continue
        rows = defaultdict(list)
        # A unit that was installed again began a new life.
        starts = roles.used.get("start_date", column).cells
        for i, (cell, start) in enumerate(zip(column.cells, starts, strict=True)):
            if cell.casefold() not in MISSING and not vocabulary.is_unit(cell):
                rows[cell, start].append(i)
        units = list(rows.values())
        repeated = next((label for label, own in rows.items() if len(own) > 1), None)
        if repeated is None or not (certain or _are_histories(units, end, failed)):
            continue
        spells = "entry" in columns and _are_spells(units, columns["entry"], end, failed)
        if spells or _numbered_within_groups(roles, column):
            continue
        raise Doubt(
            Message(
                column.at(rows[repeated][1]),
                f", as does row {column.rows[rows[repeated][0]]}. If these are the ages at which "
                "one unit was repaired, they are not lives. Keep each unit's first failure or, if "
                "a repair makes it as good as new, give the times between failures.",
            ),
            answer(
                f"each row is a separate life, whatever its {quoted(column.name)}",
                ignore=[roles.handle(column)],
            ),
        )
