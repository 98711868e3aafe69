"""Planned work is no repair, and a log of work orders holds both."""

import numpy as np

from relzoo.arrays import Array
from relzoo.messages import Options
from relzoo.problems.common.candidates import phrases
from relzoo.tables.cells.fates import FAILED
from relzoo.tables.cells.numerals import amounts
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.doubts import Answer, Doubt, answer
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.status import STATUS_ROLES, codes_of
from relzoo.tables.vocabulary import MISSING, NO, YES, code, words

REPAIRS = phrases(
    "repair, repairs, repaired, replacement, replaced, action, report, corrective, cm, fault, "
    "corrective maintenance, unscheduled, unplanned, emergency, reactive, claim, incident"
)
PLANNED = pattern(
    r"\b(prevent\w*|(scheduled|planned|routine) \w+|pm|pdm|inspect(ion|ed)|overhaul|predictive|"
    r"lubricat\w+|calibrat\w+|modification)\b"
)
_IF_PLANNED = phrases("planned, scheduled, preventive, preventative, pm, routine")
_IF_REPAIR = phrases("unplanned, unscheduled, breakdown, corrective, emergency, cm, repair")
_KINDS = _IF_PLANNED | _IF_REPAIR | phrases("type, kind, class, category, activity, task, work")
_OF_WORK = _KINDS | phrases(
    "order, wo, job, maintenance, maint, notification, event, service, action, stop, outage, "
    "downtime, record, of, is, was, code, flag, indicator, ind, or, vs, y, n"
)


def tells_work(column: Column) -> bool:
    """Whether a column gives the kind of work, as "Order type" does and "Pump type" does not."""
    headed = headers.has(column.name, _KINDS) and _OF_WORK.issuperset(words(column.name))
    bare = headers.text(column.name) in ("work order", "repair order")
    measured = amounts(column).size and not codes_of(column) <= {"0", "1", ""}
    return (headed and not bare and not (measured and "type" not in words(column.name))) or (
        headers.text(column.name) == "maintenance"
    )


def _as_events(column: Column, name: str) -> list[Answer]:
    shown = quoted(column.name)
    if not codes_of(column) - MISSING <= YES | NO:
        return [answer(f"{shown} says which are repairs", columns={"failed": name})]
    yes = quoted(next((cell for cell in column.distinct if code(cell) in YES), "yes"))
    repair = answer(f"{yes} marks a repair", columns={"failed": name})
    planned = answer(f"{yes} marks planned work", columns={"censored": name})
    return [repair] * (not headers.has(column.name, _IF_PLANNED)) + [planned] * (
        not headers.has(column.name, _IF_REPAIR)
    )


def check_work(roles: Roles, repairs: Array) -> None:
    """Look in the other columns for planned work among the rows that would count as repairs."""
    for whole in roles.free if repairs.any() else ():
        column, name = whole.take(np.flatnonzero(repairs)), roles.handle(whole)
        codes, aside = codes_of(column), Options(ignore=[name])
        flagged = headers.has(name, _IF_PLANNED) and codes & YES
        if tells_work(whole) and (len(codes) > 1 or flagged) and not codes <= REPAIRS | FAILED:
            answers = _as_events(column, name)
            if roles.used.keys() & set(STATUS_ROLES):
                cells = filter(None, column.distinct[:6])
                answers = [answer(f"only {quoted(c)} is a repair", where={name: c}) for c in cells]
            raise Doubt(
                f"Column {quoted(column.name)} ({listed(column.distinct, 4)}) may tell repairs "
                "from planned work.",
                *answers,
                Answer(aside, f"{quoted(column.name)} can be set aside"),
            )
        if cell := next((c for c in column.distinct[:2000] if PLANNED.search(c.casefold())), None):
            roles.warn(
                column.at(cell),
                ", and that row was counted as a repair. If it is planned work, say 'preventive' "
                "in a column 'Event'. If not, pass ",
                *(aside, "."),
            )
