"""What leaves relzoo for other eyes: a first page, CSV files and notebook cells."""

import csv
from datetime import date

import pandas as pd
import pytest

import relzoo as rz
from relzoo.digits import chance, measure

pytestmark = pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")

LIVES = rz.Observations([410, 560, 760, 1130, 900], failed=[1, 1, 1, 1, 0])


def test_the_first_page_stands_alone(tmp_path):
    posterior = rz.exact(rz.Lifetime(LIVES, at=[500]))
    rz.write_report(posterior, tmp_path / "r.html", author="Test <lab>", unit="hours")
    front, appendix = (tmp_path / "r.html").read_text("utf-8").split("Appendix<")
    for part in "Test &lt;lab&gt;", str(date.today().year), "at least", "4 failures", "Priors":
        assert part in front
    assert "characteristic life" in front and "theta" not in front and front.count("<img") == 2
    assert "quadrature" in appendix and "quadrature" not in front


def test_a_csv_keeps_labels_as_text_and_numbers_whole(tmp_path):
    labels = ["=1+1", "@x", "-7", "+a", 'a,"b"\nc']
    rz.write_csv(pd.DataFrame({"=part": labels, "mean": -1 / 3}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["'=part"] for row in rows] == ["'=1+1", "'@x", "-7", "'+a", labels[-1]]
    assert float(rows[0]["mean"]) == -1 / 3
    with pytest.raises(rz.InputError, match="no table"):
        rz.write_csv([1], tmp_path / "u.csv")
    assert not (tmp_path / "u.csv").exists()


@pytest.mark.parametrize(
    ("result", "answer"),
    [
        (lambda: rz.exact(rz.PassFail(20, 20)), "at least 0.86"),
        (lambda: rz.exact(rz.System("<i>", {"<i>": rz.PassFail(20, 20)})), "at least 0.86"),
        (lambda: rz.forecast(rz.Lifetime(LIVES), within=100), "In the next 100"),
        (lambda: rz.compare(rz.Lifetime(LIVES)), "best"),
        (lambda: rz.replacement_plan(rz.Lifetime(LIVES), planned=1, failure=9), "Replace at"),
        (lambda: rz.demonstration_plan(rz.PassFail(20, 20), reliability=0.9), "1 more trial"),
    ],
)
def test_a_notebook_shows_the_answer_and_a_table(result, answer):
    lead, _, table = result()._repr_html_().partition("<table")
    assert answer in lead and "<td>" in table and "<i>" not in lead + table


def test_figures_read_as_people_say_them():
    assert measure("0.056 to 1.5", "thousands of hours") == "56 to 1,500 hours"
    assert float(chance(0.8996, beside=0.9)) < 0.9 < float(chance(0.9004, beside=0.9))
