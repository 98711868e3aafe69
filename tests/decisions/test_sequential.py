"""The published tables of plans are tested with the audit."""

import re
from functools import cache

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo.problems.common.priors import Dirichlet, Mixture


def recursion(tested, system, alpha, cost, depth):
    """Risk, expected strings and decision, over unmerged cells and to any depth."""
    weights = stats.hypergeom(tested, np.arange(tested + 1), system[1]).sf(system[0] - 1)

    @cache
    def solve(survivors):
        posterior = alpha + np.bincount(np.array(survivors, dtype=int), minlength=tested + 1)
        chances = posterior / posterior.sum()
        stop = chances @ (weights - chances @ weights) ** 2 / (posterior.sum() + 1)
        if len(survivors) == depth:
            return stop, 0, True
        after = [solve(tuple(sorted((*survivors, count))))[:2] for count in range(tested + 1)]
        risk, strings = chances @ after + [cost, 1]
        return (stop, 0, True) if stop <= risk else (risk, strings, False)

    return solve


@pytest.mark.parametrize(
    ("tested", "system", "alpha", "cost"),
    [
        (1, (1, 1), [0.2, 1.1], 2e-4),
        (4, (2, 3), [0.1, 0.4, 0.2, 0.9, 1.3], 2.5e-3),
        (4, (1, 1), [0.3, 0.1, 0.2, 0.3, 0.6], 4e-3),
    ],
)
def test_against_a_recursion_that_looks_past_the_horizon(tested, system, alpha, cost):
    plan = rz.sequential_plan(tested, system, Dirichlet(alpha), cost)
    solve = recursion(tested, system, np.array(alpha), cost, plan.horizon + 2)
    assert (plan.risk, plan.expected_trials) == pytest.approx(solve(())[:2], rel=1e-12)
    assert plan.stop_probabilities.sum() == pytest.approx(1)
    assert plan.risk < plan.fixed_risk
    generator, band = np.random.default_rng(0), plan.band
    ranges = dict(zip(band.trials, zip(band.lowest, band.highest, strict=True), strict=True))
    for strings in generator.integers(0, plan.horizon + 3, 200):
        survivors = generator.integers(0, tested + 1, strings)
        stop = solve(tuple(sorted(survivors)))[2]
        assert plan.should_stop(survivors) == stop
        state = tuple(np.isin(survivors, group).sum() for group in plan.groups)
        assert (state not in plan.continuation(strings)) == stop
        lowest, highest = ranges.get(strings, (1, 0))
        assert stop or lowest - 1e-12 <= plan.path(survivors)[-1] <= highest + 1e-12


def test_the_fixed_plan_is_the_best_beta_binomial_one():
    def risk(n):
        k = np.arange(n + 1)
        return stats.betabinom(n, 2, 0.7).pmf(k) @ stats.beta(2 + k, 0.7 + n - k).var() + n * 1e-3

    plan = rz.sequential_plan(1, (1, 1), Dirichlet([0.7, 2]), 1e-3)
    assert (plan.fixed_risk, plan.fixed_trials) == pytest.approx(
        min((risk(n), n) for n in range(30))
    )


def test_the_path_ends_at_the_posterior_mean():
    survivors = [5, 2, 3]
    mean = rz.exact(rz.SurvivorCounts(survivors, 5, (2, 3)))["reliability"].mean()
    assert rz.sequential_plan(5, (2, 3), None, 0.01).path(survivors)[-1] == pytest.approx(mean)


def test_a_string_too_dear_to_run():
    plan = rz.sequential_plan(5, (2, 3), None, 1)
    assert plan.should_stop([])
    assert (plan.horizon, plan.expected_trials, plan.fixed_trials) == (0, 0, 0)
    assert plan.risk == pytest.approx(plan.fixed_risk)
    assert not plan.band.trials.size


@pytest.mark.parametrize(("tested", "cost"), [(5, 1e-9), (5, 1e-300), (999, 1e-3)])
def test_a_plan_past_the_limit_is_refused(tested, cost):
    with pytest.raises(rz.InputError, match="Raise the cost"):
        rz.sequential_plan(tested, (1, 1), None, cost)


def test_the_cost_that_a_refusal_suggests_is_accepted(monkeypatch):
    monkeypatch.setattr("relzoo.decisions.sequential.MOST_STATES", 10_000)
    with pytest.raises(rz.InputError) as refusal:
        rz.sequential_plan(5, (2, 3), None, 1e-5)
    cost = float(re.search(r"Raise the cost to (\S+)", str(refusal.value))[1])
    assert 7000 < rz.sequential_plan(5, (2, 3), None, cost).states <= 10_000


def test_bad_input():
    with pytest.raises(rz.InputError, match="one Dirichlet"):
        rz.sequential_plan(2, (1, 1), Mixture([Dirichlet(1), Dirichlet(2)]), 0.01)
    with pytest.raises(rz.InputError, match="cost"):
        rz.sequential_plan(2, (1, 1), None, 0)
    with pytest.raises(rz.InputError, match="Only 2"):
        rz.sequential_plan(2, (1, 1), None, 0.01).should_stop([3])
