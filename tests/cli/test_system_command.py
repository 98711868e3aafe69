"""``relzoo system`` and ``relzoo pass-fail``."""

import base64
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

import relzoo as rz
from relzoo import blocks

FAN = 'fan = { model = "lifetime", file = "generator_fans.csv" }'


@pytest.fixture
def system(relzoo):
    def run(text, flags=""):
        Path("s.toml").write_text(text.replace(" / ", "\n"), encoding="utf-8")
        return relzoo(f"system s.toml {flags}", "days\n100\n200\n300\n")

    return run


def test_the_file_states_the_problem_that_python_does(system, fans):
    Path("inner.toml").write_text(
        'structure = "relay"\ncomponents.relay = {successes=9, trials=10}'
    )
    fan = FAN.replace(" }", ", shape = 2 }")
    done = system(
        'at = 5000 / structure = "tested(series(air, box), 7, 8)" / [assemblies]'
        f' / air = "at_least(2, 3 * fan)" / [components] / {fan}'
        ' / box = { model = "system", file = "inner.toml" }',
        "--at 8000 --json",
    )
    whole = blocks.series(blocks.at_least(2, *["fan"] * 3), "relay")
    parts = {"fan": rz.Lifetime(fans, family=rz.families.Weibull(2)), "relay": rz.PassFail(9, 10)}
    found = rz.exact(rz.System(blocks.tested(whole, 7, 8, at=5000), parts, at=8000))["reliability"]
    assert done.json["answers"][0]["estimate"] == pytest.approx(found.sel(time=8000).mean())
    assert done.json["unit"] == "hours"


def test_the_report_validates_draws_and_ranks(relzoo):
    done = relzoo("system cooling_system.toml --validate --seed 1 --report r.html")
    assert done.code == 0 and "Verdict: agree" in done.out and "'fan' has the largest" in done.out
    assert "The mean reliability of each block" in Path("r.html").read_text("utf-8")


def test_names_stay_text_in_the_drawing(system):
    name = "$x^2$ <b>&"
    assert (
        system(f"structure = \"'{name}'\" / [components] / '{name}' = 0.9", "--report r.html").code
        == 0
    )
    page = Path("r.html").read_text("utf-8")
    drawing = ElementTree.fromstring(base64.b64decode(re.search('base64,([^"]*)', page)[1]))
    assert name in [each.text for each in drawing.iter()] and "<b>&" not in page


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ('structure = "series(a, b)" / components.a = 0.9', "names 'b'"),
        ('structure = "a" / components = {a = 0.9, b = 0.8}', "'b' is not in the structure"),
        (
            'structure = "x" / assemblies.x = "at_least(3, a, a)" / components.a = 0.9',
            "In assemblies.x.*needs 3",
        ),
        ('structure = "x" / assemblies.x = "series(x, a)" / components.a = 0.9', "holds itself"),
        ('structure = "__import__(a)" / components.a = 0.9', "In structure.*no name"),
        ('structure = "a" / components.a = {model = "system", file = "s.toml"}', "holds itself"),
        (
            'structure = "a" / components.a = {model = "survivors", file = "no.csv"}',
            "components.a.*no.csv",
        ),
        (
            'structure = "a" / components.a = {successes = 3, trials = 4, priro = 1}',
            "components.a.*priro",
        ),
        (
            'structure = "a" / components.a = {successes = 3, trials = 4, report = "x"}',
            "not for one",
        ),
        (f'structure = "fan" / [components] / {FAN}', "components.fan: It ages"),
        (
            f'at = 9 / structure = "series(fan, a)" / [components] / {FAN}'
            ' / a = {model = "lifetime", file = "data.csv"}',
            r"hours \(components.fan\) and days \(components.a\)",
        ),
        (
            f'at = 9 / structure = "fan" / [components] / {FAN[:-1]}, shape = [1, 2] }}',
            "components.fan: shape takes one value",
        ),
        ("structure = ", "not TOML"),
        ('strucure = "a"', "has the key 'strucure'"),
    ],
)
def test_an_error_names_its_place(system, text, fault):
    done = system(text)
    assert done.code == 2 and re.search(fault, done.err), done.err


def test_pass_fail(relzoo):
    assert "at least 0.86." in relzoo("pass-fail --successes 20 --trials 20").out
    plan = relzoo("pass-fail data.csv --demonstrate 0.9 --json", "trials,failures\n20,0").json
    assert (plan["units"], plan["classical"]["units"]) == (
        8,
        29,
    )  # 0.9**29 is the first below 0.05.
    assert relzoo("pass-fail --successes 20").code == 2
