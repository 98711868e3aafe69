"""The forecast and demonstrate commands."""

from pathlib import Path

import pytest
from scipy import stats

import relzoo as rz
from relzoo import families, plots, priors

LIVES = "Title\npart,hours,failed\na,100,1\na,300,1\nb,200,1\nb,400,0\n"
ONE = "forecast data.csv --ignore part --family exponential"
NIST = "demonstrate --mean-life 600 --confidence 0.8 --failures 2 --prior 'inversegamma(2, 1400)'"


def failing(time):
    """The Lomax cdf that three failures in 1,000 hours give a further exponential life."""
    return stats.lomax(3, scale=1000).cdf(time)


def test_a_forecast_is_of_the_running_units_by_the_file_s_rows(relzoo):
    result = relzoo(f"{ONE} --within 50 --within 500 --json --report r.html", LIVES).json
    assert [f["mean"] for f in result["forecasts"]] == pytest.approx(failing([50, 500]))
    assert [(row["row"], row["age"]) for row in result["units"]] == [(6, 400)]
    page = Path("r.html").read_text(encoding="utf-8")
    assert "In the next 50 hours, expect about 0.14 failures" in page
    assert "Failed units are not replaced" in page


def test_the_spares_follow_the_confidence(relzoo):
    line = f"{ONE} --within 50 --confidence"
    assert "with 80% probability none." in relzoo(f"{line} 0.8", LIVES).out
    assert "a stock of 1 spare suffices" in relzoo(f"{line} 0.9", LIVES).out


@pytest.mark.parametrize(
    "flags", ["--age 0 --count 10 --age -30 --count 5", "--population units.csv"]
)
def test_another_population_with_a_shipment_and_a_warranty(relzoo, flags):
    Path("units.csv").write_text("age,count,failed\n0,10,0\n70,2,1\n-30,5,0\n")
    result = relzoo(f"{ONE} --within 50 --warranty 40 {flags} --json", LIVES).json
    assert result["forecasts"][0]["mean"] == pytest.approx(10 * failing(40) + 5 * failing(20))
    assert any("left out: row 3" in note for note in result["notes"]) == ("csv" in flags)


def test_a_pooled_and_an_accelerated_forecast_are_python_s(relzoo):
    line = "forecast data.csv --by part --pool --family exponential --within 50 --json"
    data = rz.Observations([100, 300, 200, 400], [1, 1, 1, 0])
    pooled = rz.PooledLifetime(data, list("aabb"), family=families.Exponential())
    mean = relzoo(f"{line} --age 0 --count 9 --group a", LIVES).json["forecasts"][0]["mean"]
    assert mean == pytest.approx(rz.forecast(pooled, 50, ages=[0], count=9, groups="a").mean())

    line = "forecast motor_insulation.csv --use 130 --shape 3 --within 2e4 --age 0 --count 50"
    problem = rz.read_table("motor_insulation.csv", model=rz.AcceleratedLife).problem(
        laws={"celsius": "arrhenius"}, use={"celsius": 130}, family=families.Weibull(3)
    )
    mean = relzoo(f"{line} --json").json["forecasts"][0]["mean"]
    assert mean == pytest.approx(rz.forecast(problem, 2e4, ages=[0], count=50).mean())


def test_a_forecast_is_validated_and_warns_of_a_misfit(relzoo):
    line = "forecast generator_fans.csv --shape 3 --within 500 --validate --seed 1"
    code, out, _ = relzoo(line)
    assert code == 0
    assert "does not fit" in out.partition("Verdict: agree")[0]
    assert "Exact against sampled" in out


def test_a_plan_with_no_file_matches_nist_and_rounds_up(relzoo):
    total = 600 * stats.gamma(4).ppf(0.8) - 1400  # 1,909 hours in NIST's e-Handbook.
    assert relzoo(f"{NIST} --json").json["total_time"] == pytest.approx(total)
    assert 1909.0 < total < 1909.05
    out = relzoo(f"{NIST} --unit hours --report r.html").out
    assert "total time on test of 1,909.1 hours" in out
    assert "unlikely to pass" in out


def test_a_plan_says_when_no_test_is_needed(relzoo):
    out = relzoo("demonstrate generator_fans.csv --reliability 0.9 --at 1000 --report r.html").out
    assert out.startswith("No test is needed")
    assert out.split()[-3:] == ["classical", "22", "1,000"]  # 0.9 ** 22 is the first below 0.1.


def test_both_results_are_plotted_and_reported_from_python(tmp_path):
    data = rz.Observations([100, 300, 200, 400], [1, 1, 1, 0])
    problem = rz.Lifetime(data, family=families.Exponential())
    forecast = rz.forecast(problem, 500, ages=[0], count=20)
    x, y = plots.forecast(forecast).axes[0].lines[0].get_data()
    assert y == pytest.approx(20 * failing(x))
    problem = rz.Lifetime(None, family=families.Exponential(), prior=priors.InverseGamma(2, 1400))
    plan = rz.demonstration_plan(problem, mean_life=600, confidence=0.9)
    durations, units = plots.demonstration(plan).axes[0].lines[0].get_data()
    assert list(units) == list(-(-(600 * stats.gamma(2).ppf(0.9) - 1400) // durations))
    for result, words in ((forecast, "In the next 500 km"), (plan, "a mean life of 600 km")):
        rz.write_report(result, tmp_path / "r.html", unit="km")
        assert words in (tmp_path / "r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{ONE} --within -5", "The horizon is -5"),
        ("forecast air_conditioners.csv --within 5", "--age and --count"),
        (f"{ONE} --within 5 --age 1 --age 2 --age 3 --count 1 --count 2", "once for each --age"),
        (f"{ONE} --within 5 --age 1 --population data.csv", "given twice"),
        (f"{ONE} --within 5 --population insulating_fluid.csv", "is in minutes"),
        (f"{ONE} --within 5 --population missing.csv", "--population: Cannot read"),
        ("forecast data.csv --within 5 --by part", "--pool"),
        ("demonstrate generator_fans.csv", "--reliability 0.9 --at 1000"),
    ],
)
def test_bad_input_names_its_cause(relzoo, line, message):
    code, _, error = relzoo(line, LIVES)
    assert code == 2
    assert message in error
