"""Each model's density and quantities, against scipy.stats, quadrature and mpmath."""

from itertools import pairwise

import mpmath
import numpy as np
import pymc as pm
import pytest
from scipy import integrate, special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.common import location_families as located
from relzoo.problems.pooled_lifetime import PooledLifetime
from tests.models.evaluation import MIXED, PLAIN, assert_gradient_is_the_slope, at, rows_of

pytestmark = pytest.mark.filterwarnings(
    "ignore::relzoo.ReliabilityWarning", "ignore::RuntimeWarning:pytensor"
)

SYSTEMS = rz.Observations(
    [0.3, 0.9, 1.4, 2.0, 2.2, 3.0],
    failed=[1, 1, 1, 1, 1, 0],
    count=[1, 2, 1, 3, 1, 4],
    entry=[0, 0, 0.5, 0, 0, 1],
)
CAUSES = [["a"], ["a", "b"], ["b"], ["b", "c"], ["c"], []]
SETS = np.array([[c in row for c in "abc"] for row in CAUSES])
SHAPE = priors.LogNormal(1.5, 0.4)
log_shape_prior = stats.lognorm(0.4, scale=1.5).logpdf


def power_law(theta, power):
    return stats.gengamma(1, power, scale=theta ** (1 / power))


def parameters(model, found):
    return dict(zip(model.coords["parameter"], found["parameters"], strict=True))


def test_the_default_is_flat_in_the_log_of_a_life():
    model = rz.build(rz.Lifetime(MIXED, family=families.Weibull(SHAPE)))
    found = at(model, shape=1.7, theta=3)
    likelihood = rows_of(MIXED, power_law(3, 1.7)).sum()
    assert found["joint"] == pytest.approx(log_shape_prior(1.7) - np.log(1.7 * 3) + likelihood)
    assert parameters(model, found) == {"log_shape": np.log(1.7), "log_theta": np.log(3)}


def test_a_belief_names_its_parameter():
    model = rz.build(rz.Lifetime(PLAIN, prior=priors.life(0.1, between=(1, 2))))
    found = at(model, shape=1, believed_life=2)
    assert parameters(model, found) == {"log_shape": 0, "log_life": np.log(2)}


@pytest.mark.parametrize("sign", [1, -1])
def test_stress_strength_with_a_shared_family(sign):
    family = (families.Weibull if sign > 0 else families.InverseWeibull)(SHAPE)
    model = rz.build(
        rz.StressStrength(MIXED, PLAIN, (2, 5), family=family, stress_prior=priors.Gamma(2, 1))
    )
    found = at(model, shape=2, stress_rate=0.8, strength_rate=0.25)
    stress, strength = power_law(1 / 0.8, 2 * sign), power_law(4, 2 * sign)
    prior = log_shape_prior(2) + stats.gamma(2).logpdf(0.8) - np.log(2 * 0.25)
    likelihood = rows_of(MIXED, stress).sum() + rows_of(PLAIN, strength).sum()
    assert found["joint"] == pytest.approx(prior + likelihood)
    expected = integrate.quad(lambda q: stats.binom.sf(1, 5, strength.sf(stress.ppf(q))), 0, 1)[0]
    assert [found["reliability"], found["unreliability"]] == pytest.approx([expected, 1 - expected])
    assert found["rate_ratio"] == pytest.approx(3.2)
    assert list(parameters(model, found)) == ["log_shape", "log_stress_rate", "log_strength_rate"]


@pytest.mark.parametrize(
    ("system", "ratio"),
    [
        ((1, 1), 1e12),
        ((2, 3), 1e5),
        ((1, 4), 1e12),
        ((1, 4), 1e-9),
        ((30, 60), 1),
        ((30, 60), 100),
        ((200, 200), 1e5),
    ],
)
@pytest.mark.parametrize("apart", [False, True])
def test_a_tiny_chance_keeps_its_digits(system, ratio, apart):
    names = ["stress_family", "strength_family"] if apart else ["family"]
    problem = rz.StressStrength([1, 2], [2, 5], system, **dict.fromkeys(names, families.Rayleigh()))
    found = at(rz.build(problem), stress_rate=ratio, strength_rate=1)
    with mpmath.workdps(60):
        fails = mpmath.fprod(j / (j + mpmath.mpf(ratio)) for j in range(system[0], system[1] + 1))
        expected = [float(1 - fails), float(fails)]
    # Quadrature gives 1e-6 of a chance down to 1e-15, and 0.1% of one down to 1e-60.
    rtol, atol = (1e-6 if fails > 1e-15 else 1e-3, 1e-63) if apart else (1e-12, 0)
    np.testing.assert_allclose([found["reliability"], found["unreliability"]], expected, rtol, atol)


@pytest.mark.parametrize("spread", [1e-4, 1, 300])
@pytest.mark.parametrize("margin", [0.3, 6])
def test_normal_sides_of_very_different_widths(spread, margin):
    problem = rz.StressStrength(stats.norm(-2, 1), [2, 5, 6], strength_family=located.Normal())
    mu = -2 + margin * np.hypot(1, spread)
    found = at(rz.build(problem), strength_mu=mu, strength_sigma=spread)
    assert found["unreliability"] == pytest.approx(special.ndtr(-margin), rel=1e-6)


WEIBULL = stats.weibull_min(3, scale=250)


def failing(stress, strength, k, m):
    def integrand(x):
        return stress.pdf(x) * stats.binom.cdf(k - 1, m, strength.sf(x))

    cuts = np.unique([*stress.ppf([0, 0.5, 1 - 1e-12]), *strength.ppf([1e-9, 0.5, 1 - 1e-9])])
    return sum(integrate.quad(integrand, *ends)[0] for ends in pairwise(cuts))


@pytest.mark.parametrize(
    ("stress", "strength", "expected"),
    [
        (stats.lognorm(0.6, scale=160), WEIBULL, failing),
        (stats.uniform(100, 200), stats.uniform(150, 400), failing),
        (stats.norm(100, 80), WEIBULL, failing),
        (200, WEIBULL, lambda stress, law, k, m: stats.binom.cdf(k - 1, m, law.sf(stress))),
        (WEIBULL, 300, lambda law, strength, k, m: law.sf(strength)),
    ],
)
def test_known_sides(stress, strength, expected):
    found = at(rz.build(rz.StressStrength(stress, strength, (2, 3))))
    assert found["unreliability"] == pytest.approx(expected(stress, strength, 2, 3), rel=1e-6)
    assert found["reliability"] + found["unreliability"] == pytest.approx(1)


def test_unlike_sides_have_their_own_priors_and_names():
    problem = rz.StressStrength(
        MIXED,
        PLAIN,
        stress_family=located.LogNormal(SHAPE),
        strength_family=families.Gamma(2),
        strength_prior=priors.Gamma(2, 1),
    )
    found = at(rz.build(problem), stress_scale=0.9, stress_sigma=0.7, strength_rate=0.8)
    stress, strength = stats.lognorm(0.7, scale=0.9), stats.gamma(2, scale=1 / 0.8)
    prior = log_shape_prior(0.7) - np.log(0.9) + stats.gamma(2).logpdf(0.8)
    likelihood = rows_of(MIXED, stress).sum() + rows_of(PLAIN, strength).sum()
    assert found["joint"] == pytest.approx(prior + likelihood)
    assert found["unreliability"] == pytest.approx(failing(stress, strength, 1, 1), rel=1e-6)


def test_survivor_counts():
    p, alpha = np.array([0.1, 0.2, 0.3, 0.4]), [1, 2, 3, 9]
    problem = rz.SurvivorCounts(
        [3, 2, 0], 3, (2, 2), count=[4, 2, 1], prior=priors.Dirichlet(alpha)
    )
    model = rz.build(problem)
    found = at(model, p=p)
    assert found["joint"] == pytest.approx(
        stats.dirichlet(alpha).logpdf(p) + np.log(p) @ [1, 0, 2, 4]
    )
    assert found["reliability"] == pytest.approx(0.3 / 3 + 0.4)
    np.testing.assert_allclose(found["parameters"], np.log([1 / 2, 3 / 4, 3 / 7]))
    draws = pm.draw(pm.do(model, {"p": p})["survived"], 500, random_seed=1)
    assert stats.chisquare(np.bincount(draws.ravel()), 1500 * p).pvalue > 1e-4


def test_an_unseen_mode_gains_nothing_but_counts_in_the_mean():
    fixes, alpha = {"a": priors.Beta(8, 2), "b": 0.5, "c": priors.Beta(1, 3)}, [2, 1, 1, 0.5]
    problem = rz.CorrectiveAction(9, {"a": 3, "b": 1, "c": 0}, fixes, prior=priors.Dirichlet(alpha))
    cells, a, model = np.array([0.6, 0.2, 0.15, 0.05]), np.array([0.7, 0.5, 0.2]), rz.build(problem)
    found, q = at(model, cells=cells, effectiveness=a[::2]), cells[1:]
    prior = stats.dirichlet(alpha).logpdf(cells) + stats.beta([8, 1], [2, 3]).logpdf(a[::2]).sum()
    assert found["joint"] == pytest.approx(
        prior + stats.multinomial(13, cells).logpmf([9, 3, 1, 0])
    )
    np.testing.assert_allclose(found["gain"], a * q * [1, 1, 0])
    assert found["reliability"] == pytest.approx(0.6 + 0.14 + 0.075)
    assert found["mean_reliability"] == pytest.approx(0.6 + a @ (q * (1 - (1 - q) ** 13)))
    assert parameters(model, found)["logit_effectiveness_1"] == pytest.approx(special.logit(0.2))


def test_masked_causes():
    times, count, alpha = SYSTEMS.lower[:5], SYSTEMS.count[:5], [1, 2, 3, 0.5, 1.5, 1]
    problem = rz.MaskedCauses(times, CAUSES[:5], 1.4, count=count, prior=priors.Dirichlet(alpha))
    early, late = cells = np.array([[0.1, 0.05, 0.15], [0.3, 0.18, 0.22]])
    found = at(rz.build(problem), cells=cells.ravel())
    own = (np.where(times[:, None] <= 1.4, early, late) * SETS[:5]).sum(axis=1)
    prior = stats.dirichlet(alpha).logpdf(cells.ravel())
    assert found["joint"] == pytest.approx(prior + count @ np.log(own))
    np.testing.assert_allclose(found["incidence"], early)
    np.testing.assert_allclose(found["share"], early + late)
    np.testing.assert_allclose(found["unreliability"], early / (early + late))
    draws = pm.draw(
        pm.do(rz.build(problem), {"cells": cells.ravel()})["failed_by"], 400, random_seed=1
    )
    assert stats.binomtest(draws.sum(), 2000, 0.3).pvalue > 1e-4


RATES, SHAPES = np.array([0.1, 0.3, 0.2]), np.array([0.8, 1.4, 2.1])
GAMMAS = dict(zip("abc", map(priors.Gamma, [1, 2, 3], [2, 3, 4]), strict=True))
POOLED = ["logit_split_0", "logit_split_1", "log_shape", "log_total_rate"]


@pytest.mark.parametrize(
    ("options", "point", "log_prior", "labels"),
    [
        ({}, {"shape": 1.4, "rate": RATES}, -np.log(1.4 * RATES.prod()), POOLED),
        (
            {"separate_shapes": True},
            {"shape": SHAPES, "rate": RATES},
            -np.log(SHAPES * RATES).sum(),
            [f"log_{name}_{cause}" for name in ("shape", "rate") for cause in "abc"],
        ),
        (
            {"prior": priors.Dirichlet([1, 2, 3])},
            {"shape": 1.4, "total_rate": 0.6, "shares": RATES / 0.6},
            stats.dirichlet([1, 2, 3]).logpdf(RATES / 0.6) - np.log(0.6),
            POOLED,
        ),
        (
            {"prior": GAMMAS},
            {"shape": 1.4, "rate_a": 0.1, "rate_b": 0.3, "rate_c": 0.2},
            stats.gamma([1, 2, 3], scale=[1 / 2, 1 / 3, 1 / 4]).logpdf(RATES).sum(),
            ["log_shape", "log_rate_a", "log_rate_b", "log_rate_c"],
        ),
    ],
)
def test_masked_series(options, point, log_prior, labels):
    family, k, t = families.Weibull(SHAPE), point["shape"], SYSTEMS.lower[:, None]
    model = rz.build(rz.MaskedSeries(SYSTEMS, CAUSES, family=family, at=[0, 2], **options))
    found = at(model, **point)
    hazards = (SETS * RATES * k * t ** (k - 1)).sum(axis=1)[:5]
    exposure = (RATES * (t**k - SYSTEMS.entry[:, None] ** k)).sum(axis=1)
    likelihood = SYSTEMS.count[:5] @ np.log(hazards) - SYSTEMS.count @ exposure
    assert found["joint"] == pytest.approx(log_prior + np.sum(log_shape_prior(k)) + likelihood)
    each = power_law(1 / RATES, k).sf([[0], [2]]).T
    np.testing.assert_allclose(found["component_reliability"], each)
    np.testing.assert_allclose(found["reliability"], each.prod(axis=0))
    assert list(parameters(model, found)) == labels
    assert_gradient_is_the_slope(model)


@pytest.mark.parametrize("entry", [0, 1])
def test_a_new_system_fails_with_its_first_component(entry):
    data = rz.Observations(np.linspace(2, 3, 3000), entry=entry)
    problem = rz.MaskedSeries(
        data, list("abc") * 1000, family=families.Weibull(), separate_shapes=True
    )
    model = pm.do(rz.build(problem), {"shape": SHAPES, "rate": RATES})
    draws = pm.draw(model["lifetimes"], random_seed=1)
    assert stats.kstest((draws[:, None] ** SHAPES - entry**SHAPES) @ RATES, "expon").pvalue > 1e-4


@pytest.mark.parametrize("prior", [None, priors.Dirichlet(1)])
def test_a_series_of_one_cause(prior):
    model = rz.build(rz.MaskedSeries([1, 2], [[1], [1]], prior=prior, at=[2]))
    assert at(model, rate=[0.3], total_rate=0.3)["reliability"] == pytest.approx(np.exp(-0.6))


@pytest.mark.parametrize("weibull", [True, False])
def test_accelerated_life(weibull):
    celsius, volts = np.array([80, 60, 80, 40, 60, 40, 80, 60, 40]), np.arange(1.0, 10)
    problem = AcceleratedLife(
        MIXED,
        {"celsius": celsius, "volts": volts},
        {"celsius": "arrhenius", "volts": "power"},
        {"celsius": 25, "volts": 2},
        family=families.Weibull(SHAPE) if weibull else located.LogNormal(SHAPE),
        slope_priors={"volts": 0.2},
        at=[5],
    )
    model = rz.build(problem)
    found = at(model, shape=1.4, theta=6**1.4, sigma=1.4, scale=6, slope_celsius=0.15)
    factor = (
        np.exp(0.15 / 8.617333262e-5 * (1 / 298.15 - 1 / (celsius + 273.15))) * (volts / 2) ** 0.2
    )
    law = stats.weibull_min if weibull else stats.lognorm
    prior = log_shape_prior(1.4) - np.log(1.4 * 6**1.4 if weibull else 6)
    assert found["joint"] == pytest.approx(prior + rows_of(MIXED, law(1.4, scale=6 / factor)).sum())
    np.testing.assert_allclose(found["slope"], [0.15, 0.2])
    np.testing.assert_allclose(sorted(found["acceleration_factor"]), sorted(factor))
    np.testing.assert_allclose(found["reliability"], law(1.4, scale=6).sf(5))
    np.testing.assert_allclose(found["life"], law(1.4, scale=6).ppf([0.1, 0.5]))


def test_pooled_lifetimes():
    problem = PooledLifetime(
        SYSTEMS, list("bacabc"), family=families.Weibull(SHAPE), concentration=SHAPE, at=[1, 2]
    )
    theta, fleet = np.array([2.0, 3.0, 7.0]), stats.invgamma(2.5, scale=4)
    found = at(rz.build(problem), theta=theta, shape=1.4, scale=4, concentration=2.5, new_rank=0.3)
    prior = log_shape_prior([1.4, 2.5]).sum() - np.log(1.4 * 4) + fleet.logpdf(theta).sum()
    likelihood = rows_of(SYSTEMS, power_law(theta[[1, 0, 2, 0, 1, 2]], 1.4)).sum()
    assert found["joint"] == pytest.approx(prior + likelihood)
    np.testing.assert_allclose(found["reliability"], power_law(theta[:, None], 1.4).sf([1, 2]))
    np.testing.assert_allclose(found["life"], power_law(theta[:, None], 1.4).ppf([0.1, 0.5]))
    np.testing.assert_allclose(found["mean_life"], power_law(theta, 1.4).mean())
    np.testing.assert_allclose(found["new_reliability"], power_law(fleet.ppf(0.3), 1.4).sf([1, 2]))
