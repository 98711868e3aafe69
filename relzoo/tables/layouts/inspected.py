"""Units that were each inspected once: at each age, how many were seen and how many had failed."""

import numpy as np

from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import holds_whole_numbers
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.rows import Block, Columns, running, stack
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.status import STATUS_ROLES, sense_of
from relzoo.tables.roles.tallies import has_times, is_flag, tallies
from relzoo.tables.roles.times import find_time
from relzoo.tables.roles.values import read_numbers

_SEEN = pattern(
    r"\b(inspected|examined|tested|checked|sampled|trials|fired|sample size|inspections)\b"
)


def _totals(roles: Roles) -> list[Column]:
    return [
        column
        for column in roles.free
        if _SEEN.search(text := headers.text(column.name))
        and not (text.startswith("last") or text.endswith(" by") or headers.times(column.name))
        and holds_whole_numbers(column)
    ]


def _passes(roles: Roles) -> list[Column]:
    return [
        column
        for column in tallies(roles, Fate.RUNNING)
        if (headers.has(column.name, headers.PASSING) or headers.is_negated(column.name))
        and not is_flag(column)
    ]


def _ask_for_failures(roles: Roles) -> None:
    """Beside the number inspected, counts under an unfamiliar header may be the failures."""
    seen = [column for column in _totals(roles) if "inspected" in column.name.casefold()]
    if seen and not (roles.used.keys() & {*STATUS_ROLES} or any(map(sense_of, roles.free))):
        found = [c for c in roles.free if c not in seen and holds_whole_numbers(c)]
        raise Doubt(
            f"No header says how many of those in {quoted(seen[0].name)} had failed.",
            *(
                answer(f"{quoted(c.name)} does", columns={"failures": roles.handle(c)})
                for c in found
                if not (headers.times(c.name) or headers.is_label(c.name))
            ),
            answer("that column can be set aside", ignore=[roles.handle(seen[0])]),
        )


def read(roles: Roles) -> Columns | None:
    named = {"inspected", "passed"} & roles.used.keys()
    failures = tallies(roles, Fate.FAILED)
    if not named:
        counted = failures or "failures" in roles.used
        if all(map(is_flag, failures)) and failures and roles.headed("count"):
            return None  # That is a status, and how many units share it.
        if "at_risk" in roles.used or "suspensions" in roles.used:
            return None
        if not counted:
            _ask_for_failures(roles)
        if not (counted and has_times(roles) and (_totals(roles) or _passes(roles))):
            return None
    roles.allow("inspections", ("time", "failures", "inspected", "passed"))
    if not roles.one_of("failures", failures):
        raise roles.unrecognised("failures")
    seen = None if "passed" in named else roles.one_of("inspected", _totals(roles))
    roles.one_of("passed", _passes(roles))
    find_time(roles)
    names = ("time", "failures", "inspected", "passed")
    values = read_numbers(roles, {role: roles.used[role] for role in names if role in roles.used})
    time, failed = values["time"], values["failures"]
    total = values["inspected"] if seen else failed + values["passed"]
    passed = total - failed
    column = roles.used["failures"]
    roles.refuse(passed < 0, column, "That is more than were inspected. Correct one of the two.")
    roles.refuse(passed != values.get("passed", passed), column, "The row's counts do not add up.")

    # The same units, seen again and again, leave the next inspection just those that passed.
    again = time.size > 1 and (np.diff(time) > 0).all() and (total[1:] == passed[:-1]).all()
    if again and not named:
        role = "inspected" if seen else "passed"
        name = roles.handle(roles.used[role])
        raise Doubt(
            f"The counts in {listed([roles.used[role].name, column.name])} may follow the same "
            "units from one inspection to the next.",
            answer("they do", columns={"at_risk" if seen else "remaining": name}),
            answer("each unit was inspected once", columns={role: name}),
        )
    roles.notes.append(
        f"Read each row as other units, inspected once: those in {quoted(column.name)} failed at "
        "some time before, and the rest were running."
    )
    return stack(roles, [Block(np.full(time.size, -np.inf), time, failed), running(time, passed)])
