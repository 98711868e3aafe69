"""The flags that state an accelerated test's conditions, laws and slopes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from relzoo.cli.options import number_or_prior, text
from relzoo.cli.reading import SampleOptions
from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.problems.accelerated_life import AcceleratedLife
from relzoo.problems.accelerated_life.laws import LAWS
from relzoo.tables.table import Table

_USUAL_LAWS = {"temperature": "arrhenius", "voltage": "power"}


def _by_condition(arguments: Sequence[str] | None, flag: str, table: Table) -> dict[str, str]:
    """Arguments of the form NAME=VALUE. Where there is one condition, VALUE alone will do."""
    names, found = list(table.conditions), {}
    for argument in arguments or ():
        given, equals, value = (part.strip() for part in argument.partition("="))
        if not equals or given.count("(") > given.count(")"):  # As in between(1, 2, sure=0.8).
            given, value = names[0] * (len(names) == 1), argument
        name = next((name for name in names if name.casefold() == given.casefold()), None)
        if name is None or name in found:
            raise InputError(
                f"{flag} is {argument!r}. Give NAME=VALUE once for each of "
                f"{', '.join(map(repr, names))}. To choose other columns, name each with ",
                Options(conditions=["NAME"]),
                ".",
            )
        found[name] = value
    return found


def _use(arguments: Sequence[str] | None, table: Table) -> dict[str, float]:
    given, values = _by_condition(arguments, "--use", table), {}
    for name in table.conditions:
        remedy = Options(use={name: "NUMBER"})
        header = table.used.get(f"condition {name}", name)
        if header != name and not all("=" in argument for argument in arguments or ()):
            raise InputError(f"{header!r} was converted to Celsius. Give Celsius, as ", remedy, ".")
        try:
            values[name] = float(given[name])
        except (KeyError, ValueError):
            raise InputError(
                f"The answer needs the value of {name} in use. Give it as ", remedy, "."
            ) from None
    return values


def _laws(arguments: Sequence[str] | None, table: Table, notes: list[str]) -> dict[str, str]:
    given = _by_condition(arguments, "--law", table)
    for name, kind in table.conditions.items():
        if name in given:
            continue
        if kind not in _USUAL_LAWS:
            raise InputError(
                f"{name} has no usual law. Choose from {', '.join(LAWS)}, as in ",
                Options(laws={name: "power"}),
                ".",
            )
        given[name] = _USUAL_LAWS[kind]
        notes.append(f"Took the {given[name]} law for {name}, as is usual for a {kind}.")
    return {name: given[name] for name in table.conditions}


class Reading(NamedTuple):
    """``options`` are arguments of `AcceleratedLife`, and ``notes`` say which laws were assumed."""

    table: Table
    options: dict[str, Any]
    notes: list[str]


@dataclass(frozen=True)
class ConditionOptions:
    use: Annotated[
        list[str] | None, text("NAME=VALUE", "A condition's value in use, such as celsius=25.")
    ] = None
    law: Annotated[list[str] | None, text("NAME=LAW", f"A condition's law: {', '.join(LAWS)}.")] = (
        None
    )
    slope_prior: Annotated[
        list[str] | None,
        text("NAME=PRIOR", 'A number if known, or such as "celsius=between(0.5, 0.8)", in eV.'),
    ] = None
    condition: Annotated[
        list[str] | None, text("NAME", "A column of test conditions, if its header does not say.")
    ] = None

    def read(self, file: str, reader: SampleOptions, by: str | None = None) -> Reading:
        table = reader.read(file, AcceleratedLife, by=by, conditions=self.condition or ())
        notes: list[str] = []
        slopes = _by_condition(self.slope_prior, "--slope-prior", table)
        options = {
            "use": _use(self.use, table),
            "laws": _laws(self.law, table, notes),
            "slope_priors": {n: number_or_prior(it, "--slope-prior") for n, it in slopes.items()},
        }
        return Reading(table, options, notes)
