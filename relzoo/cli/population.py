"""The flags that give a forecast other units than the data's own."""

from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import numpy as np

from relzoo.cli.options import text
from relzoo.cli.reading import SampleOptions
from relzoo.errors import InputError
from relzoo.messages import Message
from relzoo.problems.common.checks import whole_number
from relzoo.problems.lifetime import Lifetime
from relzoo.tables.column import spans
from relzoo.tables.layouts.time_zero import FailedAtZero
from relzoo.tables.table import Table


class Population(NamedTuple):
    """Arguments of `rz.forecast`, with their rows in any file and what was made of that file."""

    arguments: dict[str, Any]
    rows: Any = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def _read(file: str, reader: SampleOptions, by: str | None) -> Table:
    """Of the options for the data's file, only those of dates carry over, if it needs them."""
    try:
        try:
            return SampleOptions().read(file, Lifetime, by=by)
        except InputError:
            if reader.as_of is None:
                raise
            dates = SampleOptions(as_of=reader.as_of, date_order=reader.date_order)
            return dates.read(file, Lifetime, by=by)
    except InputError as error:
        raise InputError(
            "--population: ",
            error.message,
            " Of the options for reading, only --as-of and --date-order apply to this file. "
            "It is simplest with the columns age and count.",
        ) from None


def _from_file(table: Table, unit: str | None) -> Population:
    columns, notes = table.columns, [f"For the units in service, read {table.describe()}."]
    if unit and table.unit and table.unit != unit:
        raise InputError(f"The population is in {table.unit}, and the data in {unit}. Convert one.")
    if "time" not in columns and "lower" not in columns:
        raise InputError("--population holds totals. Give the columns age and count.")
    running = np.ones(table.rows.size, dtype=bool)
    if "upper" in columns or "failed" in columns:
        running = columns["upper"] == np.inf if "upper" in columns else columns["failed"] == 0
    if not running.all():
        notes.append(f"Its units that have failed are left out: {spans(table.rows[~running])}.")
    sources = {"ages": "time" if "time" in columns else "lower", "count": "count"}
    sources |= {"groups": table.used["by"]} if "by" in table.used else {}
    arguments = {k: np.asarray(columns[c])[running] for k, c in sources.items() if c in columns}
    # With no status every row is running, so an age of 0 is no failure at time 0.
    kept = (
        text for text in table.warnings if not isinstance(text, FailedAtZero) or not running.all()
    )
    warnings = tuple(Message("--population: ", warning) for warning in kept)
    return Population(arguments, table.rows[running], (*notes, *table.notes), warnings)


def _shipments(arguments: list[str] | None) -> dict[float, Any]:
    """Shipments at one time, and to one group, add up."""
    found: dict[float, Counter[str]] = {}
    for argument in arguments or ():
        time, _, rest = argument.partition("=")
        units, _, group = rest.partition(":")
        try:
            when, size = float(time), int(units)
        except ValueError:
            raise InputError(
                f"--shipment is {argument!r}. Write 90=40 for 40 units that start 90 from now."
            ) from None
        found.setdefault(when, Counter())[group.strip()] += whole_number(size, "--shipment's size")
    return {time: each[""] if set(each) == {""} else each for time, each in found.items()}


@dataclass(frozen=True)
class PopulationOptions:
    age: Annotated[
        list[float] | None, text("AGE", "Forecast units of this age, in place of the file's.")
    ] = None
    count: Annotated[list[int] | None, text("N", "How many there are of each --age.")] = None
    group: Annotated[list[str] | None, text("LABEL", "With --pool, the group of each --age.")] = (
        None
    )
    population: Annotated[
        str | None, text("FILE", "Or a file of their ages and counts, with any --by column.")
    ] = None
    shipment: Annotated[
        list[str] | None,
        text("TIME=N", "Add N new units that start TIME from now. With --pool, TIME=N:GROUP."),
    ] = None

    def read(self, reader: SampleOptions, by: str | None, unit: str | None) -> Population:
        found = self._in_service(reader, by, unit)
        return found._replace(arguments=found.arguments | {"shipments": _shipments(self.shipment)})

    def _in_service(self, reader: SampleOptions, by: str | None, unit: str | None) -> Population:
        if self.population is not None:
            if self.age or self.count or self.group:
                raise InputError("The units are given twice. Keep --population or --age.")
            return _from_file(_read(self.population, reader, by), unit)
        arguments: dict[str, Any] = {"ages": self.age or None}
        for name, flag, values in ("count", "count", self.count), ("groups", "group", self.group):
            if values and self.age and len(values) not in (1, len(self.age)):
                raise InputError(f"Give --{flag} once, or once for each --age.")
            arguments[name] = (values if values[1:] else values[0]) if values else None
        return Population(arguments)
