import numpy as np
import pytest
from scipy import stats

from relzoo.analytic.posterior.weighted import Weighted
from relzoo.numerics.importance import Weights


def shifted(mean, seed=0, size=20_000):
    """Standard normal draws with the log ratios that move them to another mean."""
    values = np.random.default_rng(seed).normal(size=size)
    return values, mean * values


def test_smoothed_weights_move_the_draws_onto_the_target():
    values, ratios = shifted(0.7)
    weights = Weights(ratios)
    ours, target = Weighted(values, weights.log_weights), stats.norm(0.7)
    assert not weights.doubts
    assert abs(weights.log_evidence - 0.49 / 2) < 4 * weights.error
    assert ours.method == "draws"
    assert ours.effective_draws == pytest.approx(values.size * np.exp(-0.49), rel=0.05)
    assert abs(ours.mean() - 0.7) < 4 * ours.error
    levels = np.array([0.05, 0.5, 0.95])
    np.testing.assert_allclose(target.cdf(ours.ppf(levels)), levels, atol=0.02)
    np.testing.assert_allclose(ours.sf(target.isf(levels)), levels, atol=0.02)
    assert ours.pdf(0.7) == pytest.approx(target.pdf(0.7), rel=0.1)


def test_the_stated_error_is_the_spread_over_repeats():
    repeats = [Weighted(*shifted(0.7, seed, 2000)) for seed in range(400)]
    spread = np.std([repeat.mean() for repeat in repeats])
    assert np.mean([repeat.error for repeat in repeats]) == pytest.approx(spread, rel=0.15)


def test_poor_weights_are_doubted():
    doubts = " ".join(Weights(shifted(5)[1]).doubts)
    assert "heavy-tailed" in doubts
    assert "worth only" in doubts


def test_equal_and_zero_weights_need_no_smoothing():
    weights = Weights(np.tile([3.0, -np.inf], 2000))
    np.testing.assert_allclose(np.exp(weights.log_weights), np.tile([1 / 2000, 0], 2000))
    assert not weights.doubts


def test_a_weight_that_is_not_a_number_is_reported():
    assert "1 draws" in Weights(np.append(np.zeros(2000), np.nan)).doubts[0]


def test_exact_moments_need_no_draws():
    ours = Weighted(lambda: pytest.fail("drawn too early"), moments=lambda: (1.0, 4.0))
    assert (ours.mean(), ours.std()) == (1, 2)


def test_atoms():
    ours = Weighted(np.array([2.0, 1, 1, 3]))
    assert ours.cdf([0, 1, 2.5, 3]).tolist() == [0, 0.5, 0.75, 1]
    assert ours.ppf([0, 0.5, 0.6, 1]).tolist() == [1, 1, 2, 3]
    assert Weighted(np.ones(5)).pdf([0, 1]).tolist() == [0, np.inf]
