"""Corcoran, Weingarten and Zehna: corrective action. The reference is every outcome of a test."""

import math
from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from relzoo.analytic.corrective_action.errors import corrective_errors
from relzoo.analytic.posterior.verbs import classical_estimates
from relzoo.arrays import Array
from relzoo.audit.finding import Finding, Paper
from relzoo.problems.corrective_action import CorrectiveAction

PAPER = Paper("Corcoran, Weingarten and Zehna")
N, Q, A = 6, np.array([0.3, 0.15, 0.05]), np.array([0.8, 0.9, 0.5])
P0, MISSED = 1 - Q.sum(), (1 - Q) ** N


def _outcomes() -> tuple[list[tuple[int, ...]], Array]:
    """Each mode's failures in every possible test, and the chance of that test."""
    rows = [row for row in product(range(N + 1), repeat=Q.size) if sum(row) <= N]
    counts = [(N - sum(row), *row) for row in rows]
    orders = [math.factorial(N) / math.prod(map(math.factorial, each)) for each in counts]
    return rows, np.prod(np.append(P0, Q) ** counts, axis=1) * orders


def _estimates(rows: list[tuple[int, ...]]) -> dict[str, Array]:
    fixes = dict(enumerate(A.tolist()))
    each = [
        classical_estimates(CorrectiveAction(N - sum(x), dict(enumerate(x)), fixes)) for x in rows
    ]
    return {name: np.array([row[name] for row in each]) for name in each[0]}


def _variance(*, as_printed: bool) -> float:
    """(2.1)"""
    total = (A * Q) ** 2 @ (MISSED * (1 - MISSED))
    for i, j in combinations(range(Q.size), 2):
        both = (1 - Q[i] - Q[j]) ** N - (1 - Q[i] - Q[j] + Q[i] * Q[j]) ** N
        total += 2 * A[i] * A[j] * Q[j] * both * (1 if as_printed else Q[i])
    return float(total)


def _series(failures: tuple[int, ...]) -> float:
    """(3.6)"""
    terms = product(zip(A, failures, strict=True), range(1, N))
    credit = sum((-1) ** j * (j + 1) / (N - j) * a * math.comb(x, j + 1) for (a, x), j in terms)
    return 1 - sum(failures) / N - float(credit)


def _bounds() -> Iterator[Finding]:
    n, q = 25, np.array([0.08, 0.82])
    bias = abs(corrective_errors(q, 1, trials=n, draws=100, seed=0).loc["p6", "bias"])
    inner = q.sum() ** 2 / q.size * (1 - q.mean()) ** (n - 1)
    note = "On the size of p6's bias, for N = 25, q = (0.08, 0.82) and a = 1."
    yield PAPER.upper_bound("(3.14), inner bound", inner, bias, note)
    outer = q.sum() / n * (1 - 1 / n) ** (n - 1)
    yield PAPER.upper_bound("(3.14), outer bound", outer, bias, "For the same case.")


def audit() -> Iterator[Finding]:
    rows, chances = _outcomes()
    failures, ours = np.array(rows), _estimates(rows)
    after = P0 + (failures > 0) @ (A * Q)
    mean = chances @ after
    variance = chances @ (after - mean) ** 2
    bias = {name: chances @ values - mean for name, values in ours.items()}

    note = "Mean reliability, for N = 6, q = (0.3, 0.15, 0.05) and a = (0.8, 0.9, 0.5)."
    yield PAPER.formula("(1.2)", P0 + A * Q @ (1 - MISSED), mean, note)
    yield PAPER.formula("(2.1)", _variance(as_printed=True), variance, "The variance of p0*.")
    note = "The cross term has q_i q_j."
    yield PAPER.formula("(2.1), corrected", _variance(as_printed=False), variance, note)
    yield PAPER.formula("(2.4)", A * Q @ MISSED, bias["p1"], "The bias of p1.")
    yield PAPER.upper_bound("p2 is at most p1", ours["p1"], ours["p2"], "In every outcome.")

    pairs = chances @ [math.comb(row[0], 2) for row in rows]
    note = "The mean of C(N_i, r), at r = 2."
    yield PAPER.formula("Factorial moment", math.comb(N, 2) * Q[0], pairs, note)
    note = "q_i is raised to the power r."
    yield PAPER.formula("Factorial moment, corrected", math.comb(N, 2) * Q[0] ** 2, pairs, note)

    series = np.array([_series(row) for row in rows])
    note = "Against the p6 of (3.10), in every outcome."
    yield PAPER.formula("(3.6)", series, ours["p6"], note)
    yield PAPER.formula("(3.6), corrected", series, ours["p5"], "It defines p5.")
    yield PAPER.formula("(3.8)", (-1) ** N * A @ Q ** (N + 1), bias["p5"], "The bias of p5.")
    signs = np.array([[(x > 0) * (-1) ** x / math.comb(N, x) for x in row] for row in rows])
    note = "Against (3.6), in every outcome."
    yield PAPER.formula("(3.9)", 1 + (failures * (A - 1) / N + signs * A).sum(axis=1), series, note)
    yield PAPER.lower_bound("p5 can exceed 1", 1, ours["p5"].max(), "Its largest value.")

    printed = P0 + A @ Q - A * Q @ (1 - Q) ** (N - 1)
    yield PAPER.formula("(3.11)", printed, chances @ ours["p6"], "The mean of p6.")
    yield PAPER.formula("(3.12)", -A * Q**2 @ (1 - Q) ** (N - 1), bias["p6"], "The bias of p6.")
    yield from _bounds()
    printed = P0 + A @ Q - A @ (1 - MISSED) / N
    yield PAPER.formula("(3.16)", printed, chances @ ours["p7"], "The mean of p7.")
    printed = A * Q @ MISSED - A @ (1 - MISSED) / N
    yield PAPER.formula("(3.17)", printed, bias["p7"], "The bias of p7.")
    note = "p6 less p7, in every outcome."
    yield PAPER.formula("(3.18)", (failures > 1) @ A / N, ours["p6"] - ours["p7"], note)
