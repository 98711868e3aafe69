"""Tables as CSV files that are safe to open in a spreadsheet."""

import csv
import re
from typing import Any

from relzoo.atomic import Destination, check_writable, replacing
from relzoo.errors import InputError
from relzoo.reports.document import Rows
from relzoo.reports.findings import frame_rows

_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts as a formula does, unless an apostrophe leads."""
    runs = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if runs else value


def write_rows(rows: Rows, path: Destination) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row))
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        lines: list[list[Any]] = [names, *([row.get(name) for name in names] for row in rows)]
        csv.writer(file).writerows(map(_inert, line) for line in lines)


def write_csv(table: Any, path: Destination) -> None:
    """Write a table as CSV, at full precision. A label such as ``=1+1`` stays text.

    Parameters
    ----------
    table
        A DataFrame, such as the result of `fleet` or a forecast's ``units``. For a posterior or a
        forecast, its summary is written.
    path
        Where. The file appears whole or not at all.
    """
    check_writable(path)
    frame = table.summary() if callable(getattr(type(table), "summary", None)) else table
    if not hasattr(frame, "reset_index") or not hasattr(frame, "columns"):
        raise InputError(f"A {type(table).__name__} is no table. Pass a DataFrame or a forecast.")
    write_rows(frame_rows(frame), path)
