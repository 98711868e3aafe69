import numpy as np
import pytest
from scipy import special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.analytic.accelerated_life import checks
from relzoo.errors import ReliabilityWarning

VOLTS = np.array([2.0, 3.0, 4.5])
SCORES = special.ndtri((np.arange(25) + 0.5) / 25)


def three_levels(shifts=0, sigmas=0.4, scores=SCORES, **options):
    logs = (8 - 3 * np.log(VOLTS) + shifts)[:, None] + np.outer(sigmas * np.ones(3), scores)
    data = rz.Observations(np.exp(logs.ravel().clip(max=6.3)), logs.ravel() < 6.3)
    volts, options = np.repeat(VOLTS, scores.size), {"family": families.LogNormal()} | options
    return rz.AcceleratedLife(data, {"v": volts}, {"v": "power"}, {"v": 1.5}, **options)


def test_data_that_suit_the_model_pass_with_no_caveat():
    check = rz.check_fit(three_levels())
    assert check.ok
    assert "Too few" not in check.message


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"shifts": np.array([0, -0.5, 0])}, "follow the law: lives at v = 3 are shorter"),
        ({"sigmas": np.array([0.3, 0.3, 0.9])}, "share one sigma.* 0.9 at v = 4.5"),
        ({"slope_priors": {"v": priors.between(4.4, 4.6)}}, "with the slope that you gave"),
        ({"slope_priors": {"v": 2}}, "with the slope that you gave"),
        ({"family": families.Exponential()}, r"Exponential\(\) does not fit"),
    ],
)
def test_each_fault_is_named(options, fault):
    with pytest.warns(ReliabilityWarning, match=fault):
        assert not rz.check_fit(three_levels(**options)).ok


def test_a_level_that_should_have_had_failures_is_named():
    data = rz.Observations.totals([0, 30, 100], [1e6, 1e4, 1e4])
    problem = rz.AcceleratedLife(data, {"v": VOLTS}, {"v": "power"}, {"v": 1.5})
    with pytest.warns(ReliabilityWarning, match="do not follow the law"):
        rz.check_fit(problem)


def test_two_levels_cannot_check_the_law():
    problem = rz.AcceleratedLife([90, 140, 20, 35], {"v": [2, 2, 4, 4]}, {"v": "power"}, {"v": 1.5})
    assert "whether the law holds or whether the levels share" in rz.check_fit(problem).message


def test_a_bend_is_found_when_every_unit_has_its_own_level():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 2, 150)
    lives = np.exp(5 - x - (x - 1) ** 2 + 0.3 * rng.standard_normal(x.size))
    problem = rz.AcceleratedLife(
        lives, {"x": x}, {"x": "linear"}, {"x": 0}, family=families.LogNormal()
    )
    with pytest.warns(ReliabilityWarning, match="follow the law: lives at about x = "):
        rz.check_fit(problem)


def test_complete_lognormal_samples_get_scipys_bartlett_and_f_tests():
    rng, problem = np.random.default_rng(0), three_levels()
    logs = [rng.normal(mu, sigma, n) for mu, sigma, n in ((5, 1, 4), (6, 0.4, 6), (5.2, 0.7, 9))]
    *levels, whole = (
        checks._Sample("", rz.Observations(np.exp(y)), problem.family)
        for y in (*logs, np.concatenate(logs))
    )
    shape, law = (
        checks._shape_test(levels, 0, "sigma"),
        checks._law_test(problem, levels, whole, 0, 1),
    )
    assert shape.p_value == pytest.approx(stats.bartlett(*logs).pvalue, rel=1e-4)
    assert law.p_value == pytest.approx(stats.f_oneway(*logs).pvalue, rel=1e-4)
