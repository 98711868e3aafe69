"""Priors on cell probabilities, through the survivor-count model."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import relzoo as rz
from relzoo.problems.common.priors import Dirichlet, Mixture, OnSimplex


def solve(prior, count=(1, 0, 3, 8)):
    return rz.exact(rz.SurvivorCounts([0, 1, 2, 3], 3, (2, 2), count=count, prior=prior))


def disguised(*alphas):
    """An equal mixture of Dirichlets, offered as a density alone."""

    def log_density(cells):
        parts = [stats.dirichlet(alpha).logpdf(cells.T) for alpha in alphas]
        return np.logaddexp.reduce(parts, axis=0) - np.log(len(alphas))

    return OnSimplex("disguised", len(alphas[0]), log_density, None)


def test_a_mixture_is_reweighted_by_scipys_dirichlet_multinomial():
    alphas, counts = [[1, 1, 1, 9], [4, 4, 2, 1]], [1, 0, 3, 8]
    chances = [0.25, 0.75] * np.array(
        [stats.dirichlet_multinomial.pmf(counts, a, 12) for a in alphas]
    )
    ours = solve(Mixture([Dirichlet(alpha) for alpha in alphas], [1, 3]))
    parts = [solve(Dirichlet(alpha))["reliability"].cdf(0.7) for alpha in alphas]
    assert ours["reliability"].cdf(0.7) == pytest.approx(chances @ parts / chances.sum())
    orders = 12 * 11 * 10 * 9 / 6
    assert ours.log_evidence == pytest.approx(np.log(chances.sum() / orders))


@pytest.mark.parametrize(
    "alphas",
    [
        [[1, 1, 1, 1]],
        [[0.05, 0.05, 0.05, 0.05]],
        [[4000, 3000, 200, 100]],
        [[1, 1, 30, 30], [3, 0.5, 0.5, 40]],
    ],
    ids=["flat", "spiked", "in conflict", "two modes"],
)
def test_reweighted_draws_find_a_conjugate_answer(alphas):
    ours, truth = solve(disguised(*alphas)), solve(Mixture([Dirichlet(a) for a in alphas]))
    drawn, exact = ours["reliability"], truth["reliability"]
    assert not ours.doubts
    assert drawn.method == "draws"
    assert abs(drawn.mean() - exact.mean()) < 4 * drawn.error
    noise = drawn.effective_draws**-0.5
    assert abs(exact.cdf(drawn.ppf(0.1)) - 0.1) < 4 * 0.3 * noise
    assert abs(ours.log_evidence - truth.log_evidence) < 4 * noise
    fresh = ours.draws(2000, seed=1).posterior["reliability"]
    assert abs(fresh.mean() - exact.mean()) < 4 * exact.std() / np.sqrt(2000)


def test_corrective_action_takes_any_prior_too():
    def corrective(prior):
        fixes = {"a": 0.8, "b": rz.priors.Beta(3, 1)}
        return rz.exact(rz.CorrectiveAction(9, {"a": 2, "b": 1}, fixes, prior=prior, unlisted=True))

    alpha = [6, 0.5, 1, 0.3]
    ours, truth = corrective(disguised(alpha)), corrective(Dirichlet(alpha))
    for drawn, exact in zip(ours.entries(), truth.entries(), strict=True):
        assert abs(drawn.marginal.mean() - exact.marginal.mean()) < 4 * drawn.marginal.error


def test_draws_are_lazy_and_the_same_every_time():
    solve(OnSimplex("unused", 4, lambda _: pytest.fail("evaluated too early"), None))
    first, second = (solve(disguised([2, 1, 1, 5]))["reliability"].ppf(0.05) for _ in range(2))
    assert first == second


def test_a_prior_that_no_dirichlet_can_follow_is_doubted():
    def ridge(cells):
        return -0.5 * np.square(np.log(cells[:, 0] / cells[:, 3]) / 1e-4)

    posterior = solve(OnSimplex("ridge", 4, ridge, None))
    assert posterior.doubts
    assert set(posterior.doubts) <= set(posterior.warnings)


def test_a_prior_with_no_mass_is_refused():
    with pytest.raises(rz.InputError, match="simplex"):
        solve(OnSimplex("none", 4, lambda p: np.full(len(p), -np.inf), None))["reliability"].mean()


def test_the_joint_density_is_scipys():
    points = softmax(np.random.default_rng(0).normal(size=(5, 4)), axis=1)
    density = solve(Dirichlet(0.5)).density.log_density({"p": points})
    np.testing.assert_allclose(density, stats.dirichlet([1.5, 0.5, 3.5, 8.5]).logpdf(points.T))


def test_a_minor_mode_far_from_the_data_is_found():
    alphas = [30, 200, 100, 70, 20, 400], [600, 100, 100, 100, 500, 200]
    priors = Mixture([Dirichlet(alpha) for alpha in alphas]), disguised(*alphas)
    problems = (rz.SurvivorCounts(range(6), 5, count=[2, 1, 1, 1, 2, 1], prior=p) for p in priors)
    exact, drawn = (rz.exact(problem)["p"].sel(survivors=0) for problem in problems)
    assert abs(drawn.mean() - exact.mean()) < 4 * drawn.error
