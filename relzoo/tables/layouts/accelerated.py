"""Lives beside the conditions under which each unit was tested."""

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.layouts.lifetime import read_sample
from relzoo.tables.layouts.rows import Columns
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.conditions import kind_of, levels, temperature_scale, without_unit
from relzoo.tables.roles.values import read_numbers

_ZERO_CELSIUS = 273.15


def _find_conditions(roles: Roles) -> None:
    named = [column for column in roles.free if kind_of(column)]
    # A condition that never changes has no slope to learn, unless it is the only one.
    found = [column for column in named if levels(column) != 1] or named
    if not found:
        raise InputError(
            f"None of the columns ({roles.headers}) is recognised as a test condition. Name each "
            "with ",
            Options(conditions=["NAME"]),
            ".",
        )
    for column in found:
        roles.use(f"condition {column.name}", column)


def _in_celsius(roles: Roles, column: Column, values: Array) -> tuple[str, Array]:
    """A temperature's name and values. One that is converted no longer goes by its header."""
    scale, shown = temperature_scale(column), quoted(column.name)
    if scale in (None, "Celsius"):
        roles.notes += [] if scale else [f"Read {shown} as Celsius."]
        return column.name, values
    taken = {*roles.conditions, *(other.name for other in roles.columns)}
    name = f"{column.name} in Celsius" if "celsius" in taken else "celsius"
    roles.notes.append(f"Converted {shown} from {scale} to Celsius, and called it {quoted(name)}.")
    roles.used[f"condition {name}"] = roles.used.pop(f"condition {column.name}")
    return name, (values - _ZERO_CELSIUS if scale == "kelvin" else (values - 32) / 1.8).round(10)


def accelerated(roles: Roles) -> Columns:
    if not roles.choices.conditions:
        _find_conditions(roles)
    columns = read_sample(roles)
    found = [column for role, column in roles.used.items() if role.startswith("condition ")]
    if taken := [column.name for column in found if column.name in {*columns, "time", "count"}]:
        raise InputError(f"A condition cannot be called {listed(taken)}. Rename the column.")
    values = read_numbers(roles, {f"{c.name} condition": without_unit(c) for c in found})
    for column, own in zip(found, values.values(), strict=True):
        kind = kind_of(column) or "other"
        name, own = _in_celsius(roles, column, own) if kind == "temperature" else (column.name, own)
        columns[name], roles.conditions[name] = own, kind
    return columns
