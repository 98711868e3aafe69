import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from relzoo import priors
from relzoo.digits import Digits, measure
from relzoo.reports.priors import prior_in_words


@pytest.mark.parametrize(
    ("digits", "shown"),
    [
        (Digits(0.645093, 0.758782, 0.85081, True), ("0.645", "0.759", "0.851")),
        (Digits(1819.57, 3304.95, 5352.02), ("1,800", "3,300", "5,400")),
        (Digits(2070.75, 56612.4, 3.87213e6), ("2,000", "57,000", "3,900,000")),
        (Digits(99.9871, 100.0034, 100.0197), ("99.987", "100.003", "100.020")),
        (Digits(0.999012, 0.999881, 0.9999876, True), ("0.99901", "0.99988", "0.999988")),
        (Digits(2.31e-10, 1.04e-9, 4.77e-9, True), ("2.3e-10", "1.04e-09", "4.8e-09")),
        (Digits(-1.645, 1e-17, 1.645), ("-1.7", "0.0", "1.7")),
        (Digits(1.0, 1.0, 1.0, True), ("0.999999999999999", "1", "1")),
        (Digits(1e3, 2.34e12, math.inf), ("1,000", "2.3e+12", "infinite")),
    ],
)
def test_figures_have_the_digits_that_the_uncertainty_supports(digits, shown):
    q05, median, q95, _ = digits
    assert (digits.lower(q05), digits.estimate(median), digits.upper(q95)) == shown


@given(st.lists(st.floats(1e-200, 1e200), min_size=3, max_size=3), st.booleans())
def test_a_rounded_bound_stays_true_and_near(values, probability):
    q05, median, q95 = sorted(v / (1 + v) if probability else v for v in values)
    digits = Digits(q05, median, q95, probability)
    lower, upper = (float(s.replace(",", "")) for s in (digits.lower(q05), digits.upper(q95)))
    assert 0.9 * q05 <= lower <= q05 * (1 + 1e-14)
    assert q95 * (1 - 1e-14) <= upper <= 1.1001 * q95


def test_a_unit_reads_as_it_is_spoken():
    assert measure(1.0, "thousands of hours") == "1,000 hours"
    assert [measure(1.0, "hours"), measure(8e3, "hours"), measure(1.0, "Celsius")] == [
        "1 hour",
        "8,000 hours",
        "1 Celsius",
    ]


@pytest.mark.parametrize(
    ("prior", "reference"),
    [
        (priors.Gamma(3, 0.5), stats.gamma(3, scale=2)),
        (priors.InverseGamma(4, 30), stats.invgamma(4, scale=30)),
        (priors.Exponential(mean=7), stats.expon(scale=7)),
        (priors.LogNormal(50, 0.4), stats.lognorm(0.4, scale=50)),
        (priors.Beta(9, 2), stats.beta(9, 2)),
    ],
)
def test_a_prior_s_range_in_words_matches_scipy(prior, reference):
    ends = prior_in_words("x", prior).partition("between ")[2].partition(":")[0].split(" and ")
    assert list(map(float, ends)) == pytest.approx(reference.interval(0.9), rel=0.05)
