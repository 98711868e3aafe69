"""The simulator's families, against SciPy's own parameterisations."""

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.simulation.lives import Life, draw_life, true_life
from relzoo.simulation.verbs import replicate, true_quantities

X = np.array([0.4, 2.0, 7.0])


def prentice(sigma, q, scale):
    return stats.gengamma(q**-2, q / sigma, scale=scale * (q * q) ** (sigma / q))


MEMBERS = [
    (families.Weibull(2), stats.weibull_min(2, scale=3**0.5)),
    (families.InverseWeibull(2), stats.invweibull(2, scale=3**-0.5)),
    (families.Gamma(2.5), stats.gamma(2.5, scale=3)),
    (families.LogNormal(0.7), stats.lognorm(0.7, scale=3)),
    (families.LogLogistic(2.5), stats.fisk(2.5, scale=3)),
    (families.Normal(2), stats.norm(np.log(3), 2)),
    (families.ExtendedGeneralizedGamma(0.6, 0.4), prentice(0.6, 0.4, 3)),
    (families.ExtendedGeneralizedGamma(0.6, -0.8), prentice(0.6, -0.8, 3)),
    (families.ExtendedGeneralizedGamma(0.6, 0), stats.lognorm(0.6, scale=3)),
]


@pytest.mark.parametrize(("family", "reference"), MEMBERS, ids=[str(f) for f, _ in MEMBERS])
def test_each_family_is_scipys(family, reference):
    life = Life(family, np.log(3), family.shapes)
    assert life.beyond(X) == pytest.approx(reference.sf(X))
    assert life.beyond(X, failing=True) == pytest.approx(reference.cdf(X))
    assert life.surviving(np.array([0.9, 0.2])) == pytest.approx(reference.isf([0.9, 0.2]))
    assert life.mean() == pytest.approx(reference.mean())


@pytest.mark.parametrize("family", [family for family, _ in MEMBERS], ids=str)
def test_a_drawn_member_holds_the_belief(family):
    belief = priors.life(0.1, between=(400, 400.001))
    life = true_life(family, draw_life(family, belief, np.random.default_rng(0)))
    assert life.beyond(400.0) == pytest.approx(0.9, abs=1e-3)


def test_only_the_defective_fail_and_none_before_the_threshold():
    data = rz.Observations([6, 50], [1, 0], [1, 19_999])
    problem = rz.Lifetime(data, family=families.Exponential(), threshold=5, defective=0.2, at=[8])
    with np.errstate(all="ignore"):
        new = replicate(problem, {"theta": 3}, np.random.default_rng(0)).data
        truth = true_quantities(problem, {"theta": 3})
    assert stats.binomtest(int(new.failed.sum()), 20_000, 0.2).pvalue > 0.001
    assert stats.kstest(new.lower[new.failed], stats.expon(5, 3).cdf).pvalue > 0.001
    assert truth["reliability"] == pytest.approx(0.8 + 0.2 / np.e)
    assert truth["defective_mean_life"] == pytest.approx(8)


@pytest.mark.parametrize(
    ("stress", "strength", "system", "failing"),
    [
        (stats.norm(0, 3), stats.norm(30, 4), (1, 1), stats.norm.sf(6)),
        (stats.expon(0, 1), stats.expon(0, 4), (2, 3), 2 / 6 * 3 / 7),  # Kim and Jeong's (2.1).
        (2.0, stats.expon(0, 4), (2, 2), 1 - np.exp(-1)),
        (stats.expon(0, 4), 2.0, (2, 2), np.exp(-0.5)),
    ],
)
def test_unlike_sides_match_closed_forms(stress, strength, system, failing):
    with np.errstate(all="ignore"):
        truth = true_quantities(rz.StressStrength(stress, strength, system), {})
    assert truth["unreliability"] == pytest.approx(failing, rel=1e-6)
    assert truth["reliability"] == pytest.approx(1 - failing, rel=1e-6)
