"""Files with failure modes, shipments, and plans from nothing, through the command."""

import pytest

ROWS = [(t, "seal", 2) for t in (1, 4, 9, 15, 22, 30)]
ROWS += [(27, "wear", 1), (33, "wear", 2), (37, "wear", 2), (39, "wear", 2), (40, "", 181)]
SEALS = "Weeks,Mode,Count\n" + "".join(f"{t},{mode},{n}\n" for t, mode, n in ROWS)
ALIKE = "Weeks,Mode,Count\n5,a,1\n8,b,1\n12,b,1\n15,a,1\n21,a,1\n24,b,1\n30,,40\n"
FOUND = "Lower,Upper,Mode,Count\n" + "".join(
    f"{t - 0.5 * bool(mode)},{t if mode else ''},{mode},{n}\n" for t, mode, n in ROWS
)
LOTS = "Weeks,Mode,Count,Lot\n" + "".join(
    f"{t},{mode},{n},{lot}\n" for t, mode, n in ROWS for lot in "AB"
)
FORECAST = "forecast data.csv --within 26 --json"


def test_a_forecast_goes_by_mode_where_the_shapes_differ(relzoo):
    """The figures are from brute-force integration of each mode's posterior."""
    found = relzoo(FORECAST, SEALS).json
    assert found["forecasts"][0]["mean"] == pytest.approx(76.4256, rel=1e-4)
    assert found["forecasts"][0]["std"] == pytest.approx(50.6071, rel=1e-4)
    assert [row["mode"] for row in found["modes"]] == ["wear", "seal"]
    assert "It goes by failure mode" in found["notes"][-1]
    only = relzoo(f"{FORECAST} --mode Seal", SEALS).json
    assert only["forecasts"][0]["mean"] == pytest.approx(found["modes"][1]["mean"], rel=1e-4)


def test_like_modes_are_named_and_merged_unless_told_otherwise(relzoo):
    found = relzoo(FORECAST, ALIKE).json
    assert (found["model"], found["warnings"]) == ("Lifetime", [])
    assert "'a' (3), 'b' (3)" in " ".join(found["data"]["notes"])
    assert relzoo(f"{FORECAST} --by-mode", ALIKE).json["model"] == "MaskedSeries"


@pytest.mark.parametrize(
    ("line", "data"),
    [
        (f"{FORECAST} --merge-modes", SEALS),
        (f"{FORECAST} --family lognormal", SEALS),
        (f"{FORECAST} --shape 2", SEALS),
        (FORECAST, FOUND),
        (f"{FORECAST} --by Lot --pool --shape 2", LOTS),
        ("lifetime data.csv --json", SEALS),
        ("lifetime data.csv --families weibull,lognormal --json", SEALS),
        ("lifetime data.csv --by Lot --json", LOTS),
        ("lifetime data.csv --by Lot --pool --shape 2 --json", LOTS),
        ("demonstrate data.csv --reliability 0.9 --at 60 --json", SEALS),
    ],
)
def test_unlike_modes_are_never_merged_in_silence(relzoo, line, data):
    (warning,) = (w for w in relzoo(line, data).json["warnings"] if "do not share a shape" in w)
    assert '--mode "wear"' in warning


@pytest.mark.parametrize("data", [SEALS, FOUND])
def test_one_mode_alone_takes_the_others_as_censored_but_not_in_service(relzoo, data):
    found = relzoo(f"{FORECAST} --family lognormal --mode wear", data).json
    assert [row["count"] for row in found["units"]] == [181]
    assert found["data"]["description"].startswith("200 units, 7 failures")
    assert not any("share a shape" in warning for warning in found["warnings"])


def test_a_life_by_mode_is_that_of_the_series(relzoo):
    def reliability(flags):
        return relzoo(f"lifetime data.csv --at 60 --json {flags}", SEALS).json["answers"][0]

    seal, wear = (reliability(f"--mode {mode}")["estimate"] for mode in ("seal", "wear"))
    assert reliability("--by-mode")["estimate"] == pytest.approx(seal * wear, rel=1e-6)


@pytest.mark.parametrize(
    ("line", "data", "message"),
    [
        (f"{FORECAST} --mode leak", SEALS, "Choose from 'seal', 'wear'"),
        (f"{FORECAST} --by-mode", FOUND, "not intervals"),
        (f"{FORECAST} --by-mode", "Weeks\n3\n5\n", "No column gives the failure modes"),
        (f"{FORECAST} --shipment 90", SEALS, "Write 90=40"),
        ("lifetime data.csv --by-mode", SEALS, "Give --at"),
        ("demonstrate --reliability 0.9 --at 100 --duration 150", "", "--shape 2"),
    ],
)
def test_what_cannot_be_done_is_refused(relzoo, line, data, message):
    outcome = relzoo(line, data)
    assert outcome.code == 2
    assert message in outcome.err


def test_a_shipment_keeps_the_fleet_and_other_ages_warn(relzoo):
    found = relzoo(f"{FORECAST} --shipment 5=30 --shipment 5=10", ALIKE).json
    assert [(row["row"], row["count"]) for row in found["units"]] == [(8, 40), ("shipment 1", 40)]
    (warning,) = relzoo(f"{FORECAST} --age -5 --count 40", ALIKE).json["warnings"]
    assert "leaves out 40" in warning
    assert "--shipment 90=40" in warning


def test_with_no_data_and_no_prior_the_plan_is_classical(relzoo):
    """ln(0.1) / (1.5**2 ln(0.9)) is 9.7."""
    line = "demonstrate --reliability 0.9 --at 100 --shape 2 --duration 150 --confidence 0.9"
    assert "run 10 units for 150 each" in relzoo(line).out
    found = relzoo(f"{line} --json --report plan.html").json
    assert found["units"] == found["classical"]["units"] == 10
    assert "undefined" in found["pass_probability"]
