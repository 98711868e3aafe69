"""The column of failure modes beside a sample of lives, which never stops a file being read."""

from collections import Counter
from contextlib import suppress
from itertools import chain, compress

import numpy as np

from relzoo.errors import InputError
from relzoo.problems.checks import Array
from relzoo.tables.cells import causes
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.numerals import amounts
from relzoo.tables.choices import Choices
from relzoo.tables.column import Column, Index, clean
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.labels import commonest_spellings
from relzoo.tables.vocabulary import MISSING, ROLES, code, key, phrases

_MODES = phrases("mode, modes, cause, causes, mechanism, ursache, fehlerart, causa, modo")
_MOST_MODES = 30


def _merit(column: Column, failed: Array) -> int:
    """2 for a header of modes, 1 for labels that only failures bear, and 0 for any other column."""
    plain = key(column.name) in ROLES["causes"] - {"mode", "modes"}
    headed = plain or (headers.has(column.name, _MODES) and not headers.times(column.name))
    if plain or len(column.distinct) > _MOST_MODES:
        return 2 * plain
    sound = set(compress(column.cells, ~failed))
    named = {c for c in compress(column.cells, failed) if not causes.names_none(code(c))}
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
