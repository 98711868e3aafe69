import numpy as np
import pytest

import relzoo as rz
from relzoo import families
from relzoo.analytic.common.misfit import Misfit, verdict


def observed(kind, rng, size=150):
    lives = rng.weibull(4, size)
    if kind == "complete":
        return rz.Observations(lives)
    if kind == "censored":
        lives, ends = rng.weibull(4, 40 * size), rng.uniform(0, 0.55, 40 * size)
        return rz.Observations(np.minimum(lives, ends), failed=lives < ends)
    if kind == "truncated":
        entry = rng.uniform(0, 0.6, size)
        return rz.Observations(lives[lives > entry], entry=entry[lives > entry])
    edges = np.array([0, 0.4, 0.6, 0.8, 1, 1.2, np.inf])
    return rz.Observations.intervals(edges[:-1], edges[1:], count=np.histogram(lives, edges)[0])


@pytest.mark.parametrize("kind", ["complete", "censored", "truncated", "inspected"])
@pytest.mark.filterwarnings("error")
def test_warns_of_the_wrong_family_only(kind):
    data = observed(kind, np.random.default_rng(0))
    assert rz.check_fit(rz.Lifetime(data)).ok
    with pytest.warns(rz.ReliabilityWarning, match="Exponential.. does not fit the data"):
        assert not rz.check_fit(rz.Lifetime(data, family=families.Exponential())).ok


def test_names_the_sample_that_misfits():
    rng = np.random.default_rng(0)
    with pytest.warns(rz.ReliabilityWarning, match="strength sample"):
        rz.check_fit(rz.StressStrength(rng.exponential(size=60), rng.weibull(5, 60)))


@pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")
def test_false_alarms_are_rare():
    rng = np.random.default_rng(0)
    problems = (
        rz.Lifetime(rng.exponential(size=30), family=families.Exponential()) for _ in range(200)
    )
    assert sum(not rz.check_fit(problem).ok for problem in problems) <= 8


def test_heavy_ties_do_not_hide_a_misfit():
    data = rz.Observations([98, 99, 100], count=[5, 10, 200])
    with pytest.warns(rz.ReliabilityWarning):
        rz.check_fit(rz.Lifetime(data, family=families.Exponential()))


@pytest.mark.filterwarnings("error")
def test_a_normal_sample_may_be_negative():
    rng = np.random.default_rng(0)
    assert rz.check_fit(rz.Lifetime(rng.normal(-5, 2, 200), family=families.Normal())).ok
    with pytest.warns(rz.ReliabilityWarning, match="Normal.* does not fit"):
        rz.check_fit(rz.Lifetime(-rng.exponential(size=200), family=families.Normal()))


def test_totals_are_checked_for_one_rate_and_not_for_ageing():
    assert "no ages" in rz.check_fit(rz.Lifetime(rz.Observations.totals(50, 1e5))).message
    with pytest.warns(rz.ReliabilityWarning, match="row 2 has 40 failures"):
        rz.check_fit(rz.Lifetime(rz.Observations.totals([5, 40, 6], [1e5, 2e4, 1e5])))


@pytest.mark.parametrize(
    ("p_value", "ok", "said"),
    [(0.004, False, "A (p = 0.016). Mend"), (0.008, True, "doubtful"), (0.03, True, "no misfit")],
)
def test_a_verdict_shares_the_alarm_and_does_not_clear_a_narrow_pass(p_value, ok, said):
    tests = [Misfit(p, fault, "Mend") for p, fault in ((p_value, "A"), (0.5, "B"), (0.4, "C"))]
    check = verdict(tests[:2], [], tests[2:])
    assert (check.p_value, check.ok) == (pytest.approx(4 * p_value), ok)
    assert said in check.message
    assert check.doubtful == (said == "doubtful") == ("Suspected fault: A." in check.message)


def test_a_verdict_in_order_names_the_first_failure_and_otherwise_the_worst():
    tests = [Misfit(0.005, "A", ""), Misfit(0.001, "B", "")]
    assert verdict(tests, in_order=True).message[0] + verdict(tests).message[0] == "AB"
