"""``--by`` with ``--confidence``."""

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
