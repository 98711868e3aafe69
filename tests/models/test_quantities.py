"""The quantities as functions of the parameters, against scipy.stats, quadrature and mpmath."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.models import custom
from relzoo.models.catalogue import resolve

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")


def at_a_point(problem):
    recipe = resolve(problem)
    found = recipe.evaluate(np.linspace(-1, 1, recipe.space.size)[None])
    return {name: values[0] for name, (_, values) in found.items()}


@pytest.mark.parametrize(
    "family",
    [
        families.Weibull(),
        families.InverseWeibull(3),
        families.InverseWeibull(0.8),
        families.GeneralizedGamma(2.5, 1.5),
        families.GeneralizedGamma(2.5, -2),
    ],
    ids=str,
)
def test_lifetime(family):
    at = [0, 1e-9, 2, 1e4]
    found = at_a_point(rz.Lifetime([1, 2, 4], family=family, at=at))
    power = family.power or found["shape"]
    law = stats.gengamma(family.p, power, scale=found["theta"] ** (1 / power))
    assert found["characteristic_life"] ** power == pytest.approx(found["theta"])
    np.testing.assert_allclose(found["reliability"], law.sf(at), rtol=1e-9)
    np.testing.assert_allclose(found["unreliability"], law.cdf(at), rtol=1e-9)
    np.testing.assert_allclose(found["life"], law.ppf([0.1, 0.5]), rtol=1e-9)
    assert found["mean_life"] == pytest.approx(np.inf if power == -0.8 else law.mean())


def test_a_custom_family_matches_the_built_in_one():
    own, known = (
        at_a_point(rz.Lifetime([1, 2, 4], family=family, at=[2]))
        for family in (families.Custom(lambda x: x**-3.0, p=2), families.GeneralizedGamma(2, -3))
    )
    assert "characteristic_life" not in own
    for name in own:
        np.testing.assert_allclose(own[name], known[name], rtol=1e-6)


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
        np.testing.assert_allclose(custom.mean_lives(family, -np.log(theta)), mean(theta), 1e-6)


@pytest.mark.parametrize("power", [2, -2])
def test_stress_strength_is_the_chance_that_enough_strengths_exceed_the_stress(power):
    family = families.GeneralizedGamma(1, power)
    found = at_a_point(rz.StressStrength([1, 2], [2, 5], (2, 5), family=family))
    stress, strength = (
        stats.gengamma(1, power, scale=found[name] ** (-1 / power))
        for name in ("stress_rate", "strength_rate")
    )
    expected = integrate.quad(lambda q: stats.binom.sf(1, 5, strength.sf(stress.ppf(q))), 0, 1)[0]
    assert found["reliability"] == pytest.approx(expected, rel=1e-6)
    assert found["unreliability"] == pytest.approx(1 - expected, rel=1e-6)


def test_a_tiny_unreliability_keeps_its_digits():
    found = at_a_point(rz.StressStrength([1, 2], [2e6, 5e6], (2, 3)))
    with mpmath.workdps(50):  # Kim and Jeong's (2.1), whose a_j are 3 and -2.
        ratio = mpmath.mpf(found["rate_ratio"])
        expected = float(3 * 2 / (ratio + 2) - 2 * 3 / (ratio + 3))
    assert found["unreliability"] == pytest.approx(expected, rel=1e-12, abs=0)
    assert expected < 1e-10


def test_survivor_counts():
    found = at_a_point(rz.SurvivorCounts([7, 5, 2], 7, (2, 4)))
    working = stats.hypergeom.sf(1, 7, np.arange(8), 4)
    assert found["reliability"] == pytest.approx(found["p"] @ working, rel=1e-12)


def test_an_unseen_mode_gains_nothing_but_counts_in_the_mean():
    fixes = {"a": 0.8, "b": priors.Beta(2, 2), "c": priors.Beta(3, 1)}
    found = at_a_point(rz.CorrectiveAction(6, {"a": 3, "b": 1, "c": 0}, fixes))
    a, q, before = np.append(0.8, found["effectiveness"]), found["q"], found["reliability_before"]
    np.testing.assert_allclose(found["gain"], a * q * [1, 1, 0])
    assert found["reliability"] == pytest.approx(before + found["gain"].sum())
    assert found["mean_reliability"] == pytest.approx(before + a @ (q * (1 - (1 - q) ** 10)))


def test_masked_causes():
    found = at_a_point(rz.MaskedCauses([1, 2, 3], [["a"], ["a", "b"], ["b"]], 2))
    early, late = found["cells"].reshape(2, 2)
    np.testing.assert_allclose(found["incidence"], early)
    np.testing.assert_allclose(found["share"], early + late)
    np.testing.assert_allclose(found["unreliability"], early / (early + late))


@pytest.mark.parametrize("separate", [False, True])
@pytest.mark.parametrize("causes", [[[1], [1, 2], [2]], [[1], [1], [1]]])
def test_masked_series(separate, causes):
    problem = rz.MaskedSeries(
        [1, 2, 3], causes, family=families.Weibull(), at=[0, 2], separate_shapes=separate
    )
    found = at_a_point(problem)
    shape = np.reshape(found["shape"], (-1, 1))
    each = stats.weibull_min(shape, scale=found["rate"][:, None] ** (-1 / shape)).sf([0, 2])
    np.testing.assert_allclose(found["component_reliability"], each)
    np.testing.assert_allclose(found["reliability"], each.prod(axis=0))
