import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from relzoo.analytic.common.cells.dirichlet import BetaMixture
from relzoo.numerics.special import log_beta_density, log_beta_moment

SHAPES = [(0.01, 0.01), (0.01, 1e7), (1e7, 0.5), (1, 3), (2.5, 40), (4e6, 6e6)]
LEVELS = np.array([1e-30, 1e-9, 0.025, 0.3, 0.5, 0.9])


@pytest.mark.parametrize(("a", "b"), SHAPES)
def test_one_term_matches_scipy(a, b):
    ours, theirs = BetaMixture(a, b), stats.beta(a, b)
    x = np.concatenate([theirs.ppf(LEVELS), theirs.isf(LEVELS)])
    x = x[(x > 1e-300) & (x < 1)]
    for method in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(getattr(ours, method)(x), getattr(theirs, method)(x), rtol=1e-8)
    np.testing.assert_allclose(ours.ppf(LEVELS), theirs.ppf(LEVELS), rtol=1e-8, atol=1e-300)
    np.testing.assert_allclose(ours.isf(LEVELS), theirs.isf(LEVELS), rtol=1e-8, atol=1e-300)
    np.testing.assert_allclose([ours.mean(), ours.var()], theirs.stats(), rtol=1e-12)


def test_thousands_of_terms_sum_to_a_known_beta():
    """A posterior averaged over the prior predictive is the prior."""
    k = np.arange(3001)
    ours = BetaMixture(2 + k, 5 + 3000 - k, stats.betabinom(3000, 2, 5).pmf(k))
    theirs = stats.beta(2, 5)
    np.testing.assert_allclose(ours.ppf(LEVELS), theirs.ppf(LEVELS), rtol=1e-9)
    np.testing.assert_allclose(ours.isf(LEVELS), theirs.isf(LEVELS), rtol=1e-9)
    assert ours.var() == pytest.approx(theirs.var(), rel=1e-9)


def test_quantiles_cross_the_gap_between_two_sharp_modes():
    ours = BetaMixture([1e6, 9e6], [9e6, 1e6], [3, 7])
    expected = [stats.beta(1e6, 9e6).median(), stats.beta(9e6, 1e6).median()]
    np.testing.assert_allclose(ours.ppf([0.15, 0.65]), expected, rtol=1e-10)


def test_ends_and_beyond_on_a_stretched_interval():
    ours = BetaMixture(1, 3, lower=2, upper=4)
    assert ours.pdf([1, 2, 4, 5]).tolist() == [0, 1.5, 0, 0]
    assert ours.cdf([-np.inf, 2, 3, 4, np.inf]).tolist() == [0, 0, 0.875, 1, 1]
    assert ours.interval(1) == (2, 4)
    assert BetaMixture(0.5, 2).pdf(0) == np.inf


def test_a_zero_parameter_is_refused_unless_it_has_no_weight():
    assert BetaMixture([0, 1], [1, 1], [0, 1]).mean() == 0.5
    with pytest.raises(ValueError, match="positive"):
        BetaMixture([0, 1], [1, 1])


@pytest.mark.parametrize(("a", "b"), SHAPES)
@mp.workdps(40)
def test_gamma_ratios_against_mpmath(a, b):
    x, big_a, big_b = a / (a + b), mp.mpf(a), mp.mpf(b)
    density = mp.mpf(x) ** (big_a - 1) * (1 - mp.mpf(x)) ** (big_b - 1) / mp.beta(a, b)
    ours = log_beta_density(*np.array([a, b, x, 1 - x]))
    assert ours == pytest.approx(float(mp.log(density)), abs=1e-11)
    for power in (1, 20, 10**7):
        moment = mp.log(mp.beta(big_a + power, b) / mp.beta(a, b))
        assert log_beta_moment(a, b, power) == pytest.approx(float(moment), rel=1e-13, abs=1e-13)
