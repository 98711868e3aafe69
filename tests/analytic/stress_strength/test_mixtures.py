"""A known side that is a mixture, in the closed forms, the PyMC model and the simulator."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.models.common.interference import system_chances
from relzoo.models.stress_strength import _own_family
from relzoo.simulation.verbs import true_quantities

LOADS = [(0.999, 100, 5), (0.001, 130, 0.5)]
SAMPLE = [212, 187, 240, 225, 198, 231, 219, 205]


def normals(parts):
    weights, *_ = zip(*parts, strict=True)
    return stats.Mixture([stats.Normal(mu=mu, sigma=sd) for _, mu, sd in parts], weights=weights)


def failing(stress, strength, system=(1, 1)):
    """By each of the two solutions."""
    problem = rz.StressStrength(stress, strength, system)
    sides = (_own_family(*side) for side in problem.sides.items())
    fails = system_chances(*sides, *system).fails.eval(mode="FAST_COMPILE")
    return [rz.exact(problem)["unreliability"].mean(), float(fails)]


@pytest.mark.parametrize("weak", [90, 150, 260])
def test_two_mixtures_of_normals_match_the_sum_over_pairs_by_mpmath(weak):
    strengths = [(0.98, weak + 80, 8), (0.02, weak, 3)]
    expected = sum(
        w * v * mp.ncdf((mu - nu) / mp.hypot(sd, td))
        for w, mu, sd in LOADS
        for v, nu, td in strengths
    )
    exact, modelled = failing(normals(LOADS), normals(strengths))
    assert exact == pytest.approx(float(expected), rel=1e-8, abs=0)
    # At 1e-143 the model's fixed rule has five digits, as it has for the leading pair alone.
    assert modelled == pytest.approx(float(expected), rel=1e-5, abs=0)


@pytest.mark.parametrize(("k", "m"), [(2, 3), (30, 40)])
def test_each_component_draws_its_own_part_of_a_mixture(k, m):
    """Against mpmath. Averaging over the parts would make all the components alike."""

    def integrand(x):
        p = 0.7 * mp.ncdf(x, 160, 10) + 0.3 * min(max((x - 90) / 30, 0), 1)
        return mp.npdf(x, 110, 15) * mp.betainc(m - k + 1, k, 0, p, regularized=True)

    expected = float(mp.quad(integrand, range(-10, 250, 10)))
    strength = priors.Mixture([stats.norm(160, 10), stats.uniform(90, 30)], [7, 3])
    problem = rz.StressStrength(stats.norm(110, 15), strength, (k, m))
    found = [
        *failing(problem.stress, strength, (k, m)),
        true_quantities(problem, {})["unreliability"],
    ]
    assert found == pytest.approx([expected] * 3, rel=1e-6)


def test_a_number_against_a_nested_mixture_keeps_a_tiny_tail():
    inner = priors.Mixture([stats.expon(scale=1), stats.expon(scale=2)])
    stress = priors.Mixture([inner, stats.uniform(0, 5)], [1, 3])
    expected = (np.exp(-200) + np.exp(-100)) / 8
    assert failing(stress, 200) == pytest.approx([expected] * 2, rel=1e-9, abs=0)


def test_beside_a_sample_the_mean_is_that_of_the_parts_and_is_saved(tmp_path):
    def solved(stress):
        return rz.exact(rz.StressStrength(stress, SAMPLE, strength_family=families.Weibull(12)))

    expected = sum(w * solved(stats.norm(mu, sd))["unreliability"].mean() for w, mu, sd in LOADS)
    rz.save(posterior := solved(normals(LOADS)), tmp_path / "mixed.nc")
    again = rz.exact(rz.load(tmp_path / "mixed.nc").problem)
    for each in posterior, again:
        assert each["unreliability"].mean() == pytest.approx(expected, rel=1e-5)


def test_a_part_that_cannot_be_known_is_named():
    mixed = priors.Mixture([priors.Truncated(stats.norm(), 0, 1), stats.norm()])
    with pytest.raises(rz.InputError, match=r"Truncated.* cannot be a known stress, or a part"):
        rz.StressStrength(mixed, 3)
