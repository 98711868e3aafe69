"""Numbers written with either decimal mark, with or without thousands separators."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from relzoo.arrays import Array
from relzoo.messages import Message
from relzoo.tables.column import Column, Stored
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.patterns import pattern
from relzoo.tables.vocabulary import MISSING

MARK_NAMES = {".": "point", ",": "comma"}


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{separator} '\u2019])\d{{3}}(?:\1\d{{3}})*"
    digits = rf"(?:{grouped})(?:[{mark}]\d*)?|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{digits})", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_NOT_PLAIN = pattern(r"[^0-9.eE+\n-]")
_INFINITE = {
    sign + word: float(f"{sign}inf")
    for sign in ("", "+", "-")
    for word in ("inf", "infinity", "\u221e")
}


def parse(cell: str, mark: str) -> float:
    """One cell under a given decimal mark, or NaN if it is not a number."""
    if type(cell) is Stored:
        return float(cell)
    if not cell.isascii():
        # NFKC would turn the superscript in a power of ten into a plain digit.
        if any(unicodedata.category(letter) == "No" for letter in cell):
            return math.nan
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
    if match := _PATTERNS[mark].fullmatch(cell):
        return float((cell.replace(match[1], "") if match[1] else cell).replace(",", "."))
    return _INFINITE.get(cell.casefold(), math.nan)


def is_number(cell: str) -> bool:
    return any(not math.isnan(parse(cell, mark)) for mark in MARK_NAMES)


def convert(cells: Sequence[str], mark: str) -> Array:
    """Many cells, with NaN for each that is not a number."""
    text = "\n".join(cells)
    if mark == "." or "." not in text:
        text = text.replace(mark, ".")
        if not _NOT_PLAIN.search(text) and len(plain := text.split("\n")) == len(cells):
            with suppress(ValueError):
                return np.array(plain, dtype=float)
    return np.array([parse(cell, mark) for cell in cells], dtype=float)


def _by_mark(column: Column) -> dict[str, Array]:
    """The first distinct cells that are not gaps, converted under each decimal mark."""
    cells = [cell for cell in column.distinct[:1000] if cell.casefold() not in MISSING]
    return {mark: convert(cells, mark) for mark in MARK_NAMES}


def amounts(column: Column) -> Array:
    """The first distinct numbers in a column of numbers, and none for any other column."""
    values = np.fmax(*_by_mark(column).values())
    return np.empty(0) if np.isnan(values).any() else values


def numbers_in(column: Column) -> Array | None:
    """A column of numbers under either decimal mark, with NaN for a gap or a stray word."""
    mark, values = min(_by_mark(column).items(), key=lambda pair: np.isnan(pair[1]).sum())
    if not values.size or 5 * np.isnan(values).sum() > values.size:
        return None
    return convert(column.cells, mark)


def holds_whole_numbers(column: Column) -> bool:
    values = amounts(column)
    return bool(values.size and (values == np.floor(values)).all())


def decimal_mark(
    columns: Sequence[Column], counts: Sequence[Column], delimiter: str
) -> tuple[str, list[str]]:
    """The mark that these columns use, and a warning if it rests on convention alone.

    One cell that reads only one way, such as "12,5" or "0.125", settles the rest. ``counts`` are
    those of the columns that hold whole numbers.
    """
    doubtful: dict[str, tuple[Column, str]] = {}
    for column in (*counts, *columns):
        for cell in column.cells:
            if type(cell) is not Stored and ("." in cell or "," in cell):
                fits = [mark for mark in MARK_NAMES if not math.isnan(parse(cell, mark))]
                if len(fits) == 1:
                    return fits[0], []
                if fits:
                    doubtful.setdefault("," if "," in cell else ".", (column, cell))
    if not doubtful:
        return ".", []
    column, cell = doubtful.get(",") or doubtful["."]
    readings = [answer(f"it is {parse(cell, mark):g}", decimal=mark) for mark in MARK_NAMES]
    # Three decimals throughout are what an instrument writes. Thousands leave small numbers bare.
    bare = any(other.isdigit() for other in column.cells)
    if "," in doubtful or column in counts or delimiter == ";" or (bare and delimiter != ","):
        raise Doubt(
            Message(column.at(cell), ". That is ambiguous, and no other number settles it."),
            *readings,
        )
    if delimiter == "," and not bare:
        return ".", []
    return ".", [
        Message(
            f"{column.at(cell)}, and the point was taken as a decimal point. Pass ",
            readings[0].options,
            f" if {readings[0].condition}, or ",
            readings[1].options,
            f" if {readings[1].condition}.",
        )
    ]


def numbers_rows(column: Column) -> bool:
    """Whether a column runs 1, 2, 3 or 0, 1, 2."""
    first = int(column.cells[0] == "1")
    return all(parse(cell, ".") == i for i, cell in enumerate(column.cells, first))
