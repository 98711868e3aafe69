"""Kim and Jeong: exponential stress-strength."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.special import hyp2f1

from relzoo.analytic.posterior.verbs import classical_estimates, exact
from relzoo.audit.finding import Finding, Paper
from relzoo.audit.tables.kim_jeong import TABLES, Table
from relzoo.problems.common.observations import Observations
from relzoo.problems.common.priors import Gamma, PowerLaw
from relzoo.problems.stress_strength import StressStrength

PAPER = Paper("Kim and Jeong")
System = tuple[int, int]


def _problem(
    system: System, means: tuple[float, float], sizes: tuple[int, int], *priors: Any
) -> StressStrength:
    """With exponential samples, only their sizes and means matter."""
    stress, strength = (Observations([x], count=[n]) for x, n in zip(means, sizes, strict=True))
    named = dict(zip(("stress_prior", "strength_prior"), priors, strict=False))
    return StressStrength(stress, strength, system, **named)


def _coefficients(system: System) -> dict[int, float]:
    """The a_j of (2.1)."""
    (k, m), f = system, math.factorial
    return {
        j: (-1) ** (j - k) * f(m) / (f(k - 1) * f(j - k) * f(m - j) * j) for j in range(k, m + 1)
    }


def _reliability(system: System, ratio: float) -> float:
    """(2.1), with the terms summed exactly, so that only their own rounding counts."""
    return 1 - math.fsum(a * (j / (ratio + j)) for j, a in _coefficients(system).items())


class _Rates(NamedTuple):
    """The gamma distributions of the stress rate and of the strength rate."""

    a1: float
    b1: float
    a2: float
    b2: float

    def ours(self, system: System) -> Any:
        """The reliability, from samples that give these posteriors under the default prior."""
        means, sizes = (self.b1 / self.a1, self.b2 / self.a2), (int(self.a1), int(self.a2))
        return exact(_problem(system, means, sizes))["reliability"]

    def bracket(self, j: int, order: int) -> float:
        """The factor beside a_j in (2.3), and beside its square in (2.4)."""
        a1, a2, x = self.a1, self.a2, np.float64(j * self.b1 / self.b2)
        if x <= 1:
            return x**a1 * hyp2f1(a1 + a2, a1, a1 + a2 + order, 1 - x)
        return x**-a2 * hyp2f1(a1 + a2, a2 + order, a1 + a2 + order, 1 - 1 / x)

    def mean(self, system: System) -> float:
        """(2.3)"""
        terms = (a * self.bracket(j, 1) for j, a in _coefficients(system).items())
        return 1 - self.a2 / (self.a1 + self.a2) * sum(terms)

    def variance(self, system: System, *, factor_as_printed: bool, b_as_printed: bool) -> float:
        """(2.4)"""
        a, size = _coefficients(system), self.a1 + self.a2

        def b(j: int) -> float:
            if b_as_printed:
                return -1 + sum(i / (1 - j) * a[i] for i in a)
            return -1 + sum(i / (i - j) * a[i] for i in a if i != j)

        factor = self.a2 * (self.a1 if factor_as_printed else self.a2 + 1) / (size * (size + 1))
        squares = sum(a[j] ** 2 * self.bracket(j, 2) for j in a)
        products = sum(a[j] * b(j) * self.bracket(j, 1) for j in a)
        return 1 + factor * squares + 2 * self.a2 / size * products - self.mean(system) ** 2


def _moments() -> Iterator[Finding]:
    for item, system in ("(2.1)", (2, 3)), ("(2.1), in doubles", (20, 50)):
        ours: Any = classical_estimates(_problem(system, (1, 1.3), (5, 5)))["mle"]
        note = "{} out of {} at lambda = 1.3.".format(*system)
        yield PAPER.formula(item, _reliability(system, 1.3), ours, note)
    stable = 1 - math.prod(j / (1.3 + j) for j in range(20, 51))
    note = "The sum equals the product of j / (lambda + j), which does not cancel."
    yield PAPER.formula("(2.1), corrected", stable, ours, note)

    rates, system = _Rates(7, 2, 4, 5), (2, 3)
    ours = rates.ours(system)
    note = "The mean of 2 out of 3, under G(7, 2) and G(4, 5)."
    yield PAPER.formula("(2.3)", rates.mean(system), ours.mean(), note)
    large = _Rates(2000, 2000, 2000, 2000)
    note = "With 2,000 observations a side."
    yield PAPER.formula("(2.3), in doubles", large.mean(system), large.ours(system).mean(), note)
    for item, factor, b, note in (
        ("(2.4), first factor", True, False, "The variance in the first case, with b_j corrected."),
        ("(2.4), b_j", False, True, "The same, with the first factor corrected."),
        (
            "(2.4), corrected",
            False,
            False,
            "alpha_1 alpha_2 is alpha_2 (alpha_2 + 1), and b_j sums i a_i / (i - j) over i other "
            "than j.",
        ),
    ):
        printed = rates.variance(system, factor_as_printed=factor, b_as_printed=b)
        yield PAPER.formula(item, printed, ours.var(), note)

    ours = exact(_problem(system, (1, 2), (8, 12), PowerLaw(2), PowerLaw(0.5)))["reliability"]
    printed = _Rates(8 - 2 + 1, 8 * 1, 12 - 0.5 + 1, 12 * 2).mean(system)
    yield PAPER.formula("(2.6)", printed, ours.mean(), "The mean under vague priors.")


def _bounds() -> Iterator[Finding]:
    a1, b1, a2, b2 = rates = _Rates(11, 2, 11, 11)
    least, most, mean = (
        (a1 - 1) * b2 / (a2 * b1),
        a1 * b2 / ((a2 - 1) * b1),
        rates.ours((1, 4)).mean(),
    )
    note = "1 out of 4, under G(11, 2) and G(11, 11)."
    yield PAPER.upper_bound("(2.5), upper bound", _reliability((1, 4), most), mean, note)
    note = "The same case, with the denominator's beta_2 read as beta_1."
    yield PAPER.lower_bound("(2.5), lower bound", _reliability((1, 4), least), mean, note)
    mean, note = (
        rates.ours((4, 4)).mean(),
        "R is convex in 1 / lambda when k = m. Here, 4 out of 4.",
    )
    yield PAPER.lower_bound(
        "(2.5), lower bound, corrected", _reliability((4, 4), least), mean, note
    )

    n, x, y = 5, 1, 4
    details = exact(_problem((4, 4), (x, y), (n, n), Gamma(1, 1), Gamma(1, 1))).details
    for suffix, sign, note in (
        ("", -1, "Against Jensen's lower bound for 4 out of 4, with 5 values a side."),
        (", corrected", 1, "Both n_1 and n_2 Y are added. As in (2.5), it needs k = m."),
    ):
        printed = _reliability(
            (4, 4), (1 + sign * n - 1) * (1 + sign * n * y) / ((1 + n) * (1 + n * x))
        )
        yield PAPER.formula(f"Proposition 2.3{suffix}", printed, details["jensen_lower"], note)

    ratio, system, sizes = 1.5, (2, 3), (300, 700)
    ours: Any = classical_estimates(_problem(system, (1, ratio), sizes))["mle_variance"]
    slope = (1 - _reliability(system, ratio)) * sum(1 - j / (ratio + j) for j in (2, 3))
    note = "Against the delta method, with the last sum taken over 1 - j / (lambda + j)."
    yield PAPER.formula("Proposition 3.1", slope**2 / (0.3 * 0.7), 1000 * ours, note)


def _table(item: str, table: Table, note: str) -> Finding:
    means, correct = (1 / table.rates[0], 1 / table.rates[1]), []
    for row, column in product(range(1, 6), repeat=2):
        stress = Gamma(*np.multiply(column, table.column_prior))
        strength = Gamma(*np.multiply(row, table.row_prior))
        problem = _problem(table.system, means, (10, 10), stress, strength)
        correct.append(exact(problem)["reliability"].mean())
    return PAPER.table(item, table.means, correct, 2.5e-4, note)


def audit() -> Iterator[Finding]:
    yield from _moments()
    yield from _bounds()
    reading = "In every table, sample means are 1 / theta and rows are the strength prior."
    for number, table in TABLES.items():
        yield _table(f"Table {number}", table, reading if number == 1 else "")
        if number == 4:
            relabelled = table._replace(rates=(1, 2), system=(2, 3))
            yield _table("Table 4, corrected", relabelled, "It is 2 out of 3 with theta = (1, 2).")
