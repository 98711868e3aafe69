import itertools

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import classical
from relzoo.analytic.survivor_counts.strings import from_guess, system_weights
from relzoo.problems.common.priors import Dirichlet


@pytest.mark.parametrize(("m", "s", "k"), [(1, 1, 1), (5, 2, 3), (6, 6, 6), (999, 200, 500)])
def test_weights_are_scipys_hypergeometric_tails(m, s, k):
    expected = stats.hypergeom(m, np.arange(m + 1), k).sf(s - 1)
    np.testing.assert_allclose(system_weights(m, (s, k)), expected, rtol=1e-10)


def test_single_components_give_a_beta():
    problem = rz.SurvivorCounts([0, 1], 1, count=[2, 30])
    posterior, beta = rz.exact(problem), stats.beta(30.5, 2.5)
    assert posterior["reliability"].interval(0.9) == pytest.approx(beta.interval(0.9))
    assert posterior["p"].sel(survivors=0).std() == pytest.approx(beta.std())
    assert rz.estimates(problem).to_dict() == {"mle": 30 / 32, "umvue": 30 / 32}


def test_draws_follow_the_exact_distribution():
    flights = rz.datasets.load("shuttle_orings")
    posterior = rz.exact(rz.SurvivorCounts(flights["survivors"], flights["tested"], (2, 2)))
    draws = posterior.draws(2000, seed=1).posterior
    assert stats.kstest(draws["reliability"][0], posterior["reliability"].cdf).pvalue > 1e-3
    assert draws["p"].dims == ("chain", "draw", "survivors")
    assert np.isfinite(posterior.summary().drop(columns="method")).all(axis=None)


def test_mean_squared_errors_against_enumeration():
    cells, system, prior = np.array([0.1, 0.2, 0.3, 0.4]), (2, 2), Dirichlet([0.3, 1, 2, 0.5])
    truth, expected = 0.3 / 3 + 0.4, np.zeros(3)
    for survivors in itertools.product(range(4), repeat=3):
        problem = rz.SurvivorCounts(survivors, 3, system, prior=prior)
        bayes, umvue = rz.exact(problem)["reliability"].mean(), rz.estimates(problem)["umvue"]
        misses = [(bayes - truth) ** 2, (umvue - truth) ** 2, umvue]
        expected += cells[list(survivors)].prod() * np.array(misses)
    table = classical.survivor_errors(cells, system, strings=3, prior=prior)
    np.testing.assert_allclose([*table["mse"], truth], expected)
    np.testing.assert_allclose(table["efficiency"], [expected[1] / expected[0], 1])


def test_counting_and_measuring_against_simulation():
    generator, runs = np.random.default_rng(0), 4000
    stress = generator.exponential(1 / 3, (runs, 4))
    strength = generator.exponential(1, (runs, 4, 2))
    estimates = {
        "umvue": (strength > stress[..., None]).mean(axis=(1, 2)),
        "mann_whitney": list(map(classical.mann_whitney, stress, strength.reshape(runs, -1))),
    }
    table = classical.counting_against_measuring(0.75, tested=2, strings=4)
    for name, values in estimates.items():
        squares = np.square(np.subtract(values, 0.75))
        assert abs(squares.mean() - table.loc[name, "mse"]) < 4 * stats.sem(squares)


def test_mann_whitney_counts_ties_as_scipy_does():
    stress, strength = [1, 2, 2, 5], [2, 3, 5, 7, 0]
    expected = stats.mannwhitneyu(strength, stress).statistic / 20
    assert classical.mann_whitney(stress, strength) == pytest.approx(expected)


def test_a_guess_gives_the_variance_asked_for():
    guess, weights = [0.1, 0.2, 0.3, 0.4], system_weights(3, (2, 2))
    prior = stats.dirichlet(from_guess(guess, (2, 2), variance=0.01).alpha)
    np.testing.assert_allclose(prior.mean(), guess)
    assert weights @ prior.cov() @ weights == pytest.approx(0.01)
    printed = from_guess(guess, (2, 2), squared_error=0.01)
    assert sum(printed.alpha) == pytest.approx(prior.alpha.sum() + 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rz.SurvivorCounts([3, -1], 5), "negative"),
        (lambda: rz.SurvivorCounts([3, 1.5], 5), "whole number"),
        (lambda: rz.SurvivorCounts([3, 6], 5), "Only 5"),
        (lambda: rz.SurvivorCounts([3, 4], [5, 6]), "unequal"),
        (lambda: rz.SurvivorCounts([3, 4], [5, 5, 5]), "one per row"),
        (lambda: rz.SurvivorCounts([2], 2, (2, 3)), "at least 3"),
        (lambda: from_guess([0.5, 0.6], (1, 1), variance=0.1), "sum to 1.1"),
        (lambda: from_guess([0, 1], (1, 1), variance=0.1), "some chance"),
        (lambda: from_guess([0.5, 0.5], (1, 1), variance=0.3), "below 0.25"),
        (lambda: from_guess([0.5, 0.5], (1, 1)), "how sure"),
        (lambda: classical.mann_whitney([], [1]), "empty"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(rz.InputError, match=message):
        call()
