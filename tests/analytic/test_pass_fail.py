"""Pass/fail trials against SciPy and mpmath."""

import io

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import priors

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")


def test_the_default_is_scipys_beta():
    posterior, law = rz.exact(rz.PassFail(28, 30)), stats.beta(29, 3)
    assert posterior["reliability"].ppf([0.05, 0.5]) == pytest.approx(law.ppf([0.05, 0.5]))
    assert posterior["unreliability"].mean() == pytest.approx(1 - law.mean())
    assert posterior.log_evidence == pytest.approx(stats.betabinom(30, 1, 1).logpmf(28))
    classical = stats.binomtest(28, 30, alternative="greater").proportion_ci().low
    assert rz.estimates(posterior.problem)["clopper_pearson_q05"] == pytest.approx(classical)


def test_any_prior_matches_mpmath():
    problem = rz.PassFail(28, 30, prior=stats.triang(1, loc=0.8, scale=0.2))
    total, first = (
        mp.quad(lambda r, k=k: (r - 0.8) * r ** (28 + k) * (1 - r) ** 2, [0.8, 1]) for k in (0, 1)
    )
    assert rz.exact(problem)["reliability"].mean() == pytest.approx(float(first / total), rel=1e-7)
    assert rz.exact(problem)["unreliability"].mean() == pytest.approx(
        float(1 - first / total), rel=1e-6
    )


@pytest.mark.parametrize("prior", [None, priors.Beta(1, 0.1), stats.uniform(0.7, 0.29)])
def test_it_validates_and_calibrates(prior):
    problem = rz.PassFail(20, 20, prior=prior)
    assert "log evidence" in str(rz.assert_agrees(problem))
    assert rz.calibrate(problem, runs=60, seed=0).verdict == "agree"


def test_a_belief_needs_no_time_and_may_conflict():
    belief = priors.reliability(about=0.999, worth=5)
    assert rz.exact(rz.PassFail(0, 0, prior=belief))["reliability"].mean() == pytest.approx(0.999)
    assert "conflicts" in rz.exact(rz.PassFail(15, 20, prior=belief)).warnings[0]
    with pytest.raises(rz.InputError, match="has no time"):
        rz.Lifetime([1, 2], prior=belief)


@pytest.mark.parametrize("failures", [0, 2])
def test_a_plan_is_the_least_that_will_do(failures):
    plan = rz.demonstration_plan(rz.PassFail(28, 30), reliability=0.9, failures=failures)
    passed = 29 + np.array([plan.units - 1, plan.units]) - failures
    short, enough = stats.beta(passed, 3 + failures).sf(0.9)
    assert short < 0.9 <= enough
    outcomes, counts = stats.betabinom(plan.units, 3, 29), np.arange(failures + 1)
    assert plan.pass_probability == pytest.approx(outcomes.cdf(failures))
    missed = outcomes.pmf(counts) @ stats.beta(29 + plan.units - counts, 3 + counts).cdf(0.9)
    assert plan.consumer_risk == pytest.approx(missed / outcomes.cdf(failures))
    assert f"run {plan.units} more trials" in str(plan)


@pytest.mark.parametrize(
    "text",
    [
        "trials,failures / 4,1",
        "Passed,Failed / 2,0 / 1,1",
        "No. tested,No. passed,Date / 3,2,2024-01-05 / 1,1,2024-02-05",
        "Serial,Result / a,Pass / b,FAIL / c,pass / d,Pass",
        "Serial,Failed / a,0 / b,1 / c,0 / d,0",
        "Serial,Passed / a,yes / b,no / c,yes / d,yes",
        "Outcome,Count / success,3 / failure,1",
    ],
)
def test_one_test_in_many_layouts(text):
    table = rz.read_table(io.StringIO(text.replace(" / ", "\n")), model=rz.PassFail)
    assert table.problem() == rz.PassFail(3, 4)


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("part,trials,failures / a,4,1 / b,5,0", "different things"),
        ("Result / 1 / 0 / 1", "not certain"),
        ("trials,failures / 4,5", "Row 2.*add up"),
        ("passed,failed,trials / 3,1,5", "Row 2.*add up"),
        ("hours,cost / 5,6", "neither two counts"),
    ],
)
def test_an_unclear_table_is_refused(text, fault):
    with pytest.raises(rz.InputError, match=fault):
        rz.read_table(io.StringIO(text.replace(" / ", "\n")), model=rz.PassFail)
