"""``relzoo repairable`` and ``relzoo replace``."""

from pathlib import Path

import numpy as np
import pytest

import relzoo as rz
from relzoo.plots.repairable import nelson

NIST = "hours,event\n" + "".join(f"{t},failure\n" for t in (5, 40, 43, 175, 389, 712, 747, 795))
NIST += "1299,failure\n1478,failure\n1500,end\n"


def test_a_validated_report_leads_with_the_mtbf_and_the_trend(relzoo):
    done = relzoo("repairable data.csv --target 400 --validate --seed 1 --report r.html", NIST)
    first, second, *_ = done.out.splitlines()
    assert done.code == 0 and "at least 140 hours" in first and "improving" in second
    assert "even chance takes 1,800 hours more" in done.out
    assert "Duane plot" in Path("r.html").read_text("utf-8")


def test_forecasts_and_fleets(relzoo):
    done = relzoo("repairable valve_seats.csv --within 100 --report r.html")
    assert "about 11.1 repairs" in done.out and "not replaced" not in done.out
    groups = relzoo("repairable valve_seats.csv --by engine --json").json["groups"]
    assert len(groups) == 41 and sum(group["error"] is None for group in groups.values()) == 24


def test_replace(relzoo):
    known = relzoo("replace --shape 2.5 --scale 1000 --planned 1 --failure 5 --json").json
    assert known["age"] == pytest.approx(493.047, abs=1e-3)  # As in tests/decisions, by mpmath.
    fans = relzoo("replace generator_fans.csv --planned 1 --failure 5 --report r.html")
    assert fans.out.startswith("Run to failure")
    engines = relzoo("replace valve_seats.csv --repairable --planned 1 --failure 2 --report r.html")
    assert engines.out.startswith("Overhaul at")
    assert "--repairable" in relzoo("replace valve_seats.csv --planned 1 --failure 2").err
    assert relzoo("replace generator_fans.csv --planned 0 --failure 5").code == 2


def test_nelsons_estimate_counts_the_systems_under_watch():
    """Worked by hand: a is watched throughout, b from 10 to 30."""
    data = rz.Observations([5, 20, 40, 50, 30, 30], [1, 1, 1, 0, 1, 0], entry=[0, 0, 0, 0, 10, 10])
    ages, mean = nelson(rz.Repairable(data, list("aaaabb")))
    assert np.array([ages, mean]).tolist() == [[5, 20, 30, 40], [1, 1.5, 2, 3]]
