"""Which columns say when each repair came, and when each watch ended."""

import numpy as np

from relzoo.arrays import Array
from relzoo.tables.cells.numerals import numbers_in
from relzoo.tables.cells.times import is_time
from relzoo.tables.column import Column, Index, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.repairs import work_orders
from relzoo.tables.layouts.repairs.counts import GAPS, is_tally
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.dates import is_dated
from relzoo.tables.roles.times import find_ends, find_time, headed_times

_AGES = pattern(r"\b(ages?|odometer|meter|total|since new|tsn|elapsed|global|mileage)\b")
_ENDING = pattern(r"\b(end|current|now|today|censor\w*|observed|exposure)\b")
LIVES = pattern(r"\b(ttf|to fail\w*|life|lifetimes?|duration|interval|uptime)\b")


def own_role(roles: Roles) -> str:
    """The role of the column that places each row."""
    return next(r for r in ("age", "gap", "time", "upper", "failure_date") if r in roles.used)


def of_age(column: Column) -> bool:
    return headers.is_cumulative(column.name) or bool(_AGES.search(headers.text(column.name)))


def _age_role(roles: Roles) -> str:
    """The role to offer for ages. Beside counts, "age" would also declare them to be ties."""
    return "time" if "count" in roles.used or any(map(is_tally, roles.free)) else "age"


def assign_times(roles: Roles) -> bool:
    """Find the columns that place each row, and say whether they are dates."""
    choices, used = roles.choices, roles.used
    if "time" in used and GAPS.search(headers.text(used["time"].name)):
        used["gap"] = used.pop("time")
    if used.keys() & {"age", "gap", "time", "upper"}:
        return False
    numeric = [c for c in roles.free if any(map(is_time, c.distinct[:20]))]
    numeric = [column for column in numeric if not (is_dated(column) or is_tally(column))]
    gaps = [column for column in numeric if GAPS.search(headers.text(column.name))]
    ages = [c for c in numeric if of_age(c) and c not in gaps and not headers.is_no_life(c.name)]
    ages = [
        column
        for column in ages
        if headers.times(column.name) or _AGES.fullmatch(headers.text(column.name))
    ]
    told = choices.as_of or choices.in_service or used.keys() & {"failure_date", "start_date"}
    # Beside dates, bare "Hours" may be the labour.
    if (
        any(map(is_dated, roles.free))
        and not (ages or gaps or told)
        and (bare := headed_times(roles))
    ):
        dated = [roles.handle(c) for c in bare]
        raise Doubt(
            f"Either the dates or {quoted(bare[0].name)} may say when each repair came.",
            answer("that is the system's age", columns={_age_role(roles): dated[0]}),
            answer("the dates do", ignore=dated),
        )
    if told or (any(map(is_dated, roles.free)) and not (ages or gaps)):
        work_orders.assign_dates(roles)
        return True
    role = _age_role(roles) if ages[1:] else "age"
    if not find_ends(roles) and not roles.one_of(role, ages) and not roles.one_of("gap", gaps):
        counts = {column.position for column in filter(is_tally, roles.free)}
        roles.waived |= counts
        find_time(roles)
        roles.waived -= counts
    return False


def _ends(end: Array, ages: Array, system: Index) -> bool:
    """Whether each system has one such number, which lies beyond most of its ages."""
    greatest = np.full(system.max() + 1, np.nan)
    np.fmax.at(greatest, system, end)
    beyond = greatest[system] - ages
    return not (end < greatest[system]).any() and (beyond > 0).sum() > (beyond < 0).sum()


def ask_if_ended(roles: Roles, system: Index) -> None:
    """Of two columns of times, one may repeat the age at which each system's watch ended."""
    own, repeats = roles.used[own_role(roles)], system.max() + 1 < system.size
    if "end_age" in roles.used or (ages := numbers_in(own)) is None:
        return
    for column in roles.free:
        text, name = headers.text(column.name), roles.handle(column)
        gaps, other = GAPS.search(text), headers.is_no_life(column.name)
        timed = headers.times(column.name) or of_age(column) or gaps or _ENDING.search(text)
        if not timed or is_tally(column) or (values := numbers_in(column)) is None:
            continue
        if not (gaps or other) and _ends(values, ages, system):
            end, columns = column, {"end_age": name}
        elif (repeats or not (other or "count" in roles.used)) and _ends(ages, values, system):
            sense = "gap" if gaps else "time" if LIVES.search(text) else _age_role(roles)
            end, columns = own, {sense: name, "end_age": roles.handle(own)}
        else:
            continue
        raise Doubt(
            f"Column {quoted(end.name)} may be the age at which each system's watch ended.",
            answer(f"each watch ended at its {quoted(end.name)}", columns=columns),
            answer(f"{quoted(column.name)} can be set aside", ignore=[name]),
        )
