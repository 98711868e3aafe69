"""The optional columns of a sample: counts, and ages at entry."""

from collections import Counter
from dataclasses import replace

import numpy as np

from relzoo.problems.checks import Array
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers
from relzoo.tables.column import Column
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.vocabulary import MISSING, code

_UNTRUNCATED = MISSING | {"exact", "none", "no", "false", "untruncated", "not truncated"}
_LEFT = {"left", "l", "left truncated", "yes", "true"}
_RIGHT_TRUNCATION = "Right truncation is not supported, and to ignore it would shorten the lives."


def _is_case_weight(column: Column) -> bool:
    """Under "weight", whole numbers that are mostly 1 count units. No mass looks like that."""
    headed = column.name.casefold() in ("weight", "weights", "wt")
    return (
        headed and holds_whole_numbers(column) and Counter(column.cells).most_common(1)[0][0] == "1"
    )


def find_extras(roles: Roles) -> dict[str, Column]:
    """Whichever of ``count`` and ``entry`` the table has."""
    roles.one_of("count", roles.headed("count") or list(filter(_is_case_weight, roles.free)))
    kinds = [c for c in roles.free if "trunc" in c.name.casefold() and not amounts(c).size]
    kind = roles.one_of(
        "truncation",
        [c for c in kinds if {*map(code, c.distinct)} & {"right", *_LEFT, "exact", "none"}],
    )
    roles.one_of("entry", [column for column in roles.headed("entry") if not holds_dates(column)])
    for column in roles.free:
        name = column.name.casefold()
        if name == "tr" or ("trunc" in name and ("right" in name or "upper" in name)):
            roles.use("right truncation", column)
            given = [cell.casefold() not in MISSING | {"inf"} for cell in column.cells]
            roles.refuse(np.array(given), column, _RIGHT_TRUNCATION)
    found: dict[str, Column] = {
        role: roles.used[role] for role in ("count", "entry") if role in roles.used
    }
    if "entry" in found and (kind or found["entry"].name == "tl"):
        cells = ["0" if cell.casefold() in MISSING else cell for cell in found["entry"].cells]
        found["entry"] = replace(found["entry"], cells=cells)
    return found


def check_truncation(roles: Roles, entry: Array | None) -> None:
    """A column that says which rows are truncated must agree with the entry ages."""
    if column := roles.used.get("truncation"):
        words = list(map(code, column.cells))
        left, neither = (np.array([w in kind for w in words]) for kind in (_LEFT, _UNTRUNCATED))
        roles.refuse(~left & ~neither, column, _RIGHT_TRUNCATION, " Write left or none.")
        late = np.zeros(left.size, bool) if entry is None else entry != 0
        remedy = "A left-truncated row needs its age at entry, and any other an entry of 0."
        roles.refuse(late & neither if entry is not None else left, column, remedy)
