"""Every column that speaks of a row's fate must agree with the reading."""

from collections.abc import Mapping
from itertools import compress

import numpy as np

from relzoo.arrays import Array
from relzoo.messages import Message
from relzoo.problems.common.candidates import NOT_A_FAILURE
from relzoo.tables import vocabulary
from relzoo.tables.cells.dates import NO_DATE, holds_dates
from relzoo.tables.cells.fates import RUNNING, Fate, maybe_no_failure
from relzoo.tables.cells.numerals import amounts
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Answer, Doubt, answer
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.status import STATUS_ROLES, codes_of, is_plain, meanings_of, sense_of
from relzoo.tables.vocabulary import MISSING, NO, ROLES, YES, code

_NO_MODE = MISSING | RUNNING | {"none", "0", "?", "unknown", "other", ".", "*", "right", "{}", "[]"}
_EITHER = {"removed", "suspension"}
"""Modes that a failed unit may have too. A car has a suspension."""


def _by_cell(column: Column, meanings: Mapping[str, float]) -> Array:
    values = {cell: meanings.get(code(cell), np.nan) for cell in column.distinct}
    return np.array([values[cell] for cell in column.cells], dtype=float)


def divides_alike(column: Column, failed: Array) -> bool:
    """Whether some codes stand only beside failures, and the others only beside running units."""
    pairs = set(zip(map(code, column.cells), failed.tolist(), strict=True))
    return len(pairs) == len({word for word, _ in pairs}) and len(set(failed.tolist())) > 1


def _testimony(roles: Roles, column: Column) -> Array | None:
    """The fate that a column gives each row, or NaN where it says nothing."""
    if vocabulary.key(column.name) in ROLES["causes"]:
        words = set(map(code, column.distinct)) - (_NO_MODE - NOT_A_FAILURE)
        sure = {w: float(w not in NOT_A_FAILURE) for w in words if w not in _EITHER}
        return _by_cell(column, {w: f for w, f in sure.items() if not (f and maybe_no_failure(w))})
    if holds_dates(column) and headers.has(column.name, headers.FAILING_ON):
        return np.array([np.nan if cell.casefold() in NO_DATE else 1 for cell in column.cells])
    if "trunc" in column.name.casefold():
        return None
    meanings = meanings_of(roles, column, sense_of(column))
    if headers.has(column.name, headers.REASONS) and roles.used.keys().isdisjoint(STATUS_ROLES):
        sound = {word: Fate.RUNNING for word in codes_of(column) if maybe_no_failure(word)}
        if sound and "failure_date" in roles.used.keys() - roles.choices.columns.keys():
            return _by_cell(column, meanings | sound)
    if headers.may_name_status(column.name) or sense_of(column):
        column.require_calculated()
    elif not (codes_of(column) - MISSING <= meanings.keys() and any(map(is_plain, meanings))):
        # Among remarks, "cracked" may describe a unit that ran on.
        told = (w for w, fate in meanings.items() if fate is Fate.RUNNING or w.startswith("fail"))
        meanings = {word: meanings[word] for word in told if is_plain(word)}
    return _by_cell(column, meanings) if meanings else None


def _as_counts(roles: Roles, column: Column) -> list[Answer]:
    """Flags of failure and of suspension that disagree may be a life table of small counts."""
    pair = [column, *(roles.used[role] for role in STATUS_ROLES if role in roles.used)]
    names = {headers.fate(each.name): roles.handle(each) for each in pair}
    if names.keys() != {Fate.FAILED, Fate.RUNNING}:
        return []
    counts = {"failures": names[Fate.FAILED], "suspensions": names[Fate.RUNNING]}
    return [answer("both count units", columns=counts)]


def _flags_more_failures(column: Column, failed: Array) -> Array | None:
    """Flags that mark every row with a cause, and only some without, may be the true status."""
    if not codes_of(column) <= YES | NO or len(codes_of(column)) < 2:
        return None
    marks = {code(cell) for cell in compress(column.cells, failed)}
    flags = {word: float(word in marks) for word in codes_of(column)}
    return _by_cell(column, flags) if len(marks) == 1 else None


def check_agreement(roles: Roles, failed: Array, exact: Array, source: str) -> None:
    """``source`` is what the reading rests on. A status that the user named only gets a warning."""
    named = any(role in roles.choices.columns for role in STATUS_ROLES)
    implied = "causes" in roles.used and roles.used.keys().isdisjoint(STATUS_ROLES)
    sound = ~np.isin(roles.rows, list(roles.spoilt))
    for column in roles.free:
        said = _testimony(roles, column)
        rival = sense_of(column) or (
            implied
            and headers.may_name_status(column.name)
            and not amounts(column).size
            and len(column.distinct) < 6
        )
        if said is None and implied:
            said = _flags_more_failures(column, failed)
        if said is None and not rival:
            continue
        said = np.full(failed.size, np.nan) if said is None else said
        clash = ~np.isnan(said) & ((said != Fate.RUNNING) != failed)
        clash |= np.isin(said, (Fate.LEFT, Fate.INTERVAL)) & exact
        problem = f", which goes against {source}"
        unread = np.isnan(said) & np.array([bool(cell) for cell in column.cells])
        if not clash.any() and rival and not divides_alike(column, failed):
            clash, problem = unread, f", and may go against {source}"
        if not (clash & sound).any():
            continue
        question = Message(column.at(int((clash & sound).argmax())), problem, ".")
        if named:
            roles.warn(question, " The column that was named prevails.")
            continue
        role = "causes" if vocabulary.key(column.name) in ROLES["causes"] else sense_of(column)
        rivals = [roles.handle(roles.used[r]) for r in STATUS_ROLES if r in roles.used]
        name = roles.handle(column)
        role = None if role == "causes" and "time" not in roles.used else role
        other = answer(
            f"{quoted(column.name)} is right", columns={role or "failed": name}, ignore=rivals
        )
        raise Doubt(
            Message(question, " Correct the row, or choose between them."),
            answer(f"{quoted(column.name)} is not the status", ignore=[name]),
            other,
            *_as_counts(roles, column),
        )
