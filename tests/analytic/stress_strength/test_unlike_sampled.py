"""Unlike sides with samples, against closed forms and brute force with SciPy's distributions."""

from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.analytic.stress_strength import moments

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.errors.ReliabilityWarning")

X = np.array([2.5, 1.9, 3.9, 3.1, 2.2, 5.3, 2.8, 4.4])
Y = np.array([7.8, 14.6, 11.0, 4.7, 6.7, 11.7, 8.5, 13.3, 9.4])


def close(value, rel=1e-6):
    return pytest.approx(value, rel=rel, abs=0)


def normal_sample(size, mean, std):
    scores = stats.norm.ppf((np.arange(size) + 0.5) / size)
    return mean + std * scores / scores.std(ddof=1)


def gauss(low, high, size):
    x, w = np.polynomial.legendre.leggauss(size)
    return (low + high) / 2 + (high - low) / 2 * x, (high - low) / 2 * w


def variances(size, std):
    """Nodes and weights for a normal's variance, under flat priors on mu and log sigma."""
    law = stats.invgamma((size - 1) / 2, scale=(size - 1) * std**2 / 2)
    v, w = gauss(*np.log([law.ppf(1e-20), law.isf(1e-40)]), 240)
    return np.exp(v), w * np.exp(v) * law.pdf(np.exp(v))


def normal_moments(gap, spread, doubt, weights):
    """Of Phi(-d / sqrt(spread)), where d is normal about ``gap`` with the variance ``doubt``."""
    h = gap / np.sqrt(spread + doubt)
    # The chance that two correlated normals both exceed h, by Plackett's formula.
    r, w = gauss(0, 1, 40)
    rho = (doubt / (spread + doubt))[..., None]
    pair = np.exp(-(h[..., None] ** 2) / (1 + rho * r)) / np.sqrt(1 - (rho * r) ** 2) * rho @ w
    mean = (weights * special.ndtr(-h)).sum()
    square = (weights * (special.ndtr(-h) ** 2 + pair / (2 * np.pi))).sum()
    return mean, np.sqrt(square - mean**2)


@pytest.mark.parametrize(("sizes", "gap"), [((4, 6), 5), ((30, 25), -9), ((150, 200), 14.5)])
def test_two_normal_samples_keep_the_digits_of_a_small_chance(sizes, gap):
    normal = families.Normal()
    samples = normal_sample(sizes[0], -3, 1), normal_sample(sizes[1], gap - 3, 2)
    posterior = rz.exact(rz.StressStrength(*samples, stress_family=normal, strength_family=normal))
    (a, first), (b, second) = variances(sizes[0], 1), variances(sizes[1], 2)
    spread, doubt = np.add.outer(a, b), np.add.outer(a / sizes[0], b / sizes[1])
    mean, std = normal_moments(abs(gap), spread, doubt, np.outer(first, second))
    found = posterior["unreliability" if gap > 0 else "reliability"]
    assert (found.mean(), found.std()) == (close(mean), close(std))
    assert posterior["reliability"].mean() + posterior["unreliability"].mean() == close(1, 1e-14)
    assert not posterior.doubts


@pytest.mark.parametrize(("size", "gap"), [(5, 4), (100, 14.5)])
def test_a_known_stress_distribution_needs_no_draws(size, gap):
    problem = rz.StressStrength(
        stats.norm(), normal_sample(size, gap, 2), strength_family=families.Normal()
    )
    fails, (b, weights) = rz.exact(problem)["unreliability"], variances(size, 2)
    mean, std = normal_moments(gap, 1 + b, b / size, weights)
    assert (fails.mean(), fails.std(), fails.method) == (close(mean), close(std), "quadrature")
    limit = -stats.norm.ppf(fails.ppf(0.95)) * np.sqrt(1 + b)
    assert weights @ stats.norm.cdf(limit, gap, np.sqrt(b / size)) == close(0.05)


def test_a_known_number_gives_the_classical_tolerance_bound():
    """The posterior of a normal's standardised margin is the noncentral t's confidence law."""
    sample, normal = normal_sample(12, 10, 1.5), families.Normal()
    stress = rz.exact(rz.StressStrength(sample, 19, (2, 3), stress_family=normal))
    z = stats.norm.isf(stress["unreliability"].ppf(0.9))
    assert stats.nct.sf(6 * 12**0.5, 11, z * 12**0.5) == close(0.1)
    strength = rz.exact(rz.StressStrength(1, sample, (2, 3), strength_family=normal))
    z = stats.norm.isf(special.betaincinv(2, 2, strength["unreliability"].ppf(0.9)))
    assert stats.nct.sf(6 * 12**0.5, 11, z * 12**0.5) == close(0.1)


def test_two_exponential_sides_are_the_papers_model():
    options = {"stress_prior": priors.Gamma(2, 3), "strength_prior": priors.Gamma(1, 8)}
    one = families.Exponential()
    shared = rz.StressStrength(X, Y, (2, 4), **options)
    apart = rz.StressStrength(X, Y, (2, 4), stress_family=one, strength_family=one, **options)
    found, want = rz.exact(apart), rz.exact(shared)
    table = found.summary()
    np.testing.assert_allclose(table.iloc[:, :5], want.summary().loc[table.index].iloc[:, :5], 1e-6)
    assert found.log_evidence == close(want.log_evidence)
    for name in "mle", "mle_variance":
        assert rz.estimates(apart)[name] == close(rz.estimates(shared)[name], 1e-5)


PRIORS = {
    "stress_scale": stats.lognorm(1, scale=3),
    "stress_sigma": stats.lognorm(0.5, scale=0.4),
    "strength_rate": stats.lognorm(2, scale=1e-3),
    "strength_shape": stats.gamma(9, scale=0.35),
}


def lognormal(scale, sigma):
    return stats.lognorm(sigma, scale=scale)


def weibull(rate, shape):
    return stats.weibull_min(shape, scale=rate ** (-1 / shape))


def log_likelihood(side, *values):
    """The last strength only exceeded its value."""
    if side == "stress":
        return lognormal(*values).logpdf(X[:, None]).sum(axis=0)
    return weibull(*values).logpdf(Y[:-1, None]).sum(axis=0) + weibull(*values).logsf(Y[-1])


def log_joint(side, *values):
    laws = (law for name, law in PRIORS.items() if name.startswith(side))
    return sum(map(lambda law, x: law.logpdf(x), laws, values)) + log_likelihood(side, *values)


@cache
def solved():
    return rz.exact(
        rz.StressStrength(
            X,
            rz.Observations(Y, failed=np.arange(9) < 8),
            (2, 3),
            stress_family=families.LogNormal(PRIORS["stress_sigma"]),
            strength_family=families.Weibull(PRIORS["strength_shape"]),
            stress_prior=PRIORS["stress_scale"],
            strength_prior=PRIORS["strength_rate"],
        )
    )


@cache
def brute_force():
    """The unreliability at every pair of nodes, each side's weights, and the log evidence."""
    a, v = (it.ravel() for it in np.meshgrid(np.linspace(-4, 4, 49), np.linspace(-2.4, 1, 35)))
    stress = np.exp(1.1 + a * np.exp(v)), np.exp(v)
    first = np.exp(log_joint("stress", *stress)) * stress[0] * stress[1] ** 2 / 6 * 0.1
    a, v = (it.ravel() for it in np.meshgrid(np.linspace(-4, 2, 37), np.linspace(-0.6, 2.2, 57)))
    strength = np.exp(a - 2.4 * np.exp(v)), np.exp(v)
    second = np.exp(log_joint("strength", *strength)) * strength[0] * strength[1] / 6 * 0.05
    x = np.exp(np.arange(-4, 12, 0.02))[:, None]
    failing = stats.binom.sf(1, 3, weibull(*strength).cdf(x))
    fails = (lognormal(*stress).pdf(x) * x * 0.02).T @ failing
    return fails, first / first.sum(), second / second.sum(), np.log(first.sum() * second.sum())


def test_two_of_three_with_priors_and_censoring_match_brute_force():
    posterior, (fails, first, second, log_evidence) = solved(), brute_force()
    found, mean = posterior["unreliability"], first @ fails @ second
    assert found.mean() == close(mean)
    assert found.var() == close(first @ (fails - mean) ** 2 @ second, 1e-5)
    assert posterior.log_evidence == close(log_evidence)
    assert list(posterior) == ["reliability", "unreliability", *PRIORS]
    assert found.method == "draws"
    for level in 0.05, 0.5, 0.95:
        noise = np.sqrt(level * (1 - level) / found.effective_draws)
        assert first @ (fails <= found.ppf(level)) @ second == pytest.approx(level, abs=4 * noise)


def test_the_joint_density_is_prior_times_likelihood_over_evidence():
    values = np.array([[3, 2.5], [0.3, 0.5], [1e-3, 2e-4], [3, 3.5]])
    want = log_joint("stress", *values[:2]) + log_joint("strength", *values[2:]) - brute_force()[3]
    found = solved().density.log_density(dict(zip(PRIORS, values, strict=True)))
    np.testing.assert_allclose(found, want, atol=1e-5)


def failure(*values):
    stress, strength = lognormal(*values[:2]), weibull(*values[2:])

    def integrand(z):
        return stats.norm.pdf(z) * stats.binom.sf(1, 3, strength.cdf(stress.ppf(special.ndtr(z))))

    return integrate.fixed_quad(integrand, -8, 8, n=120)[0]


def test_each_draws_reliability_belongs_to_its_parameters():
    posterior = solved()
    draws = posterior.draws(2000, seed=1).posterior
    for i in range(3):
        values = (draws[name].values[0, i] for name in PRIORS)
        assert draws["unreliability"].values[0, i] == close(failure(*values))
    for name in PRIORS:
        below = (draws[name].values < posterior[name].ppf(0.3)).sum()
        assert stats.binomtest(int(below), 2000, 0.3).pvalue > 1e-4


def test_the_mle_and_its_variance_match_a_direct_search():
    def loss(v):
        return -(
            log_likelihood("stress", *np.exp(v[:2])) + log_likelihood("strength", *np.exp(v[2:]))
        )[0]

    best = optimize.minimize(loss, [1, -1, -8, 1.2], jac="3-point", options={"gtol": 1e-7}).x
    found = rz.estimates(solved().problem)
    assert found[[f"mle_{name}" for name in PRIORS]].tolist() == close(np.exp(best), 1e-5)
    assert found["mle_unreliability"] == close(failure(*np.exp(best)), 1e-5)
    steps = 1e-4 * np.eye(4)
    slope = np.array([failure(*np.exp(best + h)) - failure(*np.exp(best - h)) for h in steps]) / 2
    bend = [
        [
            loss(best + h + g) - loss(best + h - g) - loss(best - h + g) + loss(best - h - g)
            for g in steps
        ]
        for h in steps
    ]
    assert found["mle_variance"] == close(4 * slope @ np.linalg.solve(bend, slope), 1e-3)


def test_a_side_with_no_maximum_says_which():
    weibull = families.Weibull()
    found = rz.estimates(rz.StressStrength([2], Y, stress_family=weibull, strength_family=weibull))
    assert found["mle"].reason.startswith("for the stress, the likelihood has no maximum")
    assert found["mle_strength_shape"] == close(stats.weibull_min.fit(Y, floc=0)[0], 1e-4)


def test_the_model_check_names_the_side_that_misfits():
    rng = np.random.default_rng(0)
    problem = rz.StressStrength(
        rng.lognormal(size=60),
        9 * rng.weibull(5, 60),
        stress_family=families.LogNormal(),
        strength_family=families.Exponential(),
    )
    with pytest.warns(rz.ReliabilityWarning, match="Exponential.. does not fit the strength"):
        rz.check_fit(problem)


def test_moments_that_quadrature_cannot_reach_come_from_draws_with_a_doubt(monkeypatch):
    want = solved()["reliability"].mean()

    def fail(*_):
        raise ArithmeticError

    monkeypatch.setattr(moments, "moments", fail)
    posterior = rz.exact(solved().problem)
    assert "come from 16,384 draws" in posterior.doubts[0]
    found = posterior["reliability"]
    assert found.mean() == pytest.approx(want, abs=4 * found.error)
