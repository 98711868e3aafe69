"""`rz.sample` on built-in problems."""

import _thread
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import arviz
import numpy as np
import pymc as pm
import pytest
import xarray as xr
from arviz_stats.base import array_stats
from scipy import stats

import relzoo as rz
from relzoo import families, priors
from relzoo.sampling.log_joint import log_joint
from relzoo.sampling.sample import Prepared, prepare
from relzoo.sampling.taped import Taped
from relzoo.sampling.traces import as_datatree, to_arviz

TIMES = np.array([3.0, 5.0, 7.0, 18.0])


def exponential(data=TIMES, **options):
    return rz.Lifetime(data, family=families.Exponential(), **options)


def assert_follows(trace, name, cdf):
    """The share of draws below three quantiles, to 4.5 Monte Carlo standard errors."""
    assert not trace["sample_stats"]["diverging"].any()
    chances = cdf(trace["posterior"][name].values)
    assert array_stats.ess(chances) > chances.size / 10
    for level in (0.05, 0.5, 0.95):
        below = (chances < level).astype(float)
        assert abs(below.mean() - level) < 4.5 * array_stats.mcse(below, method="mean")


@pytest.mark.parametrize(
    ("data", "prior", "law"),
    [
        ([1e9], None, stats.invgamma(1, scale=1e9)),
        (rz.Observations([1e-9], count=[1e7]), None, stats.invgamma(1e7, scale=1e-2)),
        (
            rz.Observations([5], failed=[0]),
            priors.InverseGamma(0.05, 1),
            stats.invgamma(0.05, scale=6),
        ),
    ],
)
def test_draws_follow_the_conjugate_posterior(data, prior, law):
    assert_follows(rz.sample(exponential(data, prior=prior), draws=5000, seed=1), "theta", law.cdf)


def test_distant_modes_get_their_posterior_weights():
    parts = [(2, 0.01), (90, 0.02)]
    prior = priors.Mixture([priors.LogNormal(*part) for part in parts], [20, 1])
    grid = np.geomspace(1.5, 120, 200_001)
    density = sum(
        weight * stats.lognorm(sigma, scale=median).pdf(grid)
        for weight, (median, sigma) in zip([20, 1], parts, strict=True)
    )
    mass = np.cumsum(density * grid * stats.expon(scale=grid).pdf(TIMES[:, None]).prod(axis=0))
    assert 0.1 < np.interp(10, grid, mass / mass[-1]) < 0.99
    trace = rz.sample(exponential(prior=prior), draws=5000, seed=1)
    assert_follows(trace, "theta", lambda theta: np.interp(theta, grid, mass / mass[-1]))


def test_censored_gamma_rows_run_in_compiled_code():
    data = rz.Observations([1.0, 2.0, 3000.0], failed=[1, 1, 0], count=[900, 900, 1])
    grid = np.linspace(1.2, 2.0, 20_001)
    # At p = 2 the survival is (1 + x) exp(-x), and here x is near 2,000.
    logs = 900 * stats.gamma(2, scale=grid).logpdf([[1], [2]]).sum(axis=0)
    logs += np.log1p(3000 / grid) - 3000 / grid - np.log(grid)
    mass = np.cumsum(np.exp(logs - logs.max()))
    trace = rz.sample(rz.Lifetime(data, family=families.Gamma(2)), seed=1)
    assert_follows(trace, "theta", lambda theta: np.interp(theta, grid, mass / mass[-1]))


def test_a_known_theta_gives_constant_draws():
    problem = exponential(prior=priors.PowerLaw(0, 7, 7))
    np.testing.assert_allclose(rz.sample(problem, seed=1)["posterior"]["theta"], 7, rtol=1e-15)
    assert log_joint(prepare(problem), None, ["theta"]) is None


def test_the_trace_is_labelled_and_sampling_is_quiet(capfd, recwarn):
    trace = rz.sample(exponential(at=[1, 5], fractions=()), draws=30, chains=3)
    assert set(trace.children) == {"posterior", "sample_stats", "observed_data"}
    np.testing.assert_array_equal(trace["observed_data"]["lifetimes"], TIMES)
    assert dict(trace["posterior"]["reliability"].sizes) == {"chain": 3, "draw": 30, "time": 2}
    assert list(trace["posterior"]["time"]) == [1, 5]
    assert "life" not in trace["posterior"]
    assert capfd.readouterr() == ("", "")
    assert not recwarn


def test_a_seed_gives_the_same_draws_in_any_order_and_thread():
    def draws(scale):
        return rz.sample(exponential(TIMES * scale), draws=200, seed=3)["posterior"]["theta"].values

    scales = [1, 10, 100, 1000]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(draws, scales))
    np.testing.assert_array_equal(together[::-1], [draws(scale) for scale in scales[::-1]])
    assert (rz.sample(exponential(), draws=200, seed=4)["posterior"]["theta"] != together[0]).any()


@pytest.mark.usefixtures("interruptible")
def test_an_interrupt_is_raised():
    rz.sample(exponential(), draws=1)
    timer = threading.Timer(0.3, _thread.interrupt_main)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        rz.sample(exponential(), draws=3_000_000)
    timer.join()


@pytest.mark.parametrize(
    "options",
    [
        {"draws": 0},
        {"tune": 0},
        {"chains": 1.5},
        {"seed": -1},
        {"seed": "one"},
        {"sampler": "stan"},
        {"target_accept": 1},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(rz.InputError, match=next(iter(options))):
        rz.sample(exponential(), **options)


def test_the_shortest_warm_up_runs():
    assert rz.sample(exponential(), draws=5, tune=1)["posterior"].sizes["draw"] == 5


@pytest.mark.filterwarnings("ignore:Numba will use object mode")
def test_pointwise_likelihood_and_posterior_predictive():
    data = rz.Observations(TIMES, failed=[1, 1, 0, 1], count=[1, 2, 3, 1], entry=[0, 0, 0, 10])
    problem = exponential(data)
    trace = rz.sample(problem, draws=250, seed=1, log_likelihood=True)
    theta = trace["posterior"]["theta"].values[..., None]
    law = stats.expon(data.entry, theta)
    expected = data.count * np.where(data.failed, law.logpdf(TIMES), law.logsf(TIMES))
    np.testing.assert_allclose(trace["log_likelihood"]["lifetimes"], expected)
    posterior = trace["posterior"].to_dataset()
    new = pm.sample_posterior_predictive(
        posterior, model=rz.build(problem), random_seed=1, progressbar=False
    )
    chances = law.cdf(new.posterior_predictive["lifetimes"].values)
    assert stats.kstest(chances.ravel(), "uniform").pvalue > 1e-4


def test_pymcs_own_sampler():
    trace = rz.sample(exponential(), draws=500, chains=2, seed=1, sampler="pymc")
    assert_follows(trace, "theta", stats.invgamma(4, scale=TIMES.sum()).cdf)


def test_an_interrupt_stops_every_chain_of_pymcs_sampler(monkeypatch):
    calls, step = [], pm.NUTS.astep

    def interrupted(*arguments):
        calls.append(None)
        if len(calls) == 20:
            raise KeyboardInterrupt
        return step(*arguments)

    monkeypatch.setattr(pm.NUTS, "astep", interrupted)
    with pytest.raises(KeyboardInterrupt):
        rz.sample(exponential(), sampler="pymc")
    assert len(calls) <= 21


def test_a_problem_can_be_probed_but_not_in_the_wrong_dimensions():
    prepared = prepare(exponential(prior=priors.Gamma(2, 1)))
    values, found = log_joint(prepared, None, ["theta"], seed=1)
    theta = values["theta"]
    likelihood = stats.expon(scale=theta).logpdf(TIMES[:, None]).sum(axis=0)
    np.testing.assert_allclose(found, stats.gamma(2).logpdf(theta) + likelihood, 1e-9)
    assert log_joint(prepared, None, ["theta", "mean_life"]) is None


def test_any_trace_becomes_a_datatree():
    posterior = xr.Dataset({"x": (("chain", "draw"), np.ones((2, 3)))})
    offered = [posterior, xr.DataTree.from_dict({"posterior": posterior})]
    if arviz.__version__.startswith("0."):
        offered.append(arviz.InferenceData(posterior=posterior))
    for trace in offered:
        assert as_datatree(trace)["posterior"].to_dataset().equals(posterior)
    with pytest.raises(rz.InputError, match="not a trace"):
        as_datatree([1, 2])


def test_arviz_and_pymc_take_a_converted_trace():
    problems = {"flat": exponential(), "sure": exponential(prior=priors.InverseGamma(50, 4000))}
    traces = {k: to_arviz(rz.sample(p, seed=1, log_likelihood=True)) for k, p in problems.items()}
    summary = arviz.summary(traces["flat"], var_names=["theta"], round_to=3)
    assert summary.loc["theta", "mean"] == pytest.approx(TIMES.sum() / 3, rel=0.05)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # Four rows are few.
        assert arviz.loo(traces["flat"], pointwise=True).pareto_k.size == TIMES.size
        assert list(arviz.compare(traces).index) == ["flat", "sure"]
    again = to_arviz(rz.sample(problems["flat"], seed=1))
    pm.compute_log_likelihood(again, model=rz.build(problems["flat"]), progressbar=False)
    found, expected = (trace.log_likelihood["lifetimes"] for trace in (again, traces["flat"]))
    np.testing.assert_allclose(found, expected)


def test_counts_that_only_predict_are_drawn_afterwards():
    with pm.Model() as model:
        first = pm.Binomial("first", 6, pm.Beta("p", 2.0, 3.0))
        pm.Deterministic("both", first + pm.Binomial("second", 6 - first, model["p"]))
        pm.Poisson("apart", 3.0)
    posterior, again = (
        rz.sample(Prepared(model, Taped(model)), seed=1)["posterior"] for _ in range(2)
    )
    np.testing.assert_array_equal(posterior["both"], again["both"], strict=True)
    np.testing.assert_array_equal(posterior["both"], posterior["first"] + posterior["second"])
    for name, mean in {"first": 2.4, "both": 6 * (1 - 3 * 4 / (5 * 6)), "apart": 3}.items():
        draws = posterior[name].values
        assert abs(draws.mean() - mean) < 4.5 * array_stats.mcse(draws) < 0.2
