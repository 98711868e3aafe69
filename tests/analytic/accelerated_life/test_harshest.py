import numpy as np
import pytest
from scipy import special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.analytic.accelerated_life.departure import LawFit
from relzoo.analytic.accelerated_life.harshest import harshest_levels, hinging
from relzoo.errors import ReliabilityWarning, quiet

VOLTS = np.repeat([100, 122, 157, 219, 361], 10)
NOISE = np.tile(special.ndtri((np.arange(10) + 0.5) / 10), 5)


def broken(level=361, by=10, kept=slice(None), volts=VOLTS, noise=NOISE, **options):
    lives = 1e4 * (100 / volts) ** 4 * np.exp(noise) / np.where(volts == level, by, 1)
    stated = {"v": volts[kept]}, {"v": "power"}, {"v": 50}
    return rz.AcceleratedLife(lives[kept], *stated, family=families.LogNormal(), **options)


def test_a_departure_is_least_squares_t_test_of_an_indicator():
    problem = broken(by=3, noise=np.random.default_rng(0).normal(size=50))
    design = np.column_stack([np.ones(50), np.log(VOLTS), VOLTS == 361])
    slopes, (squares,), *_ = np.linalg.lstsq(design, np.log(problem.data.lower))
    t = slopes[2] / np.sqrt(squares / 47 * np.linalg.inv(design.T @ design)[2, 2])
    found = LawFit(problem, {"v": priors.Flat()}).departure(np.arange(40, 50))
    assert found.p_value == pytest.approx(2 * stats.t.sf(abs(t), 47), rel=1e-6)
    assert found.longer == (t > 0)


def test_reading_a_life_warns_with_the_answer_from_the_other_levels():
    rest = rz.exact(broken(kept=slice(40)))["life"].sel(fraction=0.1).median()
    with pytest.warns(ReliabilityWarning, match="v = 361, where lives are shorter") as heard:
        rz.exact(broken())["life"]
    assert f"B10 life has a median of {round(rest, -3):,.0f}, not" in str(heard[0].message)


def test_a_sound_law_or_an_unmoved_answer_draws_no_warning():
    assert not rz.exact(broken(by=1)).warnings
    precise = broken(by=1.05, noise=NOISE / 100)
    assert LawFit(precise, precise.slope_priors).departure(np.arange(40, 50)).p_value < 1e-3
    assert not list(hinging(precise))


@pytest.mark.parametrize("level", [100, 157, 361])
def test_the_level_that_breaks_the_law_is_blamed(level):
    with quiet():
        message = rz.check_fit(broken(level, by=30)).message
    assert f"lives at v = {level} are shorter than it says (" in message


def test_three_levels_cannot_tell_which_is_to_blame():
    with quiet():
        message = rz.check_fit(broken(by=100, kept=np.isin(VOLTS, [100, 157, 361]))).message
    assert "would look much the same" in message
    assert all(f"v = {level}" in message for level in (100, 157, 361))


def test_each_condition_has_a_harshest_level_whichever_way_it_acts():
    conditions = {"v": VOLTS, "thickness": np.arange(50) % 25 + 1}
    laws = {"v": "power", "thickness": "linear"}
    problem = rz.AcceleratedLife(np.exp(NOISE), conditions, laws, {"v": 50, "thickness": 9})
    found = [(it.name, it.rows.size) for it in harshest_levels(problem, np.array([4, 0.1]))]
    assert found == [("v = 361", 10), ("thickness 5 or less", 10)]


def test_families_are_scored_as_least_squares_would_score_them():
    """With sigma known, a unit left out is normal about the line through the others."""
    problem, design = broken(by=1), np.column_stack([np.ones(50), np.log(VOLTS)])
    logs, hat = np.log(problem.data.lower), design @ np.linalg.pinv(design)
    left = 1 - hat.diagonal()
    expected = stats.norm.logpdf((logs - hat @ logs) / left, scale=left**-0.5).sum() - logs.sum()
    with quiet():
        comparison = rz.compare(
            problem, [families.LogNormal(1), families.Exponential(), families.Gamma()]
        )
    assert comparison.standings[comparison.best].score == pytest.approx(expected, abs=0.08)
    assert list(comparison.errors) == ["Gamma"]
