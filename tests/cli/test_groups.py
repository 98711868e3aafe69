"""``--by`` with ``--confidence``."""

from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

LOTS = "lot,time\na,3\na,5\na,9\nb,4\nb,20\n"
SIDES = "lot,stress,strength\na,3,9\na,5,20\nb,1,7\nb,2,30\n"


def test_bounds_are_at_the_confidence_and_the_old_keys_are_not(relzoo):
    """Against SciPy's gamma distribution, which is the rate's posterior."""
    line = "lifetime data.csv --by lot --family exponential --confidence 0.8"
    found, rate = relzoo(f"{line} --json", LOTS).json, stats.gamma(3, scale=1 / 17)
    life = found["groups"]["a"]["quantities"]["mean_life"]
    assert found["confidence"] == 0.8
    assert [life[key] for key in ("lower_bound", "upper_bound", "q05")] == pytest.approx(
        1 / rate.ppf([0.8, 0.2, 0.95])
    )
    out = relzoo(line, LOTS).out
    assert "'a': with 80% probability at least 0.41" in out
    assert "80% lower bound" in out


@pytest.mark.parametrize(
    ("line", "data"),
    [
        ("lifetime data.csv --at 2", LOTS),
        ("lifetime data.csv --at 2 --shape 2", LOTS),
        ("stress-strength data.csv", SIDES),
    ],
)
def test_a_groups_bounds_are_those_that_it_gets_alone(relzoo, line, data):
    (alone,) = relzoo(f"{line} --confidence 0.7 --json --where lot=b", data).json["answers"]
    groups = relzoo(f"{line} --confidence 0.7 --json --by lot", data).json["groups"]
    for key in "lower_bound", "upper_bound":
        assert groups["b"]["quantities"][alone["quantity"]][key] == pytest.approx(alone[key])


def test_fleets_and_forecasts_are_written_as_csv(relzoo):
    data = "part,hours,failed\n" + "".join(
        f"{part},{hours},{int(hours < 900)}\n"
        for part in ("=1+1", "b")
        for hours in (3, 50, 70, 900)
    )
    assert relzoo("lifetime data.csv --by part --csv t.csv", data).code == 0
    assert "\n'=1+1," in Path("t.csv").read_text("utf-8-sig")
    line = "forecast generator_fans.csv --within 2000 --csv t.csv --units-csv u.csv"
    assert relzoo(line).code == 0
    units, summary = pd.read_csv("u.csv"), pd.read_csv("t.csv")
    assert units["count"] @ units["chance"] == pytest.approx(summary["mean"][0], rel=1e-3)
    assert relzoo("lifetime data.csv --by part --csv data.csv", data).code == 2
