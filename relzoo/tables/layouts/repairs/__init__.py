"""Repair histories: ages, times between failures, counts in intervals, or dates."""

import re

import numpy as np
from scipy.special import gammaln

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Named, Options
from relzoo.problems.common.candidates import phrases
from relzoo.tables import vocabulary
from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import amounts
from relzoo.tables.cells.times import is_time
from relzoo.tables.column import Column, Index, quoted, spans
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.kinds.lives import crossed, labels_of
from relzoo.tables.layouts.repairs import work_orders
from relzoo.tables.layouts.repairs.events import Event, read_events, read_systems, warn_of_reasons
from relzoo.tables.layouts.rows import Columns
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.dates import is_dated
from relzoo.tables.roles.extras import find_extras
from relzoo.tables.roles.leftovers import check_leftovers
from relzoo.tables.roles.times import find_ends, find_time, headed_times
from relzoo.tables.roles.values import read_values, refuse_marks

_GAPS = pattern(
    r"between|\b[tm]bf\b|inter ?(arrival|failure)|since (the )?(last|prev\w*)|\bgaps?\b"
)
_AGES = pattern(r"\b(ages?|odometer|meter|total|since new|tsn|elapsed|global|mileage)\b")
_LIVES = pattern(r"\b(ttf|to fail\w*|life|lifetimes?|duration|interval|uptime)\b")
_TALLIES = phrases("failures, repairs, events, replacements, breakdowns, claims, faults")


def _of_age(column: Column) -> bool:
    return headers.is_cumulative(column.name) or bool(_AGES.search(headers.text(column.name)))


def _is_tally(column: Column) -> bool:
    """A column such as "Failures" counts them, unless it only flags them."""
    counting = headers.has(column.name, _TALLIES) and not headers.times(column.name)
    return counting and not _GAPS.search(headers.text(column.name)) and amounts(column).size > 0


def _assign_times(roles: Roles) -> bool:
    """Find the columns that place each row, and say whether they are dates."""
    choices, used = roles.choices, roles.used
    if "time" in used and _GAPS.search(headers.text(used["time"].name)):
        used["gap"] = used.pop("time")
    if used.keys() & {"age", "gap", "time", "upper"}:
        return False
    numeric = [c for c in roles.free if any(map(is_time, c.distinct[:20]))]
    numeric = [column for column in numeric if not (is_dated(column) or _is_tally(column))]
    gaps = [column for column in numeric if _GAPS.search(headers.text(column.name))]
    ages = [c for c in numeric if _of_age(c) and c not in gaps and not headers.is_no_life(c.name)]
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
            answer("that is the system's age", columns={"age": dated[0]}),
            answer("the dates do", ignore=dated),
        )
    if told or (any(map(is_dated, roles.free)) and not (ages or gaps)):
        work_orders.assign_dates(roles)
        return True
    if not find_ends(roles) and not roles.one_of("age", ages) and not roles.one_of("gap", gaps):
        counts = {column.position for column in filter(_is_tally, roles.free)}
        roles.waived |= counts
        find_time(roles)
        roles.waived -= counts
    return False


def _order(system: Index) -> tuple[Index, Array]:
    """The rows system by system, and whether each of them is its system's first."""
    order = np.argsort(system, kind="stable")
    return order, np.diff(system[order], prepend=-1) != 0


def _ask_if_gaps(roles: Roles, time: Array, system: Index, events: Array, counts: Array) -> None:
    """Ages rise within a system, or at least end below the row that ends its watch."""
    column, (order, first) = roles.used["time"], _order(system)
    name, ends, repairs = roles.handle(column), events == Event.END, events == Event.REPAIR
    as_ages = answer("each is the system's age at that repair", columns={"age": name})
    as_gaps = answer("each is the time since the repair before", columns={"gap": name})
    if not ends.any() and (counts != 1).any():
        raise Doubt(
            f"Each count may have come at its {quoted(column.name)}, or in the interval up to it.",
            answer("it came just then", columns={"age": name}),
            answer("it came since the row before", columns={"upper": name}),
        )
    steps = np.diff(time[order])[~first[1:] & repairs[order][1:] & repairs[order][:-1]]
    sizes, last = np.bincount(system, repairs), np.full(system.max() + 1, np.inf)
    last[system[ends]] = time[ends]
    closed = ends.any() and not (time > last[system]).any()
    rising = not (steps < 0).any() and not (time > last[system]).any()
    # Times between failures are seldom all below the last, or in order either way.
    unlikely = closed and np.log1p(sizes[last < np.inf]).sum() > np.log(100)
    unlikely |= (
        not (steps > 0).any() and gammaln(sizes + 1).sum() > np.log(1000) and bool(system.max())
    )
    lives = _LIVES.search(headers.text(column.name))
    if not (unlikely or (rising and (closed or not lives))) and not roles.spoilt:
        question = f"Column {quoted(column.name)} may hold ages, or times between failures."
        raise Doubt(question, as_ages, as_gaps)
    if not closed and not system.max():
        roles.warn(
            f"{quoted(column.name)} rises, so it was read as ages. Confirm that with ",
            *(as_ages.options, ". Times between failures that were sorted cannot show a trend: "),
            *("analyse them with ", Named("rz.Lifetime", "relzoo lifetime"), "."),
        )


def _summed(roles: Roles, gaps: Array, system: Index, events: Array) -> Array:
    column, (order, first) = roles.used["gap"], _order(system)
    roles.refuse(gaps < 0, column, "A time between failures cannot be negative. Correct it.")
    early = np.zeros(order.size, bool)
    early[order] = (events[order] == Event.END) & ~np.roll(first, -1)
    roles.refuse(early, column, "This row ends its system's watch. Put it after the repairs.")
    roles.notes.append(f"Read {quoted(column.name)} as the times between failures, in their order.")
    ages = np.empty(order.size)
    ages[order] = np.concatenate(
        [*map(np.cumsum, np.split(gaps[order], np.flatnonzero(first)[1:]))]
    )
    return ages


def _from_numbers(roles: Roles, system: Index, events: Array | None) -> tuple[Columns, Array]:
    """The two ends of each row, with any count and entry, and its event."""
    own = next(role for role in ("age", "gap", "time", "upper") if role in roles.used)
    named = {"time": roles.used[own]}
    named |= {role: roles.used[role] for role in ("lower", "count", "entry") if role in roles.used}
    values = read_values(roles, named, optional=("time",) * ("lower" in named))
    refuse_marks(values, named, allowed="time")
    columns, time = values.numbers, values.numbers.pop("time")
    marks = values.fates.get("time", np.full(time.size, np.nan))
    remedy = "Give such a repair two ages, in columns 'lower' and 'upper'."
    roles.refuse(marks == Fate.LEFT, named["time"], remedy)
    endless = (marks == Fate.RUNNING) | np.isnan(time) & ("lower" in named)
    events = np.where(endless, Event.END, Event.REPAIR if events is None else events)
    lower = np.fmin(columns.get("lower", time), values.starts.get("time", time))
    if own == "time" and not values.starts:
        _ask_if_gaps(roles, time, system, events, columns.get("count", np.ones(1)))
    elif own == "gap":
        lower = time = _summed(roles, time, system, events)
    elif own == "upper" and "lower" not in named:
        order, first = _order(system)
        lower[order] = np.where(first, 0, np.roll(time[order], 1))
    if own == "upper":
        remedy = "That is below the interval's start. Correct one of the two."
        roles.refuse(time < columns.get("lower", lower), named["time"], remedy)
    time = np.where(np.isnan(time), lower, time)
    return columns | {"lower": lower, "upper": time}, events


def _with_ends(roles: Roles, columns: Columns, system: Index, events: Array, end: Array) -> Columns:
    """Keep the repairs, and give each system one row at any age where its watch is known to end."""
    lower, upper, size = columns.pop("lower"), columns.pop("upper"), system.size
    count = columns.get("count", np.ones(size))
    events = np.where(
        (events == Event.REPAIR) & (count == 0) & (lower == upper), Event.VISIT, events
    )
    roles.refuse(
        (events == Event.REPAIR) & (upper == 0) & (count > 0),
        next(
            roles.used[r]
            for r in ("age", "gap", "time", "upper", "failure_date")
            if r in roles.used
        ),
        "That is a repair at age 0. If the fault was there on delivery, it is no part of the "
        "process: remove the row. Otherwise give its true age, or its time of day.",
    )
    visits, dated = events == Event.VISIT, ~np.isnan(end)
    if (seen := visits & ~np.isnan(upper)).any():
        roles.notes.append(f"Counted no repair in {spans(roles.rows[seen])}.")
    latest = np.lexsort((~visits, np.nan_to_num(upper), system))
    latest = latest[np.diff(system[latest], append=-1) != 0]
    closing = dated | (visits[latest] & (np.bincount(system, events == Event.END) == 0))
    kept = np.flatnonzero(~visits & ~(dated[system] & (events == Event.END)))
    rows, running = np.append(kept, latest[closing]), events[kept] == Event.END
    ends = np.where(dated, end, upper[latest])[closing]
    roles.keep(rows)
    running = np.append(running, np.ones(ends.size, bool))
    lower, upper = (np.append(ages[kept], ends) for ages in (lower, upper))
    columns = {name: np.asarray(values)[rows] for name, values in columns.items()}
    if "count" in columns:  # An end counts its systems, though a file may give it no repairs.
        columns["count"][kept.size :] = 1
        columns["count"] = np.where(running, np.fmax(columns["count"], 1), columns["count"])
    if (running | (lower == upper) | np.isnan(upper)).all():
        return columns | {"time": upper, "failed": 1.0 - running}
    return columns | {
        "lower": np.where(running, upper, lower),
        "upper": np.where(running, np.inf, upper),
    }


def repairs(roles: Roles) -> Columns:
    dated = _assign_times(roles)
    if not dated and (roles.choices.in_service or roles.choices.records_from):
        raise InputError(
            "The ages were not read from dates. Name their column with ",
            *(Options(columns={"failure_date": "NAME"}), ", or leave out the options for dates."),
        )
    tallies = [
        c for c in roles.free if _is_tally(c) and ("upper" in roles.used or amounts(c).max() > 1)
    ]
    for column in filter(lambda column: headers.is_cumulative(column.name), tallies):
        tallies.remove(column)
        if "upper" in roles.used or (np.diff(amounts(column)) > 1).any():
            raise column.error(-1, "That is a running total. Give each row only its own repairs.")
        roles.waived.add(column.position)
    roles.one_of("count", tallies)
    find_extras(roles)
    events = read_events(roles)
    labels = np.array(read_systems(roles), dtype=object)
    owners = [labels_of(roles.used[role]) for role in ("system", "by") if role in roles.used]
    system = crossed(owners, roles.rows.size)
    if dated:
        events = np.full(system.size, Event.REPAIR) if events is None else events
        ages, events, entry, end = work_orders.read_ages(roles, system, events)
        counted = {role: roles.used[role] for role in {"count"} & roles.used.keys()}
        columns = read_values(roles, counted).numbers if counted else {}
        columns |= {"lower": ages, "upper": ages} | (
            {"entry": entry[system]} if entry.any() else {}
        )
    else:
        (columns, events), end = (
            _from_numbers(roles, system, events),
            np.full(system.max() + 1, np.nan),
        )
    if "failed" not in roles.used and "censored" not in roles.used:
        warn_of_reasons(roles)
    for column in roles.free:  # Neither a job's cost nor its number is a count of repairs.
        if headers.is_no_life(column.name) or re.search("between|tbf", vocabulary.key(column.name)):
            roles.waived.add(column.position)
    stated = roles.used.keys() & {"failed", "censored", "upper"} or dated
    check_leftovers(roles, {"count", "entry", *["failed"] * (not stated)} - roles.used.keys())
    return _with_ends(roles, columns | {"system": labels}, system, events, end)
