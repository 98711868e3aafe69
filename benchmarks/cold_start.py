"""The command's exact answer, from a new process, against importing pandas and SciPy."""

import compileall
import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import relzoo as rz
from benchmarks.timing import Row, race, require_match

COMMANDS = {
    "stress-strength": ("insulating_fluid", "--stress 34kV --strength 30kV --system 2/3"),
    "lifetime": ("generator_fans", "--family weibull --at 8000"),
    "masked --separate-shapes": ("simulated_pumps", "--family weibull --at 1000"),
}


def _python(*arguments: str) -> bytes:
    return subprocess.check_output([sys.executable, *arguments])


def rows() -> Iterator[Row]:
    lines = {
        name: ["-m", "relzoo", *name.split(), str(rz.datasets.path(data)), *flags.split()]
        for name, (data, flags) in COMMANDS.items()
    }
    compileall.compile_dir(Path(rz.__file__).parent, quiet=1)  # As pip does when it installs.
    printed = json.loads(_python(*lines["stress-strength"], "--json"))
    require_match(printed["quantities"]["reliability"]["mean"], 0.892970, 1e-6)
    imports = partial(_python, "-c", "import pandas, scipy.special")
    for name, line in lines.items():
        yield race(
            f"`relzoo {name}` from a cold start", partial(_python, *line), imports, 9, most=1.5
        )
