"""Each route against enumeration of every allocation, with fixed Gauss-Legendre grids."""

import dataclasses
import itertools
from functools import cache

import mpmath
import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import relzoo as rz
from relzoo import families, priors
from relzoo.problems.common.priors import Standard

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.errors.ReliabilityWarning")

TIMES = np.array([0.2, 0.4, 0.5, 0.7, 0.9, 1.1, 1.3, 1.4, 1.6, 2.0, 0.8])
CAUSES = [[0], [0, 1], [1], [1, 2], [2], [0, 1, 2], [0], [1], [2], [], [0, 2]]
UNMASKED = [row[:1] for row in CAUSES]
COUNT = np.array([1, 1, 2, 1, 1, 1, 1, 1, 1, 4, 0])
ENTRY = np.array([0, 0, 0.1, 0, 0, 0.5, 0, 0, 0, 0.3, 0])
DATA = rz.Observations(TIMES, [bool(row) for row in CAUSES], COUNT, ENTRY)
AT = 1.5
SHAPE = priors.LogNormal(1.5, 0.4), stats.lognorm(0.4, scale=1.5)


def gamma(shape, rate):
    return priors.Gamma(shape, rate), stats.gamma(shape, scale=1 / rate)


PRIORS = {
    "equal": [gamma(1, 2), gamma(0.5, 2), (priors.Exponential(mean=0.5), stats.expon(scale=0.5))],
    "unequal": [gamma(1, 2), gamma(3, 30), gamma(0.5, 0.1)],
    "numerical": [
        (priors.LogNormal(0.3, 1), stats.lognorm(1, scale=0.3)),
        (priors.PowerLaw(0, 0.05, 0.4), stats.uniform(0.05, 0.35)),
        gamma(2, 5),
    ],
}


def grid(low, high, size=160):
    x, w = np.polynomial.legendre.leggauss(size)
    return (low + high) / 2 + (high - low) / 2 * x, (high - low) / 2 * w


class BruteForce:
    """Sums over allocations, of integrals over each rate, on a grid of shapes."""

    def __init__(self, name, shape, causes=CAUSES):
        self.rates, self.separate = [pair[1] for pair in PRIORS[name]], shape == "separate"
        if isinstance(shape, str):
            v, w = grid(-2.5, 2.5, 80)
            self.shapes, self.weights = np.exp(v), w * np.exp(v) * SHAPE[1].pdf(np.exp(v))
        else:
            self.shapes, self.weights = np.array([shape]), np.ones(1)
        self.units = [i for i, row in enumerate(causes) if row for _ in range(COUNT[i])]
        self.allocations = np.array(list(itertools.product(*(causes[i] for i in self.units))))
        self.evidence = self.terms().sum()

    def terms(self, functions=None, below=None):
        shapes, factors = self.shapes[:, None], []
        exposure = ((TIMES**shapes - ENTRY**shapes) @ COUNT)[:, None]
        for j, prior in enumerate(self.rates):
            low, high = np.clip(prior.support(), 1e-10, (below or {}).get(j, 20))
            u, w = grid(np.log(low), np.log(high))
            rate = np.exp(u)
            base = w * rate * prior.pdf(rate) * np.exp(-rate * exposure)
            base = base * (functions or {}).get(j, lambda *_: 1)(rate, shapes)
            own, hazards = self.allocations == j, shapes * TIMES[self.units] ** (shapes - 1)
            integrals = rate ** own.sum(axis=1)[:, None] @ base.T
            factors.append(integrals * np.exp(own @ np.log(hazards).T))
        if self.separate:
            return np.prod(np.array(factors) @ self.weights, axis=0)
        return np.prod(factors, axis=0) @ self.weights

    def moments(self, function, causes):
        first, second = (
            self.terms(dict.fromkeys(causes, lambda r, s, k=k: function(r, s) ** k)).sum()
            for k in (1, 2)
        )
        return first / self.evidence, np.sqrt(second / self.evidence - (first / self.evidence) ** 2)

    def targets(self, posterior):
        """Each scalar's marginal, with the mean and standard deviation that it should have."""
        functions = {"rate": lambda r, s: r, "shape": lambda r, s: s}
        for name, labels, marginal, _ in posterior.entries():
            function = functions.get(name, lambda r, s: np.exp(-r * AT**s))
            causes = range(3) if name == "reliability" else labels[:1] or [0]
            yield marginal, *self.moments(function, causes)

    def probable_cause(self, row, causes=CAUSES):
        chosen = self.allocations[:, self.units.index(row)]
        return {j: self.terms()[chosen == j].sum() / self.evidence for j in causes[row]}


@cache
def solved(name, shape, masked=True):
    causes = CAUSES if masked else UNMASKED
    problem = rz.MaskedSeries(
        DATA,
        causes,
        family=families.Weibull(SHAPE[0] if isinstance(shape, str) else shape),
        prior={j: pair[0] for j, pair in enumerate(PRIORS[name])},
        at=[AT],
        separate_shapes=shape == "separate",
    )
    return rz.exact(problem), BruteForce(name, shape, causes)


EXACT = [*itertools.product(PRIORS, [1.7, "common"], [True]), ("numerical", "separate", False)]


@pytest.mark.parametrize("case", EXACT, ids=str)
def test_exact_routes_against_brute_force(case):
    posterior, brute = solved(*case)
    for marginal, mean, std in brute.targets(posterior):
        assert (marginal.mean(), marginal.std()) == pytest.approx((mean, std), rel=1e-7)
    for j, quantile in enumerate(posterior["rate"].ppf(0.1).values):
        assert brute.terms(below={j: quantile}).sum() / brute.evidence == pytest.approx(0.1, 1e-7)
    assert posterior.log_evidence == pytest.approx(np.log(brute.evidence), abs=1e-7)
    found = posterior.details["probable_cause"]
    assert list(found) == ([1, 3, 5] if case[2] else [])
    for row, chances in found.items():
        assert chances == pytest.approx(brute.probable_cause(row), rel=1e-7)


@pytest.mark.parametrize("case", EXACT, ids=str)
def test_the_joint_density_is_prior_times_likelihood_over_evidence(case):
    posterior, brute = solved(*case)
    rng, unknown = np.random.default_rng(0), isinstance(case[1], str)
    rates = rng.uniform(0.1, 0.4, (3, 3))
    shapes = rng.uniform(1, 2, (3, 3 if brute.separate else 1)) if unknown else np.full((3, 1), 1.7)
    want = sum(prior.logpdf(rate) for prior, rate in zip(brute.rates, rates.T, strict=True))
    want += unknown * SHAPE[1].logpdf(shapes).sum(axis=1) - np.log(brute.evidence)
    for t, entry, count, row in zip(
        TIMES, ENTRY, COUNT, CAUSES if case[2] else UNMASKED, strict=True
    ):
        hazard = (rates * shapes * t ** (shapes - 1))[:, row].sum(axis=1) if row else 1
        want += count * (np.log(hazard) - (rates * (t**shapes - entry**shapes)).sum(axis=1))
    values = {"rate": rates} | ({"shape": shapes.squeeze()} if unknown else {})
    assert posterior.density.parameters == tuple(values)
    np.testing.assert_allclose(posterior.density.log_density(values), want, atol=1e-7)


@pytest.mark.parametrize("case", [*EXACT[:5], ("unequal", "separate", True)], ids=str)
def test_joint_draws_follow_the_marginals(case):
    posterior, _ = solved(*case)
    draws = posterior.draws(4000, seed=1).posterior
    for name, labels, marginal, _ in posterior.entries():
        values = draws[name].sel(dict(zip(draws[name].dims[2:], labels, strict=True))).values
        counts = np.histogram(values, [0, *marginal.ppf([0.05, 0.3, 0.7, 0.95]), np.inf])[0]
        assert stats.chisquare(counts, 4000 * np.array([0.05, 0.25, 0.4, 0.25, 0.05])).pvalue > 1e-4


@pytest.mark.parametrize("name", ["unequal", "numerical"])
def test_separate_shapes_lie_within_their_error_of_brute_force(name):
    posterior, brute = solved(name, "separate")
    assert not posterior.doubts
    assert posterior.density is None
    for marginal, mean, std in brute.targets(posterior):
        assert marginal.method == "draws"
        assert abs(marginal.mean() - mean) < 4 * marginal.error < 0.025 * std
    noise = 4 / np.sqrt(marginal.effective_draws)
    assert posterior.log_evidence == pytest.approx(np.log(brute.evidence), abs=noise)
    for row, chances in posterior.details["probable_cause"].items():
        assert chances == pytest.approx(brute.probable_cause(row), abs=noise / 2)


def test_a_sum_of_unequal_rates_has_exact_moments_and_quantiles_from_draws():
    reliability = solved("unequal", 1.7)[0]["reliability"].sel(time=AT)
    assert reliability.method == "draws"
    assert solved("equal", 1.7)[0]["reliability"].method == "closed form"


@pytest.mark.parametrize("time", [1e-13, 1, 1e4])
@pytest.mark.parametrize("second", [gamma(2, 5)[0], Standard("gamma", (2.0,), 0, 0.2)])
def test_system_moments_keep_their_digits_near_zero_and_one(time, second):
    prior = {0: priors.Gamma(1, 2), 1: second}
    problem = rz.MaskedSeries([1, 1, 1], [[0], [1], [0, 1]], prior=prior, at=[time])

    def evidence(extra):
        a, b = 5 + extra, 8 + extra
        return 2 * 2 / (a**3 * b**3) + 6 / (a**2 * b**4)

    with mpmath.workdps(60):
        first, square = (evidence(k * mpmath.mpf(time)) / evidence(mpmath.mpf(0)) for k in (1, 2))
        want = float(first), float(mpmath.sqrt(square - first**2))
    found = rz.exact(problem)["reliability"].sel(time=time)
    assert (found.mean(), found.std()) == pytest.approx(want, rel=1e-8, abs=0)


def test_dirichlet_shares_against_mpmath():
    """Cause 1 is never seen alone, so the default prior is a Dirichlet on the shares."""
    problem = rz.MaskedSeries([1, 2, 3, 4, 10], [[0], [0], [0, 1], [0, 1], []], at=[30])
    posterior = rz.exact(problem)
    assert posterior.log_evidence is None
    for j, (a, b) in enumerate([(2.5, 0.5), (0.5, 2.5)]):

        def expect(function, a=a, b=b):
            weighted = lambda p: function(p) * p ** (a - 1) * (1 - p) ** (b - 1)  # noqa: E731
            with mpmath.workdps(25):
                return float(mpmath.quad(weighted, [0, 1e-6, 1e-3, 0.1, 1]) / mpmath.beta(a, b))

        rate = posterior["rate"].sel(cause=j)
        survival = posterior["component_reliability"].sel(cause=j, time=30)
        assert rate.mean() == pytest.approx(expect(lambda p: p * 4 / 20), rel=1e-9)
        assert rate.var() + rate.mean() ** 2 == pytest.approx(expect(lambda p: p**2 / 20), rel=1e-9)
        assert survival.mean() == pytest.approx(expect(lambda p: (1 + 1.5 * p) ** -4), rel=1e-9)
        for q in 1e-3, 0.9:
            x = 20 * rate.ppf(q)
            below = expect(lambda p, x=x: mpmath.gammainc(4, 0, x / p, regularized=True))
            assert below == pytest.approx(q, rel=1e-7)
        density = expect(lambda p: 20 / p * (2 / p) ** 3 * mpmath.exp(-2 / p) / 6)
        assert rate.pdf(0.1) == pytest.approx(density, rel=1e-8)
    rates = np.array([[0.1, 0.03]])
    want = stats.gamma.pdf(0.13, 4, scale=1 / 20) * stats.beta.pdf(0.1 / 0.13, 2.5, 0.5) / 0.13
    assert np.exp(posterior.density.log_density({"rate": rates})) == pytest.approx([want])


@pytest.mark.parametrize("prior", [None, priors.Dirichlet(0.5)], ids=str)
def test_dirichlet_shares_with_an_unknown_shape_against_scipy(prior):
    """The default is flat in the log of a life, which takes one power off the shape."""
    times, family = np.array([1.0, 2, 3, 4, 10]), families.Weibull(SHAPE[0])
    causes = [[0], [0], [0, 1], [0, 1], []]
    problem = rz.MaskedSeries(times, causes, family=family, prior=prior, at=[3])
    v, w = grid(-3, 2.5, 100)
    shapes = np.exp(v)
    exposure = (times ** shapes[:, None]).sum(axis=1)
    w = w * shapes ** (4 if prior is None else 5) * SHAPE[1].pdf(shapes) * 24**shapes / exposure**4

    def expect(function):
        given = lambda p: w @ function(p) * (1 - p) ** 1.5  # noqa: E731
        total = integrate.quad(lambda root: 2 * given(root**2), 0, 1, epsabs=0, epsrel=1e-10)[0]
        return total / w.sum() / float(mpmath.beta(0.5, 2.5))

    found = rz.exact(problem)["component_reliability"].sel(cause=1, time=3)
    mean = expect(lambda p: (1 + p * 3**shapes / exposure) ** -4)
    square = expect(lambda p: (1 + 2 * p * 3**shapes / exposure) ** -4)
    assert (found.mean(), found.var()) == pytest.approx((mean, square - mean**2), rel=1e-7)
    x = -np.log(found.ppf(0.05)) * exposure / 3**shapes
    assert expect(lambda p: stats.gamma.sf(x / p, 4)) == pytest.approx(0.05, rel=1e-7)


@pytest.mark.parametrize("prior", [None, priors.Gamma(0, 0)], ids=str)
@pytest.mark.parametrize("causes", [CAUSES, UNMASKED], ids=["masked", "unmasked"])
@pytest.mark.parametrize("separate", [False, True])
def test_vague_priors_against_enumeration(separate, causes, prior):
    """The default is flat in each log life, and Gamma(0, 0) in each log rate, as it always was."""
    v, w = grid(-2.5, 2.5, 80)
    shapes = np.exp(v)
    w = w * shapes * SHAPE[1].pdf(shapes) / (shapes if prior is None else 1)
    exposure = (TIMES ** shapes[:, None] - ENTRY ** shapes[:, None]) @ COUNT
    units = [i for i, row in enumerate(causes) if row for _ in range(COUNT[i])]
    own = np.array(list(itertools.product(*(causes[i] for i in units)))) == np.c_[:3][..., None]
    log_hazards = np.log(shapes * TIMES[units, None] ** (shapes - 1))
    n = own.sum(axis=2, keepdims=True)

    def total(extra=0, first=1):
        factors = special.gamma(n) * (exposure + extra) ** -n * np.exp(own @ log_hazards)
        factors[0] *= first
        return (factors @ w).prod(axis=0).sum() if separate else (factors.prod(axis=0) @ w).sum()

    options = {"family": families.Weibull(SHAPE[0]), "prior": prior, "separate_shapes": separate}
    posterior = rz.exact(rz.MaskedSeries(DATA, causes, at=[AT], **options))
    shape = posterior["shape"].sel(cause=0) if separate else posterior["shape"]
    for marginal, want in (
        (shape, total(first=shapes) / total()),
        (posterior["reliability"].sel(time=AT), total(extra=AT**shapes) / total()),
    ):
        error = 4 * marginal.error if separate and causes is CAUSES else 1e-7
        assert marginal.mean() == pytest.approx(want, abs=error)


def in_unit(scale, **options):
    """The marginals that have no unit."""
    data = rz.Observations(TIMES * scale, DATA.failed, COUNT, ENTRY * scale)
    problem = rz.MaskedSeries(data, CAUSES, family=families.Weibull(), at=[scale], **options)
    return [entry.marginal for entry in rz.exact(problem).entries() if entry.name != "rate"]


@pytest.mark.parametrize("unit", [1e9, 1e-9])
@pytest.mark.parametrize("prior", [None, priors.Dirichlet(0.4)], ids=str)
def test_the_unit_of_time_changes_no_reliability(unit, prior):
    for new, old in zip(in_unit(unit, prior=prior), in_unit(1, prior=prior), strict=True):
        assert (new.mean(), new.ppf(0.05)) == pytest.approx((old.mean(), old.ppf(0.05)), rel=1e-6)


def test_the_unit_of_time_changes_separate_shapes_only_within_their_error():
    """The proposal seeks out the rates' moments, which have a unit, so the draws differ."""
    marginals = (in_unit(unit, separate_shapes=True) for unit in (1, 1e9, 1e-9))
    for old, *others in zip(*marginals, strict=True):
        for new in others:
            assert abs(new.mean() - old.mean()) < 4 * np.hypot(new.error, old.error)


@pytest.mark.parametrize("separate", [False, True])
def test_a_rate_without_a_mean_is_infinite(separate):
    """With tiny times, the rate grows with the shape faster than the shape's density falls."""
    data = rz.Observations(TIMES * 1e-9, DATA.failed, COUNT)
    problem = rz.MaskedSeries(data, CAUSES, family=families.Weibull(), separate_shapes=separate)
    rate = rz.exact(problem)["rate"]
    assert (rate.mean() == np.inf).all()
    assert np.isfinite(rate.median()).all()


def test_a_cause_without_failures_keeps_its_prior_shape():
    data = rz.Observations([2, 3, 5], [1, 1, 0], [3, 0, 2])
    problem = rz.MaskedSeries(data, [["a"], ["b"], []], prior=priors.Gamma(0.5, 4), at=[0, 1])
    posterior = rz.exact(problem)
    want = stats.gamma([3.5, 0.5], scale=1 / 20)
    np.testing.assert_allclose(posterior["rate"].ppf(0.9), want.ppf(0.9))
    assert posterior["reliability"].mean().values == pytest.approx([1, (20 / 21) ** 4])
    assert rz.estimates(problem)[["mle[a]", "mle[b]"]].tolist() == pytest.approx([3 / 16, 0])


def test_reiser_and_others_ps2_computers():
    """Reiser, Guttman, Lin, Guess and Usher (1995): 8 failures in 682 units, 3 of them masked."""
    times = [1, 1, 1, 16, 17, 21, 222, 67, 200, 800, 4000]
    causes = [[1], [1, 3], [1, 2, 3], [3], [2, 3], [2], [2], [], [], [], []]
    data = rz.Observations(times, list(map(bool, causes)), [2, *[1] * 6, 348, 246, 26, 54])
    rate = rz.exact(rz.MaskedSeries(data, causes))["rate"]
    np.testing.assert_allclose(rate.mean(), [9.5978e-6, 9.5978e-6, 6.6446e-6], atol=5e-11, rtol=0)
    assert rate.sel(cause=1).interval(0.95) == pytest.approx((1.4007e-6, 2.4371e-5), rel=4e-5)


def test_usher_and_hodgsons_estimates():
    """Usher and Hodgson (1988): 30 failures in a total time of 10.140."""
    rows = {(1,): 6, (2,): 6, (3,): 8, (1, 2): 3, (1, 3): 1, (2, 3): 3, (1, 2, 3): 3}
    data = rz.Observations([10.14 / 30] * 7, count=list(rows.values()))
    found = rz.estimates(rz.MaskedSeries(data, list(rows)))
    assert found.to_dict() == pytest.approx(
        {"mle[1]": 0.858, "mle[2]": 0.988, "mle[3]": 1.113}, abs=5e-4
    )


@pytest.mark.parametrize(
    ("separate", "causes"), [(False, CAUSES), (True, CAUSES), (True, UNMASKED)]
)
def test_weibull_estimates_against_a_direct_search(separate, causes):
    problem = rz.MaskedSeries(
        DATA, causes, family=families.Weibull(), at=[AT], separate_shapes=separate
    )

    def loss(x):
        rates, shapes, total = np.exp(x[:3]), np.exp(x[3:]), 0
        for t, entry, count, row in zip(TIMES, ENTRY, COUNT, causes, strict=True):
            hazard = (rates * shapes * t ** (shapes - 1))[row].sum() if row else 1
            total += count * (rates @ (np.ones(3) * (t**shapes - entry**shapes)) - np.log(hazard))
        return total

    start = np.zeros(6 if separate else 4)
    best = np.exp(optimize.minimize(loss, start, jac="3-point", options={"gtol": 1e-8}).x)
    found = rz.estimates(problem)
    np.testing.assert_allclose(found.iloc[: best.size].to_numpy(float), best, rtol=1e-5)
    assert found["mle_reliability[1.5]"] == pytest.approx(
        np.exp(-(best[:3] * AT ** best[3:]).sum())
    )


def test_causes_always_masked_together_have_only_a_joint_estimate():
    problem = rz.MaskedSeries([1, 2, 3, 4], [["a", "b"], ["a", "b"], ["c"], []], at=[2])
    found = rz.estimates(problem)
    assert isinstance(found["mle[a]"], rz.Undefined)
    assert found["mle[c]"] == pytest.approx(0.1)
    assert found["mle_reliability[2]"] == pytest.approx(np.exp(-0.6))


def test_a_prior_that_vanishes_fast_survives_absurd_shapes():
    """Two failures leave the shape wide. Against Bessel's K, on a grid of shapes."""
    times, prior = TIMES[:6], priors.InverseGamma(2, 1)
    causes = [[0], [0, 1], [], [], [], []]
    posterior = rz.exact(rz.MaskedSeries(times, causes, family=families.Weibull(), prior=prior))
    v, w = grid(-6, 4.5, 200)
    shapes = np.exp(v)
    exposure = (times ** shapes[:, None]).sum(axis=1)

    def integral(n):
        return exposure ** (1 - n / 2) * special.kv(n - 2, 2 * np.sqrt(exposure))

    def total(extra):
        terms = integral(2 + extra) * integral(0) + integral(1 + extra) * integral(1)
        return w @ (stats.norm.pdf(v, np.log(2)) * shapes**2 * 0.08**shapes * terms)

    rate = posterior["rate"].sel(cause=0)
    assert rate.mean() == pytest.approx(total(1) / total(0), rel=1e-6)


def test_too_many_integrals_at_each_shape_are_refused():
    data = rz.Observations([1, 2, 3], count=[5, 5, 1000])
    problem = rz.MaskedSeries(data, [[0], [1], [0, 1]], prior=priors.LogNormal(1, 1))
    assert rz.exact(problem)["rate"].mean().sum() == pytest.approx(1010 / 3015, rel=0.01)
    with pytest.raises(rz.InputError, match=r"rz\.sample"):
        rz.exact(dataclasses.replace(problem, family=families.Weibull()))


@pytest.mark.parametrize(
    "options",
    [{"separate_shapes": True}, {"prior": {0: priors.Gamma(0, 0), 1: priors.Gamma(1, 1)}}],
)
def test_asking_first_for_the_error_raises_no_numpy_warning(options):
    causes = [[0], [1], [0, 1], [0], [1]]
    problem = rz.MaskedSeries([1, 2, 3, 4, 5], causes, family=families.Weibull(), at=[2], **options)
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        assert 0 < rz.exact(problem)["reliability"].sel(time=2).error < 0.01


def test_separate_shapes_keep_a_minor_mode_of_the_prior():
    """The posterior is a mixture of exact ones, one for each allocation, weighted by evidence."""
    times = [2, 10, 23, 30, 80, 106, 147, 181, 212, 245, 266, 293, 300]
    prior = priors.Mixture([priors.LogNormal(1e-8, 0.1), priors.LogNormal(2e-3, 0.1)])

    def solve(causes):
        data = rz.Observations(times, [1] * 12 + [0], [1] * 12 + [4])
        family = families.Weibull()
        return rz.exact(
            rz.MaskedSeries(data, causes, family=family, prior=prior, separate_shapes=True)
        )

    def rows(first, second):
        return [[0]] * 6 + [first, [1], second, [1], [1], [1], []]

    parts = [solve(rows(*pair)) for pair in itertools.product([[0], [1]], repeat=2)]
    weights = special.softmax([part.log_evidence for part in parts])
    found = solve(rows([0, 1], [0, 1]))
    assert not found.doubts
    minor = weights @ [part["rate"].sel(cause=1).sf(1e-5) for part in parts]
    assert 1e-4 < minor < 0.1
    for entry, *exact in zip(found.entries(), *(part.entries() for part in parts), strict=True):
        mean = weights @ [each.marginal.mean() for each in exact]
        assert abs(entry.marginal.mean() - mean) < 4 * entry.marginal.error


@pytest.mark.parametrize("causes", [[[1], [1], []], [[], [], []]])
def test_a_component_that_never_failed_still_counts(causes):
    """Against the gamma update of each rate."""
    with pytest.warns(rz.ReliabilityWarning, match="in no failure"):
        problem = rz.MaskedSeries(
            [1, 2, 3], causes, at=[1], prior=dict.fromkeys([1, 2], rz.priors.Gamma(1, 1))
        )
    expected = (7 / 8) ** (2 + sum(map(len, causes)))
    assert rz.exact(problem)["reliability"].mean().item() == pytest.approx(expected)
