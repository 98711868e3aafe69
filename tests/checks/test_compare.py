from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import compare, families, priors
from relzoo.errors import quiet

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")

RIVALS = [families.Weibull(), families.LogNormal()]
MIXED = {
    "lower": np.array([12.0, 20, 31, 45, 0, 25, 40, 60, 38]),
    "upper": np.array([12.0, 20, 31, 45, 15, 50, np.inf, np.inf, 38]),
    "count": np.array([1, 2, 1, 1, 1, 3, 4, 2, 1]),
    "entry": np.array([0, 0, 0, 0, 0, 0, 0, 30, 10]),
}


def test_the_score_matches_exact_refits():
    """A unit's exact score is the log evidence with it, less the log evidence without it."""
    belief = priors.life(0.1, between=(5, 40))
    problem = rz.Lifetime(rz.Observations.intervals(**MIXED), prior=belief)
    table = compare(problem, RIVALS).table
    exact = {}
    for name, family in zip(("Weibull", "LogNormal"), RIVALS, strict=True):

        def evidence(count, family=family):
            data = rz.Observations.intervals(**MIXED | {"count": count})
            return rz.exact(replace(problem, data=data, family=family)).log_evidence

        without = [evidence(MIXED["count"] - unit) for unit in np.eye(9, dtype=int)]
        exact[name] = np.repeat(evidence(MIXED["count"]) - np.array(without), MIXED["count"])
        # The Monte Carlo error of a score is about 0.02.
        assert table.score[name] == pytest.approx(exact[name].sum(), abs=0.08)
        assert table.score_error[name] == pytest.approx(4 * exact[name].std(ddof=1), abs=0.05)
    gaps = exact[table.index[0]] - exact[table.index[1]]
    assert table.difference.iloc[1] == pytest.approx(gaps.sum(), abs=0.1)
    assert table.difference_error.iloc[1] == pytest.approx(4 * gaps.std(ddof=1), abs=0.05)


def test_the_score_matches_arviz_on_scipy_s_likelihood(hours):
    from arviz_base import from_dict
    from arviz_stats import loo

    rates = stats.gamma(hours.size, scale=1 / hours.sum()).rvs((1, 8000), random_state=1)
    pointwise = stats.expon.logpdf(hours, scale=1 / rates[..., None])
    theirs = loo(
        from_dict({"posterior": {"rate": rates}, "log_likelihood": {"x": pointwise}}),
        reff=1,
        pointwise=True,
    )
    ours = compare(rz.Lifetime(hours), [families.Exponential(), families.Rayleigh()]).table
    assert ours.score["Exponential"] == pytest.approx(theirs.elpd, abs=0.1)
    # Releases of arviz-stats differ on whether its own error divides by n or by n - 1.
    error = np.sqrt(hours.size * theirs.elpd_i.values.var(ddof=1))
    assert ours.score_error["Exponential"] == pytest.approx(error, abs=0.1)


def test_units_count_and_not_rows():
    spread = {name: np.repeat(values, MIXED["count"]) for name, values in MIXED.items()}
    counted, listed = (
        compare(rz.Lifetime(rz.Observations.intervals(**rows)), RIVALS).table
        for rows in (MIXED, spread | {"count": None})
    )
    for column in ("score", "score_error", "difference_error"):
        np.testing.assert_allclose(counted[column], listed[column], atol=0.05)


def test_a_tie_is_said_and_so_are_answers_that_differ(fans):
    near, far = (compare(rz.Lifetime(fans, at=[at]), RIVALS) for at in (4000, 100_000))
    assert set(near.plausible) == {"Weibull", "LogNormal"}
    assert "cannot tell" in near.conclusion
    assert "that fit agree" in near.conclusion
    assert "answers differ" in far.conclusion
    assert "reliability at time 100,000" in far.conclusion
    own = rz.exact(rz.Lifetime(fans, at=[4000]))["reliability"].sel(time=4000)
    assert near.table["reliability[4000] q05"]["Weibull"] == pytest.approx(own.ppf(0.05))


def test_a_family_that_is_wrong_is_told_apart():
    lives = stats.weibull_min(4, scale=10).ppf((np.arange(40) + 0.5) / 40)
    result = compare(rz.Lifetime(lives), [families.Exponential(), families.Weibull()])
    assert (result.best, result.plausible) == ("Weibull", ("Weibull",))
    assert "clearly better than Exponential" in result.conclusion


def test_a_lone_outlier_makes_a_score_unreliable():
    problem = rz.Lifetime([10, 10.5, 11, 11.5, 12, 9.5, 9, 900])
    with pytest.warns(rz.ReliabilityWarning, match=r"unreliable.*LogNormal \(1 unit\)"):
        result = compare(problem, RIVALS)
    assert result.table.pareto_k["LogNormal"] > 0.7


def test_units_that_say_next_to_nothing_raise_no_alarm(fans):
    young = rz.Observations([*fans.lower, 1e-3, 0], [*fans.failed, 0, 0], [*fans.count, 500, 9])
    assert not compare(rz.Lifetime(young), RIVALS).table.unreliable.any()


def test_a_family_that_cannot_hold_the_data_leaves_the_rest():
    problem = rz.Lifetime([-1, 2, 3, 5, 8], family=families.Normal())
    result = compare(problem, [families.Weibull(), families.Normal(), families.Normal(3)])
    assert set(result.posteriors) == {"Normal", "Normal(sigma=3)"}
    assert "negative" in result.errors["Weibull"]
    assert any(text.startswith("Weibull is left out") for text in result.warnings)


def test_a_belief_is_carried_and_a_parameter_s_prior_is_not(hours):
    belief, on_theta = priors.life(0.1, between=(4, 30)), priors.InverseGamma(2, 100)
    carried = compare(rz.Lifetime(hours, prior=belief), RIVALS)
    assert {posterior.problem.prior for posterior in carried.posteriors.values()} == {belief}
    kept = compare(rz.Lifetime(hours, prior=on_theta), RIVALS)
    assert kept.posteriors["Weibull"].problem.prior == on_theta
    assert kept.posteriors["LogNormal"].problem.prior == priors.Flat()
    assert any("every other family has the default" in text for text in kept.warnings)


def test_a_threshold_that_only_the_first_failure_limits_is_flagged():
    lives, rivals = [11, 14, 15, 19, 26], [families.Exponential(), families.Rayleigh()]
    for end, flagged in ((11, False), (14, True)):
        with quiet():
            result = compare(rz.Lifetime(lives, threshold=priors.PowerLaw(0, 0, end)), rivals)
        assert any("first failure, since" in text for text in result.warnings) == flagged


@pytest.mark.parametrize(
    ("problem", "rivals", "message"),
    [
        (lambda: rz.StressStrength([1, 2], [3, 4]), None, "one sample of lives"),
        (lambda: rz.Lifetime(rz.Observations.totals(5, 900)), None, "each unit's age"),
        (lambda: rz.Lifetime([3]), None, "at least two"),
        (lambda: rz.Lifetime([3, 4]), [families.Weibull()] * 2, "two different"),
        (lambda: rz.Lifetime([3, 4]), ["weibull", "gamma"], "Give a family"),
        (lambda: rz.Lifetime([-3, 4, 5], family=families.Normal()), RIVALS, "None of these"),
    ],
)
def test_what_cannot_be_compared_is_refused(problem, rivals, message):
    with pytest.raises(rz.InputError, match=message):
        compare(problem(), rivals)
