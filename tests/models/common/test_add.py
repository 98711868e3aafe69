"""Problems inside a model of the user's own."""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.problems.common.base import Problem
from tests.models.evaluation import MIXED, PLAIN, at, rows_of


def test_two_samples_with_one_shape_are_the_stress_strength_model():
    with pm.Model() as model:
        shape = pm.LogNormal("shape", np.log(2), np.float64(1))
        first = rz.add(rz.Lifetime(MIXED), name="a", shape=shape)
        rz.add(rz.Lifetime(PLAIN), name="b", shape=shape)
    assert first["shape"] is shape
    assert [variable.name for variable in model.free_RVs] == ["shape", "a::theta", "b::theta"]
    whole = rz.build(rz.StressStrength(MIXED, PLAIN, family=families.Weibull()))
    for k, a, b in [(1.2, 2.0, 5.0), (2.5, 3.0, 4.0)]:
        found = at(model, shape=k, **{"a::theta": a, "b::theta": b})["joint"]
        expected = at(whole, shape=k, stress_rate=1 / a, strength_rate=1 / b)["joint"]
        assert found == pytest.approx(expected - 2 * np.log(a * b))  # The rates' Jacobian.


def test_a_replaced_parameter_takes_its_belief_with_it():
    problem = rz.Lifetime(
        PLAIN, family=families.Exponential(), prior=priors.life(0.1, between=(1, 2))
    )
    with pm.Model() as model:
        added = rz.add(problem, theta=pm.HalfFlat("life_of_lot", shape=2)[1])
    assert [variable.name for variable in model.free_RVs] == ["life_of_lot"]
    assert "believed_life" not in added
    found = at(model, life_of_lot=[9, 3])
    assert found["joint"] == pytest.approx(rows_of(PLAIN, stats.expon(scale=3)).sum())
    assert found["mean_life"] == 3


def test_numbers_and_vectors_stand_for_parameters():
    causes = [["a"], ["a", "b"], ["b"], []]
    problem = rz.MaskedSeries(PLAIN, causes, family=families.Weibull(), at=[1])
    expected = at(rz.build(problem), shape=2, rate=[0.3, 0.3])["lifetimes"]
    for rate, value in [
        (lambda: pm.HalfFlat("r"), 0.3),
        (lambda: pm.HalfFlat("r", shape=2), [0.3] * 2),
    ]:
        with pm.Model() as model:
            rz.add(problem, shape=2, rate=rate())
        np.testing.assert_allclose(at(model, r=value)["lifetimes"], expected)


def test_dimensions_are_shared_only_where_their_labels_agree():
    with pm.Model() as model:
        for name, times in ("a", [1]), ("b", [1]), ("c", [1, 2]):
            rz.add(rz.Lifetime(PLAIN, at=times), name=name)
    dims = [model.named_vars_to_dims[f"{name}::reliability"] for name in "abc"]
    assert dims == [("time",), ("time",), ("c::time",)]
    assert model.named_vars_to_dims["a::lifetimes"] == ("a::lifetimes_row",)
    assert "parameter" not in model.coords


@dataclass(frozen=True)
class Trials(Problem):
    successes: int


@rz.build.register(Trials)
def _(problem):
    with pm.Model() as model:
        chance = pm.Beta("reliability", 2, 3)
        pm.Potential("tilt", -chance)
        pm.Binomial("successes", pm.Data("trials", 10), chance, observed=problem.successes)
    return model


def test_an_outside_model_is_added_like_any_other():
    with pm.Model() as model:
        first = rz.add(Trials(7), name="a")
        rz.add(Trials(4), name="b", reliability=first["reliability"])
        pm.set_data({"b::trials": 5})
    expected = stats.beta(2, 3).logpdf(0.6) - 1.2 + stats.binom([10, 5], 0.6).logpmf([7, 4]).sum()
    assert at(model, **{"a::reliability": 0.6})["joint"] == pytest.approx(expected, rel=1e-6)


def test_a_subclass_keeps_its_own_model():
    class Own(rz.Lifetime):
        pass

    model = pm.Model()
    rz.build.register(Own)(lambda problem: model)
    assert rz.build(Own(PLAIN)) is model
    assert not model.named_vars


def test_building_inside_an_open_model_warns(recwarn):
    with pm.Model() as model:
        with pytest.warns(rz.ReliabilityWarning, match=r"rz\.add"):
            rz.build(rz.Lifetime(PLAIN))
        assert not model.named_vars
        rz.add(rz.Lifetime(PLAIN))
    with rz.build(rz.Lifetime(PLAIN)):
        pass
    assert not recwarn


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"reliability": 0.5}, "Give any of shape, theta"),
        (lambda: {"shape": priors.Gamma(2, 1)}, "A prior belongs"),
        (lambda: {"shape": None}, "Give a variable"),
        (lambda: {"shape": pm.Gamma.dist(2, 1)}, "no name"),
        (lambda: {"shape": 2 * pm.Gamma.dist(2, 1)}, "no name"),
        (lambda: {"shape": elsewhere()}, "another model"),
        (lambda: {"shape": pm.Gamma("k", 2, 1, shape=3)}, "one value"),
        (lambda: {"name": "taken"}, "already has"),
        (lambda: {"name": 3}, "Give text"),
    ],
)
def test_bad_input(options, message):
    with pm.Model() as model:
        pm.Normal("taken::theta")
        with pytest.raises(rz.InputError, match=message):
            rz.add(rz.Lifetime(PLAIN, at=[1]), **options())
    assert not model.observed_RVs


def elsewhere():
    with pm.Model(model=None):
        return pm.Gamma("k", 2, 1)


def test_it_needs_an_open_model():
    with pytest.raises(rz.InputError, match=r"with pm\.Model"):
        rz.add(rz.Lifetime(PLAIN))
