"""A log of assets and dates, as the days since each asset entered service."""

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Named, Options
from relzoo.tables.cells.dates import read_date, read_dates, spelled
from relzoo.tables.column import Column, Index, quoted
from relzoo.tables.doubts import Doubt, Incomplete, answer
from relzoo.tables.layouts.repairs.events import Event
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.dates import date_role, is_dated

_OF_WORK = pattern(r"\b(work|wo|job|repair|actual|sched\w*|downtime|outage|order)\b")
_RETIRED = pattern(
    r"retire|decommission|scrap|dispos|out of service|service end|end of (service|obs)"
)
_OF_EITHER = pattern(
    r"^(date )?(start\w*|begin|from)( (date|time|on|at))*$|out of service|"
    r"\b(back|restor\w+|online|update\w*|reported|export\w*)\b"
)
"""Headers of a date in a system's life that a job's own dates bear too."""


def _kind(column: Column) -> str:
    role, text = (date_role(column) or ("", 0))[0], headers.text(column.name)
    if role == "as_of" and text != "report date":
        return role
    if role == "start_date" and not _OF_WORK.search(text):
        return role
    return "end_date" if _RETIRED.search(text) else "failure_date"


def _ask_if_of_job(roles: Roles, role: str) -> None:
    column, repaired = roles.used.get(role), roles.used.get("failure_date")
    if not column or role in roles.choices.columns:
        return
    text, name = headers.text(column.name), roles.handle(column)
    settled = "failure_date" in roles.choices.columns or (
        repaired is not None and date_role(repaired) == ("failure_date", 0)
    )
    # Beside "Failure date", a start is the system's unless an option gives that.
    started = settled and text.startswith("start") and not roles.choices.in_service
    if _OF_EITHER.search(text) and not started:
        sense = "entered service" if role == "start_date" else "was last watched"
        shown = quoted(column.name)
        of_repair = answer(f"each repair came on its {shown}", columns={"failure_date": name})
        raise Doubt(
            f"Column {shown} may be a date of each job, or of each system.",
            *[of_repair] * (not settled),
            answer(f"{shown} can be set aside", ignore=[name]),
            answer(f"{shown} is when the system {sense}", columns={role: name}),
        )


def assign_dates(roles: Roles) -> None:
    dates = list(filter(is_dated, roles.free))
    for role in "start_date", "as_of", "end_date", "failure_date":
        found = [column for column in dates if _kind(column) == role]
        failing = [column for column in found if date_role(column) == ("failure_date", 0)]
        roles.one_of(role, failing or found)
    for role in "end_date", "start_date", "as_of":
        _ask_if_of_job(roles, role)
    if "failure_date" not in roles.used:
        raise Doubt(
            "No column gives the date of each repair.",
            *(
                answer(f"{quoted(c.name)} does", columns={"failure_date": roles.handle(c)})
                for c in dates
            ),
        )


def of_each(roles: Roles, role: str, days: dict[str, Array], system: Index) -> Array:
    """A date or an age that belongs to the system, and may stand on only some of its rows."""
    found = np.full(system.max() + 1, np.nan)
    if role in roles.used:
        np.fmin.at(found, system, days[role])
        name = roles.handle(roles.used[role])
        roles.refuse(
            days[role] > found[system], roles.used[role],
            "Another row gives this system an earlier one. Give each system only one. If it is "
            "when each repair came, pass ",
            Options(columns={"age" if role == "end_age" else "failure_date": name}), ".",
        )  # fmt: skip
    return found


def _option(roles: Roles, name: str) -> float:
    given = getattr(roles.choices, name)
    roles.applied.add(name)
    return np.nan if given is None else read_date(given, roles.choices.date_order)


def _ask_for(start: Array, end: Array, dates: Array) -> None:
    known = dates[~np.isnan(dates)]
    span = (
        f" The repairs run from {spelled(known.min())} to {spelled(known.max())}."
        if known.size
        else ""
    )
    needs = {"in_service": np.isnan(start).any(), "as_of": np.isnan(end).any()}
    if missing := {name: "YYYY-MM-DD" for name, needed in needs.items() if needed}:
        what = {"in_service": "each system entered service", "as_of": "observation ended"}
        own = " If they entered on different days, add a column 'Install date'."
        raise Incomplete(
            f"Nothing says when {', or when '.join(map(what.__getitem__, missing))}. Pass ",
            Options(**missing),
            f".{own * ('in_service' in missing)}{span}",
        )


def read_ages(roles: Roles, system: Index, events: Array) -> tuple[Array, Array, Array, Array]:
    """Each row's age and event, and the ages at which each system's watch began and ended."""
    names: list[str] = [
        r for r in ("failure_date", "start_date", "end_date", "as_of") if r in roles.used
    ]
    columns, column = [roles.used[name] for name in names], roles.used["failure_date"]
    for each in columns:
        each.require_calculated()
    days = dict(zip(names, read_dates(columns, roles.choices.date_order), strict=True))
    dates, roles.unit = days["failure_date"], "days"
    undated = np.isnan(dates)
    alone = np.bincount(system)[system] == 1
    roles.refuse(undated & ~alone & (events == Event.REPAIR), column, "Give its date.", gap=True)
    if "failed" in roles.used:
        unsaid = np.isnan(events) & ~undated
        roles.refuse(unsaid, roles.used["failed"], "Say whether it is a repair.", gap=True)
    events = np.where(undated, Event.VISIT, events)
    if undated.any():
        roles.notes.append(
            "Read a system's only row, if it has no date, as a system with no repairs."
        )
    elif system.max() and np.bincount(system, events == Event.REPAIR).all():
        roles.warn(
            "A log of work lists no system that never needed any. If there are some, the true "
            "MTBF is longer: give each a row with its name and no date."
        )

    start, retired, seen = (
        of_each(roles, r, days, system) for r in ("start_date", "end_date", "as_of")
    )
    if roles.choices.in_service and not np.isnan(start).any():
        roles.warn(
            f"{quoted(roles.used['start_date'].name)} gives every system's start of service, so ",
            *(Named("in_service", "--in-service"), " was not used."),
        )
    start = np.where(np.isnan(start), _option(roles, "in_service"), start)
    np.fmin.at(retired, system[events == Event.END], dates[events == Event.END])
    end = np.fmin(retired, np.fmin(seen, _option(roles, "as_of")))
    _ask_for(start, end, dates)
    since = np.fmin(np.fmax(start, _option(roles, "records_from")), end)
    repair = events == Event.REPAIR
    for bad, remedy in (
        (dates < start[system], "That is before the system entered service."),
        (dates < since[system], "That is before the records began."),
        (np.floor(dates) > end[system], "That is after observation ended."),
    ):
        roles.refuse(bad & repair, column, f"{remedy} Correct one of the dates.")
    if (end < start).any():
        raise InputError(
            roles.used.get("system", column).at(int((end < start)[system].argmax())),
            ", which entered service after observation ended. Correct its date, or ",
            *(Named("as_of", "--as-of"), "."),
        )
    np.fmax.at(end, system[repair], dates[repair])  # Later on the last day.
    roles.notes.append(
        "Read each age as the days since the system entered service"
        + ("." if roles.choices.records_from else ", and the log as whole since then.")
    )
    # A repair on the day that the records begin lies within them.
    entry = np.maximum(since - start - 1e-6, 0)
    return np.round(dates - start[system], 8), events, entry, np.round(end - start, 8)
