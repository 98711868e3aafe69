"""Rows of cells as text, which is what every format comes to."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from relzoo.tables.column import Stored

ZIP, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How a workbook's file begins."""

Rows = list[list[str]]


class Merge(NamedTuple):
    """Cells of one column that are merged, from ``first`` to ``last``. All count from 0."""

    column: int
    first: int
    last: int


@dataclass(frozen=True)
class Sheet:
    """``delimiter`` is empty unless the rows come from text."""

    rows: Rows
    delimiter: str = ""
    merges: Sequence[Merge] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def as_text(value: Any) -> str:
    """A typed value as a person would write it in a text file."""
    kind = type(value)
    if kind is str:
        return value.strip()
    if kind is float or kind is int:
        return Stored(repr(value).removesuffix(".0")) if value == value else ""
    match value:
        case None:
            return ""
        case datetime.timedelta() if value.days >= 0:
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(
                ".000000"
            )
        case list():
            return "|".join(map(as_text, value))
    return str(value)
