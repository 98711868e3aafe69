"""The optional columns of a sample: counts, and ages at entry."""

from collections import Counter
from dataclasses import replace

import numpy as np

from relzoo.arrays import Array
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers, numbers_rows
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.conditions import kind_of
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


def _counts_units(roles: Roles, column: Column) -> bool:
    """Beside two ends or a status in words, "Number" and "Units" count, unless they only rise."""
    if column.name.casefold() not in ("number", "units") or not holds_whole_numbers(column):
        return False
    status = roles.used.get("failed") or roles.used.get("censored")
    plain = "lower" in roles.used or (status is not None and not amounts(status).size)
    repeats = len(column.distinct) < len(column.cells)
    return plain and (repeats or ("lower" in roles.used and not numbers_rows(column)))


def _question_n(roles: Roles, column: Column) -> None:
    """ "N" may also number the rows, or be the cycles that a specimen bore at some stress."""
    name = roles.handle(column)
    counts = answer("it holds counts", columns={"count": name})
    if len(column.cells) > 3 and numbers_rows(column):
        rows = answer("it numbers the rows", ignore=[name])
        raise Doubt(f"Column {quoted(column.name)} rises by one in each row.", rows, counts)
    timed = roles.used.keys() & {"time", "lower"} or any(headers.times(c.name) for c in roles.free)
    if not timed and any(map(kind_of, roles.free)) and amounts(column).min(initial=np.inf) >= 100:
        cycles = answer("it holds the lives", columns={"time": name})
        raise Doubt(f"Column {quoted(column.name)} may hold cycles or counts.", cycles, counts)


def find_extras(roles: Roles) -> dict[str, Column]:
    """Whichever of ``count`` and ``entry`` the table has."""
    likely = [c for c in roles.free if _is_case_weight(c) or _counts_units(roles, c)]
    count = roles.one_of("count", roles.headed("count") or likely)
    if count and count.name in ("n", "N") and "count" not in roles.choices.columns:
        _question_n(roles, count)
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
