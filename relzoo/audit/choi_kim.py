"""Choi and Kim: survivor counts."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from relzoo.analytic.posterior.verbs import exact
from relzoo.analytic.survivor_counts.errors import counting_against_measuring, survivor_errors
from relzoo.analytic.survivor_counts.strings import from_guess, system_weights
from relzoo.arrays import Array
from relzoo.audit.finding import Finding, Paper
from relzoo.audit.tables import choi_kim as tables
from relzoo.decisions.sequential import sequential_plan
from relzoo.problems.common.priors import Dirichlet
from relzoo.problems.survivor_counts import SurvivorCounts

PAPER = Paper("Choi and Kim")
SYSTEM, PRIOR = (2, 3), Dirichlet(0.6)


def _binomial(size: int, chance: float) -> Array:
    k = np.arange(size + 1)
    return np.array([math.comb(size, i) for i in k]) * chance**k * (1 - chance) ** (size - k)


def _form(h: Array, b: Array) -> float:
    """h'C(b)h, by (2.7)."""
    return float(h @ (np.diag(b * b.sum()) - np.outer(b, b)) @ h)


def _posterior_variance(h: Array, b: Array) -> float:
    """(3.2), less the cost."""
    return _form(h, b) / (b.sum() ** 2 * (b.sum() + 1))


def _estimation() -> Iterator[Finding]:
    m, (s, k) = 5, SYSTEM

    def reliability(first: list[int]) -> float:
        ways = [
            sum(math.comb(i, j) * math.comb(m - i, k - j) for j in range(start, k + 1))
            for i, start in enumerate(first)
        ]
        return float(_binomial(m, 0.8) @ ways) / math.comb(m, k)

    truth = _binomial(k, 0.8)[s:].sum()
    note = "2 out of 3 from strings of 5, with components that survive with chance 0.8."
    yield PAPER.formula("(2.4)", reliability(list(range(m + 1))), truth, note)
    note = "The inner sum of (2.3) and (2.4) starts at j = s."
    yield PAPER.formula("(2.4), corrected", reliability([s] * (m + 1)), truth, note)

    survivors = [5, 4, 5, 3, 5, 1]
    ours = exact(SurvivorCounts(survivors, m, SYSTEM, prior=PRIOR))["reliability"]
    h, b = system_weights(m, SYSTEM), PRIOR.weights(m + 1) + np.bincount(survivors)
    yield PAPER.formula("(3.1)", h @ b / b.sum(), ours.mean(), "The posterior mean.")
    yield PAPER.formula("(3.2)", _posterior_variance(h, b), ours.var(), "The posterior variance.")

    worth, after = b.sum(), b + np.eye(m + 1)
    expected = b / worth @ [_form(h, each) for each in after]
    note = "Against the average over the next string, with the earlier counts on the right."
    yield PAPER.formula("(3.4)", worth / (worth + 1) * _form(h, b), expected, note)
    note = "The factor is (nu + n + 1) / (nu + n - 1)."
    yield PAPER.formula("(3.4), corrected", (worth + 2) / worth * _form(h, b), expected, note)
    gain = ours.var() - b / worth @ [_posterior_variance(h, each) for each in after]
    note = "What one more string is expected to take off the variance."
    yield PAPER.formula("(3.5)", _form(h, b) / (worth * (worth + 1)) ** 2, gain, note)


def _recursion(h: Array, prior: Array, cost: float, horizon: int, *, as_printed: bool) -> float:
    """(3.6), on cells that are not merged."""

    @cache
    def risk(counts: tuple[int, ...]) -> float:
        n, b = sum(counts), prior + counts
        stop = _posterior_variance(h, b) + n * cost
        if n == horizon:
            return stop
        steps = np.eye(h.size, dtype=int)[: n + 1 if as_printed else None]
        return min(stop, sum(b @ step * risk(tuple(step + counts)) for step in steps) / b.sum())

    return risk((0,) * h.size)


def _planning() -> Iterator[Finding]:
    m, cost = 3, 0.003
    plan = sequential_plan(m, SYSTEM, PRIOR, cost)
    h, prior = system_weights(m, SYSTEM), PRIOR.weights(m + 1)
    worth = prior.sum()
    horizon = math.floor(0.5 * cost**-0.5 - worth)

    risks = [_recursion(h, prior, cost, n, as_printed=False) for n in (horizon, horizon + 3)]
    note = "With J read as 1 / (2 sqrt(c)) - nu, looking three strings further gains nothing."
    yield PAPER.formula("Horizon J", risks[0], risks[1], note)
    printed = _recursion(h, prior, cost, horizon, as_printed=True)
    yield PAPER.formula("(3.6)", printed, plan.risk, "The Bayes risk for m = 3 and c = 0.003.")
    note = "The sum runs to m. Merging cells with equal h loses nothing."
    yield PAPER.formula("(3.6), corrected", risks[0], plan.risk, note)

    n = np.arange(30)
    errors = _form(h, prior) / ((worth + n) * (worth + 1))
    note = "The risk of the best fixed size, for the same plan."
    yield PAPER.formula("(3.7)", min(errors + n * cost), plan.fixed_risk, note)
    note = "Divide h'C(nu)h by nu, in n* too."
    yield PAPER.formula("(3.7), corrected", min(errors / worth + n * cost), plan.fixed_risk, note)


def _states(stage: str, strings: int, cells: int) -> list[tuple[int, ...]]:
    if stage == "all":
        return [each for each in product(range(strings + 1), repeat=cells) if sum(each) == strings]
    return [tuple(map(int, digits)) for digits in stage.split()]


def _plan_tables() -> Iterator[Finding]:
    plans = [sequential_plan(each.tested, SYSTEM, PRIOR, each.cost) for each in tables.PLANS]
    for column, plan in zip(tables.PLANS, plans, strict=True):
        stages = enumerate(column.stages)
        printed = [str(each) for n, stage in stages for each in _states(stage, n, len(plan.groups))]
        correct = [str(each) for n in range(plan.horizon) for each in plan.continuation(n)]
        item = f"Table {column.table}, c = {column.cost}"
        yield PAPER.members(item, printed, correct, "The states at which testing goes on.")
    risks = [[[each.risk, each.fixed_risk] for each in side] for side in (tables.PLANS, plans)]
    yield PAPER.table("Tables 3.1 to 3.3, risks", risks[0], risks[1], 3e-5)
    last, cost = tables.PLANS[-1], tables.LAST_COST_AS_PRINTED
    risk = sequential_plan(last.tested, SYSTEM, PRIOR, cost).risk
    note = f"The column headed c = {cost} is for {last.cost}, as it is taken above."
    yield PAPER.table("Table 3.3, second heading", last.risk, risk, 3e-5, note)


def _efficiencies() -> Iterator[Finding]:
    m, n, system, sigma = 5, 20, (1, 2), 0.01
    h, guess, p = system_weights(m, system), _binomial(m, 0.5), _binomial(m, 0.6)
    worth, miss = _form(h, guess) / sigma, h @ (guess - p)
    ours = survivor_errors(p, system, strings=n, prior=Dirichlet(worth * guess))
    note = "The UMVUE's mean squared error."
    yield PAPER.formula("(4.2)", _form(h, p) / n, ours.loc["umvue", "mse"], note)
    printed = (n * _form(h, p) + (worth * miss) ** 2) / (worth + n) ** 2
    note = "The Bayes estimate's mean squared error, with R read as h'p."
    yield PAPER.formula("(4.3)", printed, ours.loc["bayes", "mse"], note)
    printed = ((n + worth) / n) ** 2 / (1 + (worth * miss) ** 2 / _form(h, p) / n)
    yield PAPER.formula("(4.4)", printed, ours.loc["bayes", "efficiency"], "Their ratio.")
    note = "Sigma, against the variance of R under the prior that it gives."
    yield PAPER.formula("(4.5)", sigma, _posterior_variance(h, worth * guess), note)
    note = "For that variance, nu is smaller by one."
    yield PAPER.formula(
        "(4.5), corrected", sigma, _posterior_variance(h, (worth - 1) * guess), note
    )

    priors = [from_guess(guess, system, squared_error=each) for each in tables.SIGMAS]
    correct = [
        survivor_errors(_binomial(m, chance), system, strings=n, prior=prior)["efficiency"]["bayes"]
        for chance, prior in product(tables.TABLE_4_1, priors)
    ]
    note = "With (4.5) as printed."
    yield PAPER.table("Table 4.1", list(tables.TABLE_4_1.values()), correct, 0.004, note)


def _measurements() -> Iterator[Finding]:
    m, n = 5, 20
    priors = [from_guess([1 / 6] * 6, (1, 1), squared_error=each) for each in tables.SIGMAS]
    ratio, worth = 1.4, priors[0].weights(m + 1).sum()
    truth = ratio / (ratio + 1)
    ours = counting_against_measuring(truth, tested=m, strings=n, prior=priors[0])["mse"]
    pairs = (m * n - 1) * ratio / (ratio + 2) + (n - 1) * (
        1 - 2 / (ratio + 1) + 1 / (2 * ratio + 1)
    )
    printed = (truth + pairs - (n + m * n - 1) * truth**2) / (m * n * n)
    yield PAPER.formula(
        "(4.6)", printed, ours["mann_whitney"], "Mann-Whitney's mean squared error."
    )
    scale = ratio / (m * (ratio + 1) ** 2 * (ratio + 2))
    printed = (n * (ratio + m + 1) * scale + (worth * (0.5 - truth)) ** 2) / (worth + n) ** 2
    yield PAPER.formula("(4.7)", printed, ours["bayes"], "The Bayes estimate's, in the same model.")

    correct = []
    for each in tables.TABLE_4_2:
        row = [
            counting_against_measuring(each / (each + 1), tested=m, strings=n, prior=prior)
            for prior in priors
        ]
        correct += [*(cell["efficiency"]["bayes"] for cell in row), row[0]["efficiency"]["umvue"]]
    yield PAPER.table("Table 4.2", list(tables.TABLE_4_2.values()), correct, 0.004)
    for suffix, shift, note in (
        ("", -1, "The UMVUE's mean squared error, in the same model."),
        (", corrected", 1, "m - 1 is m + 1."),
    ):
        printed = (ratio + m + shift) * scale / n
        yield PAPER.formula(f"Table 4.2, footnote{suffix}", printed, ours["umvue"], note)


def audit() -> Iterator[Finding]:
    for part in _estimation, _planning, _plan_tables, _efficiencies, _measurements:
        yield from part()
