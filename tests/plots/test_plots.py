import io
import math
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import relzoo as rz
from relzoo import datasets, families, plots, priors
from relzoo.plots.empirical import _turnbull, empirical
from relzoo.plots.papers import paper_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning:relzoo.plots")

TIMES = np.array([3.0, 5.0, 8.0, 13.0, 21.0])
CAUSES = [["a"], ["b"], ["a", "b"], ["b"], ["a"]]


def line(figure, label):
    found = [line for ax in figure.axes for line in ax.lines if label in line.get_label()]
    return found[0].get_data()


@pytest.fixture(scope="module")
def report():
    return rz.validate(rz.StressStrength(TIMES, 3 * TIMES), seed=1, draws=1000)


def test_kaplan_meier_matches_scipy():
    rng = np.random.default_rng(1)
    times, failed, count = rng.integers(1, 20, 60), rng.random(60) < 0.6, rng.integers(1, 4, 60)
    each = stats.CensoredData.right_censored(times.repeat(count), ~failed.repeat(count))
    steps = empirical(rz.Observations(times, failed, count))
    np.testing.assert_allclose(steps.survival, stats.ecdf(each).sf.evaluate(steps.times))


def test_late_entry_shrinks_the_risk_set():
    # By hand: 1 of 2 at risk fails at time 2, and 1 of 3 at time 4.
    data = rz.Observations([2, 4, 5, 6], [1, 1, 0, 0], entry=[0, 0, 2, 3])
    np.testing.assert_allclose(empirical(data).survival, [1 / 2, 1 / 3])
    np.testing.assert_allclose(_turnbull(data).survival, [1 / 2, 1 / 3], rtol=1e-6)


def test_turnbull_on_one_inspection_each_is_the_isotonic_fit():
    # Found failed: 2 of 4 at time 1, 1 of 4 at time 2, 3 of 4 at time 3. The first two pool.
    data = rz.Observations.intervals(
        [0, 0, 0, 1, 2, 3], [1, 2, 3, *[math.inf] * 3], count=[2, 1, 3, 2, 3, 1]
    )
    steps = empirical(data)
    assert steps.times.tolist() == [1, 3]
    np.testing.assert_allclose(steps.survival, [5 / 8, 1 / 4], rtol=1e-5)


def test_the_curves_follow_the_exact_posterior():
    posterior = rz.exact(rz.Lifetime(TIMES, family=families.Exponential()))
    rate = stats.gamma(5, scale=1 / TIMES.sum()).median()
    x, y = line(plots.reliability(posterior), "median")
    np.testing.assert_allclose(-np.log(y), rate * x, rtol=0.04)  # Four errors of 4,000 draws.
    x, y = line(plots.weibull_probability(posterior), "median")
    np.testing.assert_allclose(y, np.log(rate * x), atol=0.04)


@pytest.mark.parametrize(
    ("family", "reference"),
    [
        (families.Exponential(), stats.expon(scale=3)),
        (families.Weibull(), stats.weibull_min(2.5, scale=3)),
        (families.InverseWeibull(), stats.invweibull(2.5, scale=3)),
        (families.LogNormal(), stats.lognorm(0.7, scale=3)),
        (families.LogLogistic(), stats.fisk(2.5, scale=3)),
        (families.Normal(), stats.norm(-2, 3)),
        (families.Gamma(), stats.gamma(4, scale=3)),
        (families.GeneralizedGamma(4, -1.5), stats.gengamma(4, -1.5, scale=3)),
        (families.ExtendedGeneralizedGamma(), stats.gengamma(4, -1.5, scale=3)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_scipy_s_cdf_is_straight_on_each_family_s_paper(family, reference):
    paper, failed = paper_of(family, {"p": 4, "q": -0.5}), np.array([1e-4, 0.05, 0.5, 0.99])
    x = reference.ppf(failed)
    slopes = np.diff(paper.height(failed)) / np.diff(np.log(x) if paper.x_scale == "log" else x)
    assert slopes[0] > 0
    np.testing.assert_allclose(slopes, slopes[0])


def test_a_plot_takes_the_text_s_level_side_and_unit_and_marks_the_time():
    posterior = rz.exact(rz.Lifetime(TIMES, family=families.Exponential(), at=[30]))
    rate = stats.gamma(5, scale=1 / TIMES.sum()).ppf(0.8)
    figure = plots.reliability(posterior, confidence=0.8, side="lower", unit="days")
    x, y = line(figure, "80% lower bound")
    np.testing.assert_allclose(-np.log(y), rate * x, rtol=0.04)  # Four errors of 4,000 draws.
    assert list(line(figure, "30 days")[0]) == [30, 30]
    assert figure.axes[0].lines[-1].get_ydata() == pytest.approx([math.exp(-30 * rate)])
    assert figure.axes[0].get_xlabel() == "time (days)"
    x, y = line(plots.probability(posterior, confidence=0.8, side="lower"), "80% upper bound")
    np.testing.assert_allclose(y, rate * x, rtol=0.04, atol=1e-12)


def test_negative_values_are_at_risk_from_the_start():
    np.testing.assert_allclose(
        empirical(rz.Observations([-2, 0, 1, 3])).survival, [0.75, 0.5, 0.25, 0]
    )


def test_unlike_sides_get_a_paper_each_and_a_known_side_its_own_density():
    own = {"stress_family": families.LogNormal(), "strength_family": families.Weibull()}
    figure = plots.probability(rz.exact(rz.StressStrength(TIMES, 3 * TIMES, **own)))
    assert [ax.get_title().split()[0] for ax in figure.axes] == ["Lognormal", "Weibull"]
    known = rz.StressStrength(stats.norm(9, 2), 3 * TIMES, strength_family=families.Weibull())
    x, y = line(plots.overlap(rz.exact(known)), "stress")
    np.testing.assert_allclose(y, stats.norm(9, 2).pdf(x), atol=1e-3)


def test_the_overlap_shows_the_predictive_densities(report):
    x, y = line(plots.overlap(report), "stress")
    np.testing.assert_allclose(y, stats.lomax(5, scale=TIMES.sum()).pdf(x), rtol=0.15)


def test_the_density_is_the_exact_one(report):
    x, y = line(plots.density(report, "stress_rate"), "exact")
    np.testing.assert_allclose(y, stats.gamma(5, scale=1 / TIMES.sum()).pdf(x))


def test_the_ecdf_leaves_its_band_under_the_wrong_posterior(report):
    def strays(result):
        figure = plots.ecdf_difference(result)
        band = figure.axes[0].collections[0].get_paths()[0].vertices[:, 1]
        return np.abs(line(figure, "draws")[1]).max() > band.max()

    wrong = rz.exact(rz.StressStrength(TIMES, 5 * TIMES))
    assert not strays(report)
    assert strays(replace(report, posterior=wrong))


def test_agreement_with_and_without_an_exact_posterior(report):
    assert len(report.plot().axes) == 3
    assert len(plots.agreement(replace(report, posterior=None)).axes) == 1


def test_fixes_are_ranked():
    problem = rz.CorrectiveAction(20, {"a": 1, "b": 5, "c": 3}, dict.fromkeys("abc", 0.5))
    labels = plots.fixes(rz.exact(problem)).axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == ["b", "c", "a"]


def test_the_stop_chart_gives_the_plan_s_decision():
    plan = rz.sequential_plan(3, (1, 2), None, 0.002)
    for survivors, word in (([], "continue"), ([3] * 12, "stop")):
        x, y = line(plots.stop_or_continue(plan, survivors), f"now: {word}")
        assert (x[0], y[0]) == (len(survivors), plan.path(survivors)[-1])


def test_cdf_bounds_by_hand():
    # By time 8, cause a has 1 of its 2 sure failures, and may have the masked one too.
    lower, upper = plots.cdf_bounds(rz.MaskedCauses(TIMES, CAUSES, at=6)).axes[0].lines[:2]
    at = list(lower.get_xdata()).index(8)
    assert (lower.get_ydata()[at], upper.get_ydata()[at]) == (1 / 2, 2 / 3)


@pytest.mark.parametrize("plot", [plots.reliability, plots.probability, plots.density])
@pytest.mark.parametrize(
    "problem",
    [
        rz.Lifetime(rz.Observations([5, 5], [0, 0]), prior=priors.life(0.1, between=(4, 9))),
        rz.Lifetime([0, 1e-9], family=families.Exponential(), at=[0]),
        rz.Lifetime(1e9 * TIMES, family=families.InverseWeibull()),
        rz.read_table(datasets.path("turbine_cracks")).problem(family=families.Weibull(1.5)),
        rz.MaskedSeries(TIMES, CAUSES),
        rz.Lifetime(TIMES - 8, family=families.Normal(), at=[-9]),
        rz.Lifetime(TIMES, family=families.Gamma(), threshold=2, defective=0.9),
    ],
)
def test_awkward_problems_draw_on_given_axes_and_change_no_setting(plot, problem):
    settings, figure = dict.copy(mpl.rcParams), Figure(figsize=(5, 4), dpi=30)
    assert plot(rz.exact(problem), ax=figure.add_subplot()) is figure
    figure.savefig(io.BytesIO())
    assert dict.copy(mpl.rcParams) == settings


def test_a_figure_shows_in_a_notebook_without_pyplot(report):
    figure = plots.density(report.posterior)
    assert figure.canvas.manager is None
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "plot", [plots.reliability, plots.fixes, plots.agreement, plots.ecdf_difference]
)
def test_the_wrong_result_is_refused(plot, report):
    with pytest.raises(rz.InputError, match="Pass"):
        plot(report.posterior)


def test_a_constant_hazard_matches_scipys_gamma():
    posterior = rz.exact(rz.Lifetime(TIMES, family=families.Exponential()))
    _, rates = line(plots.hazard(posterior), "median")
    np.testing.assert_allclose(rates, stats.gamma(5, scale=1 / 50).median(), rtol=0.03)


def test_each_family_has_its_own_line_of_answers():
    comparison = rz.compare(rz.Lifetime(TIMES, at=[4]))
    drawn = [each.get_xdata() for each in plots.family_answers(comparison).axes[0].lines[::2]]
    answers = (each["reliability"].sel(time=4) for each in comparison.posteriors.values())
    np.testing.assert_allclose(drawn, [answer.interval(0.9) for answer in answers], rtol=1e-6)
