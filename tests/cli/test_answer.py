"""What the command says, and in what order."""

from pathlib import Path

import pytest
from scipy import stats

import relzoo as rz
from relzoo import families

FLUID = "stress-strength insulating_fluid.csv --strength 30kV"


def test_the_conclusion_leads_and_the_workings_come_last(relzoo):
    out = relzoo("lifetime generator_fans.csv --at 80000").out
    parts = ["The reliability at 80,000 hours", "Warning: ", "Read 70 rows", "Before the data"]
    places = [
        out.index(part) for part in (*parts, "B10 life (hours)", "mean life (hours)", "quadrature")
    ]
    assert places == sorted(places)
    assert places[0] == 0
    assert "inf " not in out


def test_a_life_leads_with_its_median_while_json_keeps_the_mean(relzoo):
    line, data = "lifetime data.csv --family exponential --fraction 0.5", "hours\n100\n200\n700\n"
    life = stats.invgamma(3, scale=693.147181)  # The median life is theta times log 2.
    assert (round(life.median(), -1), life.ppf(0.05) // 10) == (260, 11)
    assert "about 260 hours, and with 95% probability at least 110 hours." in relzoo(line, data).out
    answer = relzoo(f"{line} --json", data).json["answers"][0]
    assert (answer["estimate"], answer["median"]) == pytest.approx((life.mean(), life.median()))


def test_the_unit_comes_from_the_flag_and_never_converts_in_silence(relzoo):
    assert "at time 5 is" in relzoo("lifetime data.csv --at 5", "time\n3\n5\n9\n").out
    out = relzoo("lifetime data.csv --at 5 --unit km", "time\n3\n5\n9\n").out
    assert "at 5 km is" in out
    assert "Warning" not in out
    assert "not converted" in relzoo("lifetime generator_fans.csv --unit days").out


def test_remedies_are_flags_in_warnings_json_fleets_and_reports(relzoo):
    line = "lifetime generator_fans.csv --prior 'inversegamma(2, 5000)'"
    assert '--prior "life(' in relzoo(f"{line} --report r.html").out
    assert "--prior &#34;life(" in Path("r.html").read_text(encoding="utf-8")
    assert any('--prior "life(' in text for text in relzoo(f"{line} --json").json["warnings"])
    fleet, data = "lifetime data.csv --by lot", "lot,time,failed\na,3,1\na,5,1\nb,4,0\n"
    assert '--prior "life(' in relzoo(fleet, data).out
    assert '--prior "life(' in relzoo(f"{fleet} --json", data).json["groups"]["b"]["error"]


def test_a_fleet_names_its_least_assured_group(relzoo):
    data = "part,days\nlong,90\nlong,70\nshort,5\nshort,7\n"
    first = relzoo("lifetime data.csv --by part --family exponential", data).out.splitlines()[0]
    assert first.startswith("The B10 life is least assured for part 'short'")
    assert "at least 0.26 days" in first  # -log(0.9) * 12 / chi2(4).ppf(0.95) * 2 is 0.2665.


def test_dates_are_read_as_of_a_day(relzoo):
    data = "in service,failed on\n2023-01-01,2023-01-31\n2023-01-01,2023-03-02\n2023-06-20,\n"
    result = relzoo("lifetime data.csv --as-of 2023-06-30 --family exponential --json", data).json
    assert result["unit"] == "days"
    assert result["quantities"]["mean_life"]["mean"] == pytest.approx(30 + 60 + 10)


def test_a_file_of_totals_is_reported_without_invented_times(relzoo):
    result = relzoo("lifetime data.csv --json --report r.html", "failures,exposure\n5,94300\n").json
    assert result["quantities"]["mean_life"]["mean"] == pytest.approx(94300 / 4)
    assert "18860" not in Path("r.html").read_text(encoding="utf-8").partition("data as read")[2]


def test_each_side_takes_its_own_family_or_is_known(relzoo, fluid):
    own = "--strength-family weibull --strength-shape 2 --json"
    for flags, stress, family in (
        (
            "--stress 34kV --stress-family lognormal --stress-sigma 1.5",
            fluid[0],
            families.LogNormal(1.5),
        ),
        ("--known-stress 2", 2.0, None),
    ):
        problem = rz.StressStrength(
            stress, fluid[1], stress_family=family, strength_family=families.Weibull(2)
        )
        estimate = relzoo(f"{FLUID} {flags} {own}").json["answers"][0]["estimate"]
        assert estimate == pytest.approx(rz.exact(problem)["reliability"].mean())


def test_two_known_sides_need_no_file(relzoo):
    line = "stress-strength --known-stress 'normal(100, 30)' --known-strength 'normal(250, 40)'"
    estimate = relzoo(f"{line} --json --report r.html").json["answers"][0]["estimate"]
    assert estimate == pytest.approx(stats.norm.cdf(3))
    assert "is 0.998650." in relzoo(line).out


def test_compare_gives_python_s_ranking_and_each_answer(relzoo, fans):
    line = "lifetime generator_fans.csv --families weibull,lognormal --at 100000"
    result = relzoo(f"{line} --json --report r.html").json
    rivals = [families.Weibull(), families.LogNormal()]
    table = rz.compare(rz.Lifetime(fans, at=[100_000]), rivals).table
    assert list(result["families"]) == list(table.index)
    for name, each in result["families"].items():
        assert each["score"] == pytest.approx(table.score[name])
        assert each["answers"][0]["median"] == pytest.approx(
            table["reliability[100000] median"][name]
        )
    assert "reliability at 100,000 hours runs from" in Path("r.html").read_text(encoding="utf-8")
