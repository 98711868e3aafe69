"""Columns of test conditions, such as a temperature or a voltage."""

import re
import unicodedata
from dataclasses import replace

from relzoo.tables import vocabulary
from relzoo.tables.cells.numerals import amounts
from relzoo.tables.column import Column, Stored
from relzoo.tables.patterns import pattern
from relzoo.tables.roles import headers

_SCALES = {
    "Celsius": re.compile(r"\b(celsius|centigrade|(deg(rees?)?|temp\w*?) ?c)\b"),
    "kelvin": re.compile(r"\b(kelvins?|(deg(rees?)?|temp\w*?) ?k)\b|^t k$"),
    "Fahrenheit": re.compile(r"\b(fahrenheit|(deg(rees?)?|temp\w*?) ?f)\b|^t f$"),
}
_KINDS = {
    "temperature": re.compile(r"\b(temp|temperature|temperatur|tj)\b"),
    "voltage": re.compile(r"\b(voltage|volts?|kilovolts?|kv|v|vdc|vac)\b"),
    "other": re.compile(
        r"\b(stress|strain|pseudostress|load|pressure|humidity|rh|current|amps?|amperes?|ma|speed|"
        r"rpm|vibration|grms|torque|force|amplitude|dose|mpa|kpa|psi|ksi|mpsi|bar|kn)\b"
    ),
}
_WITH_UNIT = pattern(r"(.*\d) ?([^\d\s.,][^\d]{0,9})")


def without_unit(column: Column) -> Column:
    """Move a unit that follows every number, as in "34kV", up to the row of units."""
    found = {cell: _WITH_UNIT.fullmatch(cell) for cell in column.distinct[:1000]}
    written = {match and match[2] for match in found.values()}
    if None in written or len(written) > 1:
        return column
    bare = {cell: match[1] for cell, match in found.items() if match}
    cells = [cell if type(cell) is Stored else bare.get(cell, cell) for cell in column.cells]
    return replace(column, cells=cells, unit_row=str(written.pop()))


def _text(column: Column) -> str:
    """The words of the header and of its unit, with any degree sign spelled out."""
    unit = without_unit(column).unit_row
    text = f"{column.name} {'deg C' if unit == 'C' else unit}".replace("\u00ba", "\u00b0")
    text = unicodedata.normalize("NFKC", text).replace("\u00b0", " deg ").replace("(C)", " deg C")
    return headers.text(re.sub(r"[()\[\]]| in ", " ", text))


def temperature_scale(column: Column) -> str | None:
    """Celsius, kelvin or Fahrenheit, if the file says which."""
    text = _text(column)
    return next((name for name, sign in _SCALES.items() if sign.search(text)), None)


def kind_of(column: Column) -> str | None:
    """Temperature, voltage or other, for a column headed like a test condition."""
    name = column.name
    if headers.times(name) or headers.may_name_status(name) or headers.counts(name):
        return None
    if temperature_scale(column):
        return "temperature"
    if headers.has(name, vocabulary.IDENTIFIERS):
        return None
    text = _text(column)
    return next((kind for kind, sign in _KINDS.items() if sign.search(text)), None)


def levels(column: Column) -> int:
    """How many values a column of test conditions holds, and 0 for any other column."""
    return amounts(without_unit(column)).size if kind_of(column) else 0
