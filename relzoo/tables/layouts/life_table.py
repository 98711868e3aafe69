"""A life table: at each age, how many units failed and how many were withdrawn."""

import numpy as np

from relzoo.arrays import Array
from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.intervals import open_ends
from relzoo.tables.layouts.rows import Block, Columns, running, stack
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.status import sense_of
from relzoo.tables.roles.tallies import has_times, is_flag, speaks_of_inspection, tallies
from relzoo.tables.roles.times import find_ends, find_time
from relzoo.tables.roles.values import read_values, refuse_marks

_COUNTS = ("failures", "suspensions", "at_risk", "remaining")
_DERIVED = frozenset({"total", "cumulative", "cum"})
_AT_RISK = pattern(r"\b(risk|entering|(at|on) (start|test)|exposed)\b")


def _at_risk(roles: Roles) -> list[Column]:
    return [
        column
        for column in roles.free
        if _AT_RISK.search(headers.text(column.name))
        and not headers.times(column.name)
        and holds_whole_numbers(column)
    ]


def _is_one(roles: Roles, failures: list[Column], others: list[Column]) -> bool:
    if roles.used.keys() & set(_COUNTS[1:]):
        return True
    if not (failures or "failures" in roles.used) or "exposure" in roles.used:
        return False
    # Two columns of flags under headers such as "failed" and "censored" are a status told twice.
    flags = all(map(is_flag, failures + others)) and all(map(sense_of, failures + others))
    zeros = any(0 in amounts(column) for column in failures)
    return (has_times(roles) or zeros) and bool((others and not flags) or _at_risk(roles))


def _find_withdrawals(roles: Roles, others: list[Column]) -> None:
    """ "Survivors" may be those that were withdrawn, those that remain, or those that passed."""
    survivors = [column for column in others if headers.has(column.name, headers.SURVIVING)]
    if roles.one_of("suspensions", [column for column in others if column not in survivors]):
        roles.one_of("remaining", survivors)
    elif survivors and "remaining" not in roles.used:
        column = survivors[0]
        gaps = [cell in ("", "0") for cell in column.cells]
        # Neither those that remain nor those that pass fall to none and then rise again.
        if gaps == sorted(gaps) and len(gaps) > 1 and "at_risk" not in roles.used:
            name = roles.handle(column)
            raise Doubt(
                f"Column {quoted(column.name)} may count units in several ways.",
                answer("they were last seen at that age", columns={"suspensions": name}),
                answer("they went on to the next row", columns={"remaining": name}),
                answer("each row's units were inspected once", columns={"passed": name}),
            )
        roles.use("remaining" if "at_risk" in roles.used else "suspensions", column)


def _withdrawn(roles: Roles, counts: dict[str, Array], age: Array) -> Array:
    """The units withdrawn in each row, with those that outlast the table in its last."""
    failed, stated = counts["failures"], counts.get("suspensions")
    role = next((role for role in ("at_risk", "remaining") if role in counts), None)
    if role is None:
        return counts["suspensions"]
    column, given = roles.used[role], counts[role]
    remedy = "That does not follow from the row before. Correct it, or keep one table to a file."
    roles.refuse(np.r_[False, np.diff(age) <= 0], column, "The ages must rise. Sort the rows.")
    if role == "at_risk":
        left = given - failed - np.r_[given[1:], 0]
        last = given[-1] - failed[-1]
    else:
        left = np.r_[0 if stated is None else stated[0], given[:-1] - failed[1:] - given[1:]]
        last = left[-1] + given[-1]
    wrong = left < 0 if stated is None else np.r_[left[:-1] != stated[:-1], last < stated[-1]]
    roles.refuse(wrong, column, remedy)
    roles.notes.append(f"Took the running units from {quoted(column.name)}.")
    return np.r_[left[:-1], last]


def read(roles: Roles) -> Columns | None:
    failures, others = tallies(roles, Fate.FAILED), tallies(roles, Fate.RUNNING)
    if not _is_one(roles, failures, others):
        return None
    roles.allow("failures and suspensions", ("time", "lower", "upper", *_COUNTS))
    if not roles.one_of("failures", failures):
        raise roles.unrecognised("failures")
    roles.one_of("at_risk", _at_risk(roles))
    _find_withdrawals(roles, others)
    roles.waived.update(c.position for c in roles.free if headers.has(c.name, _DERIVED))
    ages = ("lower", "upper") if find_ends(roles) else ("time",)
    if ages == ("time",):
        find_time(roles)
    named = {role: roles.used[role] for role in (*ages, *_COUNTS) if role in roles.used}
    values = read_values(roles, named, optional=("lower", "upper", "failures", "suspensions"))
    refuse_marks(values, named, allowed="time")
    counts = {role: np.nan_to_num(values.numbers[role]) for role in _COUNTS if role in named}

    if "time" not in named:
        lower, upper = open_ends(roles, values.numbers["lower"], values.numbers["upper"])
    else:
        time = values.numbers["time"]
        marks = values.fates.get("time", np.ones(time.size))
        lower = np.where(
            marks == Fate.LEFT, -np.inf, np.fmin(time, values.starts.get("time", time))
        )
        upper = np.where(marks == Fate.RUNNING, np.inf, time)
        at_inspections = any(map(speaks_of_inspection, named.values())) or any(
            headers.has(column.name, headers.PASSING) for column in named.values()
        )
        if at_inspections and not values.starts:
            rising = np.r_[True, np.diff(time) > 0]
            roles.refuse(~rising, named["time"], "Inspections must be in order. Sort the rows.")
            lower = np.where(upper == np.inf, time, np.r_[-np.inf, time[:-1]])
            roles.notes.append(
                "Read each failure as lying between its inspection and the one before."
            )
    endless = (upper == np.inf) & (counts["failures"] > 0)
    roles.refuse(endless, named["failures"], "That row has no upper end. Give the failures one.")
    age = np.where(upper == np.inf, lower, upper)
    withdrawn = _withdrawn(roles, counts, age)
    if ("time" not in named or values.starts) and withdrawn[lower < age].any():
        roles.warn(
            "Units that were withdrawn within an interval were taken to have run to its end. If "
            "they left earlier, give them a row with that age at both ends."
        )
    return stack(roles, [Block(lower, upper, counts["failures"]), running(age, withdrawn)])
