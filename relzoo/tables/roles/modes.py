"""The column of failure modes beside a sample of lives, which never stops a file being read."""

from collections import Counter
from contextlib import suppress
from itertools import chain, compress

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Message, Options
from relzoo.problems.common.candidates import phrases
from relzoo.tables.cells import causes
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.numerals import amounts
from relzoo.tables.choices import Choices
from relzoo.tables.column import Column, Index, clean, listed, quoted
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.labels import commonest_spellings
from relzoo.tables.roles.status import STATUS_ROLES
from relzoo.tables.vocabulary import MISSING, ROLES, code, key

_MODES = phrases("mode, modes, cause, causes, mechanism, ursache, fehlerart, causa, modo")
_FAULT_TYPE = pattern(r"(failure|fault|defect) (type|category)|type of (failure|fault|defect)")
_RIG = pattern(
    r"\b(fixtures?|rig|jig|grips?|chuck|tester|test (stand|bench|equipment|machine)|outage|"
    r"power cut|pr\u00fcfstand|vorrichtung)\b"
)
_MOST_MODES = 30


def _merit(column: Column, failed: Array) -> int:
    """2 for a header of modes, 1 for labels that only failures bear, and 0 for any other column."""
    plain = key(column.name) in ROLES["causes"] - {"mode", "modes"}
    worded = headers.has(column.name, _MODES) or _FAULT_TYPE.fullmatch(headers.text(column.name))
    headed = plain or (worded and not headers.times(column.name))
    if plain or len(column.distinct) > _MOST_MODES:
        return 2 * plain
    sound = set(compress(column.cells, ~failed))
    named = {c for c in set(compress(column.cells, failed)) if not causes.names_none(code(c))}
    if named & sound or len(set(map(code, sound)) - MISSING) > (3 if headed else 1):
        return 0  # Running units bear such labels too, as under "Operating mode".
    if headed:
        return 2
    repeat = sound and 1 < len(named) <= failed.sum() / 2
    unnamed = all(causes.names_none(code(cell)) for cell in sound)
    return int(bool(repeat and unnamed and not amounts(column).size and not holds_dates(column)))


def find_modes(roles: Roles, failed: Array) -> Column | None:
    if "causes" in roles.used:
        return roles.used["causes"]
    aside = {roles.named(name).position for name in (*roles.choices.ignore, *roles.choices.where)}
    merits = {c: _merit(c, failed) for c in roles.unused if c.position not in aside}
    return max((c for c in merits if merits[c]), key=merits.__getitem__, default=None)


def check_rig(roles: Roles, failed: Array) -> None:
    """A test that ended because the rig broke leaves its unit running."""
    if (column := roles.modes) is None or len(column.distinct) > _MOST_MODES:
        return
    choices = roles.choices
    suspects = {cell for cell in column.distinct if _RIG.search(cell.casefold())}
    modes = set(compress(column.cells, failed)) if suspects else set()
    if (rig := sorted(modes & suspects - {*choices.failure_codes})) and modes - suspects:
        status = not roles.used.keys().isdisjoint(STATUS_ROLES)
        roles.warn(
            f"{listed(rig)} in {quoted(column.name)} was read as a failure of the unit. If it was "
            "the test that broke, the unit was still running: ",
            "change its status" if status else Message("pass ", Options(running_codes=rig)),
            ".",
        )


def read_modes(
    column: Column, rows: Index, failed: Array, choices: Choices
) -> causes.Causes | None:
    """The candidates in each of the file's ``rows``, or None if no failure names one."""
    column = column.take(np.searchsorted(column.rows, rows))
    unknown = {c for c in column.distinct if causes.names_none(code(c))} - {*choices.failure_codes}
    named = column.take(np.flatnonzero(failed & [cell not in unknown for cell in column.cells]))
    lists: causes.Causes = [(clean(cell),) for cell in named.cells]
    with suppress(InputError):  # A cell that may or may not be a list is taken whole.
        lists = causes.read_lists(
            named,
            separator=choices.cause_separator,
            failure_codes=named.distinct,
            running_codes=(),
            never_failed=(),
        )
    names = commonest_spellings(Counter(chain.from_iterable(lists)))
    if not (every := tuple(sorted(set(names.values())))):
        return None
    spelt = dict(zip(named.cells, lists, strict=True))
    read = {cell: tuple(sorted({names[label] for label in row})) for cell, row in spelt.items()}
    pairs = zip(column.cells, failed.tolist(), strict=True)
    return [(read.get(cell) or every) if ended else () for cell, ended in pairs]
