"""Corrective action's default. The reference places failures one by one, in mpmath."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo.problems.common.priors import Beta, Dirichlet


def solve(successes, counts, fix=0.8, **options):
    failures = dict(enumerate(counts))
    return rz.exact(
        rz.CorrectiveAction(successes, failures, dict.fromkeys(failures, fix), **options)
    )


def seating(modes):
    """The prior chance that failures fall in these modes, which are labelled as they appear."""

    def chance(root, d):  # The square root of 1 / (1 + c) is uniform.
        c, total = root**-2 - 1, 1
        for n in range(1, len(modes)):
            earlier = modes[:n].count(modes[n])
            total *= (earlier - d if earlier else c + len(set(modes[:n])) * d) / (c + n)
        return total

    return mp.fp.quad(chance, [0, 0.1, 1], [0, 1])


@pytest.mark.parametrize("seen", ["a", "aaaa", "abc", "aaabbc"])
def test_moments_and_evidence_against_the_next_two_failures(seen):
    """A share's mean is the chance that the next failure falls in it, and its square of two."""
    fixes = {mode: fix for mode, fix in zip("abc", (0.9, 0.5, 1), strict=True) if mode in seen}
    failures, n = {mode: seen.count(mode) for mode in fixes}, len(seen)
    posterior, whole = rz.exact(rz.CorrectiveAction(7, failures, fixes)), seating(seen)
    first = sum(fix * seating(seen + mode) for mode, fix in fixes.items()) / whole
    second = sum(fixes[i] * fixes[j] * seating(seen + i + j) for i, j in product(fixes, fixes))
    failure = stats.beta(n + 0.5, 7.5)
    loss, square = (
        failure.mean() * (1 - first),
        failure.moment(2) * (1 - 2 * first + second / whole),
    )
    assert 1 - posterior["reliability"].mean() == pytest.approx(loss, rel=1e-6)
    assert posterior["reliability"].var() == pytest.approx(square - loss**2, rel=1e-6)
    q = failure.mean() * seating(seen + "a") / whole
    assert posterior["q"].sel(mode="a").mean() == pytest.approx(q, rel=1e-6)
    orders = mp.factorial(n) / mp.fprod(map(mp.factorial, [*failures.values(), len(failures)]))
    evidence = stats.betabinom.pmf(n, n + 7, 0.5, 0.5) * whole * float(orders)
    assert posterior.log_evidence == pytest.approx(np.log(evidence), abs=1e-6)


def test_the_evidence_sums_to_one_over_every_outcome():
    outcomes = [c for k in range(5) for c in product(range(1, 5), repeat=k) if sum(c) <= 4]
    total = sum(np.exp(solve(4 - sum(counts), counts).log_evidence) for counts in outcomes)
    assert total == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("counts", [[], [0, 0], [3, 1, 0], [1] * 200 + [2, 5, 40] * 100])
def test_the_reliability_before_is_jeffreyss(counts):
    posterior, levels = solve(30, counts), [0.05, 0.5, 0.95]
    before = stats.beta.ppf(levels, 30.5, sum(counts) + 0.5)
    assert posterior["reliability_before"].ppf(levels) == pytest.approx(before)
    after = posterior["reliability"].ppf(levels)
    assert (after > before).all() if any(counts) else after == pytest.approx(before)


def test_modes_that_never_failed_divide_the_unseen_share():
    short, full, closed = (
        solve(9, [3, 1]),
        solve(9, [3, 0, 1, 0]),
        solve(9, [3, 1, 0], unlisted=False),
    )
    assert full["reliability"].ppf(0.05) == short["reliability"].ppf(0.05)
    unseen = 1 - short["reliability_before"].mean() - short["q"].mean().sum()
    assert full["q"].sel(mode=3).mean() == pytest.approx(unseen / 3)
    assert closed["q"].sel(mode=2).mean() == pytest.approx(unseen)
    assert full["gain"].sel(mode=3).interval(1) == (0, 0)


def test_a_closed_list_that_was_all_seen_has_nothing_unseen():
    assert solve(9, [3, 1], unlisted=False).problem.prior == Dirichlet([0.5, 0.25, 0.25])


def test_the_default_taken_from_another_problem_still_allows_for_unlisted_modes():
    borrowed = solve(9, [3, 1], prior=solve(5, [2]).problem.prior)
    assert borrowed["reliability"].mean() == solve(9, [3, 1])["reliability"].mean()


@pytest.mark.parametrize("factor", [2, 100])
def test_sensitivity_reweights_the_default(factor):
    names = ["reliability", "reliability_before"]
    table = rz.sensitivity(solve(9, [1, 1]).problem, factor=factor, quantities=names)["mean"]
    assert table["reliability"].nunique() == 3
    weaker = (9 + 0.5 / factor) / (11 + 1 / factor)
    assert table["reliability_before", "weaker"] == pytest.approx(weaker)


PROBLEM = rz.CorrectiveAction(8, {"a": 3, "b": 1, "c": 0}, {"a": 0.8, "b": Beta(8, 2)})


def test_pymc_agrees():
    assert "from the log evidence" in str(rz.assert_agrees(PROBLEM))


def test_it_is_calibrated():
    assert rz.calibrate(PROBLEM, runs=50, seed=0).verdict == "agree"
    truth = {"cells": [0.6, 0.2, 0.1, 0.05, 0.05], "effectiveness": [0.7]}
    assert "q[c]" in rz.calibrate(PROBLEM, truth=truth, runs=2, seed=0).table.index
    with pytest.raises(rz.InputError, match="truth="):
        rz.calibrate(solve(10**6, [3]).problem)
