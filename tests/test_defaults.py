"""The default priors, and the warnings that go with answers which the data do not hold up."""

import warnings
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors

THREE = [410, 760, 1130]
SURVIVORS = rz.Observations([1000], failed=[0], count=[45])


def follow(error):
    """The first remedy that an error offers, as arguments."""
    return {name: eval(value.python) for name, value in error.remedies[0].items()}


def grid_cdf(times, life):
    """P(B10 <= life) by brute force with SciPy's Weibull, flat in log B10."""
    edges = np.linspace(np.log(life) - 60, np.log(life) + 12, 3601)
    b10, shape = np.exp(edges[1:] - 0.01)[:, None], np.geomspace(0.02, 40, 400)
    with np.errstate(all="ignore"):
        scale = b10 / stats.weibull_min.ppf(0.1, shape)
        logs = sum(stats.weibull_min.logpdf(t, shape, scale=scale) for t in times)
    weights = np.exp(logs) * stats.norm.pdf(np.log(shape / 2))
    return weights[b10[:, 0] < life].sum() / weights.sum()


def test_the_default_is_flat_in_the_log_of_a_life():
    bound = rz.exact(rz.Lifetime(THREE))["life"].sel(fraction=0.1).ppf(0.05)
    assert grid_cdf(THREE, bound) == pytest.approx(0.05, abs=2e-5)
    assert round(bound, 1) == 41.7


@pytest.mark.parametrize("prior", [priors.PowerLaw(1), priors.Gamma(0, 0)])
def test_a_prior_flat_in_log_theta_keeps_its_released_numbers(prior):
    life = rz.exact(rz.Lifetime(THREE, prior=prior))["life"].sel(fraction=0.1)
    assert round(life.ppf(0.05), 1) == 98.6


def test_each_flat_life_divides_the_prior_by_the_shape_once():
    """LogNormal(2, 1) divided by the shape j times is LogNormal(2 / e**j, 1)."""

    def weibull(j):
        return families.Weibull(priors.LogNormal(2 * np.exp(-j), 1))

    vague, stress = priors.Gamma(0, 0), [200, 260, 390]
    pairs = [
        (
            rz.StressStrength(stress, THREE, family=weibull(0)),
            rz.StressStrength(
                stress, THREE, family=weibull(2), stress_prior=vague, strength_prior=vague
            ),
        ),
        *(
            (
                rz.MaskedSeries(THREE * 2, list("abaabb"), family=weibull(0), at=[300], **more),
                rz.MaskedSeries(
                    THREE * 2, list("abaabb"), family=weibull(1), prior=vague, at=[300], **more
                ),
            )
            for more in ({}, {"separate_shapes": True})
        ),
    ]
    for default, explicit in pairs:
        means = [
            np.ravel(rz.exact(problem)["reliability"].mean()) for problem in (default, explicit)
        ]
        assert means[0] == pytest.approx(means[1], rel=1e-6)


def test_a_fleet_takes_the_default():
    result = rz.fleet(rz.Lifetime, {"part": ["a"] * 3, "time": THREE}, "part")
    assert round(result["life[0.1]", "q05"].a, 1) == 41.7


@pytest.mark.parametrize("shape", [1, 2.5])
@pytest.mark.parametrize("hour", [1, 1e-3])
def test_the_remedy_for_no_failures_gives_the_classical_bound(shape, hour):
    """The success run: R = (1 - C)**(1 / (n * (test / mission)**shape))."""
    data = rz.Observations([1000 * hour], failed=[0], count=[45])
    asked = {"family": families.Weibull(shape), "at": [2000 * hour]}
    with pytest.raises(rz.InputError, match="classical") as caught:
        rz.Lifetime(data, **asked)
    with pytest.warns(rz.ReliabilityWarning, match="Nothing has failed"):
        problem = rz.Lifetime(data, **asked, **follow(caught.value))
    bound = rz.exact(problem)["reliability"].ppf(0.05).item()
    assert bound == pytest.approx(0.05 ** (1 / (45 * 0.5**shape)))


def test_under_an_unknown_shape_the_remedy_is_a_belief_which_has_no_unit():
    with pytest.raises(rz.InputError, match="Nothing has failed") as caught:
        rz.Lifetime(SURVIVORS)
    assert follow(caught.value) == {"prior": priors.life(0.1, between=(400, 900))}
    assert "InverseGamma" not in str(caught.value)


def test_the_classical_prior_is_not_offered_where_it_would_fail():
    with pytest.raises(rz.InputError) as caught:
        rz.Lifetime(SURVIVORS, family=families.Weibull(2), defective=0.5)
    assert follow(caught.value) == {"prior": priors.life(0.1, between=(400, 900))}


EARLY = rz.Observations([0.01, 0.5, 9, 150, 900, 1000], [1] * 5 + [0], [1] * 5 + [2000])
RATE = priors.Gamma(1, 10)
WARNED = {
    "cannot tell the shape": lambda: rz.Lifetime([500, 500, 500]),
    "cannot tell the sigma": lambda: rz.Lifetime([500, 501, 502], family=families.LogNormal()),
    "One failure says little": lambda: rz.Lifetime(rz.Observations([5, 9], [1, 0], [1, 9])),
    "barely narrow the shape": lambda: rz.Lifetime(
        rz.Observations.intervals([0, 0, 12], [10, 12, np.inf])
    ),
    "far from common values": lambda: rz.Lifetime(np.linspace(1000, 1060, 40)),
    "B10 life comes out near .*e\\+": lambda: rz.Lifetime(EARLY),
    "No unit was seen beyond 1130": lambda: rz.Lifetime(THREE, at=[5000]),
    "B0.01 life is the first failure among 10,000": lambda: rz.Lifetime(THREE, fractions=[1e-4]),
    "theta.*changes with the unit": lambda: rz.Lifetime(THREE, prior=priors.InverseGamma(1, 45e3)),
    "stress rate.*changes with the unit": lambda: rz.StressStrength(
        [1, 2], [3, 5], family=families.Weibull(), stress_prior=RATE
    ),
    "a rate.*changes with the unit": lambda: rz.MaskedSeries(
        THREE, list("aba"), family=families.Weibull(), prior=RATE
    ),
    "far beyond what 8 measurements": lambda: rz.StressStrength(
        [10, 11, 12, 13], [100, 110, 120, 130], family=families.Weibull()
    ),
    "on theta, which the data put near": lambda: rz.Lifetime(
        THREE, family=families.Weibull(2), prior=priors.between(400, 900)
    ),
    "on the strength rate, which the data": lambda: rz.StressStrength(
        100, THREE, strength_family=families.Weibull(8), strength_prior=priors.between(400, 900)
    ),
    "B50 life comes out near": lambda: rz.Lifetime(EARLY, defective=0.5),
    "B0.1 life comes out negative": lambda: rz.Lifetime(
        THREE, family=families.Normal(), fractions=[0.001]
    ),
    "accelerates nothing": lambda: rz.AcceleratedLife(
        [1, 2, 30, 50],
        {"kv": [5, 5, 9, 9]},
        {"kv": "power"},
        {"kv": 4},
        family=families.Exponential(),
    ),
    "give -inf": lambda: rz.Lifetime(
        rz.Observations.intervals([0, 1, 2], [1, 1, 2]), family=families.Normal()
    ),
    "label 'N/A'": lambda: rz.MaskedSeries(THREE, ["a", "N/A", "a"]),
    "read as a sample of one": lambda: rz.StressStrength(5, THREE),
}


@pytest.mark.parametrize("message", WARNED)
def test_an_answer_that_the_data_do_not_hold_up_says_so(message):
    with pytest.warns(rz.ReliabilityWarning) as caught:
        rz.exact(WARNED[message]()).summary()
    with pytest.warns(rz.ReliabilityWarning, match=message):
        for each in caught:
            warnings.warn(each.message, stacklevel=1)
    assert {each.filename for each in caught} == {__file__}


def test_a_far_life_warns_when_it_is_read_and_stays_with_the_posterior():
    posterior = rz.exact(rz.Lifetime(EARLY))
    with pytest.warns(rz.ReliabilityWarning, match="life comes out near"):
        posterior["life"]
    assert any("B10 life comes out near" in text for text in posterior.warnings)


def test_few_counts_need_no_warning():
    with warnings.catch_warnings(action="error", category=rz.ReliabilityWarning):
        rz.exact(rz.CorrectiveAction(20, {"a": 3, "b": 1}, {"a": 0.8, "b": 0.5})).summary()
        rz.exact(rz.MaskedCauses(THREE, list("aba"), at=500)).summary()


def test_a_cause_with_no_early_failure_gets_jeffreyss_bound():
    problem = rz.MaskedCauses([9] * 5, list("abcde"), at=5, count=[20, 5, 5, 5, 5])
    bound = rz.exact(problem)["unreliability"].sel(cause="a").ppf(0.95)
    assert bound == pytest.approx(stats.beta.ppf(0.95, 0.5, 20.5))


def test_the_bound_after_fixes_holds_among_ten_rare_modes():
    """Of 8 trials half fail on average. Every outcome's chance is counted, by its partition."""
    chances = {(): 1.0}
    for _ in range(8):
        later = Counter()
        for counts, chance in chances.items():
            later[counts] += chance / 2
            later[tuple(sorted([*counts, 1]))] += chance * (10 - len(counts)) / 20
            for i, count in enumerate(counts):
                later[tuple(sorted([*counts[:i], count + 1, *counts[i + 1 :]]))] += chance / 20
        chances = later
    held = 0
    for counts, chance in chances.items():
        if chance > 0.002:  # The rest count as misses.
            failures = dict(enumerate(counts))
            problem = rz.CorrectiveAction(8 - sum(counts), failures, dict.fromkeys(failures, 0.7))
            truth = 0.5 + 0.7 * len(counts) / 20
            held += chance * (rz.exact(problem)["reliability"].ppf(0.05) <= truth)
    assert held > 0.9


def test_ordinary_data_raise_no_warning(fans, hours, cracks):
    with warnings.catch_warnings(action="error", category=rz.ReliabilityWarning):
        for data in fans, hours, cracks, THREE:
            posterior = rz.exact(rz.Lifetime(data, at=[100]))
            posterior.summary()
            assert posterior.warnings == ()
