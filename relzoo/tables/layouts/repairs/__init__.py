"""Repair histories: ages, times between failures, counts in intervals, or dates."""

import re

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.tables import vocabulary
from relzoo.tables.column import Index, spans
from relzoo.tables.layouts.repairs import work_orders
from relzoo.tables.layouts.repairs.ages import from_numbers
from relzoo.tables.layouts.repairs.counts import check_count, find_count
from relzoo.tables.layouts.repairs.events import Event, find_systems, read_events
from relzoo.tables.layouts.repairs.placing import assign_times, own_role
from relzoo.tables.layouts.repairs.planned import check_work
from relzoo.tables.layouts.repairs.subsets import label_parts, narrow
from relzoo.tables.layouts.rows import Columns
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.labels import groups
from relzoo.tables.roles.leftovers import check_leftovers
from relzoo.tables.roles.values import read_values


def _on_every_row(entry: Array, upper: Array, system: Index) -> Array:
    """Each watch's start, which may stand on a row that is no repair and so is not kept."""
    order, own = np.lexsort((upper, system)), entry.copy()
    follows = (np.diff(system[order]) == 0) & (entry[order][1:] == upper[order][:-1])
    own[order[1:][follows]] = 0
    start = np.zeros(system.max() + 1)
    np.maximum.at(start, system, own)
    return np.where(own == 0, start[system], own)


def _with_ends(columns: Columns, system: Index, events: Array, end: Array) -> Columns:
    """Keep the repairs, and give each system one row at any age where its watch is known to end."""
    visits, stated = events == Event.VISIT, ~np.isnan(end)
    latest = np.lexsort((~visits, np.nan_to_num(columns["upper"]), system))
    latest = latest[np.diff(system[latest], append=-1) != 0]
    closing = stated | (visits[latest] & (np.bincount(system, events == Event.END) == 0))
    kept = np.flatnonzero(~visits & ~(stated[system] & (events == Event.END)))
    rows, ends = np.append(kept, latest[closing]), np.where(stated, end, columns["upper"][latest])
    running = np.append(events[kept] == Event.END, np.ones(closing.sum(), bool))
    taken = {name: values[rows] for name, values in columns.items()}
    taken["upper"][kept.size :] = ends[closing]
    if "count" in taken:  # An end counts its systems, though a file may give it no repairs.
        taken["count"][kept.size :] = 1
        taken["count"] = np.where(running, np.fmax(taken["count"], 1), taken["count"])
    return taken | {"rows": rows, "running": running}


def _assemble(
    roles: Roles, columns: Columns, system: Index, events: Array, end: Array, parts: Columns
) -> Columns:
    """The repairs that each part counts, with every system's watch."""
    upper, count = columns["upper"], columns.get("count", np.ones(system.size))
    idle = (events == Event.REPAIR) & (count == 0) & (columns["lower"] == upper)
    events = np.where(idle, Event.VISIT, events)
    counted = np.any(list(parts.values()), axis=0)
    roles.refuse(
        (events == Event.REPAIR) & counted & (upper == 0) & (count > 0),
        roles.used[own_role(roles)],
        "That is a repair at age 0. If the fault was there on delivery, it is no part of the "
        "process: remove the row. Otherwise give its true age, or its time of day.",
    )
    if (seen := (events == Event.VISIT) & ~np.isnan(upper)).any():
        roles.notes.append(f"Counted no repair in {spans(roles.rows[seen])}.")
    kinds = [np.where(own | (events == Event.END), events, Event.VISIT) for own in parts.values()]
    if "entry" in roles.used and any((each == Event.VISIT).any() for each in kinds):
        columns["entry"] = _on_every_row(columns["entry"], upper, system)
    unended = np.isnan(end) & (np.bincount(system, events != Event.REPAIR) == 0)
    if unended.any() and not all(map(np.all, parts.values())) and "lower" not in roles.used:
        roles.warn(
            "A watch with no row to end it was taken to end at its last repair of any kind. If "
            "the system ran on, the true MTBF is longer."
        )
    made = [_with_ends(columns, system, each, end) for each in kinds]
    columns = {name: np.concatenate([part[name] for part in made]) for name in made[0]}
    roles.keep(columns.pop("rows"))
    label_parts(roles, {label: part["rows"].size for label, part in zip(parts, made, strict=True)})
    lower, upper, running = map(columns.pop, ("lower", "upper", "running"))
    if (running | (lower == upper) | np.isnan(upper)).all():
        return columns | {"time": upper, "failed": 1.0 - running}
    return columns | {
        "lower": np.where(running, upper, lower),
        "upper": np.where(running, np.inf, upper),
    }


def repairs(roles: Roles) -> Columns:
    dated, choices = assign_times(roles), roles.choices
    if not dated and (choices.in_service or choices.records_from):
        raise InputError(
            "The ages were not read from dates. Name their column with ",
            *(Options(columns={"failure_date": "NAME"}), ", or leave out the options for dates."),
        )
    if dated and "end_age" in roles.used:
        raise roles.used["end_age"].error(0, "In a log of dates, name an end_date column instead.")
    find_count(roles)
    events = read_events(roles)
    find_systems(roles)
    system, events, parts = narrow(roles, events)
    named = roles.used.get("system")
    labels = np.array(groups(roles, named) if named else ["1"] * system.size, dtype=object)
    check_count(roles, system, events)
    check_work(roles, (events == Event.REPAIR) & np.any(list(parts.values()), axis=0))
    if dated:
        ages, events, entry, end = work_orders.read_ages(roles, system, events)
        counted = {role: roles.used[role] for role in {"count"} & roles.used.keys()}
        columns = read_values(roles, counted).numbers if counted else {}
        columns |= {"lower": ages, "upper": ages}
        columns |= {"entry": entry[system]} if entry.any() else {}
    else:
        columns, events, end = from_numbers(roles, system, events)
    for column in roles.free:  # Neither a job's cost nor its number is a count of repairs.
        if headers.is_no_life(column.name) or re.search("between|tbf", vocabulary.key(column.name)):
            roles.waived.add(column.position)
    stated = roles.used.keys() & {"failed", "censored", "upper"} or dated
    check_leftovers(roles, {"count", "entry", *["failed"] * (not stated)} - roles.used.keys())
    return _assemble(roles, columns | {"system": labels}, system, events, end, parts)
