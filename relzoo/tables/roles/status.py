"""Find the column that says what became of each unit, and read it."""

from collections import Counter
from itertools import chain, compress
from typing import Any

import numpy as np

from relzoo.arrays import Array
from relzoo.problems.common.candidates import NOT_A_FAILURE
from relzoo.tables import vocabulary
from relzoo.tables.cells import causes
from relzoo.tables.cells.dates import NO_DATE, holds_dates
from relzoo.tables.cells.fates import FAILED, INITIALS, Fate
from relzoo.tables.cells.status import (
    MOST_CODES,
    SURPYVAL,
    given_meanings,
    is_unsigned,
    read_status,
    usual_meanings,
)
from relzoo.tables.column import Column
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.labels import respell
from relzoo.tables.vocabulary import MISSING, ROLES, code

STATUS_ROLES = ("failed", "censored")


def codes_of(column: Column) -> set[str]:
    return set(map(code, column.distinct[:MOST_CODES]))


def is_plain(word: str) -> bool:
    """Whether a word tells a fate under any header, as "suspended" does and "left" does not."""
    listed = word in (FAILED | NOT_A_FAILURE) - {"f", "removed", "event", "operating"}
    return listed or any(part in word for part in ("cens", "exact", "interval"))


def sense_of(column: Column) -> str | None:
    """The status role that a column's header names outright."""
    if headers.has_life_unit(column.name) or holds_dates(column):
        return None
    return next((r for r in STATUS_ROLES if vocabulary.key(column.name) in ROLES[r]), None)


def meanings_of(roles: Roles, column: Column, role: str | None) -> dict[str, Fate]:
    names = {each.name.casefold() for each in roles.columns}
    if column.name.casefold() == "c" and ("x" in names or {"xl", "xr"} <= names):
        return SURPYVAL
    # A tick under "Failed" or "Suspended" says just that, and its absence the opposite.
    ticked = headers.fate(column.name) if codes_of(column) == {"x", ""} else None
    if ticked is not None and not (is_unsigned(column) or given_meanings(roles.choices)):
        return {"x": ticked, "": Fate.FAILED if ticked is Fate.RUNNING else Fate.RUNNING}
    return usual_meanings(column, censored=None if role is None else role == "censored")


def speaks_plainly(roles: Roles, column: Column) -> bool:
    """Whether the cells are a status, whatever the header."""
    if "trunc" in column.name.casefold() or vocabulary.key(column.name) in ROLES["causes"]:
        return False
    codes, meanings = codes_of(column), meanings_of(roles, column, None)
    if meanings is SURPYVAL:
        return True
    if headers.may_name_status(column.name):
        return bool(codes - MISSING) and codes - MISSING <= meanings.keys()
    initials = len(codes) > 2 and not codes.isdisjoint(INITIALS)
    return codes <= meanings.keys() and (initials or any(map(is_plain, codes)))


def find_status(roles: Roles) -> str | None:
    """The status column's role. The fullest is taken, and `agreement` checks any other."""
    named = [role for role in STATUS_ROLES if role in roles.used]
    if len(named) > 1:
        raise roles.used[named[1]].error(0, "Two columns both give the status. Name only one.")
    if named:
        return named[0]

    def merit(column: Column) -> tuple[bool, bool, bool]:
        meanings = meanings_of(roles, column, sense_of(column))
        detailed = not {Fate.LEFT, Fate.INTERVAL}.isdisjoint(meanings.values())
        return detailed, sense_of(column) is not None, codes_of(column) <= meanings.keys()

    found = [c for c in roles.free if sense_of(c) or speaks_plainly(roles, c)]
    if not found:
        return None
    column = max(found, key=merit)
    roles.use(role := sense_of(column) or "failed", column)
    return role


def read_fates(roles: Roles, role: str, column: Column | None = None) -> Array:
    """Each row's `Fate`, from the column that fills a status role."""
    column = column or roles.used[role]
    signed = sense_of(column) or role in roles.choices.columns or " " in role
    meanings = meanings_of(roles, column, role.split()[-1] if signed else None)
    unread = MISSING if roles.lenient and not roles.choices.skip_unreadable else ()
    fates, note = read_status(column, meanings, roles.choices, unread=unread)
    roles.notes.append(note)
    roles.applied.add("codes")
    roles.spoilt.update(column.rows[np.isnan(fates)].tolist())
    return fates


def cause_lists(roles: Roles, column: Column, failed: Any) -> causes.Causes:
    never_failed: set[str] = set()
    if failed is not None:
        never_failed = set(column.distinct).difference(compress(column.cells, failed))
    column.require_calculated()
    rows = causes.read_lists(
        column,
        separator=roles.choices.cause_separator,
        failure_codes=roles.choices.failure_codes,
        running_codes=roles.choices.running_codes if failed is None else (),
        never_failed=never_failed,
    )
    roles.applied.add("codes")
    names = respell(roles, Counter(chain.from_iterable(rows)), column)
    sets = {row: tuple(sorted({names[label] for label in row})) for row in set(rows)}
    return [sets[row] for row in rows]


def implied_fates(roles: Roles) -> Array | None:
    """Without a status, the lack of a cause or of a failure date is what marks a running unit."""
    dates = [
        column
        for column in roles.free
        if holds_dates(column) and headers.has(column.name, headers.FAILING_ON)
    ]
    if column := roles.one_of("failure_date", dates[:1]):
        role, what = "failure_date", "a failure date"
        flags = np.array([cell.casefold() not in NO_DATE for cell in column.cells], dtype=float)
    elif column := roles.find("causes"):
        role, what = "causes", "a cause"
        flags = np.array([bool(row) for row in cause_lists(roles, column, None)], dtype=float)
    else:
        return None
    if flags.all() and role not in roles.choices.columns:
        del roles.used[role]
        roles.waived.add(column.position)
        return implied_fates(roles)
    roles.notes.append(f"Read a row with {what} as failed, and one without as running.")
    return flags
