"""``relzoo demo``: a tour of the models on the bundled data."""

import shlex
from contextlib import chdir
from pathlib import Path
from typing import Annotated

import typer

from relzoo import datasets
from relzoo.atomic import replacing
from relzoo.cli.options import text
from relzoo.cli.outcome import Invocation
from relzoo.errors import InputError
from relzoo.reports.document import Line, Section

_TOUR = {
    "stress-strength": (
        "Insulating fluid: will 2 of 3 specimens at 30 kV outlast one at 34 kV?",
        "insulating_fluid.csv --stress 34kV --strength 30kV --system 2/3 --validate --seed 1",
    ),
    "lifetime": (
        "Generator fans: how many will last 8,000 hours?",
        "generator_fans.csv --family weibull --at 8000",
    ),
    "forecast": (
        "Generator fans: how many of those still running will fail in the next 2,000 hours?",
        "generator_fans.csv --within 2000",
    ),
    "demonstrate": (
        "Generator fans: what further test would show that 90% last 3,000 hours?",
        "generator_fans.csv --reliability 0.9 --at 3000 --confidence 0.8",
    ),
    "accelerated": (
        "Motor insulation: how long will it last at 130 C, from tests at 150 to 220 C?",
        "motor_insulation.csv --use 130 --family lognormal",
    ),
    "repairable": (
        "Diesel engines: do their valve seats need replacing more often as they age?",
        "valve_seats.csv",
    ),
    "replace": (
        "Motor insulation at 170 C: when should it be renewed, if a failure costs ten times more?",
        "motor_insulation.csv --where celsius=170 --planned 1 --failure 10",
    ),
    "pass-fail": (
        "An igniter fired in 59 of 60 trials. How reliable is it?",
        "--successes 59 --trials 60",
    ),
    "system": (
        "A cooling unit: how reliable is it, and which part should be tested next?",
        "cooling_system.toml",
    ),
    "survivors": (
        "Shuttle O-rings: will at least 5 of 6 come through a launch undamaged?",
        "shuttle_orings.csv --system 5/6",
    ),
    "plan": (
        "Three strings of 5 are tested. Is a fourth worth its cost?",
        "--tested 5 --system 2/3 --cost 0.001 --survivors 4,2,5",
    ),
    "corrective": (
        "Development trials: how reliable is the design once its faults are fixed?",
        "simulated_trials.csv --estimates",
    ),
    "masked": (
        "Pumps: how reliable is each component, when many failures were never traced to one?",
        "simulated_pumps.csv --family weibull --at 1000",
    ),
}


def _copy(folder: Path) -> list[Line]:
    copies = {folder / datasets.path(name).name: name for name in datasets.CREDITS}
    for copy, name in copies.items():
        if copy.is_file() and copy.read_bytes() != datasets.path(name).read_bytes():
            raise InputError(f"'{copy}' exists and is not the example. Choose another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make '{folder}': {error.strerror}. Choose another.") from None
    for copy, name in copies.items():
        with replacing(copy) as draft:
            draft.write_bytes(datasets.path(name).read_bytes())
    return [Line(f"{copy}: {datasets.CREDITS[name]}") for copy, name in copies.items()]


def demo(
    invocation: Invocation,
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help=f"One of {', '.join(_TOUR)}.")
    ] = None,
    files: Annotated[Path | None, text("FOLDER", "Copy the example files here instead.")] = None,
) -> None:
    """Tour the models on bundled data."""
    if model is not None and model not in _TOUR:
        raise InputError(f"There is no demo of {model!r}. Choose from {', '.join(_TOUR)}.")
    if files is not None:
        return invocation.show([Section("", _copy(files))])
    for name in _TOUR if model is None else [model]:
        question, line = _TOUR[name]
        arguments = [name, *shlex.split(line)]
        credit = datasets.CREDITS.get(Path(arguments[1]).stem)
        heading = [Line(f"== {question}", "heading"), *[Line(f"Data: {credit}.")] * bool(credit)]
        invocation.show([Section("", [*heading, Line(f"$ relzoo {name} {line}"), Line("")])])
        with chdir(Path(datasets.__file__).parent):
            code = invocation.run(arguments)
        invocation.code = invocation.code or code
        invocation.show([Section("", [Line("")])])
    invocation.show(
        [Section("", [Line("To get these files and try for yourself: relzoo demo --files .")])]
    )
