"""``relzoo lifetime --by NAME --pool``."""

from pathlib import Path

import pytest

import relzoo as rz

FAILURES = [4, 0, 5, 3, 45, 6, 2, 7]
LOTS = "lot,failures,hours\n" + "".join(
    f"{n},{d},1000\n" for n, d in zip("ABCDEFGH", FAILURES, strict=True)
)


@pytest.mark.filterwarnings("ignore::relzoo.ReliabilityWarning")
def test_the_command_gives_python_s_answer(relzoo):
    found = relzoo("lifetime data.csv --by lot --pool --concentration 4 --at 50 --json", LOTS).json
    data = rz.Observations.totals(FAILURES, [1000] * 8)
    posterior = rz.exact(rz.PooledLifetime(data, list("ABCDEFGH"), concentration=4, at=50))
    assert (
        found["quantities"]["reliability"]["mean"]
        == posterior["reliability"].mean().values.tolist()
    )
    assert [a["quantity"] for a in found["answers"]] == [
        "reliability[E, 50]",
        "new_reliability[50]",
    ]
    assert found["details"]["groups"][1]["alone_median"] is None


def test_the_report_leads_with_the_weakest_group_and_warns_once(relzoo):
    result = relzoo("lifetime data.csv --by lot --pool --concentration 9 --report lots.html", LOTS)
    text = " ".join(result.out.split())
    assert text.startswith("Of the 8 groups, lot E looks the weakest.")
    assert "From its own failures alone, the B10 life of lot E is about 2.36 hours" in text
    assert text.count("Lot E does not seem to belong") == 1
    assert "with --where" in text
    assert "Each lot: median and 90% interval" in Path("lots.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--threshold 3", "cannot take --threshold"),
        ("--family lognormal", "--family weibull"),
        ("--concentration soon", "--concentration"),
    ],
)
def test_what_cannot_be_pooled_is_refused(relzoo, flags, message):
    result = relzoo(f"lifetime insulating_fluid.csv --by group --pool {flags}")
    assert result.code == 2
    assert message in result.err
