"""Dates in any order of day, month and year, as numbers of days."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.messages import Message
from relzoo.problems.common.candidates import STILL_RUNNING
from relzoo.tables.choices import DATE_ORDERS
from relzoo.tables.column import Column
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.patterns import pattern
from relzoo.tables.vocabulary import MISSING

_MONTH_NAMES = (
    "january jan januar janv|february feb februar|march mar m\u00e4rz m\u00e4r mrz|april apr|"
    "may mai|june jun juni|july jul juli|august aug|september sep sept|"
    "october oct oktober okt|november nov|december dec dezember dez"
)
MONTHS = {name: i for i, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_DATE = pattern(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?:(?P<a>\d{1,4})(?P<gap>[-/.]) ?(?P<b>\d\d?)(?P=gap) ?(?P<c>\d{1,4})\.?"
    r"|(?P<first>\d{1,4})(?:st|nd|rd|th)?[-/. ]*(?P<name>[^\W\d]{3,9})[-/., ]*(?P<last>\d{1,4})"
    r"|(?P<month>[^\W\d]{3,9})[-/. ]+(?P<day>\d\d?)(?:st|nd|rd|th)?[-/, ]+(?P<year>\d{4}|\d\d))"
    r"(?:[t, :]+(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|(?P<zone>[-+]\d\d):?(?P<zone_minute>\d\d))?)?"
)
NO_DATE = MISSING | STILL_RUNNING - {"removed", "withdrawn"} | {"nat", "none", "active", ".", "*"}
_SPREADSHEET_EPOCH = date(1899, 12, 30).toordinal()
_HINT = pattern(r"(?i)\b(dd?|mm?|yy+)\W?(dd?|mm?)\W?(dd?|yy+)\b")


class _Fields(NamedTuple):
    """A date's three numbers as written, the orders that they allow, and the time of day."""

    numbers: tuple[str, str, str]
    orders: tuple[str, ...]
    fraction: float


def full_year(digits: str) -> int:
    """Two digits are read as POSIX reads them: 69 is 1969, and 68 is 2068."""
    return int(digits) + (0 if len(digits) > 2 else 1900 if int(digits) > 68 else 2000)


@lru_cache(maxsize=2**16)
def _fields(cell: str) -> _Fields | None:
    found = _DATE.fullmatch(unicodedata.normalize("NFKC", cell).casefold())
    if not found:
        return None
    orders: tuple[str, ...]
    if found["a"]:
        numbers, orders = (found["a"], found["b"], found["c"]), ("dmy", "mdy", "ymd")
    elif found["name"] in MONTHS:
        numbers, orders = (
            (found["first"], str(MONTHS[found["name"]]), found["last"]),
            ("dmy", "ymd"),
        )
    elif found["month"] in MONTHS:
        numbers, orders = (str(MONTHS[found["month"]]), found["day"], found["year"]), ("mdy",)
    else:
        return None
    year = {order: len(numbers[order.index("y")]) for order in orders}
    orders = tuple(o for o in orders if year[o] in (2, 4) and year[o] == max(map(len, numbers)))
    hour = int(found["hour"] or 0)
    hour = hour % 12 + 12 * (found["half"] == "pm") if found["half"] else hour
    minutes = 60 * hour + int(found["minute"] or 0) + float(found["second"] or 0) / 60
    if zone := found["zone"]:
        minutes -= 60 * int(zone) + int(zone[0] + found["zone_minute"])
    return _Fields(numbers, orders, minutes / 1440) if orders and hour < 25 else None


def is_date(cell: str) -> bool:
    return len(cell) < 50 and _fields(cell) is not None


def holds_dates(column: Column) -> bool:
    """Whether most filled cells are dates, so that a mistyped one is an error."""
    cells = [cell for cell in column.distinct[:50] if cell.casefold() not in NO_DATE]
    return 2 * sum(map(is_date, cells)) >= max(len(cells), 1)


def day_number(cell: str, order: str) -> float:
    """Days since the year 1, or NaN. ``order`` applies only where the cell allows several."""
    if re.fullmatch(r"(19|20)\d{6}", cell):
        cell = f"{cell[:4]}-{cell[4:6]}-{cell[6:]}"
    elif re.fullmatch(r"[2-6]\d{4}(\.\d+)?", cell):
        return _SPREADSHEET_EPOCH + float(cell)
    if (fields := _fields(cell)) is None:
        return np.nan
    if order not in fields.orders:
        order = (
            fields.orders[0] if len(fields.orders) == 1 or re.search(r"[^\W\d]{3}", cell) else order
        )
    parts = dict(zip(order, fields.numbers, strict=True))
    try:
        day = date(full_year(parts["y"]), int(parts["m"]), int(parts["d"]))
    except ValueError:
        return np.nan
    return day.toordinal() + fields.fraction


def spelled(day: float) -> str:
    return date.fromordinal(int(day)).isoformat()


def _order(columns: Sequence[Column]) -> str:
    """The one order under which every cell is a date, or under which the most are."""
    for column in columns:
        hint = _HINT.search(column.name)
        if hint and (order := "".join(part[0] for part in hint.groups()).casefold()) in DATE_ORDERS:
            return order
    cells = [(column, cell) for column in columns for cell in column.distinct if is_date(cell)]
    days = {o: np.array([day_number(cell, o) for _, cell in cells]) for o in DATE_ORDERS}
    fewest = min(np.isnan(values).sum() for values in days.values())
    first, *others = (o for o in DATE_ORDERS if np.isnan(days[o]).sum() == fewest)
    if fewest or not cells:
        return first
    # Days of the month, taken for two-digit years, would scatter over more decades.
    others = [o for o in others if o != "ymd" or np.ptp(days[o]) < np.ptp(days[first])]
    others = [order for order in others if (days[order] != days[first]).any()]
    if others:
        column, cell = cells[int((days[others[0]] != days[first]).argmax())]
        raise Doubt(
            Message(column.at(cell), ", and no date settles the order of day, month and year."),
            *(
                answer(f"that is {spelled(day_number(cell, order))}", date_order=order)
                for order in (first, *others)
            ),
        )
    return first


def read_dates(columns: Sequence[Column], order: str | None) -> list[Array]:
    """Each column as days, with NaN for an empty cell. One order serves them all."""
    order = order or _order(columns)
    read = []
    for column in columns:
        days = {cell: day_number(cell, order) for cell in column.distinct}
        if bad := [c for c, day in days.items() if np.isnan(day) and c.casefold() not in NO_DATE]:
            remedy = "Write every date in full and in one order, such as 2024-03-31."
            raise column.unreadable(bad, remedy)
        for cell, day in days.items():
            if not date(1901, 1, 1).toordinal() < day < date(2200, 1, 1).toordinal() and day > 0:
                raise column.error(cell, "If that stands for no date, leave the cell empty.")
        read.append(np.array([days[cell] for cell in column.cells]))
    return read


def read_date(text: str, order: str | None) -> float:
    """One date that was given as an option."""
    days = {day_number(text, each) for each in ([order] if order else ("dmy", "mdy"))}
    days = {day for day in days if not np.isnan(day)}
    if len(days) != 1:
        raise InputError(f"{text!r} is not one certain date. Write it as 2024-03-31.")
    return days.pop()
