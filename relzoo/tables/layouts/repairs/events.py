"""In a repair history: whose each row is, and whether it is a repair."""

from enum import IntEnum

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.problems.common.candidates import STILL_RUNNING, phrases
from relzoo.tables import vocabulary
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.fates import Fate, fate_of, maybe_no_failure
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers
from relzoo.tables.cells.status import read_status
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.doubts import Doubt, Incomplete, answer
from relzoo.tables.kinds.histories import names_units
from relzoo.tables.layouts.repairs.planned import PLANNED, REPAIRS, tells_work
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.status import STATUS_ROLES, codes_of, find_status, meanings_of, sense_of
from relzoo.tables.vocabulary import EQUIPMENT, MISSING, NO, YES, code

CLOSING = phrases(
    "end, ended, e, eot, eoh, end of history, end of data, end of record, end of watch, s, rc, "
    "retired, scrapped, sold, decommissioned, terminated, truncated, censored, suspended, "
    "suspension, right censored, end of test, end of study, end of observation"
)
"""The words that end a watch wherever they stand."""
_ENDS = STILL_RUNNING | CLOSING | phrases("stop, stopped, c, right")
_UNSURE = phrases("removed, removal, withdrawn, stop, stopped, c")
"""In a log of work, these may be said of a part or of a stoppage, and C may be corrective."""
_PAPERWORK = phrases("closed, complete, completed, open, done, finished, in progress, approved")
_OF_JOBS = pattern(r"\b(order|wo|job|ticket|failure|repair|event|incident|claim|row|record)\b")
_PROSE = phrases("description, comment, comments, note, notes, remark, remarks, summary")


class Event(IntEnum):
    """A ``VISIT``, such as an inspection, only shows that the system was still watched."""

    END = 0
    REPAIR = 1
    VISIT = 2


def is_plainly_system(column: Column) -> bool:
    name = column.name
    return headers.text(name) != "id" and bool(names_units(name) or headers.has(name, EQUIPMENT))


def _may_be_system(column: Column) -> bool:
    name = column.name
    other = vocabulary.key(name) in vocabulary.ROLES["causes"] or headers.has(name, _PROSE)
    other |= tells_work(column)
    if other or _OF_JOBS.search(headers.text(name)) or holds_dates(column) or headers.times(name):
        return False
    if names_units(name) is not False:
        return True
    labels = not amounts(column).size or holds_whole_numbers(column)
    return labels and 1 < len(column.distinct) < len(column.cells) and not headers.is_no_life(name)


def find_systems(roles: Roles) -> None:
    """The column of systems. Call it once the columns of ages and of events are taken."""
    if "system" not in roles.used:
        found = list(filter(_may_be_system, roles.free))
        named = [column for column in found if names_units(column.name) is not False]
        plain = list(filter(is_plainly_system, named))
        repeating = [column for column in named if len(column.distinct) < len(column.cells)]
        by = roles.used.get("by")
        if by and names_units(by.name) is not False and not plain:
            found = repeating = []
        chosen = [*map(roles.named, roles.choices.where), *filter(None, [by])]
        if any(is_plainly_system(c) and "component" not in c.name.casefold() for c in chosen):
            plain = repeating = []  # What else the rows name may be only a part of that system.
        if not roles.one_of("system", plain or repeating) and found:
            raise Doubt(
                f"Nothing says for certain whether {listed(c.name for c in found)} names systems.",
                *(
                    answer(f"{quoted(c.name)} does", columns={"system": roles.handle(c)})
                    for c in found
                ),
                answer("all the rows are of one", ignore=list(map(roles.handle, found))),
            )
    if "system" not in roles.used and not roles.lenient:
        roles.notes.append("Read all the rows as one system's.")


def _tells_events(column: Column) -> bool:
    words = codes_of(column) - _PAPERWORK - MISSING
    if headers.has(column.name, _PROSE) or len(words) > 12 or amounts(column).size:
        return False
    if tells_work(column) and any(map(PLANNED.fullmatch, words)):
        return True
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


def _meanings(roles: Roles, column: Column, role: str) -> dict[str, Fate]:
    words, named = codes_of(column), role in roles.choices.columns
    if words & {"e", "end"} and words <= {"e", "end", "r", "f"}:
        return {word: Fate.RUNNING if word in _ENDS else Fate.FAILED for word in words}
    planned = (w for w in words - _PAPERWORK if maybe_no_failure(w) or PLANNED.fullmatch(w))
    meanings = dict.fromkeys([*planned, *words & _ENDS - {"e", "c"}], Fate.RUNNING)
    meanings |= meanings_of(roles, column, role if sense_of(column) or named else None)
    meanings |= dict.fromkeys(words & REPAIRS, Fate.FAILED)
    if named and words == {"x", ""}:
        ticked = role == "failed"
        meanings |= {"x": Fate(ticked), "": Fate(not ticked)}
    of_work = tells_work(column) or headers.has(column.name, headers.REASONS)
    unsure = _UNSURE if of_work or "failure_date" in roles.used else ()
    return {word: fate for word, fate in meanings.items() if word not in unsure}


def _ends_watch(roles: Roles, column: Column, word: str) -> bool:
    """Whether a word for no repair also ends its system's watch."""
    if word in CLOSING or word.startswith(("end ", "censor", "suspen", "test ")):
        return True
    if "failure_date" in roles.used and (roles.choices.as_of or "as_of" in roles.used):
        return False
    if word in _ENDS or fate_of(word) is Fate.RUNNING:
        return word in _ENDS or not maybe_no_failure(word)
    flag = word in YES | NO or (len(word) < 4 and not maybe_no_failure(word))
    return flag and not tells_work(column)


def read_events(roles: Roles) -> Array:
    """Each row's `Event`. Without a column for them, every row is a repair."""
    if (role := _find_events(roles)) is None:
        return np.full(roles.rows.size, Event.REPAIR)
    column, dated = roles.used[role], "failure_date" in roles.used
    meanings = _meanings(roles, column, role)
    try:
        fates, note = read_status(column, meanings, roles.choices, unread=MISSING if dated else ())
    except InputError as error:  # Many unknown codes do not rule the column out.
        raise Incomplete(error.message) if type(error) is InputError else error from None
    roles.notes.append(
        note.replace("as failed", "as a repair").replace("as running", "as no repair")
    )
    roles.applied.add("codes")
    timeless = (fates == Fate.LEFT) | ((fates == Fate.INTERVAL) & ("lower" not in roles.used))
    roles.refuse(timeless, column, "Give such repairs two ages, in columns 'lower' and 'upper'.")
    idle = column.take(np.flatnonzero(fates == Fate.RUNNING)).distinct
    ends = [cell for cell in idle if _ends_watch(roles, column, code(cell))]
    if dated and ends:
        roles.notes.append(f"Read {listed(ends)} as the end of that system's watch.")
    unsure = [cell for cell in idle if cell not in ends and code(cell) in YES | NO | _ENDS]
    if dated and unsure and not tells_work(column):
        roles.warn(
            f"The watch went on after {listed(unsure)} in {quoted(column.name)}. If it ended "
            "there, the true MTBF is shorter: write 'end' instead."
        )
    running = np.where([cell in ends for cell in column.cells], Event.END, Event.VISIT)
    return np.where(np.isnan(fates), np.nan, np.where(fates == Fate.RUNNING, running, Event.REPAIR))
