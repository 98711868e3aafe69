"""The full model and its collapsed twin against a likelihood written with scipy.stats."""

import numpy as np
import pymc as pm
import pytest
from pytensor.compile import Mode
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.models.catalogue import resolve
from relzoo.models.compiling import interpreted
from relzoo.models.probe import log_joint
from relzoo.models.recipe import collapsed_model
from relzoo.problems.priors import OnLife, OnReliability, OnSimplex

pytestmark = pytest.mark.filterwarnings(
    "ignore::relzoo.ReliabilityWarning", "ignore::RuntimeWarning:pytensor"
)
PYTHON = {"mode": Mode(linker="py", optimizer="fast_compile")}

MIXED = rz.Observations.intervals(
    [0.7, 1.9, 2.5, 0.0, 1.0, 3.0, 1.2, 0.4, 9.0],
    [0.7, 1.9, np.inf, 0.6, 1.8, np.inf, 1.2, 2.0, 9.0],
    count=[2, 1, 3, 1, 2, 1, 1, 1, 0],
    entry=[0, 0, 0, 0, 0, 1.5, 0.3, 0.2, 0],
)
PLAIN = rz.Observations([0.5, 1.1, 2.4, 3.0], failed=[1, 1, 1, 0], count=[1, 2, 1, 2])
SYSTEMS = rz.Observations(
    [0.3, 0.9, 1.4, 2.0, 2.2, 3.0],
    failed=[1, 1, 1, 1, 1, 0],
    count=[1, 2, 1, 3, 1, 4],
    entry=[0, 0, 0.5, 0, 0, 1],
)
CAUSES = [["a"], ["a", "b"], ["b"], ["b", "c"], ["c"], []]
SETS = np.array([[c in row for c in "abc"] for row in CAUSES])
SHAPE = priors.LogNormal(1.5, 0.4)
log_shape_prior = stats.lognorm(0.4, scale=1.5).logpdf


def of_sample(data, law):
    with np.errstate(divide="ignore"):
        between = np.log(law.cdf(data.upper) - law.cdf(data.lower))
    rows = np.where(data.timed, law.logpdf(data.lower), between) - law.logsf(data.entry)
    return data.count @ rows


def power_law(theta, power, p=1):
    return stats.gengamma(p, power, scale=theta ** (1 / power))


def lifetime(family, law, data=MIXED):
    def density(theta, shape=None):
        prior = stats.invgamma(3, scale=4).logpdf(theta) + (log_shape_prior(shape) if shape else 0)
        return prior + of_sample(data, law(theta, shape))

    problem = rz.Lifetime(data, family=family, prior=priors.InverseGamma(3, 4), at=[0, 1])
    return problem, ["theta", "shape"][: 1 + bool(family.shape_prior)], [], density


def belief(prior, family, log_density, of, law):
    def density(theta, shape=None):
        up, down = (of(law(theta * (1 + h), shape)) for h in (1e-5, -1e-5))
        own = log_density(of(law(theta, shape))) + np.log(abs(up - down) / (2e-5 * theta))
        return own + (log_shape_prior(shape) if shape else 0) + of_sample(PLAIN, law(theta, shape))

    problem = rz.Lifetime(PLAIN, family=family, prior=prior)
    return problem, ["theta", "shape"][: 1 + bool(family.shape_prior)], [], density


def on_life(family, law):
    prior = OnLife(0.1, priors.Gamma(4, 8))
    return belief(prior, family, stats.gamma(4, scale=1 / 8).logpdf, lambda x: x.ppf(0.1), law)


def on_reliability(family, law):
    prior = OnReliability(1.0, priors.Beta(6, 3))
    return belief(prior, family, stats.beta(6, 3).logpdf, lambda x: x.sf(1.0), law)


def two_modes():
    def density(theta):
        prior = 0.3 * stats.lognorm(0.1).pdf(theta) + 0.7 * stats.uniform(1.1, 4).pdf(theta)
        return np.log(prior) + of_sample(PLAIN, stats.expon(scale=theta))

    mixture = priors.Mixture([priors.LogNormal(1, 0.1), priors.PowerLaw(0, 1.1, 5.1)], [3, 7])
    return rz.Lifetime(PLAIN, family=families.Exponential(), prior=mixture), ["theta"], [], density


def stress_strength():
    def density(stress_rate, strength_rate, shape):
        prior = stats.gamma(2).logpdf(stress_rate) + stats.lognorm(1).logpdf(strength_rate)
        first, second = power_law(1 / stress_rate, -shape), power_law(1 / strength_rate, -shape)
        return prior + log_shape_prior(shape) + of_sample(MIXED, first) + of_sample(PLAIN, second)

    problem = rz.StressStrength(
        MIXED,
        PLAIN,
        family=families.InverseWeibull(SHAPE),
        stress_prior=priors.Gamma(2, 1),
        strength_prior=priors.LogNormal(1, 1),
    )
    return problem, ["stress_rate", "strength_rate", "shape"], [], density


def survivors(prior, log_prior):
    problem = rz.SurvivorCounts([3, 2, 0], 3, (1, 2), count=[4, 2, 1], prior=prior)
    return problem, ["p"], ["p"], lambda p: log_prior(p) + np.log(p) @ [1, 0, 2, 4]


def corrective():
    def density(cells, effectiveness):
        prior = stats.dirichlet([2, 1, 1, 0.5]).logpdf(cells)
        fixes = stats.beta([8, 1], [2, 3]).logpdf(effectiveness).sum()
        return prior + fixes + stats.multinomial(13, cells).logpmf([9, 3, 1, 0])

    fixes = {"a": priors.Beta(8, 2), "b": 0.5, "c": priors.Beta(1, 3)}
    prior = priors.Dirichlet([2, 1, 1, 0.5])
    problem = rz.CorrectiveAction(9, {"a": 3, "b": 1, "c": 0}, fixes, prior=prior)
    return problem, ["cells", "effectiveness"], ["cells"], density


def masked_causes():
    times, count, alpha = SYSTEMS.lower[:5], SYSTEMS.count[:5], [1, 2, 3, 0.5, 1.5, 1]

    def density(cells):
        own = np.where(times[:, None] <= 1.4, cells[:3], cells[3:])
        return stats.dirichlet(alpha).logpdf(cells) + count @ np.log((own * SETS[:5]).sum(axis=1))

    problem = rz.MaskedCauses(times, CAUSES[:5], 1.4, count=count, prior=priors.Dirichlet(alpha))
    return problem, ["cells"], ["cells"], density


def masked_series(family, rates, separate=False):
    def density(rate, shape=None):
        t, k = SYSTEMS.lower[:, None], family.power or shape
        hazards = (SETS * rate * k * t ** (k - 1)).sum(axis=1)[:5]
        exposure = (rate * (t**k - SYSTEMS.entry[:, None] ** k)).sum(axis=1)
        prior = stats.gamma([1, 2, 3], scale=1 / np.array(rates)).logpdf(rate).sum()
        prior += 0 if shape is None else np.sum(log_shape_prior(shape))
        return prior + SYSTEMS.count[:5] @ np.log(hazards) - SYSTEMS.count @ exposure

    prior = dict(zip("abc", map(priors.Gamma, [1, 2, 3], rates), strict=True))
    problem = rz.MaskedSeries(
        SYSTEMS, CAUSES, family=family, prior=prior, at=[1], separate_shapes=separate
    )
    return problem, ["rate", "shape"][: 1 + bool(family.shape_prior)], [], density


def gompertz(theta, shape):
    return stats.gompertz(1 / theta)


DIRICHLETS = stats.dirichlet([1, 1, 1, 1]), stats.dirichlet([1, 2, 3, 9])
CASES = {
    "exponential": lambda: lifetime(families.Exponential(), lambda t, k: power_law(t, 1)),
    "rayleigh": lambda: lifetime(families.Rayleigh(), lambda t, k: power_law(t, 2), PLAIN),
    "gamma": lambda: lifetime(families.Gamma(2.5), lambda t, k: power_law(t, 1, 2.5)),
    "inverse": lambda: lifetime(
        families.GeneralizedGamma(0.6, -1.5), lambda t, k: power_law(t, -1.5, 0.6)
    ),
    "weibull": lambda: lifetime(families.Weibull(SHAPE), power_law),
    "custom": lambda: lifetime(families.Custom(np.expm1), gompertz),
    "life": lambda: on_life(families.Weibull(SHAPE), power_law),
    "custom life": lambda: on_life(families.Custom(np.expm1), gompertz),
    "reliability": lambda: on_reliability(families.Weibull(SHAPE), power_law),
    "inverse reliability": lambda: on_reliability(
        families.GeneralizedGamma(2, -1), lambda t, k: power_law(t, -1, 2)
    ),
    "two modes": two_modes,
    "stress-strength": stress_strength,
    "survivors": lambda: survivors(priors.Dirichlet([1, 2, 3, 9]), DIRICHLETS[1].logpdf),
    "survivors mixture": lambda: survivors(
        priors.Mixture([priors.Dirichlet(1), priors.Dirichlet([1, 2, 3, 9])], [1, 3]),
        lambda p: np.log(0.25 * DIRICHLETS[0].pdf(p) + 0.75 * DIRICHLETS[1].pdf(p)),
    ),
    "survivors simplex": lambda: survivors(
        OnSimplex("own", 4, lambda p: DIRICHLETS[1].logpdf(p.T), pm.Dirichlet.dist([1, 2, 3, 9])),
        DIRICHLETS[1].logpdf,
    ),
    "corrective": corrective,
    "masked causes": masked_causes,
    "series pooled": lambda: masked_series(families.Weibull(SHAPE), [2, 2, 2]),
    "series each": lambda: masked_series(families.Weibull(1.5), [2, 3, 4]),
    "series common shape": lambda: masked_series(families.Weibull(SHAPE), [2, 3, 4]),
    "series separate": lambda: masked_series(families.Weibull(SHAPE), [2, 2, 2], separate=True),
}


@pytest.mark.parametrize("case", CASES)
def test_the_sampled_density_is_prior_times_likelihood(case):
    problem, names, simplexes, density = CASES[case]()
    values, found = log_joint(problem, names, simplexes, seed=1)
    expected = [density(*point) for point in zip(*values.values(), strict=True)]
    assert len(set(found)) == 8
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-8)


@pytest.mark.parametrize("case", CASES)
def test_the_full_model_has_the_same_density(case):
    problem = CASES[case]()[0]
    recipe = resolve(problem)
    z = np.random.default_rng(1).normal(size=(3, recipe.space.size))
    full, collapsed = (
        interpreted(model.value_vars, model.logp())
        for model in (rz.build(problem), collapsed_model(recipe))
    )
    np.testing.assert_allclose([full(p) for p in z], [collapsed(p) for p in z], rtol=0, atol=1e-9)
    np.testing.assert_allclose(recipe.space.locate(recipe.space.place(z)[0]), z, atol=1e-8)


@pytest.mark.parametrize(
    "case",
    [
        "weibull",
        "inverse",
        "two modes",
        "survivors simplex",
        "corrective",
        "masked causes",
        "series separate",
    ],
)
def test_prior_predictive_draws_carry_the_quantities(case):
    problem = CASES[case]()[0]
    model, recipe = rz.build(problem), resolve(problem)
    trace = pm.sample_prior_predictive(5, model=model, random_seed=1, compile_kwargs=PYTHON)
    with np.errstate(divide="ignore"):
        expected = recipe.quantities(trace.prior["parameters"].values[0])
    for name, (dims, values) in expected.items():
        assert trace.prior[name].dims == ("chain", "draw", *dims)
        np.testing.assert_allclose(trace.prior[name][0], values, rtol=1e-9)
    for variable in model.observed_RVs:
        assert np.isfinite(trace.prior_predictive[variable.name]).all()


@pytest.mark.parametrize("case", ["weibull", "inverse", "custom life", "series separate"])
def test_the_gradient_is_that_of_the_density(case):
    model = rz.build(CASES[case]()[0])
    function = interpreted(model.value_vars, [model.logp(), model.dlogp()])
    z = np.full(len(model.coords["parameter"]), 0.6)
    steps = 1e-5 * np.eye(z.size)
    expected = [(function(z + step)[0] - function(z - step)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(function(z)[1], expected, rtol=1e-5, atol=1e-6)


def test_an_improper_prior_cannot_be_drawn_from():
    space = resolve(rz.Lifetime([1.0, 2.0], family=families.Exponential())).space
    with pytest.raises(rz.InputError, match="improper"):
        space.draw(np.random.default_rng(1), 1)


def test_new_data_and_new_prior_numbers_share_a_structure():
    first = rz.Lifetime([1.0, 2.0], family=families.Exponential())
    second = rz.Lifetime(PLAIN, family=families.Weibull(3), prior=priors.LogNormal(2, 1), at=[1])
    assert resolve(first).structure == resolve(second).structure
    assert resolve(first).structure != resolve(rz.Lifetime([1.0, 2.0])).structure


def test_a_long_sample_has_the_density_of_its_counts():
    def density(data):
        problem = rz.Lifetime(data, family=families.Weibull(2.5), prior=priors.Gamma(2, 1))
        recipe = resolve(problem)
        return recipe.likelihood(np.array([0.4]), recipe.data, *recipe.options)

    times, failed, count = [0.0, 0.5, 2.0, 3.0], [0, 1, 0, 1], [5, 30_000, 7, 20_000]
    long = rz.Observations(np.repeat(times, count), np.repeat(failed, count))
    assert density(long) == pytest.approx(density(rz.Observations(times, failed, count)), rel=1e-12)


def test_masked_rows_weigh_the_components_of_a_mixture_by_the_true_density():
    """Only the sum of the rates is seen, and it is near 4: one rate is 1 and the other is 3."""
    prior = priors.Mixture([priors.LogNormal(1, 0.01), priors.LogNormal(3, 0.01)])
    problem = rz.MaskedSeries(rz.Observations([0.25], count=[500]), [["a", "b"]], prior=prior)
    space = resolve(problem).space
    rates = np.exp(space.place(np.array([[0, 0, -1.5], [0, 0, 1.5]]))[0][:, :2])
    np.testing.assert_allclose(sorted(rates.tolist()), [[1, 3], [3, 1]], rtol=0.01)
    assert abs(space.numbers["edges"][-1]) < 0.05
