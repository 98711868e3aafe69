import numpy as np
import preliz as pz
import pymc as pm
import pytest
from scipy import stats

import relzoo as rz
from relzoo import priors
from relzoo.analytic.posterior.priors import log_density
from relzoo.problems.common.priors import adopt, foreign

X = np.array([1.3, 1.7, 1.9])
NEW_GAMMA = stats.make_distribution(stats.gamma)(a=2)

SCIPY = [
    stats.gamma(2, scale=3),
    stats.gamma(2, 1),
    stats.invgamma(a=2, scale=3),
    stats.chi2(3),
    stats.lognorm(0.5, scale=2),
    stats.loguniform(1, 5),
    stats.pareto(2),
    stats.uniform(1, 2),
    stats.truncnorm(-1, 2, 2, 1),
    stats.truncate(stats.Normal(mu=1, sigma=2), lb=0),
    stats.exp(stats.Normal(mu=1, sigma=2)),
    stats.Mixture([NEW_GAMMA * 3, stats.Uniform(a=1.5, b=4)], weights=[0.3, 0.7]),
]
SHARED = [
    ("Gamma", {"alpha": 2, "beta": 3}),
    ("InverseGamma", {"alpha": 2, "beta": 3}),
    ("Exponential", {"lam": 3}),
    ("LogNormal", {"mu": 1, "sigma": 2}),
    ("HalfNormal", {"sigma": 2}),
    ("HalfCauchy", {"beta": 2}),
    ("HalfStudentT", {"nu": 4, "sigma": 2}),
    ("Weibull", {"alpha": 2, "beta": 3}),
    ("Uniform", {"lower": 1, "upper": 3}),
    ("Wald", {"mu": 2, "lam": 3}),
    ("Pareto", {"alpha": 2, "m": 1}),
    ("Triangular", {"lower": 1, "c": 1.5, "upper": 4}),
    ("TruncatedNormal", {"mu": 1, "sigma": 2, "lower": 0, "upper": 5}),
    ("ChiSquared", {"nu": 3}),
    ("Normal", {"mu": 1, "sigma": 2}),
    ("StudentT", {"nu": 4, "mu": 1, "sigma": 2}),
    ("Cauchy", {"alpha": 1, "beta": 2}),
    ("Gumbel", {"mu": 1, "beta": 2}),
    ("Laplace", {"mu": 1, "b": 2}),
    ("Logistic", {"mu": 1, "s": 2}),
]


def assert_same_density(prior, expected):
    with np.errstate(all="ignore"):
        assert log_density(adopt(prior), np.log(X)) == pytest.approx(expected, abs=1e-6)


def pymc_density(dist):
    return pm.logp(dist, X).eval(mode="FAST_COMPILE")


@pytest.mark.parametrize("prior", SCIPY)
def test_scipy_densities_carry_over(prior):
    assert_same_density(prior, prior.logpdf(X))


@pytest.mark.parametrize(("name", "parameters"), SHARED)
def test_pymc_and_preliz_densities_carry_over(name, parameters):
    dist = getattr(pm, name).dist(**parameters)
    for prior in dist, getattr(pz, name)(**parameters):
        assert_same_density(prior, pymc_density(dist))


def test_truncations_and_mixtures_carry_over():
    gamma, lognormal = pm.Gamma.dist(2, 3), pm.LogNormal.dist(1, 2)
    truncated, mixed = (
        pm.Truncated.dist(gamma, 1, 4),
        pm.Mixture.dist([0.3, 0.7], [gamma, lognormal]),
    )
    for dist in truncated, mixed, pm.Mixture.dist([0.3, 0.7], pm.Gamma.dist([2, 3], [4, 5])):
        assert_same_density(dist, pymc_density(dist))
    assert_same_density(pz.Truncated(pz.Gamma(2, 3), 1, 4), pymc_density(truncated))
    assert_same_density(
        pz.Mixture([pz.Gamma(2, 3), pz.LogNormal(1, 2)], [0.3, 0.7]), pymc_density(mixed)
    )


def test_conjugate_priors_are_recognised():
    for prior in stats.gamma(2, scale=1 / 3), pm.Gamma.dist(2, 3), pz.Gamma(2, 3):
        assert adopt(prior) == priors.Gamma(2, 3)
    for prior in stats.dirichlet([1, 2]), pm.Dirichlet.dist([1, 2]), pz.Dirichlet([1, 2]):
        assert adopt(prior) == priors.Dirichlet([1, 2])
    mixed = pm.Mixture.dist([0.5, 0.5], [pm.Dirichlet.dist([1, 2]), pm.Dirichlet.dist([3, 1])])
    assert adopt(mixed) == priors.Mixture([priors.Dirichlet([1, 2]), priors.Dirichlet([3, 1])])


@pytest.mark.parametrize(
    "make",
    [
        lambda: pm.Poisson.dist(3),
        lambda: pm.Gamma.dist(pm.HalfNormal.dist(1), 1),
        lambda: pm.Gamma.dist([1, 2], 1),
        lambda: pm.MvNormal.dist(np.zeros(2), np.eye(2)),
        lambda: 2 * pm.Gamma.dist(1, 1),
        lambda: pz.Gamma(),
        lambda: stats.gamma(-1),
        lambda: stats.Normal(mu=1, sigma=1) ** 3,
    ],
)
def test_what_cannot_be_translated_is_refused(make):
    with pytest.raises(rz.InputError):
        adopt(make())


def test_a_slip_after_the_first_translation_is_caught(monkeypatch):
    monkeypatch.setitem(foreign._RECOGNISED, "erlang", priors.Gamma)
    with pytest.raises(rz.InputError, match="cannot use this erlang"):
        adopt(stats.erlang(2, scale=3))


@pytest.mark.parametrize(
    ("prior", "slip"),
    [
        (
            stats.Mixture([stats.Normal(), stats.Normal(mu=4)], weights=[0.3, 0.7]),
            {"weights": [0.7, 0.3]},
        ),
        (stats.truncate(stats.Normal(), 0, 2), {"upper": 3}),
    ],
)
def test_wrong_weights_and_bounds_are_caught(prior, slip, monkeypatch):
    adopt(prior)
    wrong = foreign.translate(prior)._replace(**slip)
    monkeypatch.setattr(foreign, "translate", lambda _: wrong)
    with pytest.raises(rz.InputError, match="cannot use"):
        adopt(prior)


def test_a_named_variable_is_copied_aloud():
    with pm.Model(), pytest.warns(rz.ReliabilityWarning, match=r"'shape'.*not linked.*rz.add"):
        family = rz.families.Weibull(pm.Gamma("shape", 4, 2))
    assert family.shape == priors.Gamma(4, 2)
