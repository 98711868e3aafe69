"""Gastaldi and Gupta: masked causes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss

from relzoo.arrays import Array
from relzoo.audit.finding import Finding, Paper
from relzoo.audit.tables import gastaldi_gupta as tables
from relzoo.decisions.selection import Selection, select
from relzoo.problems.masked_causes import MaskedCauses

PAPER = Paper("Gastaldi and Gupta")
AT, Z = 7, 1.96
# Table IV's failures by cause 1, by cause 2 and by either.
COUNTS = np.array(list(tables.TABLE_IV.values()))
EARLY, ALL = COUNTS[np.array(list(tables.TABLE_IV)) <= AT].sum(axis=0), COUNTS.sum(axis=0)


def _example() -> MaskedCauses:
    times = np.repeat(list(tables.TABLE_IV), 3)
    return MaskedCauses(times, [[1], [2], [1, 2]] * len(COUNTS), at=AT, count=COUNTS.ravel())


def _by_cause(table: str) -> Array:
    return np.array(table.split(), dtype=float).reshape(2, -1).T / 1e5


def _column(selection: Selection, name: str) -> Array:
    return np.reshape([row[name] for row in selection.rows], (-1, 2))


def _classifications(problem: MaskedCauses) -> Iterator[Finding]:
    """Cause 1's empirical cdf under each way to classify the masked failures."""
    masked = ALL[2]
    given = np.arange(2**masked)[:, None] >> np.arange(masked) & 1
    taken = given.sum(axis=1)
    cdf = (EARLY[0] + given[:, : EARLY[2]].sum(axis=1)) / (ALL[0] + taken)
    nu, early, late, known = ALL[0], EARLY[2], ALL[2] - EARLY[2], EARLY[0] / ALL[0]
    note = "The least empirical cdf of cause 1 at time 7, over every classification of Table IV."
    yield PAPER.formula("(3.6)", nu / (nu + late) * known, cdf.min(), note)
    yield PAPER.formula("(3.7)", (nu * known + early) / (nu + early), cdf.max(), "The greatest.")
    mass = np.bincount(np.unique(cdf, return_inverse=True)[1], 0.6**taken * 0.4 ** (masked - taken))
    ours = select(problem, "most_probable", probabilities=[0.6, 0.4]).distribution(1)
    note = "Enumeration gives what relzoo finds by convolving the counts."
    yield PAPER.formula("(5.7)", mass, ours, note)


def _normalisation() -> Iterator[Finding]:
    """For lives that are uniform up to 1 and up to 2, where each chance is an area."""
    nodes, weights = leggauss(8)

    def mrfr(time: float) -> float:
        u = time * (1 + nodes) / 2
        first, second, system_density = 1 / (1 - u), 1 / (2 - u), (3 - 2 * u) / 2
        return float(time / 2 * weights @ (first / (first + second) * system_density))

    given_cause = (0.5 * 2 - 0.5**2 / 2) / (1 * 2 - 1 / 2)
    note = "F_1(0.5) for lives uniform up to 1 and up to 2, with K_j = MRFR_j(infinity)."
    yield PAPER.formula("(4.3)", mrfr(1) * mrfr(0.5), given_cause, note)
    note = "K_j is the reciprocal. F_j is given cause j, and is not the component's own cdf, 0.5."
    yield PAPER.formula("(4.3), corrected", mrfr(0.5) / mrfr(1), given_cause, note)


def _distributions(problem: MaskedCauses) -> Iterator[Finding]:
    chosen = {p: select(problem, "most_probable", probabilities=[p, 1 - p]) for p in tables.MODES}
    for name, table, cause, p in (
        ("V", tables.TABLE_V, 1, 0.6),
        ("VI", tables.TABLE_VI, 2, 0.6),
        ("VII", tables.TABLE_VII, 1, 0.4),
        ("VIII", tables.TABLE_VIII, 2, 0.4),
    ):
        values, mass = np.array(table.split(), dtype=float).reshape(-1, 2).T
        ours = chosen[p].distribution(cause)
        by_value = dict(zip(np.floor(ours.index * 1e4 + 0.5), ours, strict=True))
        correct = [by_value.get(value, 0) for value in values]
        yield PAPER.table(f"Table {name}", mass / 1e8, correct, 1e-8)
    modes = [_column(each, "most_probable") for each in chosen.values()]
    note = "For p = (0.4, 0.6), Table VII's own mode is 0.5."
    yield PAPER.table("Example 5.1, modes", list(tables.MODES.values()), modes, 1e-4, note)


def _corrected_limit(f: Any, side: int, sign: int = -1) -> Array:
    """(3.15) for a side of -1 and (3.16) for 1, with ``sign`` on 1 / nu, cut off as in (3.12)."""
    nu = ALL[:2]
    root = np.sqrt(Z**2 + 2 * side + sign / nu + 4 * f * (nu * (1 - f) - side))
    return np.clip((2 * nu * f + Z**2 + side + side * Z * root) / (2 * (nu + Z**2)), 0, 1)


def _limits(problem: MaskedCauses) -> Iterator[Finding]:
    normal = select(problem, at=tables.TIMES, confidence=tables.Z_1_96)
    printed = [_by_cause(table) for table in (tables.TABLE_IX_UPPER, tables.TABLE_IX_LOWER)]
    correct = [_column(normal, name) for name in ("upper", "lower")]
    yield PAPER.table("Table IX, limits", printed, correct, 1e-5, "By (3.12) to (3.14).")
    choices = (
        [f"{best} at {time}" for time, best in zip(tables.TIMES, side, strict=True)]
        for side in (tables.TABLE_IX_SELECTED, normal.best)
    )
    note = "The paper's rule breaks a tie by the smaller lower limit."
    yield PAPER.members("Table IX, selections", next(choices), next(choices), note)

    ours = select(problem, at=tables.TIMES[:-1], confidence=tables.Z_1_96, interval="corrected")
    f = _column(ours, "estimate")
    for item, name, side, end in ("(3.15)", "lower", -1, 0), ("(3.16)", "upper", 1, 1):
        limit, right = _corrected_limit(f, side), _column(ours, name)
        note = f"The {name} limit, with its bracket closed, for estimates other than {end}."
        yield PAPER.formula(item, limit[f != end], right[f != end], note)
        note = "The interval should hold the estimate."
        yield PAPER.formula(f"{item}, at {end}", limit[f == end].max(), end, note)

    lower, upper = _by_cause(tables.TABLE_X_LOWER), _by_cause(tables.TABLE_X_UPPER)
    note = "Against (3.16). The first entry repeats the one below it."
    yield PAPER.table("Table X, upper limits", upper, _corrected_limit(f, 1), 1e-5, note)
    yield PAPER.table(
        "Table X, lower limits", lower, _corrected_limit(f, -1), 1e-5, "Against (3.15)."
    )
    note = "Below the first row, they follow (3.15) with +1 / nu for -1 / nu."
    yield PAPER.table(
        "Table X, lower limits, explained", lower[1:], _corrected_limit(f, -1, 1)[1:], 1e-5, note
    )

    printed = [_by_cause(table) for table in (tables.TABLE_XI_UPPER, tables.TABLE_XI_LOWER)]
    note = "Table IV's illegible counts were read from this table, so it is a weak check."
    correct = [_column(normal, name) for name in ("cdf_max", "cdf_min")]
    yield PAPER.table("Table XI", printed, correct, 1e-5, note)


def audit() -> Iterator[Finding]:
    problem = _example()
    yield from _classifications(problem)
    yield from _normalisation()
    yield from _distributions(problem)
    yield from _limits(problem)
