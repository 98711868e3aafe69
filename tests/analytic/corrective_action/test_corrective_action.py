from fractions import Fraction
from math import comb, prod

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo.problems.common.priors import Beta, Dirichlet, Mixture

FAILURES = {"seal": 3, "igniter": 2, "fin": 1, "valve": 0}
FIXES = {"seal": 0.8, "igniter": 0.9, "fin": 0.5, "valve": 0.7}


def rising(x, n):
    return prod((x + i for i in range(n)), start=Fraction(1))


def moments_in_fractions(alpha, fixes, trials):
    """Of mean reliability, from the alternating expansion (3.5). A fix is (mean, mean square)."""
    alpha = [Fraction(weight) for weight in alpha]
    terms = [(0, 1, 1)] + [
        (cell, j + 1, -((-1) ** j) * comb(trials, j))
        for cell in range(1, len(fixes) + 1)
        for j in range(1, trials + 1)
    ]
    credit = [(1, 1), *[tuple(map(Fraction, fix)) for fix in fixes]]
    mean = sum(c * credit[i][0] * rising(alpha[i], n) / rising(sum(alpha), n) for i, n, c in terms)
    square = 0
    for i, n, c in terms:
        for j, m, d in terms:
            apart = credit[i][0] * credit[j][0] * rising(alpha[i], n) * rising(alpha[j], m)
            top = credit[i][1] * rising(alpha[i], n + m) if i == j else apart
            square += c * d * top / rising(sum(alpha), n + m)
    return float(mean), float(square - mean**2)


@pytest.mark.parametrize(
    ("counts", "prior"),
    [
        ([5, 2, 1, 1, 0], [0.5, 0.125, 0.125, 0.125, 0.125]),
        ([0, 4, 3, 0, 0], [2**-30, 2**-10, 2**-10, 2**-30, 2**-30]),
        ([1, 0, 0, 0, 0], [1, 1, 1, 1, 1]),
        ([3, 1, 1, 0, 0], [8e6, 1e6, 5e5, 5e5, 1]),
    ],
)
def test_mean_reliability_has_exact_moments(counts, prior):
    fixes = {"a": 0.75, "b": Beta(3, 1), "c": 1.0, "d": 0.25}
    failures = dict(zip(fixes, counts[1:], strict=True))
    ours = rz.exact(rz.CorrectiveAction(counts[0], failures, fixes, prior=Dirichlet(prior)))
    squares = [(0.75, 0.75**2), (0.75, Fraction(3, 5)), (1, 1), (0.25, 0.25**2)]
    expected = moments_in_fractions(np.add(counts, prior, dtype=float), squares, sum(counts))
    quantity = ours["mean_reliability"]
    assert (quantity.mean(), quantity.var()) == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize(
    "problem",
    [
        rz.CorrectiveAction(14, FAILURES, FIXES),
        rz.CorrectiveAction(14, FAILURES, FIXES | {"seal": Beta(2, 1), "valve": Beta(1, 1)}),
        rz.CorrectiveAction(10**7, FAILURES, FIXES),
        rz.CorrectiveAction(
            3, {"a": 1}, {"a": Beta(1, 2)}, prior=Mixture([Dirichlet(1), Dirichlet([30, 1])])
        ),
        rz.CorrectiveAction(9, {}, {}),
        rz.CorrectiveAction(9, {"a": 0, "b": 0}, {"a": 0.5}),
        rz.CorrectiveAction(0, FAILURES, FIXES, unlisted=False),
        rz.CorrectiveAction(14, FAILURES, FIXES | {"seal": Beta(2, 1)}, prior=Dirichlet(0.2)),
    ],
    ids=["numbers", "betas", "ten million", "mixture", "no modes", "none", "closed", "given"],
)
def test_every_quantity_agrees_with_the_joint_draws(problem):
    posterior, size = rz.exact(problem), 40_000
    draws = posterior.draws(size, seed=1).posterior
    for entry in posterior.entries():
        name, labels, marginal = entry.name, entry.labels, entry.marginal
        values = (draws[name].sel(mode=labels[0]) if labels else draws[name]).values.ravel()
        squares = np.square(values - marginal.mean())
        assert abs(values.mean() - marginal.mean()) <= 4.5 * marginal.std() / size**0.5
        assert abs(squares.mean() - marginal.var()) <= 4.5 * stats.sem(squares)
        if marginal.std():
            noise = 0.4 * np.sqrt(1 / size + 1 / marginal.effective_draws)
            assert abs(np.mean(values <= marginal.ppf(0.8)) - 0.8) < 4.5 * noise


def test_an_unseen_mode_keeps_mass_and_earns_nothing():
    prior = Dirichlet([0.5] + [0.1] * 5)
    posterior = rz.exact(rz.CorrectiveAction(14, FAILURES, FIXES, prior=prior, unlisted=True))
    assert posterior["q"].sel(mode="valve").mean() == pytest.approx(0.1 / 21)
    assert posterior["gain"].sel(mode="valve").interval(1) == (0, 0)
    ranking = posterior.details["ranking"]
    assert list(ranking) == ["seal", "igniter", "fin", "valve"]
    assert ranking["fin"] == pytest.approx(0.5 * 1.1 / 21)
    before, after = (posterior[name].mean() for name in ("reliability_before", "reliability"))
    assert after == pytest.approx(before + sum(ranking.values()))


def test_each_quantity_says_how_it_is_computed():
    def methods(fixes):
        table = rz.exact(
            rz.CorrectiveAction(14, FAILURES, FIXES | fixes, prior=Dirichlet(1))
        ).summary()
        return table.loc[["reliability", "mean_reliability", "gain[seal]"], "method"].tolist()

    assert methods({"valve": Beta(2, 1)}) == ["quadrature", "draws", "closed form"]
    assert methods({"seal": Beta(2, 1)}) == ["draws", "draws", "draws"]


def test_evidence_and_density_are_scipys():
    prior = {"prior": Dirichlet([0.5, 0.25, 0.25]), "unlisted": True}
    posterior = rz.exact(rz.CorrectiveAction(5, {"a": 2}, {"a": Beta(3, 2)}, **prior))
    evidence = stats.dirichlet_multinomial.logpmf([5, 2, 0], [0.5, 0.25, 0.25], 7)
    assert posterior.log_evidence == pytest.approx(evidence)
    point = {"cells": np.array([[0.6, 0.3, 0.1]]), "effectiveness": np.array([[0.7]])}
    expected = stats.dirichlet([5.5, 2.25, 0.25]).logpdf([0.6, 0.3, 0.1]) + stats.beta(3, 2).logpdf(
        0.7
    )
    assert posterior.density.parameters == tuple(point)
    assert posterior.density.log_density(point) == pytest.approx([expected])


@pytest.mark.parametrize("successes", [0, 14, 10**7])
@mp.workdps(40)
def test_estimates_against_the_papers_formulas_in_mpmath(successes):
    n = mp.mpf(successes + 6)
    modes = [(FIXES[mode], count) for mode, count in FAILURES.items()]

    def plus(term):
        return successes / n + sum(a * term(x) for a, x in modes)

    expected = {
        "nominal": successes / n,
        "p1": plus(lambda x: x / n),
        "p2": successes / (n - sum(a * x for a, x in modes)),
        "p3": plus(lambda x: x / n * (1 - (1 - x / n) ** n)),
        "p4": plus(lambda x: x / n - (n / (n - 1)) ** n * x / n * (1 - x / n) ** n),
        "p5": plus(lambda x: -sum((-1) ** j * (j + 1) / (n - j) * comb(x, j + 1) for j in (1, 2))),
        "p6": plus(lambda x: x / n * (x > 1)),
        "p7": plus(lambda x: (x - 1) / n * (x > 0)),
    }
    ours = rz.estimates(rz.CorrectiveAction(successes, FAILURES, FIXES))
    assert ours.to_dict() == pytest.approx({k: float(v) for k, v in expected.items()}, abs=1e-14)


def test_an_undefined_estimate_says_why():
    ours = rz.estimates(rz.CorrectiveAction(0, {"a": 1}, {"a": 1}))
    assert "0/0" in ours["p2"].reason
    assert "2 trials" in ours["p4"].reason
    assert ours["p1"] == 1


@pytest.mark.parametrize(
    ("failures", "fixes", "message"),
    [
        ({"a": -1}, {"a": 1}, "from 0"),
        ({"a": 1.5}, {"a": 1}, "whole number"),
        ({"a": 1}, {}, "no effectiveness"),
        ({"a": 1}, {"a": 80}, "0 to 1"),
        ({"a": 1}, {"a": float("nan")}, "0 to 1"),
        ({"a": 1}, {"a": 1, "b": 1}, "not in failures"),
    ],
)
def test_bad_input(failures, fixes, message):
    with pytest.raises(rz.InputError, match=message):
        rz.CorrectiveAction(5, failures, fixes)
