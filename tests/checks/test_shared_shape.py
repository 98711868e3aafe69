import dataclasses
import itertools

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.analytic.masked_series import shared_shape
from relzoo.analytic.stress_strength.shared_shape import between_sides
from relzoo.errors import quiet
from relzoo.messages import Options

WEIBULL = families.Weibull()
pytestmark = pytest.mark.filterwarnings("ignore::relzoo.errors.ReliabilityWarning")


def quantiles(shape, scale, size=20):
    return stats.weibull_min(shape, scale=scale).ppf((np.arange(size) + 0.5) / size)


def remedy(check):
    parts = (part.values for part in check.message.parts if isinstance(part, Options))
    return {name: value for part in parts for name, value in part.items()}


@pytest.mark.parametrize("family", [WEIBULL, families.Weibull(priors.LogNormal(7, 0.05))], ids=str)
def test_unlike_shapes_are_found_and_the_remedy_fits(family):
    samples = quantiles(12, 300), quantiles(5, 500)
    with pytest.warns(rz.ReliabilityWarning, match="samples do not share a shape"):
        check = rz.check_fit(rz.StressStrength(*samples, family=family))
    assert list(remedy(check)) == ["stress_family", "strength_family"]
    assert rz.check_fit(rz.StressStrength(*samples, **dict.fromkeys(remedy(check), WEIBULL))).ok
    assert rz.check_fit(rz.StressStrength(quantiles(7, 300), quantiles(7, 500), family=family)).ok


def test_the_sides_p_value_matches_brute_force():
    """Each shape's posterior on a grid, with its scale integrated out."""
    samples, v = (quantiles(6, 3, 6), quantiles(2, 5, 8)), np.linspace(-3, 4, 7001)
    s = np.exp(v)

    def weights(x):
        logs = (x.size - 1) * v + s * np.log(x).sum() - x.size * np.log((x[:, None] ** s).sum(0))
        density = np.exp(logs) * stats.norm.pdf(v, np.log(3), 2)
        return density / density.sum()

    first, second = map(weights, samples)
    found = between_sides(rz.StressStrength(*samples, family=WEIBULL))
    assert found.p_value == pytest.approx(2 * second @ (first.cumsum() - first / 2), rel=1e-3)


@pytest.mark.parametrize("stress", [[3.0], [3.0, 3.0], [0, 1, 2], rz.Observations.totals(3, 9)])
def test_a_sample_that_says_nothing_of_its_shape_is_not_compared(stress):
    problem = rz.StressStrength(stress, [5, 9, 20])
    assert between_sides(problem) is None
    assert rz.check_fit(problem).ok


@pytest.mark.parametrize("family", [families.Exponential(), WEIBULL], ids=str)
@pytest.mark.parametrize("masked", [False, True])
def test_early_and_late_causes_are_found_and_the_remedy_fits(family, masked):
    early, late = quantiles(0.6, 400, 30), quantiles(4, 340, 30)
    late = np.random.default_rng(0).permutation(late)
    times = np.minimum(np.minimum(early, late), 350)
    causes = [["surge" if a < b else "wear"] for a, b in zip(early, late, strict=True)]
    causes = [["surge", "wear"] if masked and i % 5 == 0 else row for i, row in enumerate(causes)]
    causes = [row if time < 350 else [] for row, time in zip(causes, times, strict=True)]
    problem = rz.MaskedSeries(times, causes, family=family)
    with pytest.warns(rz.ReliabilityWarning, match="'surge' takes more of the early.*'wear' more"):
        check = rz.check_fit(problem)
    assert remedy(check)["separate_shapes"]
    assert ("family" in remedy(check)) == (family is not WEIBULL)
    assert rz.check_fit(dataclasses.replace(problem, family=WEIBULL, separate_shapes=True)).ok


def test_a_rare_cause_gets_the_p_value_of_enumeration():
    times, rare = np.array([1.0, 9, 4, 15, 22, 30, 34, 41, 50]), (0, 1)
    causes = [["rare" if i in rare else "usual"] for i in range(9)]
    sums = np.array(
        [np.log(times[list(pair)]).sum() for pair in itertools.combinations(range(9), 2)]
    )
    want = 2 * np.mean(sums <= sums[0])
    found = shared_shape.between_causes(rz.MaskedSeries(times, causes)).p_value
    assert found == pytest.approx(want, abs=4 * np.sqrt(2 * want / 4000))


def test_many_failures_get_the_p_value_of_the_rank_sum_test():
    rng = np.random.default_rng(0)
    first, second = rng.weibull(2, 700), 1.05 * rng.weibull(2, 500)
    problem = rz.MaskedSeries([*first, *second], [["a"]] * 700 + [["b"]] * 500)
    want = stats.ranksums(first, second).pvalue
    assert shared_shape.between_causes(problem).p_value == pytest.approx(want, rel=0.01)


def test_masking_that_depends_on_time_is_no_misfit():
    """Every late failure of two causes is masked, so the third seems to fail late."""
    times = np.repeat(quantiles(2, 1, 40), 3)
    names = itertools.cycle("abc")
    causes = [
        ["a", "b"] if t > 0.6 and c != "c" else [c] for t, c in zip(times, names, strict=False)
    ]
    assert shared_shape.between_causes(rz.MaskedSeries(times, causes)).p_value > 0.9


@pytest.mark.parametrize(
    "causes", [[["a"], ["a"], []], [["a", "b"], ["a", "b"], []], [["a"], [], []], [[], [], []]]
)
def test_causes_that_cannot_be_compared_leave_the_check_of_the_systems_lives(causes):
    problem = rz.MaskedSeries([1, 2, 3], causes, prior=dict.fromkeys("ab", priors.Gamma(1, 5)))
    assert shared_shape.between_causes(problem) is None
    assert rz.check_fit(problem).ok


@pytest.mark.parametrize("prior", [None, priors.Gamma(1, 1)], ids=str)
def test_the_systems_lives_are_checked_too(prior):
    problem = rz.MaskedSeries(quantiles(5, 1, 60), [["a"], ["b"], ["a", "b"]] * 20, prior=prior)
    with quiet():
        assert "Exponential() does not fit the system's lives" in rz.check_fit(problem).message
