"""A unit that stands in several rows was repaired or inspected, and is not several units."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Message, Named
from relzoo.problems.common.candidates import phrases
from relzoo.tables import vocabulary
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.fates import Fate
from relzoo.tables.cells.numerals import amounts, holds_whole_numbers
from relzoo.tables.column import Column, Index, quoted, spans
from relzoo.tables.doubts import answer
from relzoo.tables.kinds.lives import Finding, Lives, crossed, labels_of, strata
from relzoo.tables.kinds.readings import find_readings
from relzoo.tables.layouts.rows import Columns
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.conditions import kind_of
from relzoo.tables.roles.status import STATUS_ROLES, meanings_of, sense_of
from relzoo.tables.roles.tallies import is_flag
from relzoo.tables.standard import take
from relzoo.tables.vocabulary import EQUIPMENT, GROUPS, code

_NUMBERING = phrases("id, no, nr, num, number, name, tag, code, identifier")
_UNITS = phrases("unit, serial, sn, s n, asset, vin, specimen, subject")
_CREWS = phrases("operator, technician, inspector, tester, shift, line, lab")
_MOST_ROWS = 10_000
"""A pattern is sought in the first units of a larger file."""


def names_units(header: str) -> bool | None:
    """True if a header must name single units, and None if it may name groups of them too."""
    words = vocabulary.words(header)
    stem = " ".join(word for word in words if word not in _NUMBERING)
    numbered = not _NUMBERING.isdisjoint(words) or "#" in header
    if stem in _UNITS or words in (("id",), ("tag",)) or "serial" in words:
        return True
    if words == ("code",):
        return False
    if stem in EQUIPMENT:
        return numbered or None
    joined = re.sub(f" ?(ref|key|{'|'.join(_NUMBERING)})$", "", stem) in _UNITS | EQUIPMENT
    return None if joined or (numbered and GROUPS.isdisjoint(words)) else False


def _hint(column: Column) -> bool:
    return names_units(column.name) is not False


class _Faults(NamedTuple):
    """How many rows break each pattern that the rows of one unit would keep."""

    unclosed: float
    """Units that do not end in a running row, and running rows before a unit's last."""
    resumed: float
    """Running rows before a unit's last."""
    revived: float
    """Failures before a unit's last row."""
    falls: float
    """Rows that are earlier than their unit's row above, or often no later."""


def _faults(unit: Index, time: Array, failed: Any) -> _Faults:
    order = np.lexsort((~failed, time, unit))
    last, failed = np.diff(unit[order], append=-1) != 0, failed[order]
    several = ~(last & np.roll(last, 1))
    steps = np.diff(time[np.argsort(unit, kind="stable")])[~last[:-1]]
    resumed, revived = (~failed & ~last).sum(), (failed & ~last).sum()
    # Labels that only one fate repeats, such as "none", say nothing of the other.
    mixed = failed[several].any() and not failed[several].all()
    return _Faults(
        resumed + (failed & last).sum(),
        resumed if mixed or resumed else np.nan,
        revived if mixed or revived else np.nan,
        (steps <= 0).sum() if 10 * (steps == 0).sum() > steps.size else (steps < 0).sum(),
    )


def _by_chance(unit: Index, time: Array, failed: Any) -> _Faults:
    """The faults to expect if the labels meant nothing."""
    rng, turns = np.random.default_rng(0), min(20, 1 + 2000 // unit.size)
    shuffled = [_faults(rng.permutation(unit), time, failed) for _ in range(turns)]
    return _Faults(*np.nan_to_num(shuffled).mean(axis=0))


class _History(NamedTuple):
    """``sure`` is for a pattern that chance does not explain, or that the header bears out."""

    repaired: bool
    sure: bool


def _pattern(unit: Index, lives: Lives, hint: bool, asked: bool) -> _History | None:
    """Whether rows with one label follow one unit.

    Less will do if the header gives a ``hint`` of units, or a question will be ``asked`` anyway.
    """
    time, failed, sizes = lives.time, lives.failed, np.bincount(unit)
    seen, units, rows = _faults(unit, time, failed), sizes.size, unit.size
    together = np.count_nonzero(np.diff(unit)) < units
    closed, rising = not seen.unclosed, not seen.falls and not seen.resumed > 0
    single = (lives.units[failed] == 1).all()
    if units == 1:  # One system's log looks like a sorted sample, but for its last row.
        logged = closed and rising and rows > 3 and (asked or hint)
        return _History(True, False) if logged else None
    if hint and single and (closed or (rising and rows <= 4 * units)):
        return _History(True, True)
    if not failed.all() and np.isin(*((unit + 1j * time)[f] for f in (~failed, failed))).all():
        return None  # Each set of units was stopped at a failure, as in a sudden-death test.
    chance = _by_chance(unit, time, failed)
    beyond = _Faults(*(a <= b / 10 and b >= 6 for a, b in zip(seen, chance, strict=True)))
    if beyond.unclosed or (beyond.resumed and single):
        return _History(True, bool(beyond.unclosed))
    staggered = rows > 7 and np.unique(time[~failed]).size == units
    in_order = together and rising and (chance.falls or asked)
    if closed and (single or hint) and (staggered or in_order):
        return _History(True, False)
    if beyond.revived and single:
        return _History(False, False)
    # Samples that are sorted within their groups rise too, but are few, long and of one size.
    short = rows <= 4 * units or (np.ptp(sizes) > 1 and (hint or rows <= units**2))
    in_turn = rising and single and short and units > 2 and chance.falls >= 1.5
    in_turn &= gammaln(sizes + 1).sum() > np.log(50 if together else 500)
    return _History(True, False) if in_turn else None


def _endings(roles: Roles, column: Column, units: int) -> Iterator[tuple[Column, str]]:
    """Each label, such as "End", that has about one row for each unit and may close its watch."""
    status = [roles.used[role] for role in STATUS_ROLES if role in roles.used]
    for other in status or roles.free:
        if other is column or not 1 < len(other.distinct) <= 8:
            continue
        if not status and amounts(other).size and not is_flag(other):
            continue
        meanings = meanings_of(roles, other, sense_of(other))
        for cell in other.distinct:
            runs = meanings.get(code(cell), Fate.RUNNING) is Fate.RUNNING
            if runs and 0.9 * units <= other.cells.count(cell) <= 1.1 * units:
                yield other, cell


def _are_spells(unit: Index, lives: Lives) -> bool:
    """Whether each unit's rows follow on from one another, with no failure before the last."""
    order = np.lexsort((lives.time, unit))
    same = np.diff(unit[order]) == 0
    before, after = order[:-1][same], order[1:][same]
    return (lives.entry[after] >= lives.time[before]).all() and not lives.failed[before].any()


def _is_grouping(column: Column) -> bool:
    return headers.has(column.name, GROUPS - {"type", "sample"}) or kind_of(column) is not None


def _units(roles: Roles, column: Column) -> Index:
    """Labels may start again in each group, and a unit that was installed again is a new one."""
    labels = labels_of(column)
    starts = [labels_of(roles.used["start_date"])] if "start_date" in roles.used else []
    return np.where(labels < 0, -1, crossed([labels, strata(roles), *starts], labels.size))


def _repeats(unit: Index) -> bool:
    return bool(np.bincount(unit[unit >= 0]).max(initial=0) > 1)


def _finding(roles: Roles, column: Column, unit: Index, found: _History, **codes: Any) -> Finding:
    first, second = np.flatnonzero(unit == (np.bincount(unit[unit >= 0]) > 1).argmax())[:2]
    where = Message(column.at(int(second)), f", as does row {column.rows[first]}. ")
    if not found.repaired:
        advice = (
            "These look like repeated inspections or degradation readings of each unit, which are "
            "not lives. Give each unit one row: the last age at which it was sound as 'lower', and "
            "any at which it was found failed as 'upper'."
        )
        return Finding(column, Message(where, advice), sure=found.sure)
    advice = Message(
        "These look like repair histories. The ages at which one unit was repaired are not lives: "
        "analyse them with ",
        Named("model=rz.Repairable", "relzoo repairable, or relzoo replace --repairable"),
        ". Or analyse the time to first failure or, if a repair makes a unit as good as new, give "
        "the times between failures.",
    )
    wanted = "each unit's first failure is wanted, and units that never failed are listed too"
    remedy = answer(wanted, first_failure=roles.handle(column), **codes)
    return Finding(column, Message(where, advice), (remedy,) * bool(unit.max()), found.sure)


def _codes(roles: Roles, status: Column, ending: str) -> dict[str, Any]:
    """The options that make one label the end of a watch, and every other a repair."""
    meanings, named = meanings_of(roles, status, sense_of(status)), status in roles.used.values()
    if named and meanings.keys() >= set(map(code, status.distinct)):
        return {}
    repairs = [cell for cell in status.distinct if cell != ending]
    columns = {} if named else {"columns": {"failed": roles.handle(status)}}
    return columns | {"failure_codes": repairs, "running_codes": [ending]}


def _history(roles: Roles, column: Column, lives: Lives, asked: bool) -> Finding | None:
    named = names_units(column.name)
    if any(re.search("between|tbf", c.name.casefold()) for c in roles.columns):
        return None
    unit = np.where(np.isnan(lives.time), -1, _units(roles, column))
    if not _repeats(unit) or (lives.entry.any() and _are_spells(unit, lives)):
        return None
    groups = [labels_of(c) for c in roles.unused if c is not column and _is_grouping(c)]
    if groups and not _repeats(np.where(unit < 0, -1, crossed([unit, *groups], unit.size))):
        return None
    certain = bool(named) and (lives.units == 1).all()
    sizes = np.bincount(unit + 1)[1:]
    kept = np.flatnonzero((unit >= 0) & ((np.cumsum(sizes) - sizes)[unit] < _MOST_ROWS))
    few = np.unique(unit[kept], return_inverse=True)[1]
    some = lives.take(kept)
    if few.size > 2 * _MOST_ROWS or not _repeats(few):
        return _finding(roles, column, unit, _History(True, True)) if certain else None

    hint = _hint(column)
    endings = _endings(roles, column, int((sizes > 0).sum())) if lives.failed.all() else ()
    for status, ending in endings:
        failed = np.array([status.cells[i] != ending for i in kept.tolist()])
        closed = _faults(few, some.time, failed).unclosed <= few.max() / 10
        closed &= (some.units[~failed] <= 1).all()
        if closed and (found := _pattern(few, some._replace(failed=failed), hint, asked)):
            found = found._replace(sure=found.sure or certain)
            return _finding(roles, column, unit, found, **_codes(roles, status, ending))
    if (lives.units[~lives.failed] > 1).any():
        return None  # A row of several units bears the label of a group.
    found = _pattern(few, some, hint, asked) or (_History(True, True) if certain else None)
    watched = found and found.repaired and not some.failed.all() and found.sure and not certain
    filled, places = np.unique(few + 1j * some.time).size, np.unique(some.time).size
    on_grid = few.max() > 0 and filled >= 0.8 * max(places * (few.max() + 1), few.size)
    if (found or on_grid) and not watched and (read := find_readings(roles, some, kept, few)):
        sure = certain or bool(found and found.sure)
        if on_grid or not (found and found.repaired):
            return read._replace(column=column if sure else read.column, sure=sure)
        both = _finding(roles, column, unit, found._replace(sure=sure))
        return both._replace(message=Message(both.message, " Or else: ", read.message))
    return found and _finding(roles, column, unit, found._replace(sure=found.sure or certain))


def _may_be_id(column: Column) -> bool:
    if len(column.distinct) == len(column.cells) or names_units(column.name):
        return len(column.distinct) < len(column.cells)
    if _is_grouping(column) or holds_dates(column) or headers.times(column.name):
        return False
    if vocabulary.key(column.name) in vocabulary.ROLES["causes"] | _CREWS:
        return False
    flags = len(column.distinct) > 1 and is_flag(column)
    return not amounts(column).size or (holds_whole_numbers(column) and not flags)


def find_history(roles: Roles, lives: Lives, *, asked: bool) -> Finding | None:
    """The column that repeats like a unit's id, if any does."""
    found = [column for column in roles.free if column is not roles.modes and _may_be_id(column)]
    found.sort(key=lambda column: (not names_units(column.name), -len(column.distinct)))
    return next(filter(None, (_history(roles, c, lives, asked) for c in found)), None)


def check_groups(roles: Roles, column: Column, lives: Lives) -> Finding | None:
    """A group whose watch ends once, after all its failures, is one unit under repair."""
    unit = labels_of(column)
    if _is_grouping(column) or (unit < 0).any() or (lives.units[~lives.failed] > 1).any():
        return None
    if not _repeats(unit) or _faults(unit, lives.time, lives.failed).unclosed:
        return None
    if not unit.max() or not _pattern(unit, lives, _hint(column), asked=False):
        return None
    found = _finding(roles, column, unit, _History(True, False))
    option = Named("by", "--by and --pool")
    return found._replace(message=Message(found.message, " For the first, leave out ", option, "."))


def first_failures(roles: Roles, column: Column, columns: Columns) -> Columns:
    """One row for each unit: its first failure, or else the end of its watch."""
    if "exposure" in columns or (np.diff(roles.rows) == 0).any():
        raise InputError(
            "The table has no row for each repair. Leave out ",
            *(Named("first_failure", "--first-failure"), "."),
        )
    lives, unit = Lives.of(columns), _units(roles, column)
    roles.refuse(unit < 0, column, "Give every row its unit.", gap=True)
    if "count" in columns:
        empty = lives.failed & (lives.units == 0)
        roles.refuse(empty, roles.used["count"], "A repair counts 1 or more. Mark the row running.")
    age = np.nan_to_num(np.where(lives.failed, lives.time, -lives.time), nan=-np.inf)
    order = np.lexsort((age, ~lives.failed, unit))
    starts = np.flatnonzero(np.diff(unit[order], prepend=-2))
    kept = order[starts]
    if "entry" in columns:
        columns["entry"] = columns["entry"].copy()
        columns["entry"][kept] = np.minimum.reduceat(lives.entry[order], starts)
    kept, others = np.sort(kept), np.setdiff1d(order, kept)
    roles.notes.append(
        f"Kept the first failure of each {quoted(column.name)}, or else its last row, as one unit."
        + (f" Left out {spans(roles.rows[others])}." if others.size else "")
    )
    if lives.failed[kept].all():
        roles.warn(
            "Every unit has a failure. If the file omits units that never failed, the lives are "
            "too short: add a running row for each."
        )
    roles.keep(kept)
    return take({role: values for role, values in columns.items() if role != "count"}, kept)
