import dataclasses
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr
from scipy import stats

import relzoo as rz
from benchmarks.power import slips
from relzoo import families, priors
from relzoo.validation.comparison import Comparison
from relzoo.validation.subjects import Check, check_of
from relzoo.validation.validate import _shortfall


@pytest.fixture(scope="module")
def problem(fluid):
    options = {"stress_prior": priors.Gamma(1, 10), "strength_prior": priors.Gamma(2, 90)}
    return rz.StressStrength(*fluid, system=(2, 3), **options)


@pytest.fixture(scope="module")
def report(problem):
    return rz.validate(problem, seed=1)


def trace_of(values, **sample_stats):
    groups = {"posterior": {"x": values}, "sample_stats": sample_stats}
    datasets = {
        group: xr.Dataset(
            {name: (("chain", "draw", "lot")[: v.ndim], v) for name, v in arrays.items()}
        )
        for group, arrays in groups.items()
    }
    return xr.DataTree.from_dict(datasets)


def verdict_on(values, claim, **sample_stats):
    return rz.validate(trace_of(values, **sample_stats), claims={"x": claim})


def perfect(law, shape=(4, 5000)):
    return law.rvs(shape, random_state=np.random.default_rng(0))


def test_a_right_answer_agrees_and_says_what_it_could_have_seen(report):
    assert report.verdict == "agree"
    assert report.detectable < 0.05
    assert "log evidence" in str(report)
    assert set(report.table.quantity) == set(report.posterior)


@pytest.mark.parametrize("statistic", ["mean", "std"])
def test_a_small_error_in_a_claim_is_refused(report, statistic):
    exact = report.posterior["reliability"]
    right = {"mean": exact.mean(), "std": exact.std()}
    wrong = right | {statistic: right[statistic] + 0.05 * exact.std()}
    assert rz.validate(report.trace, claims={"reliability": right}).verdict == "agree"
    refused = rz.validate(report.trace, claims={"reliability": wrong})
    assert refused.verdict == "disagree"
    assert refused.table.query("result == 'disagree'").statistic.tolist() == [statistic]


def test_a_starved_sampler_is_inconclusive(problem):
    assert rz.validate(problem, seed=1, draws=30, tune=30).verdict == "inconclusive"


def test_the_density_check_sees_what_sampling_cannot(problem):
    slipped = rz.exact(dataclasses.replace(problem, stress_prior=priors.Gamma(1.001, 10)))
    report = rz.validate(problem, claims=slipped, seed=1, draws=1000)
    assert report.verdict == "disagree"
    assert "disagree" not in set(report.table.result)


def test_a_wrong_evidence_is_refused(problem):
    posterior = rz.exact(problem)
    posterior.log_evidence += 1e-4
    assert rz.validate(problem, claims=posterior, seed=1, draws=1000).verdict == "disagree"


def test_a_mean_set_by_rare_draws_is_judged_by_quantiles(hours):
    problem = rz.Lifetime(
        hours, family=families.Gamma(2.5), prior=priors.InverseGamma(3, 100), at=[2000]
    )
    posterior = rz.exact(problem)
    for seed in range(10):
        report = rz.validate(posterior.draws(20_000, seed=seed), claims=posterior)
        results = report.table.set_index(["quantity", "statistic"]).result
        assert report.verdict == "agree"
        assert results["reliability[2000]", "mean"] == "not testable"


def test_a_mode_too_rare_to_draw_is_no_disagreement():
    prior = priors.Mixture([priors.LogNormal(1, 0.1), priors.LogNormal(1e8, 0.1)], [1, 1e-8])
    silent = rz.Observations([0], failed=[False])
    posterior = rz.exact(rz.Lifetime(silent, family=families.Exponential(), prior=prior))
    assert rz.validate(posterior.draws(20_000, seed=0), claims=posterior).verdict == "agree"


def test_a_missing_moment_leaves_the_quantiles():
    draws = perfect(stats.cauchy())
    assert verdict_on(draws, stats.cauchy()).verdict == "agree"
    assert verdict_on(draws, stats.cauchy(0.2)).verdict == "disagree"
    assert verdict_on(draws, {"mean": 0, "median": 0}).verdict == "inconclusive"


@pytest.mark.parametrize("scale", [1e-200, 1e-20, 1e200])
def test_the_unit_does_not_matter(scale):
    draws = perfect(stats.norm(5))
    z = [
        verdict_on(draws * s, {"mean": 5 * s, "std": s, "q05": 3.355 * s}).table.z.tolist()
        for s in (1, scale)
    ]
    assert z[1] == pytest.approx(z[0])


def test_poor_draws_never_agree():
    draws, law = perfect(stats.norm()), stats.norm()
    diverged = np.arange(draws.size).reshape(draws.shape) == 7
    reports = {
        "diverged": verdict_on(draws, law, diverging=diverged),
        "R-hat": verdict_on(draws + np.array([[0.5], [0], [0], [-0.5]]), law),
        "effective draws": verdict_on(draws[:, :80], law),
        "NaN": verdict_on(np.where(diverged, np.nan, draws), law),
        "never moved": verdict_on(0 * draws, law),
    }
    for reason, report in reports.items():
        assert report.verdict == "inconclusive"
        assert reason in " ".join(report.reasons)


def test_claims_for_a_quantity_with_a_dimension():
    draws = perfect(stats.norm([0, 3]), (4, 5000, 2))
    for claim in (
        stats.norm([0, 3]),
        [stats.norm(0), stats.norm(3)],
        {"mean": [0, 3], "var": [1, 1]},
    ):
        assert verdict_on(draws, claim).verdict == "agree"
    assert rz.validate(trace_of(draws), claims={"x[1]": {0.5: 0}}).verdict == "disagree"


@pytest.mark.parametrize(
    "claims",
    [
        None,
        {},
        {"y": {"mean": 0}},
        {"x": {}},
        {"x": {"mode": 0}},
        {"x": {"mean": [0, 1]}},
        {"x": {"mean": np.nan}},
        {"x": 0.5},
    ],
)
def test_a_claim_that_cannot_be_checked_is_an_error(claims):
    with pytest.raises(rz.InputError):
        rz.validate(trace_of(perfect(stats.norm())), claims=claims)


def test_an_assertion_in_one_line():
    report = rz.assert_agrees(trace_of(perfect(stats.beta(11, 3))), claims={"x": stats.beta(11, 3)})
    with pytest.raises(AssertionError, match="mean of x"):
        rz.assert_agrees(report.trace, claims={"x": stats.beta(10, 3)})


@pytest.mark.parametrize(
    ("name", "right", "slipped"), list(slips()), ids=lambda v: v if isinstance(v, str) else ""
)
def test_real_slips_are_caught(name, right, slipped):
    assert rz.validate(right, claims=rz.exact(slipped), seed=1, draws=2000).verdict == "disagree"


def test_labelled_claims_are_matched_by_label():
    trace = trace_of(perfect(stats.norm([0, 3]), (4, 5000, 2)))

    def verdict(means):
        return rz.validate(trace, claims={"x": {"mean": means}}).verdict

    assert verdict(pd.Series([3, 0], index=[1, 0])) == "agree"
    assert verdict(xr.DataArray([0, 3], {"lot": [1, 0]})) == "disagree"
    with pytest.raises(rz.InputError, match="labelled"):
        verdict(pd.Series([0, 3], index=["a", "b"]))


def test_dropping_the_counts_from_the_model_is_caught(monkeypatch):
    from relzoo.models import lifetime

    data = rz.Observations([3.0, 5.0, 9.0], failed=[1, 1, 0], count=[2, 1, 4])
    problem, right = rz.Lifetime(data, family=families.Exponential()), lifetime.observe
    assert rz.validate(problem, seed=1, draws=2000).verdict == "agree"

    def slipped(name, rows, *arguments, **options):
        return right(name, rz.Observations(rows.lower, failed=rows.failed), *arguments, **options)

    monkeypatch.setattr(lifetime, "observe", slipped)
    report = rz.validate(problem, seed=1, draws=2000)
    assert report.verdict == "disagree"
    assert "disagree" in set(report.table.result)


def test_two_added_samples_with_one_shape_match_stress_strength(fluid):
    prior = priors.LogNormal(1, 0.5)
    exact = rz.exact(rz.StressStrength(*fluid, family=families.Weibull(prior)))
    with pm.Model() as model:
        shape = pm.LogNormal("shape", 0.0, 0.5)
        for name, sample in zip(["stress", "strength"], fluid, strict=True):
            rz.add(rz.Lifetime(sample), name=name, shape=shape)
    report = rz.assert_agrees(model, claims={"shape": exact["shape"]})
    assert report.detectable < 0.05


def test_validating_in_threads_leaves_the_warning_filters_alone(problem, report):
    before = list(warnings.filters)
    with ThreadPoolExecutor(2) as pool:
        reports = list(pool.map(lambda seed: rz.validate(problem, seed=seed, draws=500), range(4)))
    assert warnings.filters == before
    assert "disagree" not in {report.verdict for report in reports}


def test_another_kind_of_subject_brings_its_own_claims_and_draws():
    @dataclasses.dataclass
    class Rate:
        mean: float

    @check_of.register
    def _(rate: Rate):
        return Check(
            model=rz.Lifetime([1.0, 2.0, 5.0], family=families.Exponential()),
            claims={"rate": {"mean": rate.mean}},
            draws=lambda trace, seed: {"rate": 1 / trace["posterior"]["theta"]},
        )

    assert rz.validate(Rate(3 / 8), seed=1, draws=3000).verdict == "agree"
    assert rz.validate(Rate(3 / 9), seed=1, draws=3000).verdict == "disagree"


@pytest.mark.parametrize(
    ("detectable", "floor", "times"),
    [(0.092, 0.0, 4), (0.055, 0.05, 0.42), (0.1, 0.05, 6)],
    ids=["exact claim", "noisy claim", "noisier sampler"],
)
def test_a_run_does_not_grow_to_chase_the_noise_of_a_claim(detectable, floor, times):
    row = Comparison(None, "mean", 0.0, 0.0, detectable=detectable, floor=floor)
    assert _shortfall([row], None) == pytest.approx(times)
