"""``relzoo system``: a structure and its components, from a TOML file."""

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from relzoo.cli.analysis import analyse_problem
from relzoo.cli.app import parser, statement_of
from relzoo.cli.options import RunOptions, Times, check_destinations
from relzoo.cli.outcome import Invocation, gathering
from relzoo.errors import InputError
from relzoo.messages import Message
from relzoo.problems.common import checks
from relzoo.problems.system import System, ages
from relzoo.problems.system.notation import Notation
from relzoo.reports.data import read_warnings
from relzoo.tables.formats.source import read_content
from relzoo.tables.units import of_cell

_KEYS = "structure", "at", "unit", "assemblies", "components"
_MODELS = (
    "pass-fail",
    "lifetime",
    "accelerated",
    "masked",
    "stress-strength",
    "survivors",
    "corrective",
    "system",
)
_TIMED = "lifetime", "accelerated", "masked"
_OF_THE_RUN = {field.name for field in fields(RunOptions)} - {"unit"} | {
    *("at", "compare", "families", "demonstrate", "select", "help", "pool", "author")
}
_DEEPEST = 10


class _Read(NamedTuple):
    """A component, the unit of its times if that is known, and how its file was read."""

    component: Any
    unit: str | None = None
    notes: tuple[str, ...] = ()


def _takes_one(model: str, flag: str) -> bool:
    own = parser([model]).commands[model].params
    return any(flag in each.opts and not each.multiple for each in own)


def _flags(model: str, options: Mapping[str, Any]) -> Iterator[str]:
    """Each key is the flag of the model's own command."""
    for key, value in options.items():
        if key.replace("-", "_") in _OF_THE_RUN:
            raise InputError(f"{key} is not for one component. Leave it out.")
        flag = f"--{key.replace('_', '-')}"
        if isinstance(value, list | Mapping) and _takes_one(model, flag):
            raise InputError(f"{key} takes one value. See relzoo {model} --help for its form.")
        if isinstance(value, bool):
            yield from [flag] * value
        elif isinstance(value, Mapping):
            yield from (f"{flag}={name}={each}" for name, each in value.items())
        else:
            yield from (
                f"{flag}={each}" for each in (value if isinstance(value, list) else [value])
            )


class _Loader(NamedTuple):
    """``cautions`` gathers the warnings about the files."""

    run: RunOptions
    cautions: list[str]

    def _component(self, given: Any, at: tuple[float, ...], within: tuple[Path, ...]) -> _Read:
        if not isinstance(given, dict):
            return _Read(given)
        options = dict(given)
        model, file = (
            options.pop("model", "pass-fail" if "trials" in given else None),
            options.pop("file", None),
        )
        if model not in _MODELS:
            raise InputError(f"Give successes and trials, or a model from {', '.join(_MODELS)}.")
        path = None if file is None else within[-1].parent / str(file)
        check_destinations(
            str(path) if path else None, self.run.report, self.run.save, tables=[self.run.csv]
        )
        if model == "system":
            if path is None or options:
                raise InputError("A system takes a file, and nothing else.")
            return self.system(path, at, within)
        if model in _TIMED and not at:
            raise InputError("It ages, so the system needs a time. Give it, as in at = 1000.")
        times = [f"--at={time!r}" for time in at] * (model in _TIMED)
        line = [model, *_flags(model, options), *times, *(["--", str(path)] if path else [])]
        with gathering() as cautions:
            problem, table, unit, notes = statement_of(line)
        read = [f"Read {file}, {table.describe()}.", *table.notes] if table else []
        own = {*problem.warnings}
        said = [
            text
            for text in dict.fromkeys([*read_warnings(table, unit), *cautions])
            if text not in own
        ]
        self.cautions.extend(said)
        return _Read(
            problem, (unit or (table and table.unit)) if ages(problem) else None, (*read, *notes)
        )

    def system(self, path: Path, at: tuple[float, ...], within: tuple[Path, ...]) -> _Read:
        """``at`` overrules the file's own, and ``within`` are the files that led here."""
        if path.resolve() in map(Path.resolve, within) or len(within) > _DEEPEST:
            raise InputError(f"'{path}' holds itself, or lies over {_DEEPEST} files deep.")
        spec = _specification(path)
        own = checks.distinct(spec.get("at"), "at")
        at, parts = at or own, dict[str, _Read]()
        for name, given in spec["components"].items():
            before = len(self.cautions)
            try:
                parts[name] = self._component(given, at, (*within, path))
            except InputError as error:
                raise InputError(f"In components.{name}: ", error.message) from None
            new = self.cautions[before:]
            self.cautions[before:] = [Message(f"{name}: ", text) for text in new]
        notation = Notation(spec.get("assemblies", {}))
        structure = notation.parse(spec["structure"], "structure")
        for name in notation.assemblies:
            if name in parts or name not in notation.used:
                fault = "is a component too" if name in parts else "is not in the structure"
                raise InputError(f"Assembly {name!r} {fault}. Rename it, or leave it out.")
        components = {name: part.component for name, part in parts.items()}
        # A test with no time of its own ran for the file's, whatever is asked now.
        problem = System(structure, components, at=own or at)
        notes = (f"{name}: {note}" for name, part in parts.items() for note in part.notes)
        return _Read(
            System(problem.structure, problem.components, at=at),
            _one_unit(spec, parts, self.cautions),
            (*notes,),
        )


def _specification(path: Path) -> dict[str, Any]:
    content = read_content(path)
    try:
        spec = tomllib.loads(content if isinstance(content, str) else content.decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise InputError(f"'{path}' is not TOML in UTF-8: {error}. Correct it.") from None
    for key in spec.keys() - set(_KEYS):
        raise InputError(f"'{path}' has the key {key!r}. Choose from {', '.join(_KEYS)}.")
    tables = spec.get("components"), spec.get("assemblies", {})
    if "structure" not in spec or not all(isinstance(table, dict) for table in tables):
        raise InputError(
            f"'{path}' needs a line such as structure = \"series(fan, relay)\" and, after it, a "
            "table of [components]."
        )
    return spec


def _one_unit(
    spec: Mapping[str, Any], parts: Mapping[str, _Read], cautions: list[str]
) -> str | None:
    stated = {"the system's unit": spec.get("unit")} | {
        f"components.{n}": p.unit for n, p in parts.items()
    }
    units = {
        of_cell(str(unit)) or str(unit).casefold(): place for place, unit in stated.items() if unit
    }
    if len(units) > 1:
        places = " and ".join(f"{unit} ({place})" for unit, place in units.items())
        raise InputError(f"The times are in different units: {places}. Convert them to one.")
    unit = next(iter(units), None)
    for name, part in parts.items():
        if (
            unit
            and not part.unit
            and ages(part.component)
            and getattr(part.component, "ageing", True)
        ):
            cautions.append(
                f"{name}: Its file names no unit. If it is in {unit}, give it a unit key."
            )
    return unit


def system(
    invocation: Invocation,
    file: Annotated[
        str, typer.Argument(metavar="FILE.toml", help="The structure and its components.")
    ],
    *,
    at: Times = None,
    run: RunOptions,
) -> None:
    """How reliable is a system, from all the evidence on its parts and on the whole?

    FILE.toml has a structure, such as "series(parallel(2 * fan), relay)", and a table of
    components. Each is a number, successes and trials, or a model with its file and its options.
    """
    run.check(file)
    if run.by is not None:
        raise InputError("A system has no groups. Leave out --by.")
    cautions: list[str] = []
    read = _Loader(run, cautions).system(Path(file), checks.distinct(at, "--at"), ())
    if run.unit and read.unit and (of_cell(run.unit) or run.unit) != read.unit:
        raise InputError(
            f"The system is in {read.unit}, and --unit does not convert. Leave it out."
        )
    run = replace(run, unit=run.unit or read.unit)
    analyse_problem(
        invocation, file, None, run, read.component, notes=read.notes, cautions=cautions
    )
