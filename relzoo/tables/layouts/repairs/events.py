"""In a repair history: whose each row is, and whether it is a repair."""

from enum import IntEnum

import numpy as np

from relzoo.arrays import Array
from relzoo.problems.common.candidates import STILL_RUNNING, phrases
from relzoo.tables import vocabulary
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.fates import Fate, fate_of, maybe_no_failure
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers
from relzoo.tables.cells.status import read_status
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.kinds.histories import names_units
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.labels import groups
from relzoo.tables.roles.status import STATUS_ROLES, codes_of, find_status, meanings_of, sense_of
from relzoo.tables.vocabulary import EQUIPMENT, MISSING, NO, YES, code

_REPAIRS = phrases(
    "repair, repairs, repaired, replacement, replaced, action, report, corrective, cm, fault, "
    "corrective maintenance, unscheduled, unplanned, emergency, reactive, claim, incident"
)
_ENDS = STILL_RUNNING | phrases(
    "end, ended, e, eot, eoh, end of history, end of data, end of record, end of watch, stop, "
    "stopped, s, c, rc, right, retired, scrapped, sold, decommissioned, terminated, truncated"
)
_PAPERWORK = phrases("closed, complete, completed, open, done, finished, in progress, approved")
_OF_JOBS = pattern(r"\b(order|wo|job|ticket|failure|repair|event|incident|claim|row|record)\b")
_PLANNED = pattern(r"\b(prevent\w*|(scheduled|planned|routine) \w+|pm|inspection|overhaul)\b")
_PROSE = phrases("description, comment, comments, note, notes, remark, remarks, summary")


class Event(IntEnum):
    """A ``VISIT``, such as an inspection, only shows that the system was still watched."""

    END = 0
    REPAIR = 1
    VISIT = 2


def _is_plainly_system(column: Column) -> bool:
    name = column.name
    return headers.text(name) != "id" and bool(names_units(name) or headers.has(name, EQUIPMENT))


def _may_be_system(column: Column) -> bool:
    name = column.name
    other = vocabulary.key(name) in vocabulary.ROLES["causes"] or headers.has(name, _PROSE)
    if other or _OF_JOBS.search(headers.text(name)) or holds_dates(column) or headers.times(name):
        return False
    if names_units(name) is not False:
        return True
    labels = not amounts(column).size or holds_whole_numbers(column)
    return labels and 1 < len(column.distinct) < len(column.cells) and not headers.is_no_life(name)


def read_systems(roles: Roles) -> list[str]:
    """Each row's system. Call it once the columns of ages and of events are taken."""
    if "system" not in roles.used:
        found = list(filter(_may_be_system, roles.free))
        named = [column for column in found if names_units(column.name) is not False]
        plain = list(filter(_is_plainly_system, named))
        repeating = [column for column in named if len(column.distinct) < len(column.cells)]
        by = roles.used.get("by")
        if by and names_units(by.name) is not False and not plain:
            found = repeating = []
        if not roles.one_of("system", plain or repeating) and found:
            raise Doubt(
                f"Nothing says for certain whether {listed(c.name for c in found)} names systems.",
                *(
                    answer(f"{quoted(c.name)} does", columns={"system": roles.handle(c)})
                    for c in found
                ),
                answer("all the rows are of one", ignore=list(map(roles.handle, found))),
            )
    if column := roles.used.get("system"):
        return groups(roles, column)
    if not roles.lenient:
        roles.notes.append("Read all the rows as one system's.")
    return ["1"] * roles.rows.size


def _tells_events(column: Column) -> bool:
    words = codes_of(column) - _PAPERWORK - MISSING
    if headers.has(column.name, _PROSE) or len(words) > 12 or amounts(column).size:
        return False
    return any((word in _ENDS and len(word) > 2) or maybe_no_failure(word) for word in words)


def _find_events(roles: Roles) -> str | None:
    """A work order's own status, such as "closed", says nothing of the system."""
    for column in roles.free:
        if codes_of(column) - MISSING <= _PAPERWORK and sense_of(column):
            roles.waived.add(column.position)
    if (role := find_status(roles)) is None:
        role = "failed" if roles.one_of("failed", list(filter(_tells_events, roles.free))) else None
    for column in filter(_tells_events, roles.free if role else ()):
        if not roles.choices.columns.keys() & set(STATUS_ROLES):
            own = roles.used[str(role)]
            raise Doubt(
                f"Both {listed([own.name, column.name])} may say which rows are repairs.",
                *(
                    answer(f"{quoted(c.name)} does", columns={"failed": roles.handle(c)})
                    for c in (own, column)
                ),
            )
    return role


def read_events(roles: Roles) -> Array | None:
    """Each row's `Event`, if a column gives it."""
    if (role := _find_events(roles)) is None:
        return None
    column = roles.used[role]
    words = codes_of(column)
    signed = sense_of(column) or role in roles.choices.columns
    meanings = dict.fromkeys(filter(maybe_no_failure, words - _PAPERWORK), Fate.RUNNING)
    meanings |= dict.fromkeys(words & _ENDS - {"e", "c"}, Fate.RUNNING)
    meanings |= meanings_of(roles, column, role if signed else None)
    meanings |= dict.fromkeys(words & _REPAIRS, Fate.FAILED)
    if words & {"e", "end"} and words <= {"e", "end", "r", "f"}:
        meanings = {word: Fate.RUNNING if word in _ENDS else Fate.FAILED for word in words}
    unread = MISSING if "failure_date" in roles.used else ()
    fates, note = read_status(column, meanings, roles.choices, unread=unread)
    roles.notes.append(
        note.replace("as failed", "as a repair").replace("as running", "as no repair")
    )
    roles.applied.add("codes")
    timeless = (fates == Fate.LEFT) | ((fates == Fate.INTERVAL) & ("lower" not in roles.used))
    roles.refuse(timeless, column, "Give such repairs two ages, in columns 'lower' and 'upper'.")
    visits = {
        word
        for word in words - _ENDS - YES - NO
        if maybe_no_failure(word) and not word.startswith(("end ", "censor", "suspen", "test "))
    }
    visits |= {code(word) for word in roles.choices.running_codes if len(word) > 3} - {
        word for word in words if word in _ENDS or fate_of(word) is Fate.RUNNING
    }
    visited = {cell: code(cell) in visits for cell in column.distinct}
    running = np.where([visited[cell] for cell in column.cells], Event.VISIT, Event.END)
    return np.where(np.isnan(fates), np.nan, np.where(fates == Fate.RUNNING, running, Event.REPAIR))


def warn_of_reasons(roles: Roles) -> None:
    """Free text may show that some rows are planned work."""
    for column in roles.free:
        planned = (c for c in column.distinct[:2000] if _PLANNED.search(c.casefold()))
        if cell := next(planned, None):
            roles.warn(
                column.at(cell),
                ", and that row was counted as a repair. If it is planned work, add a column "
                "'Event' that says 'repair' or 'preventive'.",
            )
