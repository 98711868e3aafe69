"""Each prior's density and draws against scipy.stats."""

import numpy as np
import pytensor.tensor as pt
import pytest
from scipy import stats

import relzoo as rz
from relzoo.models.catalogue import resolve
from relzoo.models.compiling import interpreted
from relzoo.models.densities import SCIPY
from relzoo.models.priors import pieces
from relzoo.problems import priors

SHAPES = {"loguniform": (0.5, 4.0), "reciprocal": (0.5, 4.0), "triang": (0.3,)}


def density(prior, x):
    u = np.log(x)
    parts = [
        np.where((p.low <= u) & (u <= p.high), np.exp(p.log_weight + p.log_density(u) - u), 0)
        for p in pieces(prior)
    ]
    return np.sum(parts, axis=0)


@pytest.mark.parametrize("loc", [0.0, 1.5, -0.4])
@pytest.mark.parametrize("name", SCIPY)
def test_scipy_distributions(name, loc):
    shapes = SHAPES.get(name, (1.7, 2.9)[: getattr(stats, name).numargs])
    base = priors.Standard(name, shapes, loc, 2.5)
    frozen, prior = base.frozen(), priors.Truncated(base, 0)
    x = frozen.isf(frozen.sf(0) * np.array([1e-4, 0.1, 0.4, 0.8, 0.999]))
    np.testing.assert_allclose(density(prior, x), frozen.pdf(x) / frozen.sf(0), rtol=1e-9)


@pytest.mark.parametrize("name", ["gamma", "beta", "norm", "t", "logistic", "laplace", "triang"])
def test_the_graph_matches_numpy(name):
    shapes = (0.7, 2.9)[: getattr(stats, name).numargs]
    (piece,) = pieces(priors.Truncated(priors.Standard(name, shapes, 1.0, 3.0), 0))
    u, values = pt.dvector(), np.log([1.2, 2.0, 3.9])
    found = interpreted([u], piece.log_density(u))(values)
    np.testing.assert_allclose(found, piece.log_density(values), rtol=1e-6)


class Cut:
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
    (priors.PowerLaw(-1, 0, 3), stats.powerlaw(2, scale=3)),
    (priors.Truncated(priors.InverseGamma(2, 1), 2, 4), Cut([(1, stats.invgamma(2))], 2, 4)),
    (TWO, Cut(TWO_PARTS)),
    (priors.Truncated(TWO, 0.8, 3), Cut(TWO_PARTS, 0.8, 3)),
    (
        priors.Mixture([priors.Truncated(priors.Exponential(mean=1), 2), priors.Gamma(1, 1)]),
        Cut([(1, stats.expon(2)), (1, stats.expon())]),
    ),
]


@pytest.mark.parametrize(("prior", "law"), RECORDS, ids=lambda value: type(value).__name__)
def test_records_have_their_density_and_draw_from_it(prior, law):
    x = np.array([0.3, 0.9, 2.2, 2.9, 4.5])
    np.testing.assert_allclose(density(prior, x), law.pdf(x), rtol=1e-10)
    space = resolve(rz.Lifetime([1.0], family=rz.families.Exponential(), prior=prior)).space
    u = space.draw(np.random.default_rng(1), 4000)
    assert stats.kstest(np.exp(u[:, 0]), law.cdf).pvalue > 1e-4
    assert space.allows(u).all()


def test_a_truncation_far_in_the_tail_is_normalised():
    prior = priors.Truncated(priors.Standard("norm"), 50)
    expected = stats.truncnorm(50, np.inf).pdf(50.01)
    np.testing.assert_allclose(density(prior, np.array(50.01)), expected, rtol=1e-8)


def test_an_unknown_distribution_is_refused():
    with pytest.raises(rz.InputError, match="no density for rice"):
        pieces(priors.Standard("rice", (1.0,)))
