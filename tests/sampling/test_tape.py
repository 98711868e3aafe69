"""Traced arithmetic against PyTensor's own evaluation of the same graph."""

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pytensor.graph.replace import vectorize_graph
from scipy import special

from relzoo.sampling import functions, graph
from relzoo.sampling.density import branches
from relzoo.sampling.graph import Evaluator
from relzoo.sampling.tape import UnsupportedError
from relzoo.sampling.target import by_numpy, by_pytensor, interpreted, require_agreement, target_of
from relzoo.sampling.traced import Traced

POINT = np.array([0.3, -1.2, 0.8, 2.1])
ROWS = np.array([0.5, 0.0, 2.0, 7.0, 7.0])
MATRIX = np.arange(12.0).reshape(3, 4) - 2

GRAPHS = {
    "arithmetic": lambda x: (x[0] - ROWS) * x[1] / x[2] + x[3] ** 3 - 1 / x[1] + abs(x[1]),
    "positive": lambda x: pt.log((ROWS + pt.exp(x[0])) ** pt.exp(x[1]) / pt.sqrt(pt.exp(x[2]))),
    "zero to a power": lambda x: (ROWS / pt.exp(x[0])) ** pt.exp(x[1]),
    "complements": lambda x: pt.log1p(-pt.sigmoid(x)) + pt.log(1 - pt.sigmoid(x)) + pt.expm1(x),
    "log1p": lambda x: pt.log1p(pt.exp(x)) + pt.log1p(x * x) + pt.log1mexp(-pt.softplus(x)),
    "shared exponent": lambda x: pt.exp(2 * x[0] - ROWS) + pt.exp(x[1] * ROWS),
    "switch": lambda x: pt.switch((x > 0) & ~(x >= 2) | pt.eq(x, 9), pt.log(abs(x)), pt.sign(x)),
    "switch on data": lambda x: pt.switch(ROWS > 0, x[0] * pt.log(ROWS), pt.exp(x[1])),
    "sum of booleans": lambda x: ((x > 0) + (x > 0.5)) * x,
    "all and any": lambda x: pt.stack([pt.all(x > 0), pt.any(x > 0), pt.all(x < 5)]) * x[0],
    "extremes": lambda x: pt.clip(x, 0, 1) + x.max() + pt.minimum(pt.exp(x), 2),
    "axes": lambda x: (MATRIX * x).T.sum(axis=0) + (MATRIX + x).max(axis=1),
    "reshape": lambda x: x.reshape((2, 2)) * pt.exp(x).reshape((2, 2)).T,
    "cumsum": lambda x: pt.cumsum(MATRIX * x, axis=0) + pt.log(pt.cumsum(pt.exp(x))),
    "logsumexp": lambda x: pt.logsumexp(MATRIX * x, axis=0),
    "index": lambda x: pt.concatenate([x[[3, 3, 0]], pt.exp(x[::-2]), ROWS, pt.full(2, x[1])]),
    "join": lambda x: pt.concatenate([MATRIX * x, pt.exp(x[:3, None])], axis=1),
    "write": lambda x: pt.as_tensor(ROWS)[[4, 1]].set(x[:2])[1:].inc(pt.exp(x))[:2].inc(x[3]),
    "scipy": lambda x: pt.gammaincc(pt.exp(x[0]), ROWS + x[2]) + pt.gammaln(x[3]) + pt.erfcx(x[1]),
}


def traced_by(write):
    x = pt.dvector(shape=(4,))
    return Evaluator({x: Traced.inputs(4)})(write(x))


@pytest.mark.parametrize("name", GRAPHS)
@np.errstate(all="ignore")
def test_values_and_gradients_match_pytensor(name):
    x = pt.dvector(shape=(4,))
    expected, traced = interpreted([x], GRAPHS[name](x)), traced_by(GRAPHS[name])
    assert traced.shape == expected(POINT).shape
    np.testing.assert_allclose(traced.program()(POINT[None])[0], expected(POINT).ravel(), 1e-12)
    weights = np.cos(np.arange(traced.size))
    slopes = (traced.moved(np.ravel) * weights).sum().program().with_gradient(POINT[None])[1]
    changes = [(expected(POINT + h) - expected(POINT - h)).ravel() for h in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(slopes[0], np.array(changes) @ weights / 2e-6, 1e-6, 1e-7)


def test_logs_stay_finite_where_the_values_overflow():
    far = 1000 * POINT
    traced = traced_by(lambda x: pt.log(pt.exp(x).sum() ** 2 / pt.exp(x[1]) * 3))
    expected = 2 * special.logsumexp(far) - far[1] + np.log(3)
    assert traced.program()(far[None])[0, 0] == pytest.approx(expected, rel=1e-14)


def test_a_branch_that_is_not_taken_leaves_no_nan_in_the_gradient():
    traced = traced_by(lambda x: pt.switch(x > 0, pt.sqrt(x), 0).sum())
    slopes = traced.program().with_gradient(POINT[None])[1][0]
    np.testing.assert_allclose(slopes, (POINT > 0) / 2 / np.sqrt(abs(POINT)))


@pytest.mark.parametrize(
    "write", [pt.sort, pt.tanh, lambda x: pt.zeros(2)[[0, 0, 1, 1]].inc(x), lambda x: x[x > 0]]
)
def test_what_a_tape_cannot_do_is_refused(write):
    with pytest.raises(UnsupportedError):
        traced_by(write)


def test_a_likelihood_with_sufficient_statistics_does_not_grow_with_the_rows():
    def length(rows):
        with pm.Model() as model:
            pm.Weibull("t", 2.5, pm.LogNormal("scale"), observed=np.linspace(1, 2, rows))
        return branches(model)[0].density.instructions.size

    assert length(5000) == length(5)


@pytest.mark.parametrize("reference", [by_numpy, by_pytensor])
def test_a_slip_in_the_tape_is_caught(reference, monkeypatch):
    with pm.Model(coords={"row": range(4)}) as model:
        spread = pm.Truncated("spread", pm.Gamma.dist(2.0, 1.0), 0.5, 3.0)
        cells = pm.Dirichlet("cells", np.ones(4), dims="row")
        pm.LogNormal("t", cells, spread, observed=pm.Data("data", [1.0, 2.0, 3.0, 3.0]))
    require_agreement(target_of(model), reference, 2)
    monkeypatch.setitem(graph._ELEMENTWISE, "Log", lambda x: functions.log(x) * 1.01)
    with pytest.raises(UnsupportedError, match="The tape gives"):
        require_agreement(target_of(model), reference, 2)


@pytest.mark.parametrize(
    "write",
    [pt.softplus, lambda x: pt.log1mexp(-abs(x)), lambda x: pt.clip(x, -2, 30), pt.sort],
    ids=["softplus", "log1mexp", "clip", "sort"],
)
@np.errstate(all="ignore")
def test_batches_of_numbers_match_pytensor(write):
    x, batch = pt.dvector(), pt.dmatrix()
    rows = np.array([[800, -800, 1e-20, 0, -0.7], [np.inf, -np.inf, 35, -35, 0.69]])
    found = Evaluator({batch: rows})(vectorize_graph(write(x), {x: batch}))
    np.testing.assert_allclose(found, [*map(interpreted([x], write(x)), rows)], 1e-14)
