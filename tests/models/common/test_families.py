"""Each family's likelihood, quantities, beliefs and predictive draws, against scipy.stats."""

import mpmath
import numpy as np
import pymc as pm
import pytest
from pytensor.compile import Mode
from scipy import special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.models.common.distributions import custom
from relzoo.problems.common import location_families as located
from relzoo.problems.common.priors import OnLife, OnReliability
from tests.models.evaluation import (
    MIXED,
    PLAIN,
    assert_gradient_is_the_slope,
    at,
    evaluate,
    rows_of,
)

pytestmark = pytest.mark.filterwarnings(
    "ignore::relzoo.ReliabilityWarning", "ignore::RuntimeWarning:pytensor"
)

STABLE = Mode(linker="py", optimizer="stabilize")
SHAPE = priors.LogNormal(1.5, 0.4)


def power_law(theta, power, p=1):
    return stats.gengamma(p, power, scale=theta ** (1 / power))


def prentice(scale, sigma, q):
    return stats.gengamma(q**-2, q / sigma, scale=scale * abs(q) ** (2 * sigma / q))


FREE = located.ExtendedGeneralizedGamma(SHAPE)
FAMILIES = {
    "exponential": (families.Exponential(), {}, lambda theta: stats.expon(scale=theta)),
    "rayleigh": (families.Rayleigh(), {}, lambda theta: power_law(theta, 2)),
    "inverse rayleigh": (families.InverseRayleigh(), {}, lambda theta: power_law(theta, -2)),
    "weibull": (
        families.Weibull(SHAPE),
        {"shape": 1.7},
        lambda t, k: stats.weibull_min(k, 0, t ** (1 / k)),
    ),
    "inverse weibull": (
        families.InverseWeibull(SHAPE),
        {"shape": 3},
        lambda t, k: power_law(t, -k),
    ),
    "heavy tail": (families.InverseWeibull(0.8), {}, lambda theta: power_law(theta, -0.8)),
    "gamma": (families.Gamma(SHAPE), {"p": 2.5}, lambda theta, p: stats.gamma(p, scale=theta)),
    "generalized": (families.GeneralizedGamma(2.5, 1.5), {}, lambda t: power_law(t, 1.5, 2.5)),
    "inverse": (families.GeneralizedGamma(0.6, -2.5), {}, lambda t: power_law(t, -2.5, 0.6)),
    "custom": (families.Custom(np.expm1), {}, lambda theta: stats.gompertz(1 / theta)),
    "custom inverse": (families.Custom(lambda x: x**-3.0, p=2), {}, lambda t: power_law(t, -3, 2)),
    "lognormal": (located.LogNormal(), {"sigma": 0.8}, lambda m, s: stats.lognorm(s, scale=m)),
    "loglogistic": (located.LogLogistic(), {"shape": 2.2}, lambda m, k: stats.fisk(k, scale=m)),
    "normal": (located.Normal(SHAPE), {"sigma": 0.9}, stats.norm),
    "prentice": (FREE, {"sigma": 0.7, "q": 0.6}, prentice),
    "prentice below 0": (FREE, {"sigma": 0.7, "q": -0.4}, prentice),
    "prentice at 0": (FREE, {"sigma": 0.7, "q": 0}, lambda m, s, q: stats.lognorm(s, scale=m)),
}


@pytest.fixture(params=FAMILIES)
def case(request):
    family, shapes, law = FAMILIES[request.param]
    return family, {family.parameter: 1.3, **shapes}, lambda value: law(value, *shapes.values())


def test_the_likelihood_and_the_quantities(case):
    (family, point, law), times = case, [0, 1e-9, 2, 30]
    found, law = at(rz.build(rz.Lifetime(MIXED, family=family, at=times)), **point), law(1.3)
    np.testing.assert_allclose(found["lifetimes"], rows_of(MIXED, law), rtol=1e-9)
    np.testing.assert_allclose(found["reliability"], law.sf(times), rtol=1e-9, atol=1e-300)
    np.testing.assert_allclose(found["unreliability"], law.cdf(times), rtol=1e-9, atol=1e-300)
    np.testing.assert_allclose(found["life"], law.ppf([0.1, 0.5]), rtol=1e-9)
    assert found["mean_life"] == pytest.approx(np.inf if family.power == -0.8 else law.mean(), 1e-6)
    if family.parameter == "theta" and not isinstance(family, families.Custom):
        power = family.power or point["shape"] * (1 if family.increasing else -1)
        assert found["characteristic_life"] ** power == pytest.approx(1.3)
    else:
        assert "characteristic_life" not in found


@pytest.mark.parametrize(
    "name", ["inverse weibull", "gamma", "custom inverse", "lognormal", "prentice"]
)
def test_the_gradient_under_a_belief(name):
    problem = rz.Lifetime(MIXED, family=FAMILIES[name][0], prior=priors.reliability(1, about=0.7))
    assert_gradient_is_the_slope(rz.build(problem))


def test_a_belief_fixes_the_parameter(case):
    family, point, law = case
    for prior, believed in [
        (OnLife(0.1, SHAPE), {"believed_life": law(1.3).ppf(0.1)}),
        (OnReliability(0.8, priors.Beta(6, 3)), {"believed_reliability": law(1.3).sf(0.8)}),
    ]:
        found = at(rz.build(rz.Lifetime(None, family=family, prior=prior)), **point, **believed)
        assert found[family.parameter] == pytest.approx(1.3, rel=1e-9)


def draws_at(problem, point):
    model = pm.do(rz.build(problem), {name: np.float64(value) for name, value in point.items()})
    return pm.draw(model["lifetimes"], random_seed=1)


@pytest.mark.parametrize("entry", [0, 1.5])
def test_predictive_draws_follow_the_family(case, entry):
    family, point, law = case
    data = rz.Observations(np.linspace(2, 3, 3000), entry=entry)
    draws, law = draws_at(rz.Lifetime(data, family=family, prior=SHAPE), point), law(1.3)
    assert stats.kstest(law.sf(draws) / (law.sf(entry) if entry else 1), "uniform").pvalue > 1e-4


@pytest.mark.parametrize("name", ["weibull", "lognormal", "normal", "loglogistic"])
def test_draws_outlive_an_entry_far_in_the_tail(name):
    family, shapes, law = FAMILIES[name]
    law, entry = law(1.3, *shapes.values()), 1e16 if name == "lognormal" else 80
    data = rz.Observations(entry * np.linspace(2, 3, 3000), entry=entry)
    draws = draws_at(
        rz.Lifetime(data, family=family, prior=SHAPE), {family.parameter: 1.3, **shapes}
    )
    assert stats.kstest(law.logsf(entry) - law.logsf(draws), "expon").pvalue > 1e-4


class Partly:
    """A SciPy distribution that only some units follow. The others never fail."""

    def __init__(self, law, share):
        self.cdf = lambda x: np.where(x == np.inf, 1, share * law.cdf(x))
        self.logsf = lambda x: np.log1p(-self.cdf(x))
        self.logpdf = lambda x: np.log(share) + law.logpdf(x)


def test_a_threshold_and_a_defective_share():
    more = {"threshold": priors.Gamma(2, 1), "defective": priors.Beta(2, 3), "prior": SHAPE}
    problem = rz.Lifetime(MIXED, family=families.Weibull(2), at=[0.1, 2], **more)
    point, law = {"theta": 4, "threshold": 0.35, "defective": 0.6}, stats.weibull_min(2, 0.35, 2)
    found = at(rz.build(problem), **point)
    prior = stats.lognorm(0.4, scale=1.5).logpdf(4) + stats.gamma(2).logpdf(0.35)
    prior += stats.beta(2, 3).logpdf(0.6)
    assert found["joint"] == pytest.approx(prior + rows_of(MIXED, Partly(law, 0.6)).sum())
    np.testing.assert_allclose(found["unreliability"], 0.6 * law.cdf([0.1, 2]))
    np.testing.assert_allclose(found["defective_life"], law.ppf([0.1, 0.5]))
    assert found["defective_mean_life"] == pytest.approx(law.mean())
    assert not {"life", "mean_life", "characteristic_life"} & set(found)
    assert_gradient_is_the_slope(rz.build(problem))

    late = rz.Observations(np.linspace(2, 3, 3000), entry=1)
    draws = draws_at(rz.Lifetime(late, family=problem.family, **more), point)
    failing, chance = draws[draws < np.inf], 0.6 * law.sf(1) / (1 - 0.6 * law.cdf(1))
    assert stats.binomtest(failing.size, 3000, chance).pvalue > 1e-4
    assert stats.kstest(law.sf(failing) / law.sf(1), "uniform").pvalue > 1e-4


def test_lives_include_a_known_threshold():
    found = at(rz.build(rz.Lifetime(PLAIN, family=families.Rayleigh(), threshold=0.2)), theta=4)
    assert found["characteristic_life"] == pytest.approx(2.2)
    np.testing.assert_allclose(found["life"], stats.weibull_min(2, 0.2, 2).ppf([0.1, 0.5]))


def test_a_normal_sample_may_be_negative_and_open_ended():
    data = rz.Observations.intervals([-np.inf, -2, 0, 1], [-1, -2, 2, 1], entry=[0, -3, 0, 0])
    model = rz.build(rz.Lifetime(data, family=located.Normal(SHAPE)))
    found = at(model, mu=-0.5, sigma=2)["lifetimes"]
    np.testing.assert_allclose(found, rows_of(data, stats.norm(-0.5, 2)))
    assert_gradient_is_the_slope(model)


def test_totals_have_the_poisson_likelihood():
    model = rz.build(rz.Lifetime(rz.Observations.totals([5, 0], [900, 300])))
    found = at(model, theta=200)["lifetimes"] - at(model, theta=50)["lifetimes"]
    expected = stats.poisson.logpmf([5, 0], [[4.5, 1.5], [18, 6]])
    np.testing.assert_allclose(found, expected[0] - expected[1])


def at_the_start(model, names):
    outputs = [model.logp(), model.dlogp(), *model.replace_rvs_by_values([model[n] for n in names])]
    start = model.initial_point()
    return evaluate(
        model.value_vars, outputs, *(start[value.name] for value in model.value_vars), mode=STABLE
    )


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_in_which_theta_is_out_of_range(unit):
    def found(unit):
        data = rz.Observations(unit * np.array([0.98, 1, 1.03]), failed=[1, 1, 0])
        family = families.Weibull(priors.LogNormal(60, 0.1))
        model = rz.build(rz.Lifetime(data, family=family, at=[unit]))
        return at_the_start(model, ["reliability", "life", "theta"])

    (density, slope, reliability, life, theta), usual = found(unit), found(1)
    assert theta in (0, np.inf)
    assert density + 2 * np.log(unit) == pytest.approx(usual[0])
    np.testing.assert_allclose([*slope, *reliability], [*usual[1], *usual[2]], rtol=1e-8)
    np.testing.assert_allclose(life, unit * usual[3])


def test_a_belief_in_a_very_high_reliability_keeps_its_digits():
    prior = OnReliability(2, priors.Beta(1e13, 3))
    model = rz.build(rz.Lifetime(None, family=families.Exponential(), prior=prior, at=[2]))
    (unreliability,) = model.replace_rvs_by_values([model["unreliability"]])
    found = evaluate(model.value_vars, unreliability, 45.0, mode=STABLE)
    np.testing.assert_allclose(found, float(1 / (1 + mpmath.exp(45))), rtol=1e-12)


@pytest.mark.parametrize(
    ("family", "mean"),
    [
        (families.Custom(np.log1p), lambda t: np.where(t < 1, t / (1 - t), np.inf)),
        (families.Custom(np.expm1), lambda t: np.exp(1 / t) * special.exp1(1 / t)),
        (families.Custom(lambda x: x**20), lambda t: t**0.05 * special.gamma(1.05)),
        (families.Custom(lambda x: -np.log(x), support=(0, 1)), lambda t: 1 / (1 + t)),
    ],
)
def test_custom_mean_lives(family, mean):
    theta = np.geomspace(0.05, 3, 300)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(custom.mean_lives(family, theta), mean(theta), 1e-6)
