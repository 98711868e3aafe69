"""A column that splits the lives shows several populations or conditions, read as one."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from scipy.special import chdtrc, fdtrc, xlogy

from relzoo.arrays import Array
from relzoo.messages import Message, Named, Options
from relzoo.tables import vocabulary
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.numerals import amounts
from relzoo.tables.column import Column, Index, listed, quoted
from relzoo.tables.kinds.lives import Finding, Lives, crossed, labels_of, strata
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.conditions import levels, without_unit
from relzoo.tables.roles.status import STATUS_ROLES
from relzoo.tables.vocabulary import NO, code

_MOST_LEVELS = 50
_CHANCE = 1e-3
_RATIO = 1.5
"""The least ratio of two levels' hazards that is worth a warning, however large the file."""


def _exposure(lives: Lives, stratum: Index) -> Array:
    """The failures to expect of each row, by its stratum's Nelson-Aalen estimate."""
    entry = np.where(lives.entry == 0, -np.inf, lives.entry)
    ages, rank = np.unique([entry, lives.time], return_inverse=True)
    steps, step = np.unique(rank.reshape(2, -1) + stratum * ages.size, return_inverse=True)
    start, end = step.reshape(2, -1)
    weights = (start, lives.units), (end, lives.units), (end, lives.units * lives.failed)
    joins, leaves, failures = (np.bincount(at, units, steps.size) for at, units in weights)
    hazard = np.cumsum(failures / np.maximum(np.cumsum(joins - leaves) - joins + leaves, 1))
    return lives.units * (hazard[end] - hazard[start])


def _is_nested(level: Index, within: Index) -> bool:
    """Whether each label of ``within`` stands at one level alone."""
    return np.unique(within * (level.max() + 2) + level + 1).size == np.unique(within).size


def _log_rank(level: Index, stratum: Index, failures: Array, exposure: Array) -> float:
    """The p-value of a Poisson deviance, which a level of one early failure cannot sway."""
    seen, expected = np.bincount(level, failures), np.bincount(level, exposure)
    seen, expected = seen[expected > 0], expected[expected > 0]
    if seen.size < 2 or not seen.any() or (stratum.any() and _is_nested(level, stratum)):
        return 1
    expected *= seen.sum() / expected.sum()
    # Each level's ratio is moved two standard errors towards the others.
    most, least = (np.maximum(np.sqrt(seen + 0.5) + sign, 0) ** 2 / expected for sign in (1, -1))
    deviance = 2 * xlogy(seen, seen / expected).sum()
    apart = seen.sum() < 100 or least.max() > _RATIO * most.min()
    return float(chdtrc(seen.size - 1, deviance)) if apart else 1


def _means_differ(level: Index, stratum: Index, time: Array, count: Array) -> bool:
    """Whether the levels explain most of the spread in log time. Ranks cannot tell, in few rows."""
    if not time.size or time.min() <= 0:
        return False
    logs, squares, cells = np.log(time), [], []
    for labels in [stratum], [stratum, level]:
        cell = crossed(labels, time.size)
        means = np.bincount(cell, count * logs) / np.bincount(cell, count)
        squares.append(count @ (logs - means[cell]) ** 2)
        cells.append(means.size)
    between, within = cells[1] - cells[0], time.size - cells[1]
    if between < 1 or within < 2 or not 0 < squares[1] < 0.4 * squares[0]:
        return False
    ratio = (squares[0] / squares[1] - 1) * within / between
    return bool(fdtrc(between, within, ratio) < _CHANCE)


def _are_bands(level: Index, time: Array) -> bool:
    """Whether the levels only cut the times into ranges that adjoin, as "year of failure" does."""
    order = np.lexsort((level, time))
    cuts = np.flatnonzero(np.diff(level[order]))
    if not 0 < cuts.size < np.unique(level).size:
        return False
    steps = np.diff(np.log(time[order]) if time.min() > 0 else time[order])
    within = np.delete(steps, cuts)
    usual = max(3 * within[within > 0].mean(), within.max()) if within.any() else 0
    return bool(np.median(steps[cuts]) < max(usual, np.log(1.5) * (time.min() > 0)))


class _Sample:
    """The rows that hold units, against which each column is tested."""

    def __init__(self, roles: Roles, lives: Lives) -> None:
        self.kept = np.flatnonzero((lives.units > 0) & np.isfinite(lives.time + lives.entry))
        self.lives, self.stratum = lives.take(self.kept), strata(roles)[self.kept]
        self.pool = labels_of(roles.used["group"])[self.kept] if "group" in roles.used else None
        self.totals, self.single = "exposure" in roles.used, (self.lives.units == 1).all()
        self.exposure = cache(self._exposure)

    def _exposure(self, of_failures: bool) -> Array:
        count = self.lives.units * (self.lives.failed if of_failures else 1)
        return _exposure(self.lives._replace(units=count), self.stratum)

    def _groups_differ(self, level: Index, pool: Index) -> bool:
        """Pooled groups are expected to differ, so each group is one observation of its level."""
        lives, (_, first, pool) = self.lives, np.unique(pool, True, True)
        run, failures = (np.bincount(pool, lives.units * x) for x in (lives.time, lives.failed))
        life = run / np.maximum(failures, 0.5)
        return _means_differ(level[first], 0 * first, life, np.ones(first.size))

    def is_split_by(self, column: Column) -> bool:
        lives, level = self.lives, labels_of(column)[self.kept]
        failed: Any = lives.failed & (level >= 0)
        among = np.isin(level, level[failed])
        if not failed.any() or (self.single and _are_bands(level[among], lives.time[among])):
            return False
        if self.pool is not None and _is_nested(level, self.pool):
            return self._groups_differ(level, self.pool)
        if self.totals:
            return False
        # A label may be written down only after a failure. Then only failures can be compared.
        running = {code(column.distinct[i]) for i in np.unique(level[among & ~lives.failed])}
        rows, failures = level >= 0, lives.units * failed
        exposure = self.exposure(running <= NO | {"none"})
        if _log_rank(level[rows], self.stratum[rows], failures[rows], exposure[rows]) < 3 * _CHANCE:
            return True
        return 2 * failures.sum() >= lives.units.sum() and _means_differ(
            level[failed], self.stratum[failed], lives.time[failed], lives.units[failed]
        )


def _may_split(column: Column) -> bool:
    """Dates, ages and tallies go with the times, and a header of groups has its own warning."""
    name = column.name
    if not 1 < len(column.distinct) <= min(_MOST_LEVELS, len(column.cells) / 2):
        return False
    values = amounts(column)
    if holds_dates(column) or (values.size and values.min() > 1950 and values.max() < 2100):
        return False
    tally = headers.times(name) or (headers.counts(name) and not headers.is_label(name))
    return not ((values.size and tally) or headers.has(name, vocabulary.GROUPS))


def _remedies(roles: Roles, column: Column, numeric: bool) -> Message:
    name = roles.handle(column)
    label = next(filter(None, column.distinct))
    one = Message("read one level with ", Options(where={name: label}), ".")
    if roles.conditions and numeric:
        used = [c.name for role, c in roles.used.items() if role.startswith("condition ")]
        return Message("Relate life to it with ", Options(conditions=[*used, name]), ", or ", one)
    if numeric and "causes" not in roles.used:
        model = Named("rz.AcceleratedLife", "relzoo accelerated")
        options = Options(conditions=[name])
        return Message("Relate life to it with ", model, " and ", options, ", or ", one)
    if roles.used.keys() & {"by", "group"}:
        return Message("To keep them apart, ", one)
    return Message("Analyse each with ", Options(by=name), ", or ", one)


def _mixed(column: Column) -> str:
    return (
        f"The lives differ between the levels of {quoted(column.name)} "
        f"({listed(column.distinct, 4)}), so these look like mixed populations or test conditions. "
    )


def plain_mixture(roles: Roles, time: Array) -> str:
    """A sentence on any column that splits the times, whichever status is the failure."""
    status = (labels_of(roles.used[role]) for role in STATUS_ROLES if role in roles.used)
    codes, stratum = crossed(status, time.size), strata(roles)
    for column in filter(_may_split, roles.free if codes.max() < 8 else ()):
        level = labels_of(column)
        parts = ((codes == i) & (level >= 0) & np.isfinite(time) for i in range(codes.max() + 1))
        splits = [
            _means_differ(level[rows], stratum[rows], time[rows], np.ones(rows.sum()))
            and not _are_bands(level[rows], time[rows])
            for rows in parts
            if rows.sum() > 4 and np.ptp(level[rows]) and np.ptp(time[rows])
        ]
        if splits and all(splits):
            return _mixed(column)
    return ""


def find_mixtures(roles: Roles, lives: Lives) -> Iterator[Finding]:
    """Each column that splits the lives, or that is headed like a test condition and varies."""
    sample = cache(lambda: _Sample(roles, lives))
    aside = {roles.named(name).position for name in (*roles.choices.ignore, *roles.choices.where)}
    for column in roles.unused:
        if column.position in aside or column is roles.modes:
            continue
        shown, values = quoted(column.name), listed(column.distinct, 4)
        if levels(column) > 1:
            if "by" in roles.used and _is_nested(labels_of(column), labels_of(roles.used["by"])):
                continue  # Each group is at one level, and has its own answer.
            kind = f"Column {shown} looks like a test condition, and its levels ({values}) are "
            yield Finding(column, Message(kind, "pooled. ", _remedies(roles, column, numeric=True)))
        elif column in roles.free and _may_split(column) and sample().is_split_by(column):
            numeric = bool(amounts(without_unit(column)).size)
            advice = _remedies(roles, column, numeric)
            if lives.failed.all() and not (numeric or roles.modes or "causes" in roles.used):
                modes = Options(columns={"causes": roles.handle(column)})
                advice = Message(advice, " If they are failure modes, pass ", modes, " instead.")
            yield Finding(column, Message(_mixed(column), advice))
