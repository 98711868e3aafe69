"""Run the examples in the README and the manual, and follow their links."""

import re
import shlex
import shutil
import subprocess
import sys
import types
from pathlib import Path

import pytest

import relzoo as rz

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def with_any(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda p: p.name
    )


@with_any("python")
def test_python_examples_run(page, tmp_path, monkeypatch):
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    monkeypatch.chdir(tmp_path)
    for number, block in enumerate(blocks(page, "python"), 1):
        exec(compile(block, f"{page.name}, example {number}", "exec"), vars(module))


@with_any("console")
def test_commands_run(page, tmp_path):
    for name in rz.datasets.CREDITS:
        shutil.copy(rz.datasets.path(name), tmp_path)
    script = "".join(blocks(page, "console")).replace("\\\n", " ")
    commands = re.findall(r"^\$ (relzoo .*)", script, re.MULTILINE)
    assert commands
    for command in commands:
        arguments = [sys.executable, "-m", *shlex.split(command, comments=True)]
        result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, f"{command}\n{result.stdout}{result.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([\w./-]+\.\w+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
