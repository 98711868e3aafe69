"""The options that several commands share, and the parsers behind them."""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from relzoo import families, priors
from relzoo.atomic import check_writable
from relzoo.cli.outcome import Invocation
from relzoo.errors import InputError
from relzoo.problems.base import Problem
from relzoo.tables.reader import Table, read_table

_FAMILIES: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "exponential": (families.Exponential, ()),
    "weibull": (families.Weibull, ("shape",)),
    "rayleigh": (families.Rayleigh, ()),
    "gamma": (families.Gamma, ("shape",)),
    "inverse-weibull": (families.InverseWeibull, ("shape",)),
    "inverse-rayleigh": (families.InverseRayleigh, ()),
    "generalized-gamma": (families.GeneralizedGamma, ("shape", "power")),
}


def text(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


File = Annotated[
    str, typer.Argument(metavar="FILE", help="A CSV, TSV or .xlsx file, or - for standard input.")
]
System = Annotated[str, Option(metavar="K/M", help="The system works when K of M components do.")]
Times = Annotated[list[float] | None, text("TIME", "A time to ask about. Repeat it for several.")]
CellPrior = Annotated[str | None, text("PRIOR", 'Such as "dirichlet(0.5)".')]
Json = Annotated[bool, Option("--json", help="Print JSON and nothing else.")]
Report = Annotated[Path | None, text("FILE.html", "Write a self-contained report.")]


def expand(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take an `Invocation`, and dataclasses whose fields become its options."""
    own = inspect.signature(command).parameters
    groups = {
        name: inspect.signature(parameter.annotation).parameters
        for name, parameter in own.items()
        if hasattr(parameter.annotation, "__dataclass_fields__") and name != "invocation"
    }

    @wraps(command)
    def expanded(invocation: typer.Context, **values: Any) -> None:
        for name, fields in groups.items():
            values[name] = own[name].annotation(**{field: values.pop(field) for field in fields})
        assert isinstance(invocation.obj, Invocation)
        command(invocation=invocation.obj, **values)

    flat = [
        part.replace(kind=part.KEYWORD_ONLY)
        for name, parameter in own.items()
        for part in groups.get(name, {name: parameter}).values()
    ]
    flat = [p.replace(annotation=typer.Context) if p.name == "invocation" else p for p in flat]
    expanded.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return expanded


def pairs(texts: Sequence[str] | None, flag: str) -> dict[str, str]:
    """Arguments of the form NAME=VALUE."""
    found: dict[str, str] = {}
    for argument in texts or ():
        name, equals, value = (part.strip() for part in argument.partition("="))
        if not equals or name in found:
            raise InputError(f"{flag} is {argument!r}. Give NAME=VALUE, and each name once.")
        found[name] = value
    return found


def parse_system(argument: str) -> tuple[int, int]:
    if match := re.fullmatch(r"\s*(\d+)[ -]*(?:/|of|oo|out[ -]of)[ -]*(\d+)\s*", argument):
        return int(match[1]), int(match[2])
    raise InputError(f"--system is {argument!r}. Write 2/3 for a system that needs 2 of 3.")


def parse_prior(argument: str | None, flag: str = "--prior") -> Any:
    try:
        return None if argument is None else priors.parse(argument)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


@dataclass(frozen=True)
class FamilyOptions:
    family: Annotated[str | None, text("NAME", f"One of {', '.join(_FAMILIES)}.")] = None
    shape: Annotated[
        str | None, text("SHAPE", 'A number if known, or a prior such as "between(1.5, 3)".')
    ] = None
    power: Annotated[float | None, text("NUMBER", "The power of a generalized gamma.")] = None

    def build(self) -> Any:
        """The family, or None for the model's default. A shape alone means a Weibull."""
        given = {name: getattr(self, name) for name in ("shape", "power")}
        given = {name: value for name, value in given.items() if value is not None}
        if self.family is None and not given:
            return None
        name = re.sub(r"[ _]", "-", (self.family or "weibull").lower())
        if name not in _FAMILIES:
            raise InputError(f"--family is {self.family!r}. Choose from {', '.join(_FAMILIES)}.")
        kind, takes = _FAMILIES[name]
        for extra in given.keys() - set(takes):
            raise InputError(f"The {name} family has no {extra}. Leave out --{extra}.")
        if self.shape is not None:
            try:
                given["shape"] = float(self.shape)
            except ValueError:
                given["shape"] = parse_prior(self.shape, "--shape")
        if "gamma" in name and not all(isinstance(given.get(part), float) for part in takes):
            flags = " and ".join(f"--{part}" for part in takes)
            raise InputError(
                f"The {name} family needs known parameters. Give a number for {flags}."
            )
        return kind(*given.values())


@dataclass(frozen=True)
class FileOptions:
    column: Annotated[
        list[str] | None, text("ROLE=NAME", "The column for a role, such as time=Hours.")
    ] = None
    ignore: Annotated[list[str] | None, text("NAME", "Set a column aside.")] = None
    where: Annotated[list[str] | None, text("NAME=LABEL", "Read only these rows.")] = None
    decimal: Annotated[str | None, text("MARK", 'The decimal mark: "." or ",".')] = None
    delimiter: Annotated[str | None, text("CHAR", 'What divides cells, or "tab".')] = None
    encoding: Annotated[str | None, text("NAME", "The text's encoding, such as cp1252.")] = None
    sheet: Annotated[str | None, text("NAME", "The worksheet to read.")] = None
    header_row: Annotated[int | None, text("N", "The header's row, or 0 for none.")] = None

    def read(self, file: str, model: type[Problem], **options: Any) -> Table:
        return read_table(
            file,
            model=model,
            columns=pairs(self.column, "--column"),
            ignore=self.ignore or (),
            where=pairs(self.where, "--where"),
            decimal=self.decimal,
            delimiter=self.delimiter,
            encoding=self.encoding,
            sheet=self.sheet,
            header_row=self.header_row,
            **options,
        )


@dataclass(frozen=True)
class SampleOptions(FileOptions):
    """For files that may say which units failed."""

    failure_code: Annotated[list[str] | None, text("CODE", "What marks a failure.")] = None
    running_code: Annotated[list[str] | None, text("CODE", "What marks a running unit.")] = None

    def read(self, file: str, model: type[Problem], **options: Any) -> Table:
        codes = {"failure_codes": self.failure_code or (), "running_codes": self.running_code or ()}
        return super().read(file, model, **codes, **options)


@dataclass(frozen=True)
class RunOptions:
    validate: Annotated[bool, Option("--validate", help="Check the answer against MCMC.")] = False
    seed: Annotated[int | None, Option(min=0, metavar="N", help="The seed of any draws.")] = None
    confidence: Annotated[
        float, Option(metavar="P", help="The probability that goes with the bound.")
    ] = 0.95
    sensitivity: Annotated[
        bool, Option("--sensitivity", help="Show what the prior implies, and how much it matters.")
    ] = False
    estimates: Annotated[
        bool, Option("--estimates", help="Show the classical estimates too, such as the MLE.")
    ] = False
    by: Annotated[str | None, text("NAME", "Analyse each group in this column.")] = None
    json: Json = False
    report: Report = None
    save: Annotated[Path | None, text("FILE.nc", "Save the result as netCDF.")] = None

    def check(self, file: str) -> None:
        """Refuse now what would otherwise fail after the work is done."""
        if not 0.5 <= self.confidence < 1:
            raise InputError(f"--confidence is {self.confidence:g}. Give 0.5 up to 1, such as 0.9.")
        extras = self.save, self.sensitivity, self.estimates, self.confidence != 0.95
        if self.by is not None and any(extras):
            raise InputError(
                "--save, --sensitivity, --estimates and --confidence are for one group. "
                "Choose it with --where NAME=LABEL instead of --by."
            )
        check_destinations(file, self.report, self.save)


def check_destinations(file: str | None, *destinations: Path | None) -> None:
    taken = {Path(file).resolve()} if file else set()
    for path in filter(None, destinations):
        check_writable(path)
        if path.resolve() in taken or path.suffix.lower() in (".csv", ".tsv", ".xlsx"):
            raise InputError(
                f"Writing '{path}' could overwrite data, or this run's other output. "
                "Give another name, such as report.html or result.nc."
            )
        taken.add(path.resolve())
