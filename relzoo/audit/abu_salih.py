"""Abu-Salih: the generalized gamma family.

Unless a note says otherwise, B(x) = x and p = 2. Then B(d) is infinite, and in the finite sums
the terms that hold it are taken at their limit, which is 0.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.special import betainc, chdtri, gamma, gammainc, hyp2f1, kv

from relzoo.analytic.posterior.verbs import exact
from relzoo.audit.finding import Finding, Paper
from relzoo.problems.common import families, priors
from relzoo.problems.common.observations import Observations
from relzoo.problems.lifetime import Lifetime

PAPER = Paper("Abu-Salih")
TIMES, T, P = np.array([1.2, 2.5, 3.1, 4.4, 6.0, 9.3]), 3.0, 2
N, S, B_D = TIMES.size, float(TIMES.sum()), np.float64(np.inf)
A, LOW, HIGH, MEAN, B, MU = 2.0, 1.0, 4.0, 3.0, 2.5, 4.0
UNIFORM, QUASI = priors.PowerLaw(A, LOW, HIGH), priors.PowerLaw(A)
EXPONENTIAL, INVERTED = priors.Exponential(mean=MEAN), priors.InverseGamma(B, MU)
INFINITE = "The series holds B(d), which is infinite for every increasing B."


def _ours(prior: Any, family: families.Family | None = None) -> tuple[Any, float]:
    """The posterior of theta, and the mean of R(t)."""
    posterior = exact(Lifetime(TIMES, family=family or families.Gamma(P), prior=prior, at=[T]))
    return posterior["theta"], posterior["reliability"].sel(time=T).mean()


def _star(order: float, z: float, low: float = LOW, high: float = HIGH) -> float:
    """The paper's gamma*."""
    return gamma(order) * (gammainc(order, z / low) - gammainc(order, z / high))


def _bessel(order: float, z: float) -> float:
    return kv(order, 2 * math.sqrt(z / MEAN))


def _series(moment: Callable[[int], float]) -> float:
    """(2.7), with each power of 1 / theta replaced by its posterior mean."""
    terms = (
        (-1) ** m * (B_D ** (P + m) - T ** (P + m)) * moment(P + m) / (math.factorial(m) * (P + m))
        for m in range(30)
    )
    return sum(terms) / gamma(P)


def _finite_sum(term: Callable[[int], float]) -> float:
    return sum(term(m) / math.factorial(m) for m in range(P))


def _uniform() -> Iterator[Finding]:
    (theta, reliability), order = _ours(UNIFORM), N * P + A - 1
    whole, first, second = (_star(order - less, S) for less in range(3))
    note = "The mean of theta under the uniform prior, for B(x) = x and p = 2."
    yield PAPER.formula("(2.3)", first / whole * S, theta.mean(), note)
    far = _star(order - 1, S, 0.1, 0.2) / _star(order, S, 0.1, 0.2) * S
    note = "gamma* cancels when the prior's range lies far from the data."
    yield PAPER.formula(
        "(2.3), in doubles", far, _ours(priors.PowerLaw(A, 0.1, 0.2))[0].mean(), note
    )
    printed = (second * whole - first**2) / whole**2 * S**2
    yield PAPER.formula("(2.4)", printed, theta.var(), "The variance of theta.")

    known, inverse = (
        priors.PowerLaw(0, 2, 2),
        _ours(priors.PowerLaw(0, 2, 2), families.InverseRayleigh())[1],
    )
    printed = gammainc(P, B_D) - gammainc(P, T / 2)
    yield PAPER.formula("(2.5), increasing B", printed, _ours(known)[1], "R(t) at theta = 2.")
    printed = gammainc(1, 0) - gammainc(1, T**-2 / 2)
    yield PAPER.formula("(2.5), decreasing B", printed, inverse, "For the inverse Rayleigh.")
    note = "When B decreases, R(t) is the lower regularised incomplete gamma of B(t) / theta."
    yield PAPER.formula("(2.5), corrected", gammainc(1, T**-2 / 2), inverse, note)

    printed = _series(lambda k: _star(order + k, S) / (whole * S**k))
    yield PAPER.formula("(2.8)", printed, reliability, INFINITE)
    printed = _finite_sum(lambda m: T**m * _star(order + m, S + T) / (S + T) ** (order + m))
    note = "The mean of R(t), with the terms in B(d) at their limit, 0."
    yield PAPER.formula("(2.10)", printed * S**order / whole, reliability, note)


def _exponential() -> Iterator[Finding]:
    (theta, reliability), order = _ours(EXPONENTIAL), N * P - 1
    whole, first, second = (_bessel(order - less, S) for less in range(3))
    note = "The mean of theta under the exponential prior."
    yield PAPER.formula("(2.15)", math.sqrt(MEAN * S) * first / whole, theta.mean(), note)
    many = Lifetime(
        Observations([0.3], count=[300]), family=families.Exponential(), prior=EXPONENTIAL
    )
    printed = math.sqrt(MEAN * 90) * _bessel(298, 90) / _bessel(299, 90)
    note = "With 300 failures the Bessel functions overflow."
    yield PAPER.formula("(2.15), in doubles", printed, exact(many)["theta"].mean(), note)
    scale = MEAN * S / whole**2
    yield PAPER.formula(
        "(2.16)", scale * second * whole * first**2, theta.var(), "The variance of theta."
    )
    printed = scale * (second * whole - first**2)
    yield PAPER.formula("(2.16), corrected", printed, theta.var(), "The last term is subtracted.")
    printed = _series(lambda k: _bessel(order + k, S) / ((MEAN * S) ** (k / 2) * whole))
    yield PAPER.formula("(2.17)", printed, reliability, INFINITE)
    printed = _finite_sum(
        lambda m: T**m * _bessel(order + m, S + T) / (MEAN * (S + T)) ** ((order + m) / 2)
    )
    printed *= (MEAN * S) ** (order / 2) / whole
    yield PAPER.formula("(2.18)", printed, reliability, "The mean of R(t).")


def _conjugate_sum(order: float, total: float, above: float, below: float) -> float:
    """(2.23) and (3.6): ``above`` is the numerator's B, and ``below`` the denominator's."""
    terms = _finite_sum(lambda m: gamma(order + m) * above**m / (total + below) ** (order + m))
    return terms * total**order / gamma(order)


def _inverted_gamma() -> Iterator[Finding]:
    (theta, reliability), order, total = _ours(INVERTED), N * P + B, S + MU
    note = "The mean of theta under the inverted gamma prior."
    yield PAPER.formula("(2.20)", total / (order - 1), theta.mean(), note)
    printed = total**2 / ((order - 1) ** 2 * (order - 2))
    yield PAPER.formula("(2.21)", printed, theta.var(), "The variance of theta.")
    printed = _series(lambda k: gamma(order + k) / (gamma(order) * total**k))
    yield PAPER.formula("(2.22)", printed, reliability, INFINITE)
    note = "It is I_z(np + b, p), with z = (S + mu) / (S + mu + B(t))."
    yield PAPER.formula(
        "(2.22), corrected", betainc(order, P, total / (total + T)), reliability, note
    )
    yield PAPER.formula(
        "(2.23)", _conjugate_sum(order, total, T, B_D), reliability, "The mean of R(t)."
    )
    note = "The first denominator has B(t), not B(d)."
    yield PAPER.formula("(2.23), corrected", _conjugate_sum(order, total, T, T), reliability, note)


def _quasi() -> Iterator[Finding]:
    (theta, reliability), order = _ours(QUASI), N * P + A - 1
    note = "The mean of theta under the quasi-density."
    yield PAPER.formula("(3.3)", S / (order - 1), theta.mean(), note)
    printed = S**2 / ((order - 1) ** 2 * (order - 2))
    yield PAPER.formula("(3.4)", printed, theta.var(), "The variance of theta.")
    at_d, at_t = ((b / S) ** P * hyp2f1(order + P, P, P + 1, -b / S) for b in (B_D, T))
    printed = gamma(order + P) / (gamma(P + 1) * gamma(order)) * (at_d - at_t)
    yield PAPER.formula("(3.5)", printed, reliability, INFINITE)
    yield PAPER.formula("(3.6)", _conjugate_sum(order, S, 1, T), reliability, "The mean of R(t).")
    note = "Each term has the factor B to the power m."
    yield PAPER.formula("(3.6), corrected", _conjugate_sum(order, S, T, T), reliability, note)
    printed = 2 * S / chdtri(2 * order, [0.05, 0.95])
    yield PAPER.formula("Chi-squared interval", printed, theta.interval(0.9), "For theta, at 90%.")


def _table_row(s: float, b: float) -> list[float]:
    """Case (a) of Table 1 under each prior, given S and B(t)."""
    share, order = s / (s + b), N + A - 1
    return [
        share**order * _star(order, s + b) / _star(order, s),
        share ** ((N - 1) / 2) * _bessel(N - 1, s + b) / _bessel(N - 1, s),
        ((s + MU) / (s + MU + b)) ** (N + B),
        share**order,
    ]


def _special_cases() -> Iterator[Finding]:
    ours = _ours(priors.PowerLaw(0, 2, 2), families.Exponential())[1]
    yield PAPER.formula(
        "Section 4", math.exp(-(T**2)), ours, "The exponential's R(t) at theta = 2."
    )
    yield PAPER.formula("Section 4, corrected", math.exp(-T / 2), ours, "It is exp(-B(t) / theta).")
    for case, family, printed, name in (
        ("a", families.Exponential(), _table_row(S, T), "exponential"),
        (
            "b",
            families.InverseRayleigh(),
            1 - np.array(_table_row(sum(TIMES**-2), T**-2)),
            "inverse Rayleigh",
        ),
    ):
        correct = [_ours(prior, family)[1] for prior in (UNIFORM, EXPONENTIAL, INVERTED, QUASI)]
        note = f"The mean of the {name}'s R(t), under all four priors."
        yield PAPER.formula(f"Table 1, case ({case})", printed, correct, note)


def audit() -> Iterator[Finding]:
    for part in _uniform, _exponential, _inverted_gamma, _quasi, _special_cases:
        yield from part()
