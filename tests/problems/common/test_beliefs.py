import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors


def test_ranges_hold_what_was_stated():
    """Against SciPy's own quantiles."""
    shape = priors.between(1.5, 3, sure=0.8)
    assert stats.lognorm(shape.sigma, scale=shape.median).interval(0.8) == pytest.approx((1.5, 3))
    for ends in (0.9, 0.99), (0.999, 0.999999), (0.01, 0.99), (0.5, 0.501):
        beta = priors.reliability(1000, between=ends).prior
        assert stats.beta(beta.a, beta.b).cdf(ends) == pytest.approx([0.05, 0.95])


@pytest.mark.parametrize(
    ("text", "prior"),
    [
        (" Gamma(2, 1e-3)", priors.Gamma(2, 1e-3)),
        ("inverse_gamma(3, scale=100)", priors.InverseGamma(3, 100)),
        ("powerlaw(-1, 0, inf)", priors.PowerLaw(-1)),
        ("dirichlet(0.5)", priors.Dirichlet(0.5)),
        ("dirichlet(1, 2)", priors.Dirichlet([1, 2])),
        ("life(0.1, between=(400, 900))", priors.life(0.1, between=(400, 900))),
        (
            "mixture([uniform(1, 2), gamma(1, 1)], [1, 3])",
            priors.Mixture([priors.PowerLaw(0, 1, 2), priors.Gamma(1, 1)], [1, 3]),
        ),
    ],
)
def test_priors_from_text(text, prior):
    assert priors.parse(text) == prior


@pytest.mark.parametrize(
    "text",
    [
        "",
        "3",
        "gamma(2",
        "gamma(2)",
        "gamma(1 + 1, 1)",
        "print(1)",
        "gamma.shape",
        "-gamma(1, 1)",
        "(" * 999,
    ],
)
def test_text_that_is_no_prior_is_refused(text):
    with pytest.raises(rz.InputError, match="Cannot read the prior"):
        priors.parse(text)


def test_the_implied_prior_shows_the_belief(hours):
    table = rz.implied_prior(rz.Lifetime(hours, prior=priors.life(0.1, between=(400, 900))))
    assert table.loc["life[0.1]"].tolist() == pytest.approx([400, 600, 900], rel=0.04)
    with pytest.raises(rz.InputError, match="improper"):
        rz.implied_prior(rz.Lifetime(hours))


@pytest.mark.parametrize(
    "prior", [priors.InverseGamma(4, 800), priors.Truncated(priors.InverseGamma(4, 800), 1e-3)]
)
def test_sensitivity_scales_the_weight_of_the_prior(hours, prior):
    table = rz.sensitivity(rz.Lifetime(hours, family=families.Exponential(), prior=prior, at=[50]))
    exposures = [(hours.sum() + 800 * weight, 12 + 4 * weight) for weight in (0.5, 1, 2)]
    expected = [(total / (total + 50)) ** events for total, events in exposures]
    assert table.loc["reliability[50]", "mean"].tolist() == pytest.approx(expected)
    weaker, given, stronger = table.loc["reliability[50]", "shift"]
    assert weaker < given == 0 < stronger


def test_the_implied_prior_survives_overflow():
    family, belief = (
        families.Weibull(priors.between(20, 50)),
        priors.life(0.1, between=(2.5e8, 3.5e8)),
    )
    table = rz.implied_prior(rz.Lifetime([3.1e8], family=family, prior=belief, at=[3e8]), draws=400)
    assert table.loc["life[0.1]", "q95"] == pytest.approx(3.5e8, rel=0.04)
    vague = dict.fromkeys(["stress_prior", "strength_prior"], priors.Gamma(0.001, 0.001))
    for result in table, rz.implied_prior(rz.StressStrength([1], [2], **vague), draws=100):
        assert result.notna().all(axis=None)
