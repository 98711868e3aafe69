"""`rz.sample` on models that the zoo did not write. Each is slow to compile, so they are few."""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
import xarray as xr
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.problems.common.base import Problem
from relzoo.sampling import starts
from relzoo.sampling.compiling import uncompiled
from relzoo.sampling.log_joint import log_joint
from relzoo.sampling.sample import prepare
from relzoo.sampling.samplers import Compiled

pytestmark = pytest.mark.filterwarnings("error::relzoo.ReliabilityWarning")
TIMES = np.array([3.0, 5.0, 7.0, 18.0])


@dataclass(frozen=True)
class Trials(Problem):
    successes: int
    known: float | None = None


@rz.build.register(Trials)
def _(problem):
    with pm.Model() as model:
        chance = (
            pm.Deterministic("reliability", pt.constant(problem.known))
            if problem.known
            else pm.Beta("reliability", 28, 3)
        )
        pm.Binomial("successes", 10, chance, observed=problem.successes)
    return model


def test_only_the_zoos_own_problems_go_on_a_tape():
    class Own(rz.Lifetime):
        pass

    rz.build.register(Own)(lambda problem: rz.build(Trials(7)))
    problem = rz.Lifetime(TIMES)
    assert not isinstance(prepare(problem).route, Compiled)
    for subject in rz.build(problem), Trials(7), Own(TIMES):
        assert isinstance(prepare(subject).route, Compiled)


SEEN = [20.0, -15.0, 7.0]


@pytest.fixture(scope="module")
def prepared():
    """One part holds data. The other has a second mode, far from where PyMC would start."""
    with pm.Model(coords={"lot": list("abc")}) as model:
        a = pm.Normal("a", pm.Normal("g") * pm.Data("w", [1.0, 2, 3], dims="lot"), 10, dims="lot")
        pm.Normal("y", a, 0.1, observed=pm.Data("seen", SEEN, dims="lot"), dims="lot")
        pm.Deterministic("positive", (a > 0).sum())
        pm.Normal("square", pm.Normal("x", 1.5, 3) ** 2, 0.2, observed=4)  # -2 holds a third.
        pm.Normal("others", shape=60)
    return prepare(model)


def test_predictions_rest_on_the_posterior_when_the_model_holds_data(prepared):
    trace, again = (rz.sample(prepared._replace(warns=False), draws=250, seed=1) for _ in range(2))
    assert trace["posterior"].equals(again["posterior"])
    assert trace["constant_data"].to_dataset().to_pandas().to_dict("list") == {"w": [1, 2, 3]}
    assert trace["observed_data"]["y"].sel(lot="b") == -15
    np.testing.assert_array_equal(trace["posterior"]["positive"], np.full((4, 250), 2), strict=True)
    with uncompiled():
        new = pm.sample_posterior_predictive(
            rz.to_arviz(trace), model=prepared.model, random_seed=1, progressbar=False
        )
    np.testing.assert_allclose(
        new.posterior_predictive["y"].mean(("chain", "draw")), SEEN, atol=0.02
    )


def test_chains_find_both_modes_and_r_hat_tells(prepared):
    with pytest.warns(rz.ReliabilityWarning, match="R-hat of x .* several modes"):
        trace = rz.sample(prepared, seed=1)
    assert set(trace["posterior"]["x"].mean("draw").values.round()) == {-2, 2}
    assert rz.validate(trace, claims={"x": {"mean": 1.9975}}).verdict == "inconclusive"


def test_no_chain_follows_a_scout_into_a_mode_of_no_weight():
    centres = np.array([0, 0, 50, -900, 0, 0])
    points = np.random.default_rng(0).normal(centres[:, None, None], 1, (6, 40, 1))
    chosen = starts.farthest(points, np.array([0, 0, -2, -30, 0, 0]), False, chains=7)
    assert 2 in chosen[:2]
    assert 3 not in chosen


def test_starts_come_from_every_prior_that_is_proper_and_has_no_initval():
    with pm.Model() as model:
        rz.add(rz.Lifetime(TIMES))
        pm.Flat("flat")
        pm.Normal("wide", 0, 1000)
        pm.Normal("placed", 0, 1000, initval=7.0)
    points = starts.scattered(model, seed=1)
    assert np.ptp([point["wide"] for point in points]) > 1000
    assert all(abs(point["placed"] - 7) <= 1 and abs(point["flat"]) <= 1 for point in points)


def test_a_discrete_parameter_goes_to_pymc_whose_chains_are_scattered_too(monkeypatch):
    monkeypatch.setattr(starts, "SCOUTS", 6)
    with pm.Model() as model:
        pm.Bernoulli("seen", 0.25 + 0.5 * pm.Bernoulli("on", 0.1), observed=1)
        pm.Normal("y", pm.Normal("x", 0, 3) ** 2, 0.2, observed=4)
    with uncompiled(), pytest.warns(rz.ReliabilityWarning, match="several modes"):
        trace = rz.sample(model, draws=500, tune=100, chains=2, seed=1, log_likelihood=True)
    on, x = trace["posterior"]["on"], trace["posterior"]["x"]
    assert float(on.mean()) == pytest.approx(0.25, abs=0.06)
    assert set(x.mean("draw").values.round()) == {-2, 2}
    np.testing.assert_allclose(trace["log_likelihood"]["y"], stats.norm(x**2, 0.2).logpdf(4))


def test_an_outside_problem_with_nothing_unknown_gives_constant_draws():
    trace = rz.sample(Trials(7, known=0.3), draws=20, log_likelihood=True)
    np.testing.assert_array_equal(trace["posterior"]["reliability"], np.full((4, 20), 0.3))
    np.testing.assert_allclose(
        trace["log_likelihood"]["successes"], stats.binom.logpmf(7, 10, 0.3), 1e-6
    )


def probe(subject, draws, *arguments):
    posterior = {
        name: (("chain", "draw", name + "_")[: v.ndim + 1], v[None]) for name, v in draws.items()
    }
    trace = xr.DataTree.from_dict({"posterior": xr.Dataset(posterior)})
    return log_joint(prepare(subject), trace, *arguments, seed=1)


def test_the_density_of_an_outside_problem_is_found_in_double_precision():
    values, found = probe(Trials(7), {"reliability": np.linspace(0.5, 0.99)}, ["reliability"])
    r = values["reliability"]
    np.testing.assert_allclose(
        found, stats.beta(28, 3).logpdf(r) + stats.binom(10, r).logpmf(7), 1e-9
    )


def test_a_built_model_can_be_probed_but_not_in_the_wrong_dimensions():
    model = rz.build(rz.Lifetime(TIMES, family=families.Exponential(), prior=priors.Gamma(2, 1)))
    values, found = probe(model, {"theta": TIMES}, ["theta"])
    likelihood = stats.expon(scale=values["theta"]).logpdf(TIMES[:, None]).sum(axis=0)
    np.testing.assert_allclose(found, stats.gamma(2).logpdf(values["theta"]) + likelihood, 1e-9)
    assert probe(model, {"theta": TIMES}, ["theta", "mean_life"]) is None


def test_the_density_of_cells_and_entries_leaves_out_what_only_predicts():
    with pm.Model(coords={"condition": ["heat", "load"]}) as model:
        heat = pm.Normal("heat", -3.0, 1.0)
        pm.Deterministic("slope", pt.stack([2 * heat, 1.0]), dims="condition")
        pm.Gamma("next", 2.0, pt.exp(heat))
        pm.Dirichlet("p", [1.0, 2.0, 3.0])
    cells = stats.dirichlet([1, 2, 3])
    draws = {"heat": -TIMES, "p": cells.rvs(4, random_state=0)}
    values, found = probe(model, draws, ["slope[heat]", "p"], ["p"])
    expected = stats.norm(-6, 2).logpdf(values["slope[heat]"]) + cells.logpdf(values["p"].T)
    np.testing.assert_allclose(found, expected, 1e-9)
    with pytest.raises(rz.InputError, match="no variable"):
        probe(model, draws, ["slope[cold]"])
