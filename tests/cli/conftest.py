import json
import shlex
from pathlib import Path
from typing import NamedTuple

import pytest

from relzoo.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def relzoo(tmp_path, monkeypatch, capsys):
    """Run a command line in a folder that holds the bundled files, and ``data`` as data.csv."""
    monkeypatch.chdir(tmp_path)

    def run(line, data=""):
        Path("data.csv").write_text(data, encoding="utf-8")
        return Outcome(main(shlex.split(line)), *capsys.readouterr())

    assert run("demo --files .").code == 0
    return run
