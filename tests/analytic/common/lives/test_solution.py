"""Posteriors against closed forms, and against Gauss's rule on SciPy's own distributions."""

import math

import numpy as np
import pytest
from scipy import special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.analytic.common.lives.closed_form import ClosedForm, solve
from relzoo.analytic.common.lives.distribution import Lives
from relzoo.analytic.common.lives.solution import LifeSolution
from relzoo.problems.common.priors import OnLife

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")

MIXED = rz.Observations.intervals(
    lower=[0, 2, 3, 4, 5, 9], upper=[2, 6, 3, np.inf, 5, np.inf], count=[1, 2, 2, 3, 1, 1],
    entry=[0, 1, 0, 2, 1, 0]
)  # fmt: skip
# Lieblein and Zelen (1956).
BEARINGS = [
    17.88, 28.92, 33.0, 41.52, 42.12, 45.6, 48.4, 51.84, 51.96, 54.12, 55.56, 67.8, 68.64, 68.64,
    68.88, 84.12, 93.12, 98.64, 105.12, 105.84, 127.92, 128.04, 173.4,
]  # fmt: skip


def close(value, rel=1e-6):
    return pytest.approx(np.asarray(value, dtype=float), rel=rel, abs=0)


def rule(*axes):
    """Gauss's nodes and weights over (low, high, points) along each axis."""
    rules = [(special.roots_legendre(n), low, (high - low) / 2) for low, high, n in axes]
    nodes = np.meshgrid(*(low + half * (x + 1) for (x, _), low, half in rules))
    weights = np.prod(np.meshgrid(*(half * w for (_, w), _, half in rules)), axis=0)
    return *(x.reshape(-1, 1) for x in nodes), weights.ravel()


def likelihood(law, data, share=1.0):
    def sf(t):
        return np.where(t == np.inf, 0, 1 - share + share * law.sf(t))

    failing = share * (law.sf(data.lower) - law.sf(data.upper))
    rows = np.where(
        data.timed, share * law.pdf(data.lower), np.where(data.failed, failing, sf(data.lower))
    )
    return np.nan_to_num(np.prod((rows / sf(data.entry)) ** data.count, axis=1))


SHAPE = priors.LogNormal(1.5, 0.3)


@pytest.mark.parametrize(
    ("family", "standard"),
    [
        (families.LogNormal(SHAPE), stats.lognorm),
        (families.LogLogistic(SHAPE), stats.fisk),
        (families.Gamma(SHAPE), stats.gamma),
        (families.Weibull(SHAPE), stats.weibull_min),
        (families.InverseWeibull(SHAPE), stats.invweibull),
    ],
    ids=lambda value: type(value).__name__,
)
@np.errstate(all="ignore")
def test_a_belief_and_every_kind_of_row(family, standard):
    belief = priors.life(0.1, between=(0.5, 4))
    posterior = rz.exact(rz.Lifetime(MIXED, family=family, prior=belief, at=[4], fractions=[0.1]))

    def joint(top):
        x, v, weights = rule((-4.5, top, 110), (-1.8, 2.6, 110))
        law = standard(np.exp(v), scale=np.exp(x) / standard(np.exp(v)).ppf(0.1))
        prior = stats.norm.pdf(x, np.log(belief.prior.median), belief.prior.sigma) * stats.norm.pdf(
            v, np.log(1.5), 0.3
        )
        return law, weights * prior[:, 0] * likelihood(law, MIXED)

    law, mass = joint(3.5)
    assert posterior.log_evidence == pytest.approx(np.log(mass.sum()), abs=1e-6)
    assert posterior["reliability"].mean().item() == close(mass @ law.sf(4)[:, 0] / mass.sum())
    assert joint(np.log(posterior["life"].ppf(0.05).item()))[1].sum() / mass.sum() == close(0.05)
    assert mass @ law.cdf(posterior.predictive.ppf(0.3))[:, 0] / mass.sum() == close(0.3)
    assert posterior.predictive.pdf(4) == close(mass @ law.pdf(4)[:, 0] / mass.sum())
    assert not posterior.doubts


@np.errstate(all="ignore")
def test_a_threshold_and_a_defective_share():
    problem = rz.Lifetime(
        MIXED, family=families.LogLogistic(2.5), prior=priors.LogNormal(3, 0.5), at=[0.5, 4],
        threshold=priors.PowerLaw(0, 0, 1.5), defective=priors.Beta(4, 2),
    )  # fmt: skip
    posterior, masses, failing = rz.exact(problem), [], []
    for low, high in (0, 0.5), (0.5, 1), (1, 1.5):
        x, share, start, weights = rule((-1.5, 3.8, 50), (0, 1, 20), (low, high, 12))
        law = stats.fisk(2.5, start, np.exp(x))
        prior = stats.norm.pdf(x, np.log(3), 0.5) * stats.beta.pdf(share, 4, 2) / 1.5
        masses.append(weights * prior[:, 0] * likelihood(law, MIXED, share))
        failing.append(masses[-1] @ (share * law.cdf([0.5, 4])))
    evidence = np.sum(masses)
    assert posterior.log_evidence == pytest.approx(np.log(evidence), abs=1e-4)
    assert posterior["unreliability"].mean().values == close(
        np.sum(failing, axis=0) / evidence, 1e-4
    )
    assert posterior["threshold"].cdf(0.5) == close(masses[0].sum() / evidence, 1e-4)
    assert posterior["unreliability"].sel(time=0.5).cdf(0) == close(
        1 - masses[0].sum() / evidence, 1e-4
    )
    assert "life" not in posterior and posterior["defective_life"].median().min() > 0
    assert posterior.predictive.mean() == posterior.predictive.ppf(0.99) == math.inf


@pytest.mark.parametrize("unit", [1.0, 1e-9, 1e9])
def test_a_normal_sample_gives_students_t(unit):
    values = unit * np.array([-3.0, -1.2, 0.0, 0.4, 2.5, -0.7])
    posterior = rz.exact(rz.Lifetime(values, family=families.Normal(), fractions=[0.1]))
    mean, error = values.mean(), stats.sem(values)
    assert [posterior["mu"].ppf(0.05), posterior["mu"].std()] == close(
        [stats.t(5, mean, error).ppf(0.05), stats.t(5, mean, error).std()]
    )
    bound = stats.nct(5, stats.norm.ppf(0.1) * math.sqrt(6), mean, error).ppf(0.05)
    assert posterior["life"].ppf(0.05).item() == close(bound)
    new = stats.t(5, mean, error * math.sqrt(7))
    assert [posterior.predictive.ppf(1e-4), posterior.predictive.std()] == close(
        [new.ppf(1e-4), new.std()]
    )


def test_a_known_sigma_keeps_a_far_tail():
    data = rz.Observations([2.0, 8.0], count=[5_000_000] * 2)
    scale = rz.exact(rz.Lifetime(data, family=families.LogNormal(0.7)))["scale"]
    law = stats.lognorm(0.7 / math.sqrt(1e7), scale=4)
    assert [scale.ppf(1e-20), scale.mean(), scale.std()] == close(
        [law.ppf(1e-20), law.mean(), 4 * law.args[0] * (1 + 0.75 * law.args[0] ** 2)], 1e-8
    )


@pytest.mark.parametrize(
    ("data", "prior"),
    [
        (rz.Observations([500], [False], [20]), priors.life(0.1, between=(200, 3000))),
        (rz.Observations([410, 760], [1, 0], [1, 30]), priors.reliability(300, about=0.99)),
        (rz.Observations([410, 760, 1130]), None),
    ],
)
def test_the_engine_matches_one_adaptive_integral_inside_another(data, prior):
    problem = rz.Lifetime(data, prior=prior, at=[600])
    ours, nested = (route(problem).quantities() for route in (LifeSolution, ClosedForm))
    reliability, reference = (each["reliability"].sel(time=600) for each in (ours, nested))
    assert reliability.mean() == close(reference.mean())
    assert reference.cdf(reliability.ppf(0.05)) == close(0.05)
    assert ours["mean_life"].mean() == math.inf


@pytest.mark.parametrize(
    "family",
    [families.LogNormal(), families.Gamma(), families.ExtendedGeneralizedGamma()],
    ids=lambda value: type(value).__name__,
)
def test_with_no_data_a_belief_comes_back(family):
    belief = priors.reliability(1000, about=0.95)
    posterior = rz.exact(rz.Lifetime(None, family=family, prior=belief, at=[1000]))
    assert posterior["reliability"].mean().item() == close(
        0.95, posterior["reliability"].sel(time=1000).integral.tolerance
    )
    assert rz.check_fit(posterior.problem).ok


def test_nodes_and_draws_serve_a_closed_form_too(fans):
    problem = rz.Lifetime(fans, at=[8000])
    solution, expected = solve(problem), rz.exact(problem)["reliability"].mean().item()
    lives, weights = solution.nodes()
    assert weights @ np.exp(lives.log_sf(8000)) == close(expected)
    drawn = np.exp(solution.draw(4000, np.random.default_rng(0)).log_sf(8000))
    assert abs(drawn.mean() - expected) < 4 * stats.sem(drawn)


def test_a_loglogistic_mean_life_is_infinite_where_the_shape_is_at_most_one():
    posterior = rz.exact(rz.Lifetime([1, 3, 9, 20, 90], family=families.LogLogistic()))
    assert posterior["mean_life"].cdf(1e300) == close(posterior["shape"].sf(1), 2e-6)
    assert posterior["mean_life"].ppf(0.95) == math.inf


def test_a_ridge_that_narrows_is_not_called_improper():
    data = rz.Observations.intervals(
        [2, 6, 9, 12, 16, 0, 0], [np.inf] * 5 + [16.5, 8.5], [422, 683, 565, 215, 52, 1, 1]
    )
    assert not rz.exact(rz.Lifetime(data, family=families.Gamma())).doubts


def test_five_unknowns_are_sampled_and_agree_with_the_grid_where_one_is_all_but_known():
    def solved(share):
        options = {"threshold": priors.PowerLaw(0, 0, 17), "defective": share, "at": [50]}
        family = families.ExtendedGeneralizedGamma(
            q=share if share == 0.5 else stats.norm(0.5, 1e-3)
        )
        return rz.exact(rz.Lifetime(BEARINGS, family=family, **options))

    five, three = solved(priors.Beta(5e5, 5e5)), solved(0.5)
    sampled, grid = (each["reliability"].sel(time=50) for each in (five, three))
    assert (sampled.method, grid.method, five.doubts) == ("draws", "quadrature", ())
    assert abs(sampled.mean() - grid.mean()) < 4 * sampled.error < 1e-3
    assert sampled.cdf(grid.ppf(0.05)) == pytest.approx(0.05, abs=0.003)
    assert five.predictive.sf(50) == pytest.approx(sampled.mean(), rel=1e-9)


@pytest.mark.parametrize("prior", [None, priors.life(0.5, between=(100, 5000))])
def test_the_closed_form_and_the_grid_agree_that_a_mean_life_has_no_mean(prior):
    """Gamma(1 + 1 / shape) outgrows any power of the shape, however many units have failed."""
    lives = 1000 * np.random.default_rng(0).weibull(1.5, 100_000)
    posterior = rz.exact(rz.Lifetime(lives, prior=prior))
    assert posterior["mean_life"].mean() == math.inf
    assert posterior["mean_life"].median() == pytest.approx(lives.mean(), rel=1e-3)
    assert posterior["shape"].mean() == pytest.approx(1.5, rel=0.01)


def test_refusals_name_a_remedy():
    with pytest.raises(rz.InputError, match=r"improper.*tighter prior"):
        rz.exact(rz.Lifetime([5.0], family=families.LogLogistic(priors.Gamma(0.01, 0.01))))


def test_maximum_likelihood_matches_published_fits_and_scipy():
    """Meeker and Escobar (1998) for the generalized gamma, and SciPy's ``fit`` for the rest."""

    def fit(family, *names):
        return rz.estimates(rz.Lifetime(BEARINGS, family=family))[list(names)].tolist()

    published = [4.2301, 0.5100, 0.3076]
    assert fit(
        families.ExtendedGeneralizedGamma(), "mle_mu", "mle_sigma", "mle_q"
    ) == pytest.approx(published, abs=1e-4)
    assert fit(families.Gamma(), "mle_p", "mle") == close(stats.gamma.fit(BEARINGS, floc=0)[::2])
    assert fit(families.Normal(), "mle_mu", "mle_sigma") == close(stats.norm.fit(BEARINGS))
    assert fit(families.LogLogistic(), "mle_shape", "mle_scale") == close(
        stats.fisk.fit(BEARINGS, floc=0)[::2], 1e-4
    )


def test_maximum_likelihood_at_a_limit():
    threshold = priors.PowerLaw(0, 0, 10)
    falling = rz.Lifetime(BEARINGS, family=families.Weibull(0.8), threshold=threshold)
    assert "without bound" in rz.estimates(falling)["mle"].reason
    shifted = rz.estimates(
        rz.Lifetime(BEARINGS, family=families.Exponential(), threshold=threshold)
    )
    assert shifted[["mle_threshold", "mle"]].tolist() == close(stats.expon.fit(BEARINGS))
    assert rz.estimates(rz.Lifetime(BEARINGS, defective=priors.Beta(1, 1)))["mle_defective"] == 1
    few = rz.Observations([1, 2, 4, 1e6], [1, 1, 1, 0], [1, 1, 1, 97])
    assert rz.estimates(rz.Lifetime(few, defective=priors.Beta(1, 1)))["mle_defective"] == close(
        0.03
    )
    for data in [5, 5], rz.Observations.intervals([5], [9]):
        assert (
            "no maximum"
            in rz.estimates(rz.Lifetime(data, family=families.LogNormal()))["mle"].reason
        )


@pytest.mark.parametrize(
    "belief", [None, priors.reliability(2, about=0.8)], ids=lambda value: type(value).__name__
)
def test_the_joint_density_integrates_to_one(belief):
    family = families.Gamma(SHAPE) if belief else families.Weibull(SHAPE)
    posterior = rz.exact(rz.Lifetime(MIXED, family=family, prior=belief, defective=0.9))
    u, v, weights = rule((-3, 16, 200), (-1.6, 2.4, 90))
    values = dict(zip(posterior.density.parameters, np.exp([u[:, 0], v[:, 0]]), strict=True))
    with np.errstate(all="ignore"):
        assert weights @ np.exp(posterior.density.log_density(values) + (u + v)[:, 0]) == close(1)


def test_a_mean_beyond_the_range_of_doubles_is_infinite():
    """With shapes that the data leave unbounded, theta's mean is about exp(9000)."""
    lower = np.array([1000, 2000, 2000, 3000, 5000]) / 3
    data = rz.Observations.intervals(lower, np.append(lower[:4] + 1000 / 3, np.inf))
    family, belief = families.Weibull(priors.between(1, 4)), priors.reliability(300, about=0.9)
    assert rz.exact(rz.Lifetime(data, family=family, prior=belief))["theta"].mean() == math.inf


@pytest.mark.parametrize("survivors", [0, 1])
@pytest.mark.parametrize("failures", [2, 3, 4])
def test_bracketed_normal_failures_have_the_moments_of_students_t(failures, survivors):
    """Sigma's density falls as its power -failures, however wide the brackets are."""
    lower = np.append(2.0 * np.arange(failures), 3)
    data = rz.Observations.intervals(
        lower, np.append(lower[:-1] + 1, np.inf), count=[1] * failures + [survivors]
    )
    posterior = rz.exact(rz.Lifetime(data, family=families.Normal()))
    for name in "mu", "sigma":
        assert math.isfinite(posterior[name].mean()) == (failures > 2)
        assert math.isfinite(posterior[name].std()) == (failures > 3)


def test_a_bracket_keeps_its_digits_under_a_vast_sigma():
    sigmas = np.array([1e5, 1e7, 1e20])
    lives = Lives(families.Normal(), sigmas, {"sigma": sigmas})
    assert lives.log_between(0.0, 1.0) == close(stats.norm.logpdf(0.5, sigmas, sigmas), 1e-10)


def test_a_rare_defect_against_gausss_rule():
    """A small share of quick failures, with a ridge towards many slow ones."""
    data = rz.Observations([3, 10, 40, 168], [1, 1, 1, 0], count=[1, 1, 1, 200])
    problem = rz.Lifetime(
        data, family=families.Weibull(0.8), prior=OnLife(0.5, priors.LogNormal(60, 1.5)),
        defective=priors.Beta(1, 2), at=100,
    )  # fmt: skip
    posterior, belief = rz.exact(problem), stats.lognorm(1.5, scale=60)

    def mass(log_median, odds):
        share, median = special.expit(odds), np.exp(log_median)
        law = stats.weibull_min(0.8, scale=median / np.log(2) ** 1.25)
        prior = belief.pdf(median) * median * stats.beta.pdf(share, 1, 2) * share * (1 - share)
        return prior[:, 0] * likelihood(law, data, share), (share * law.cdf(100))[:, 0]

    x, odds, weights = rule((-3, 14, 150), (-11, 11, 200))
    masses, failing = mass(x, odds)
    evidence = weights @ masses
    assert posterior.log_evidence == pytest.approx(np.log(evidence), abs=1e-6)
    assert posterior["unreliability"].mean().values == close(
        [weights * masses @ failing / evidence]
    )
    x, odds, weights = rule((-3, 14, 150), (-11, special.logit(0.02), 80))
    assert posterior["defective"].cdf(0.02) == close(weights @ mass(x, odds)[0] / evidence)
    theta, share = 20**0.8 / np.log(2), 0.03
    density = mass(np.log([[20]]), special.logit([[share]]))[0] / evidence
    found = solve(problem).log_density({"theta": np.array([theta]), "defective": np.array([share])})
    assert np.exp(found) == close(density / (0.8 * theta * share * (1 - share)))
