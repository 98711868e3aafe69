"""Demonstration plans, against NIST's e-Handbook, textbook formulas and SciPy's distributions."""

import numpy as np
import pytest
from scipy import integrate, stats

import relzoo as rz
from relzoo import families, priors

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")
EXPONENTIAL = families.Exponential()
TARGET = {"reliability": 0.9, "at": 1000, "confidence": 0.9}


def beta_belief(a, b, family=EXPONENTIAL):
    belief = priors.reliability(1000, about=a / (a + b), worth=min(a, b))
    return rz.Lifetime(None, family=family, prior=belief)


def test_the_total_time_on_test_is_nists():
    problem = rz.Lifetime(None, family=EXPONENTIAL, prior=priors.InverseGamma(2, 1400))
    plan = rz.demonstration_plan(problem, mean_life=600, confidence=0.8, failures=2)
    assert round(plan.total_time) == 1909
    assert plan.classical.total_time == pytest.approx(600 * stats.chi2.ppf(0.8, 6) / 2)


@pytest.mark.parametrize("failures", [0, 2])
@pytest.mark.parametrize("family", [EXPONENTIAL, families.Weibull(), families.LogNormal()], ids=str)
def test_a_test_as_long_as_the_mission_is_beta_binomial(failures, family):
    plan = rz.demonstration_plan(beta_belief(18, 2, family), failures=failures, **TARGET)
    n, prior = plan.units, stats.beta(18, 2)
    assert stats.beta.sf(0.9, 18 + n - failures, 2 + failures) >= 0.9
    assert stats.beta.sf(0.9, 17 + n - failures, 2 + failures) < 0.9
    passing = stats.betabinom.cdf(failures, n, 2, 18)
    assert plan.pass_probability == pytest.approx(passing, rel=1e-5)

    def passes(low, high):
        return integrate.quad(
            lambda r: prior.pdf(r) * stats.binom.cdf(failures, n, 1 - r), low, high
        )[0]

    assert plan.consumer_risk == pytest.approx(passes(0, 0.9) / passing, abs=1e-5)
    good_but_failed = prior.sf(0.9) - passes(0.9, 1)
    assert plan.producer_risk == pytest.approx(good_but_failed / (1 - passing), abs=1e-5)
    assert plan.classical.units == {0: 22, 2: 52}[failures]  # The binomial tables at 90/90.


def test_a_known_shape_trades_units_for_time():
    """With no failures the rate stays gamma, and only units * duration**shape counts."""
    problem = rz.Lifetime([900, 2500], family=families.Weibull(2))
    needed = stats.gamma.ppf(0.9, 2) * 1000**2 / -np.log(0.9) - 900**2 - 2500**2
    by_time = rz.demonstration_plan(problem, units=5, **TARGET)
    assert by_time.duration == pytest.approx((needed / 5) ** 0.5)
    assert by_time.classical.duration == pytest.approx(
        1000 * (np.log(0.1) / np.log(0.9) / 5) ** 0.5
    )
    by_units = rz.demonstration_plan(problem, duration=1500, **TARGET)
    assert by_units.units == np.ceil(needed / 1500**2)
    assert by_units.classical.units == np.ceil(np.log(0.1) / np.log(0.9) / 1.5**2)
    assert rz.demonstration_plan(problem, duration=by_time.duration, **TARGET).units == 5
    assert isinstance(by_time.total_time, rz.Undefined)


def test_the_classical_plan_names_the_shape_that_it_assumes(fans):
    plan = rz.demonstration_plan(rz.Lifetime(fans), reliability=0.95, at=2000, duration=4000)
    shape = rz.exact(rz.Lifetime(fans))["shape"].median()
    assert plan.classical.assumes == f"the shape is {shape:.3g}"
    assert plan.classical.units == np.ceil(np.log(0.1) / np.log(0.95) / 2**shape)


def test_a_plan_says_when_it_is_needless_unlikely_or_hopeless():
    needless = rz.demonstration_plan(beta_belief(200, 2), **TARGET)
    assert (needless.units, needless.pass_probability) == (0, 1)
    assert "No test is needed" in repr(needless)
    with pytest.warns(rz.ReliabilityWarning, match="unlikely to pass"):
        rz.demonstration_plan(beta_belief(8, 2), **TARGET)
    capped = rz.Lifetime(None, family=EXPONENTIAL, prior=priors.PowerLaw(0, 100, 5000))
    for given in {}, {"units": 10}:
        with pytest.raises(rz.InputError, match=r"No test .* can show"):
            rz.demonstration_plan(capped, **TARGET, **given)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (TARGET | {"reliability": 1}, "reliability of 1"),
        (TARGET | {"confidence": 90}, "between 0 and 1"),
        (TARGET | {"duration": -1}, "duration is -1"),
        (TARGET | {"units": 2, "failures": 2}, "All 2 units may fail"),
        (TARGET | {"units": 2, "duration": 5}, "only one"),
        ({"reliability": 0.9}, "State one target"),
        ({"mean_life": 600}, "only for an exponential"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(rz.InputError, match=message):
        rz.demonstration_plan(rz.Lifetime([900, 2500]), **arguments)


def test_a_window_of_durations_is_not_stepped_over():
    """Under an unknown shape, a much longer test with one failure shows less."""
    problem = rz.Lifetime(None, prior=priors.life(0.1, between=(400, 1500)))
    plan = rz.demonstration_plan(problem, reliability=0.9, at=700, failures=1, units=30)
    assert 700 < plan.duration < 800
    assert (
        plan.goal.after(30, plan.duration, 1) == pytest.approx(0.9)
        and plan.goal.after(30, 1900, 1) < 0.9
    )


def test_a_hopeless_plan_still_has_its_risks_and_questions_the_prior():
    problem = rz.Lifetime(None, family=EXPONENTIAL, prior=priors.Gamma(2, 1400))
    with pytest.warns(rz.ReliabilityWarning, match=r"InverseGamma\(2, 1400\)"):
        plan = rz.demonstration_plan(problem, mean_life=600, confidence=0.8)
    assert plan.pass_probability == 0
    assert 0 < plan.consumer_risk <= 0.2


def test_negative_lives_earn_no_plan():
    problem = rz.Lifetime([410, 760, 1130, 1400, 2500, 2600], family=families.Normal())
    with pytest.raises(rz.InputError, match="negative life"):
        rz.demonstration_plan(problem, reliability=0.8, at=300, units=3000)


@pytest.mark.parametrize(
    ("family", "life"),
    [
        (families.Weibull(2), stats.weibull_min(2)),
        (families.LogNormal(0.7), stats.lognorm(0.7)),
        (families.Exponential(), stats.expon()),
    ],
)
@pytest.mark.parametrize("failures", [0, 3])
def test_with_no_data_and_no_prior_the_plan_is_the_binomial_one(family, life, failures):
    """SciPy's chance that a product which just meets the target passes."""

    def passing(units, duration):
        return stats.binom.cdf(failures, units, life.cdf(duration / 100 * life.ppf(0.1)))

    target = {"reliability": 0.9, "at": 100, "failures": failures}
    units = rz.demonstration_plan(family, duration=150, **target).units
    assert passing(units, 150) <= 0.1 < passing(units - 1, 150)
    plan = rz.demonstration_plan(family, units=20, **target)
    assert passing(20, plan.duration) == pytest.approx(0.1)
    assert isinstance(plan.consumer_risk, rz.Undefined)


def test_a_plan_from_nothing_needs_no_family_at_the_mission_or_for_a_mean_life():
    """The success run of 22, and the NIST e-Handbook's chi-squared time."""
    assert "22 units" in repr(rz.demonstration_plan(reliability=0.9, at=5))
    plan = rz.demonstration_plan(mean_life=600, confidence=0.8, failures=2)
    assert plan.total_time == pytest.approx(300 * stats.chi2.ppf(0.8, 6))


def test_the_risks_of_a_plan_with_many_failures():
    """SciPy's quadrature over the gamma prior of the rate."""
    from scipy.integrate import quad

    known = rz.Lifetime(None, family=families.Exponential(), prior=priors.InverseGamma(3, 3000))
    plan = rz.demonstration_plan(known, reliability=0.9, at=100, failures=300)

    def passing(rate):
        chance = stats.binom.cdf(300, plan.units, -np.expm1(-100 * rate))
        return chance * stats.gamma.pdf(rate, 3, scale=1 / 3000)

    limit = -np.log(0.9) / 100
    met, missed = quad(passing, 0, limit)[0], quad(passing, limit, 2 * limit)[0]
    assert plan.pass_probability == pytest.approx(met + missed, rel=1e-6)
    assert plan.consumer_risk == pytest.approx(missed / (met + missed), rel=1e-3)


@pytest.mark.parametrize("size", [{"failures": 1001}, {"units": 10**12}])
def test_a_vast_plan_is_refused(size):
    with pytest.raises(rz.InputError, match="at most 1"):
        rz.demonstration_plan(rz.Lifetime([3, 5, 9]), reliability=0.9, at=1, **size)
