"""Each prior's density and draws against scipy.stats."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pymc.distributions.shape_utils import change_dist_size
from scipy import stats

import relzoo as rz
from relzoo.models.common.priors import cell_variable, variable
from relzoo.models.common.scipy_priors import NAMES
from relzoo.problems.common import priors
from tests.models.evaluation import at, evaluate

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:pytensor")

SHAPES = {"loguniform": (0.5, 4.0), "reciprocal": (0.5, 4.0), "triang": (0.3,)}


def model_of(prior):
    with pm.Model() as model:
        variable("x", prior)
    return model


def density(prior, x):
    points = pt.dvector()
    return np.exp(evaluate([points], pm.logp(model_of(prior)["x"], points), x))


@pytest.mark.parametrize("loc", [0.0, -0.4])
@pytest.mark.parametrize("name", NAMES)
def test_scipy_distributions(name, loc):
    shapes = SHAPES.get(name, (1.7, 2.9)[: getattr(stats, name).numargs])
    base = priors.Standard(name, shapes, loc, 2.5)
    frozen, prior = base.frozen(), priors.Truncated(base, 0) if loc else base
    mass = frozen.sf(0) if loc else 1
    x = frozen.isf(mass * np.array([1e-4, 0.1, 0.4, 0.8, 0.999]))
    np.testing.assert_allclose(density(prior, x), frozen.pdf(x) / mass, rtol=1e-7)


class Truncation:
    def __init__(self, parts, lower=0, upper=np.inf):
        self.parts, self.lower, self.upper = parts, lower, upper

    def mass(self, x):
        return sum(w * (law.cdf(x) - law.cdf(self.lower)) for w, law in self.parts)

    def cdf(self, x):
        return self.mass(x) / self.mass(self.upper)

    def pdf(self, x):
        inside = (self.lower <= x) & (x <= self.upper)
        return inside * sum(w * law.pdf(x) for w, law in self.parts) / self.mass(self.upper)


TWO = priors.Mixture([priors.Gamma(9, 9), priors.PowerLaw(0, 2, 5)], [1, 3])
TWO_PARTS = [(1, stats.gamma(9, scale=1 / 9)), (3, stats.uniform(2, 3))]
RECORDS = [
    (priors.Gamma(2.5, 3), stats.gamma(2.5, scale=1 / 3)),
    (priors.InverseGamma(2.5, 3), stats.invgamma(2.5, scale=3)),
    (priors.Exponential(mean=2), stats.expon(scale=2)),
    (priors.LogNormal(2, 0.5), stats.lognorm(0.5, scale=2)),
    (priors.Beta(3, 0.5), stats.beta(3, 0.5)),
    (priors.PowerLaw(1, 0.5, 3), stats.loguniform(0.5, 3)),
    (priors.PowerLaw(3.5, 0.5), stats.pareto(2.5, scale=0.5)),
    (priors.PowerLaw(3.5, 0.5, 3), stats.truncpareto(2.5, 6, scale=0.5)),
    (priors.PowerLaw(-1, 0, 3), stats.powerlaw(2, scale=3)),
    (priors.PowerLaw(0.5, 0.5, 3), Truncation([(1, stats.powerlaw(0.5, scale=3))], 0.5, 3)),
    (priors.Truncated(priors.InverseGamma(2, 1), 2, 4), Truncation([(1, stats.invgamma(2))], 2, 4)),
    (TWO, Truncation(TWO_PARTS)),
    (priors.Truncated(TWO, 0.8, 3), Truncation(TWO_PARTS, 0.8, 3)),
    (
        priors.Mixture([priors.Truncated(priors.Exponential(mean=1), 2), priors.Gamma(1, 1)]),
        Truncation([(1, stats.expon(2)), (1, stats.expon())]),
    ),
]


@pytest.mark.parametrize(("prior", "law"), RECORDS, ids=lambda value: type(value).__name__)
def test_records_have_their_density_start_within_it_and_draw_from_it(prior, law):
    x, model = np.array([0.3, 0.9, 2.2, 2.9, 4.5]), model_of(prior)
    np.testing.assert_allclose(density(prior, x), law.pdf(x), rtol=1e-10)
    assert np.isfinite(model.compile_logp()(model.initial_point()))
    draws = pm.draw(change_dist_size(model["x"], 4000), random_seed=1)
    assert stats.kstest(draws, law.cdf).pvalue > 1e-4


@pytest.mark.parametrize(
    ("prior", "name"),
    [
        (priors.Gamma(2, 3), "Gamma"),
        (priors.InverseGamma(2, 3), "InverseGamma"),
        (priors.LogNormal(2, 3), "LogNormal"),
        (priors.PowerLaw(0, 0.1, 0.3), "Uniform"),
        (priors.Standard("norm"), "Normal"),
    ],
)
def test_pymcs_own_distribution_is_used(prior, name):
    assert isinstance(model_of(prior)["x"].owner.op, getattr(pm, name))


@pytest.mark.parametrize(
    ("prior", "kernel"),
    [
        (priors.Gamma(0, 2), lambda x: np.exp(-2 * x) / x),
        (priors.Gamma(3, 0), lambda x: x**2),
        (priors.InverseGamma(0, 2), lambda x: np.exp(-2 / x) / x),
        (priors.PowerLaw(0.5, 1), lambda x: x**-0.5 * (x > 1)),
        (priors.PowerLaw(2, 0, 0.9), lambda x: x**-2 * (x < 0.9)),
    ],
)
def test_an_improper_prior_has_its_kernel_and_cannot_be_drawn_from(prior, kernel):
    x, model = np.array([0.3, 2.2]), model_of(prior)
    np.testing.assert_allclose(density(prior, x), kernel(x))
    assert np.isfinite(model.compile_logp()(model.initial_point()))
    with pytest.raises(rz.InputError, match="improper"):
        pm.draw(model["x"])


def test_a_truncation_far_in_the_tail_is_normalised():
    prior = priors.Truncated(priors.Standard("norm"), 50)
    expected = stats.truncnorm(50, np.inf).pdf(50.01)
    np.testing.assert_allclose(density(prior, [50.01]), expected, rtol=1e-8)


def test_a_point_is_a_constant():
    model = model_of(priors.PowerLaw(0, 7, 7))
    assert not model.free_RVs
    assert at(model)["x"] == 7


def test_an_unknown_distribution_is_refused():
    with pytest.raises(rz.InputError, match="no density for rice"):
        model_of(priors.Standard("rice", (1.0,)))


FLAT, RISING = stats.dirichlet([1, 1, 1]), stats.dirichlet([1, 2, 9])


@pytest.mark.parametrize(
    ("prior", "weight"),
    [
        (priors.Dirichlet([1, 2, 9]), 1),
        (priors.Mixture([priors.Dirichlet(1), priors.Dirichlet([1, 2, 9])], [1, 3]), 0.75),
        (priors.OnSimplex("own", 3, None, pm.Dirichlet.dist(np.array([1.0, 2, 9]))), 1),
    ],
)
def test_priors_on_cells(prior, weight):
    with pm.Model(coords={"cell": range(3)}) as model:
        cells = cell_variable("cells", prior, "cell")
    point = [0.2, 0.3, 0.5]
    expected = np.log(weight * RISING.pdf(point) + (1 - weight) * FLAT.pdf(point))
    assert at(model, cells=point)["joint"] == pytest.approx(expected)
    first = pm.draw(change_dist_size(cells, 2000), random_seed=1)[:, 0]
    law = Truncation([(weight, stats.beta(1, 11)), (1 - weight, stats.beta(1, 2))])
    assert stats.kstest(first, law.cdf).pvalue > 1e-4
