"""The reliability integral at known parameters, against mpmath and closed forms."""

import mpmath as mp
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families


def close(value, rel=1e-8):
    return pytest.approx(float(value), rel=rel, abs=0)


def chances(stress, strength, system=(1, 1)):
    posterior = rz.exact(rz.StressStrength(stress, strength, system))
    return posterior["reliability"].mean(), posterior["unreliability"].mean()


def test_a_lognormal_stress_against_a_weibull_strength():
    stress = stats.lognorm(1.68, scale=float(mp.exp(5.07)))
    assert round(chances(stress, stats.weibull_min(3, scale=250))[1], 7) == 0.4395002


@pytest.mark.parametrize("system", [(1, 1), (2, 3), (1, 4), (5, 5), (8, 16)])
@pytest.mark.parametrize("scale", [15, 120, 4000])
@mp.workdps(30)
def test_both_chances_match_mpmath(scale, system):
    k, m = system

    def chance(survivors):
        def integrand(z):
            hazard = (100 * mp.exp(z / 5) / scale) ** 3
            fails, lasts = -mp.expm1(-hazard), mp.exp(-hazard)
            terms = (mp.binomial(m, j) * lasts**j * fails ** (m - j) for j in survivors)
            return mp.npdf(z) * sum(terms)

        cuts = list(range(-24, 30, 2))
        unit = max(map(integrand, cuts))
        return unit * mp.quad(
            lambda z: integrand(z) / unit, cuts, method="gauss-legendre", maxdegree=4
        )

    works, fails = chances(stats.lognorm(0.2, scale=100), stats.weibull_min(3, scale=scale), system)
    smaller, survivors = (works, range(k, m + 1)) if works < fails else (fails, range(k))
    assert smaller == close(chance(survivors))
    assert works + fails == close(1, 1e-14)


@pytest.mark.parametrize("margin", [-30, -6, 0.3, 6, 30])
@pytest.mark.parametrize(("unit", "sigma"), [(1, 1), (1e-9, 1e-4), (1e9, 300)])
def test_two_normals_match_the_closed_form(margin, unit, sigma):
    strength = stats.norm(unit * (margin * float(mp.hypot(1, sigma)) - 2), unit * sigma)
    found = chances(stats.norm(-2 * unit, unit), strength)
    assert found == (close(mp.ncdf(margin)), close(mp.ncdf(-margin)))


@pytest.mark.parametrize(
    ("stress", "strength", "fails"),
    [
        (stats.uniform(0, 2), stats.uniform(1, 3), 1 / 12),
        (stats.uniform(0, 5), stats.uniform(1, 2), 3 / 5),
        (stats.triang(0.3), stats.uniform(), 1.3 / 3),
        (stats.beta(0.5, 0.3, loc=7), stats.uniform(7), 0.5 / 0.8),
        (stats.cauchy(0, 1), stats.cauchy(3, 2), 0.25),
        (stats.norm(), stats.expon(), 0.5 - mp.exp(0.5) * mp.ncdf(-1)),
        (stats.weibull_max(1), stats.norm(), mp.exp(0.5) * -mp.ncdf(-1) + 0.5),
        (stats.expon(), stats.expon(20), mp.exp(-20) / 2),
        (stats.uniform(0, 1), stats.uniform(1, 1), 0),
        (stats.uniform(3, 1), stats.uniform(1, 1), 1),
        (stats.norm(), 6, mp.ncdf(-6)),
        (-6, stats.norm(), mp.ncdf(-6)),
    ],
)
def test_ends_kinks_and_long_tails_match_closed_forms(stress, strength, fails):
    assert chances(stress, strength) == (close(1 - fails), close(fails))


def test_a_known_strength_is_the_same_for_every_component():
    assert chances(stats.norm(), 1.0, (3, 4))[0] == close(mp.ncdf(1))
    assert chances(1.0, stats.norm(), (3, 4))[0] == close(stats.binom.sf(2, 4, stats.norm.sf(1)))


@pytest.mark.parametrize("strength", [0, stats.uniform(-3, 2)], ids=["number", "distribution"])
def test_sides_that_cannot_meet_give_a_certain_answer(strength):
    problem = rz.StressStrength([1, 2, 4], strength, stress_family=families.Weibull())
    posterior = rz.exact(problem)
    assert posterior["unreliability"].interval(0.9) == (1, 1)
    assert not posterior.draws(5).posterior["reliability"].values.any()


def test_two_known_sides_need_no_data():
    problem = rz.StressStrength(stats.norm(), stats.norm(3))
    assert rz.check_fit(problem).ok
    assert rz.estimates(problem)["mle"] == close(mp.ncdf(3 / mp.sqrt(2)))
    assert rz.exact(problem).draws(3).posterior["reliability"].size == 3
