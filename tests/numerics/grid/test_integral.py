"""Every reference is a closed form, evaluated by SciPy's own distributions."""

import math

import numpy as np
import pytest
from scipy import special, stats

from relzoo import priors
from relzoo.analytic.posterior import coordinates
from relzoo.analytic.posterior.quantity import Quantity
from relzoo.numerics.grid.integral import Integral
from relzoo.numerics.grid.refinement import Improper
from relzoo.numerics.links import EXP, LOGISTIC
from relzoo.numerics.parameters import Parameter
from relzoo.problems.common.priors import adopt

TOLERANCE = {1: 1e-8, 2: 1e-6, 3: 1e-4, 4: 1e-3}
LEVELS = np.array([0.001, 0.05, 0.5, 0.95])


def assert_follows(quantity, law, rel):
    assert law.cdf(quantity.ppf(LEVELS)) == pytest.approx(LEVELS, rel=rel)
    assert quantity.sf(law.isf(LEVELS)) == pytest.approx(LEVELS, rel=rel)
    assert quantity.pdf(law.ppf(0.3)) == pytest.approx(law.pdf(law.ppf(0.3)), rel=30 * rel)
    assert quantity.std() == pytest.approx(law.std(), rel=rel)
    spread = law.isf(0.2) - law.ppf(0.2)
    assert quantity.mean() == pytest.approx(law.mean(), rel=rel, abs=rel * spread)
    assert quantity.error <= rel and not quantity.integral.doubts()


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_a_correlated_normal_far_from_the_guess(size):
    rng, names = np.random.default_rng(size), "abcd"[:size]
    scales = 10.0 ** rng.uniform(-3, 1, size)
    covariance = (0.995 + 0.005 * np.eye(size)) * np.outer(scales, scales)
    mean, slopes = rng.normal(0, 30, size), rng.normal(size=size) / scales
    precision = np.linalg.inv(covariance)

    def gaps(at):
        return np.column_stack([at[name] for name in names]) - mean

    integral = Integral(
        lambda at: -0.5 * (gaps(at) @ precision * gaps(at)).sum(axis=1),
        dict.fromkeys(names, Parameter()),
    )
    expected = np.linalg.slogdet(2 * np.pi * covariance)[1] / 2
    assert integral.log_evidence == pytest.approx(expected, abs=TOLERANCE[size])
    law = stats.norm(0, math.sqrt(slopes @ covariance @ slopes))
    assert_follows(Quantity(integral, lambda at: gaps(at) @ slopes), law, TOLERANCE[size])


def funnel(freedom):
    """A normal sample's mean and log standard deviation, under the reference prior."""
    return Integral(
        lambda at: -(freedom + 1) * at["v"] - (freedom + at["m"] ** 2) / 2 * np.exp(-2 * at["v"]),
        {"m": Parameter(reach=1e30), "v": Parameter(reach=60)},
    )


@pytest.mark.parametrize("freedom", [3, 30])
def test_a_funnel_gives_students_t(freedom):
    integral = funnel(freedom)
    mean = Quantity(integral, lambda at: at["m"])
    assert_follows(mean, stats.t(freedom), 1e-6)
    assert mean.cdf(stats.t(freedom).ppf(1e-12)) == pytest.approx(1e-12, rel=1e-6, abs=0)
    precision = Quantity(integral, lambda at: -2 * at["v"], EXP)
    assert_follows(precision, stats.gamma(freedom / 2, scale=2 / freedom), 1e-6)
    bound = Quantity(integral, lambda at: at["m"] + 4 * np.exp(at["v"]))
    assert_follows(bound, stats.nct(freedom, 4), 1e-6)


@pytest.mark.parametrize(("freedom", "finite"), [(1, 0), (2, 1), (2.5, 2)])
def test_moments_exist_exactly_when_the_tails_allow(freedom, finite):
    mean = Quantity(funnel(freedom), lambda at: at["m"])
    assert [mean.has_moment(order) for order in (1, 2)] == [finite >= 1, finite >= 2]
    assert mean.ppf(0.05) == pytest.approx(stats.t(freedom).ppf(0.05), rel=1e-6)


def normal_pair():
    return Integral(lambda at: -(at["a"] ** 2 + at["b"] ** 2) / 2, dict.fromkeys("ab", Parameter()))


def test_a_moment_that_blows_up_only_far_away_is_infinite():
    quantity = Quantity(normal_pair(), lambda at: at["a"] + 1e-6 * at["b"] ** 4, EXP)
    assert quantity.mean() == math.inf


def test_a_mean_that_draws_on_a_far_tail_keeps_its_digits():
    integral = normal_pair()
    wide = Quantity(integral, lambda at: 9 * at["a"] + 12 * at["b"], EXP)
    assert [wide.mean(), wide.std()] == pytest.approx(np.exp([112.5, 225]), rel=1e-6)
    log_mean, _ = integral.log_mean(lambda at: special.log_ndtr(at["a"] - 20), bounded=True)
    assert log_mean == pytest.approx(special.log_ndtr(-20 / math.sqrt(2)), abs=1e-6)


def test_finds_a_second_mode_without_a_hint():
    def log_density(at):
        first = stats.norm.logpdf(at["a"]) + stats.norm.logpdf(at["b"])
        second = stats.norm.logpdf(at["a"], 40, 0.5) + stats.norm.logpdf(at["b"], -25, 2)
        return np.logaddexp(first + math.log(0.3), second + math.log(0.7))

    integral = Integral(log_density, dict.fromkeys("ab", Parameter()))
    assert integral.log_evidence == pytest.approx(0, abs=1e-6)
    assert Quantity(integral, lambda at: at["a"]).ppf([0.15, 0.65]) == pytest.approx(
        [0, 40], abs=1e-5
    )
    assert (integral.draw(4000, np.random.default_rng(0))["a"] > 20).mean() == pytest.approx(
        0.7, abs=0.03
    )


@pytest.mark.parametrize(
    "law",
    [stats.triang(0.3, 1, 4), stats.uniform(2, 1), stats.loglaplace(5), stats.beta(0.6, 0.7, 1)],
)
@pytest.mark.parametrize("order", ["ab", "ba"])
def test_bounded_and_kinked_priors_come_back(law, order):
    a = coordinates.Log(adopt(law))
    parameters = {"a": a.parameter(), "b": Parameter()}
    integral = Integral(
        lambda at: a.log_prior(at["a"]) + stats.norm.logpdf(at["b"], at["a"], 0.5),
        {name: parameters[name] for name in order},
    )
    assert integral.log_evidence == pytest.approx(0, abs=1e-6)
    assert_follows(Quantity(integral, lambda at: at["a"], EXP), law, 1e-6)


def test_a_spike_within_a_mixture_is_not_missed():
    a = coordinates.Log(
        priors.Mixture([priors.LogNormal(1, 1), priors.LogNormal(3, 1e-4)], [99, 1])
    )
    integral = Integral(
        lambda at: a.log_prior(at["a"]) - at["b"] ** 2, {"a": a.parameter(), "b": Parameter()}
    )
    expected = 0.99 * stats.norm.cdf(math.log(3)) + 0.005
    assert Quantity(integral, lambda at: at["a"], EXP).cdf(3) == pytest.approx(expected, rel=1e-6)


def test_signed_and_logit_coordinates_keep_their_priors():
    slope = coordinates.Linear(priors.Truncated(stats.norm(0, 2), -1, 5), 1, 0.1)
    share = coordinates.Logit(priors.Beta(30, 0.2))
    integral = Integral(
        lambda at: slope.log_prior(at["slope"]) + share.log_prior(at["share"]),
        {"slope": slope.parameter(), "share": share.parameter()},
    )
    assert integral.log_evidence == pytest.approx(0, abs=1e-6)
    assert_follows(
        Quantity(integral, lambda at: slope.value(at["slope"])),
        stats.truncnorm(-0.5, 2.5, 0, 2),
        1e-6,
    )
    assert_follows(Quantity(integral, lambda at: -at["share"], LOGISTIC), stats.beta(0.2, 30), 1e-6)


def test_draws_follow_the_density():
    drawn = funnel(2).draw(20_000, np.random.default_rng(0))
    assert stats.kstest(drawn["m"], stats.t(2).cdf).pvalue > 0.001
    assert stats.kstest(drawn["m"] * np.exp(-drawn["v"]), "norm").pvalue > 0.001


def test_an_improper_density_is_refused():
    with pytest.raises(Improper):
        Integral(
            lambda at: special.log_expit(at["a"]) - at["b"] ** 2, dict.fromkeys("ab", Parameter())
        )


def test_an_undeclared_kink_is_doubted_with_an_honest_error():
    integral = Integral(
        lambda at: -np.abs(at["a"] - 0.3) - (at["a"] ** 2 + at["b"] ** 2) / 2,
        dict.fromkeys("ab", Parameter()),
        most_nodes=20_000,
    )
    halves = [math.exp(0.5 - m) * stats.norm.cdf(m - 1) for m in (0.3, -0.3)]
    assert abs(integral.log_evidence - math.log(2 * math.pi * sum(halves))) < 3 * integral.error
    assert "relative error" in integral.doubts()[0]


@pytest.mark.parametrize(("power", "mean"), [(1, math.inf), (0.5, 1.0)])
def test_a_pole_at_a_bound(power, mean):
    a = coordinates.Log(adopt(stats.uniform(1, 4)))
    integral = Integral(
        lambda at: a.log_prior(at["a"]) - at["b"] ** 2, {"a": a.parameter(), "b": Parameter()}
    )
    log_mean, _ = integral.log_mean(lambda at: -power * np.log(np.expm1(at["a"])))
    assert math.exp(log_mean) == pytest.approx(mean, rel=1e-6)


def test_a_moment_that_blows_up_along_a_diagonal_is_infinite():
    integral = Integral(
        lambda at: -np.logaddexp(at["a"], -at["a"]) - (at["b"] - 0.7 * at["a"]) ** 2,
        dict.fromkeys("ab", Parameter()),
    )
    assert Quantity(integral, lambda at: 2 * at["b"], EXP).mean() == math.inf


def test_a_level_set_that_runs_into_a_bound():
    """The sum of two uniforms is triangular."""
    integral = Integral(lambda at: 0 * at["a"], dict.fromkeys("ab", Parameter([0.5], 0, 1)))
    total = Quantity(integral, lambda at: at["a"] + at["b"])
    assert total.cdf([0.3, 1.2]) == pytest.approx(stats.triang(0.5, 0, 2).cdf([0.3, 1.2]), rel=1e-6)
    assert not integral.doubts()
