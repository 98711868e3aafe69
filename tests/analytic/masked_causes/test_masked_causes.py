"""The Bayesian form, against enumeration of every classification and SciPy's own densities."""

import dataclasses
import itertools

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import gammaln, logsumexp

import relzoo as rz
from relzoo import priors
from relzoo.analytic.masked_causes import best_cause
from relzoo.problems.common.priors import OnSimplex

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.errors.ReliabilityWarning")

TIMES = [1, 1, 2, 2, 3, 3, 4, 5, 5, 6, 7, 8]
THREE = [[0], [0, 1], [1, 2], [0, 1, 2], [2], [0], [1], [0, 2], [0, 1], [2], [1], [0, 1, 2]]
TWO = [[0], [0, 1], [0], [0, 1], [0, 1], [0], [1], [0, 1], [0, 1], [1], [0], [0, 1]]
ALPHAS = np.array([[0.3, 2, 1, 0.7, 0.2, 4], [6, 1, 1, 1, 5, 2]])
MIXTURE = priors.Mixture([priors.Dirichlet(alpha) for alpha in ALPHAS], [0.6, 0.4])


def log_beta(alphas):
    return gammaln(alphas).sum(axis=-1) - gammaln(alphas.sum(axis=-1))


def enumerated(causes, alphas, weights):
    """One Dirichlet for each classification and prior component: alphas, weights, log evidence."""
    k = alphas.shape[1] // 2
    cells = np.array(list(itertools.product(*causes))) + k * (np.array(TIMES) > 3)
    after = (cells[:, :, None] == np.arange(2 * k)).sum(axis=1)[:, None] + alphas
    logs = (np.log(weights) + log_beta(after) - log_beta(alphas)).ravel()
    return after.reshape(-1, 2 * k), np.exp(logs - logsumexp(logs)), logsumexp(logs)


@pytest.fixture(scope="module")
def mixed():
    return rz.exact(rz.MaskedCauses(TIMES, THREE, at=3, prior=MIXTURE))


def test_every_marginal_against_enumeration(mixed):
    alphas, weights, log_evidence = enumerated(THREE, ALPHAS, [0.6, 0.4])
    early, late, total = alphas[:, :3], alphas[:, 3:], alphas.sum(axis=1, keepdims=True)
    for name, parts in {
        "unreliability": stats.beta(early, late),
        "incidence": stats.beta(early, total - early),
        "share": stats.beta(early + late, total - early - late),
    }.items():
        found, mean = mixed[name], weights @ parts.mean()
        np.testing.assert_allclose(found.mean(), mean, rtol=1e-12)
        second = weights @ (parts.var() + parts.mean() ** 2)
        np.testing.assert_allclose(found.var(), second - mean**2, rtol=1e-10)
        np.testing.assert_allclose(found.pdf(0.3), weights @ parts.pdf(0.3), rtol=1e-10)
        np.testing.assert_allclose(found.sf(0.999), weights @ parts.sf(0.999), rtol=1e-9)
        np.testing.assert_allclose(weights @ parts.cdf(found.ppf(0.025).values), 0.025, rtol=1e-9)
    assert mixed.log_evidence == pytest.approx(log_evidence, abs=1e-11)


def test_the_joint_density_against_enumeration(mixed):
    alphas, weights, _ = enumerated(THREE, ALPHAS, [0.6, 0.4])
    cells = np.random.default_rng(0).dirichlet(np.ones(6), 4)
    want = weights @ np.array([stats.dirichlet.pdf(cells.T, alpha) for alpha in alphas])
    np.testing.assert_allclose(mixed.density.log_density({"cells": cells}), np.log(want))


def test_draws_follow_the_marginals(mixed):
    draws = mixed.draws(4000, seed=1).posterior
    for name, (cause,), marginal, _ in mixed.entries():
        assert stats.kstest(draws[name].sel(cause=cause)[0], marginal.cdf).pvalue > 1e-4


@pytest.mark.parametrize(("causes", "alpha"), [(TWO, [1, 2, 1.5, 1]), (THREE, [1, 2, 1, 1, 1, 3])])
def test_the_probability_of_being_best_against_scipy(causes, alpha):
    alphas, weights, _ = enumerated(causes, np.array([alpha], dtype=float), [1])
    parts = stats.beta(*np.split(alphas, 2, axis=1))

    def integrand(x):
        above = parts.sf(x)
        others = [np.delete(above, j, axis=1).prod(axis=1) for j in range(above.shape[1])]
        return weights @ (parts.pdf(x) * np.transpose(others))

    want = integrate.quad_vec(integrand, 0, 1, epsabs=1e-10)[0]
    problem = rz.MaskedCauses(TIMES, causes, at=3, prior=priors.Dirichlet(alpha))
    details, selection = rz.exact(problem).details, rz.select(problem, "posterior")
    assert details["probability_best_method"] == "quadrature"
    np.testing.assert_allclose(list(details["probability_best"].values()), want, atol=1e-8)
    np.testing.assert_allclose(selection.table["probability_best"], want, atol=1e-8)
    assert selection.best == [want.argmax()]


@pytest.mark.parametrize("prior", [priors.Dirichlet(0.002), MIXTURE])
def test_draws_of_the_best_cause_lie_within_their_error_of_quadrature(prior, monkeypatch):
    problem = rz.MaskedCauses(TIMES, THREE, at=1.5, prior=prior)
    integrated = rz.select(problem, "posterior").table
    monkeypatch.setattr(best_cause, "MAX_TERMS", 0)
    drawn = rz.select(problem, "posterior").table
    assert integrated["error"].max() < 1e-8 < drawn["error"].min()
    gap = drawn["probability_best"] - integrated["probability_best"]
    assert (gap.abs() < 4 * drawn["error"]).all()


def test_selection_at_many_times_equals_selection_at_each():
    problem, at = rz.MaskedCauses(TIMES, TWO, at=3), [5, 0, 2, 9]
    many = rz.select(problem, "posterior", at=at, threshold=0.6)
    for time, good in zip(at, many.good, strict=True):
        single = dataclasses.replace(problem, at=time)
        below = rz.exact(single)["unreliability"].cdf(0.6)
        np.testing.assert_allclose(many.table.loc[time, "probability_good"], below)
        assert good == np.flatnonzero(below.values >= 0.95).tolist()


def test_causes_that_the_data_treat_alike_are_tied():
    problem = rz.MaskedCauses(
        [1, 1, 1, 5, 5, 5], [["a"], ["b"], ["c"], ["a", "b"], ["a"], ["b"]], 3
    )
    assert rz.select(problem, "posterior").best == ["a", "b"]


def test_a_thousand_masked_rows_against_mpmath():
    count, alpha = [3, 1, 600, 2, 7, 400], mpmath.mpf(1) / 2
    problem = rz.MaskedCauses([1, 1, 1, 9, 9, 9], [[0], [1], [0, 1]] * 2, at=5, count=count)

    def side(own, other, masked):
        a, b = own + alpha, other + alpha
        each = [
            mpmath.binomial(masked, n) * mpmath.beta(a + n, b + masked - n) / mpmath.beta(a, b)
            for n in range(masked + 1)
        ]
        return float(a) + np.arange(masked + 1), np.array(each, dtype=float)

    (a, p), (b, q) = side(*count[:3]), side(*count[3:])
    found, parts = rz.exact(problem)["unreliability"].sel(cause=0), stats.beta(a[:, None], b)
    assert found.mean() == pytest.approx(p @ parts.mean() @ q, rel=1e-10)
    assert found.cdf(0.4) == pytest.approx(p @ parts.cdf(0.4) @ q, rel=1e-10)


def on_simplex(alphas, weights):
    def log_density(cells):
        logs = np.log(cells) @ (alphas - 1).T - log_beta(alphas) + np.log(weights)
        return logsumexp(logs, axis=1)

    return OnSimplex("a mixture in disguise", alphas.shape[1], log_density, None)


@pytest.mark.parametrize("scale", [1, 100])
def test_any_simplex_prior_lies_within_its_error_of_the_exact_answer(scale):
    known = priors.Mixture([priors.Dirichlet(alpha) for alpha in scale * ALPHAS], [0.6, 0.4])
    want = rz.exact(rz.MaskedCauses(TIMES, THREE, at=3, prior=known))
    found = rz.exact(rz.MaskedCauses(TIMES, THREE, 3, prior=on_simplex(scale * ALPHAS, [0.6, 0.4])))
    assert not found.doubts
    for drawn, exact in zip(found.entries(), want.entries(), strict=True):
        assert drawn.marginal.method == "draws"
        assert abs(drawn.marginal.mean() - exact.marginal.mean()) < 4 * drawn.marginal.error
    worth = next(found.entries()).marginal.effective_draws
    assert found.log_evidence == pytest.approx(want.log_evidence, abs=4 / np.sqrt(worth))
    error = found.details["probability_best_error"]
    best = want.details["probability_best"]
    assert found.details["probability_best"] == pytest.approx(best, abs=4 * error)


def test_poor_weights_are_doubted():
    def ridge(cells):
        return -0.5 * ((cells[:, 0] - cells[:, 4]) / 1e-4) ** 2

    problem = rz.MaskedCauses(TIMES, THREE, at=3, prior=OnSimplex("ridge", 6, ridge, None))
    assert rz.exact(problem).doubts
    assert "weight" in " ".join(rz.select(problem, "posterior").notes)


def test_one_cause_is_a_beta():
    posterior = rz.exact(rz.MaskedCauses([1, 2, 9], ["a"] * 3, at=5))
    assert posterior["unreliability"].ppf(0.1).item() == pytest.approx(
        stats.beta.ppf(0.1, 2.5, 1.5)
    )
    assert posterior["share"].std().item() == 0
    assert posterior.details["probability_best"] == {"a": 1}


def test_the_mle_shares_masked_rows_in_proportion():
    # By the time, 4 : 0 alone and 3 masked; after it, 1 : 2 alone and 3 masked.
    causes = [[0], [0, 1], [0], [1], [0, 1]]
    found = rz.estimates(rz.MaskedCauses([1, 1, 9, 9, 9], causes, at=5, count=[4, 3, 1, 2, 3]))
    assert found[["mle[0]", "mle[1]"]].tolist() == pytest.approx([7 / 9, 0], abs=1e-9)
    assert found["midpoint[0]"] == pytest.approx((4 / 8 + 7 / 8) / 2)


def test_an_mle_that_the_masking_hides_is_undefined():
    found = rz.estimates(rz.MaskedCauses([1, 1, 9, 9], [[0, 1], [2], [0], [2]], at=5))
    assert isinstance(found["mle[0]"], rz.Undefined)
    assert found["mle[2]"] == pytest.approx(0.5)
