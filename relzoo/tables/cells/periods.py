"""Months, quarters, weeks and years, numbered so that each follows the last by one."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from relzoo.tables.cells.dates import MONTHS, day_number, full_year, is_date

_NAME, _YEAR = r"(?P<name>[^\W\d]{3,9})\.?", r"'?(?P<year>\d{4}|\d\d)"
_FORMS = {
    "months": [
        rf"{_NAME}[-/ _]*{_YEAR}",
        rf"{_YEAR}[-/ _]*{_NAME}",
        r"(?P<year>(19|20)\d\d)[-/.m]?(?P<number>0[1-9]|1[0-2])",
        r"(?P<year>\d{4})[-/m](?P<number>[1-9])",
        r"(?P<number>0?[1-9]|1[0-2])[-/.](?P<year>\d{4})",
        r"(?P<number>0?[1-9]|1[0-2])/(?P<year>\d\d)",
    ],
    "quarters": [rf"q(?P<number>[1-4])[-/ ]*{_YEAR}", rf"{_YEAR}[-/ ]*q(?P<number>[1-4])"],
    "weeks": [r"(?P<year>\d{4})[- ]?w(?P<number>\d\d?)", r"w(?P<number>\d\d?)[-/ ](?P<year>\d{4})"],
    "years": [r"(?P<year>(19|20)\d\d)"],
}
_PER_YEAR = {"months": 12, "quarters": 4, "years": 1}


class Periods(NamedTuple):
    numbers: list[int]
    unit: str


def period_number(label: str, unit: str) -> int | None:
    for form in _FORMS[unit]:
        if found := re.fullmatch(form, label.casefold()):
            parts = found.groupdict()
            number = MONTHS.get(parts["name"]) if "name" in parts else int(parts.get("number", 1))
            if number is None or number > 53 or number < 1:
                continue
            if unit == "weeks":
                return date.fromisocalendar(int(parts["year"]), 1, 1).toordinal() // 7 + number
            return _PER_YEAR[unit] * full_year(parts["year"]) + number
    return None


def _is_day(label: str) -> bool:
    """A date, or a spreadsheet's number for one."""
    return is_date(label) or bool(re.fullmatch(r"[34]\d{4}", label))


def _from_dates(labels: Sequence[str], order: str, unit: str) -> list[int | None]:
    numbers = []
    for label in labels:
        day = day_number(label, order) if _is_day(label) else np.nan
        if np.isnan(day):
            numbers.append(period_number(label, unit))
        elif unit == "weeks":
            numbers.append(int(day) // 7)
        else:
            when, count = date.fromordinal(int(day)), _PER_YEAR[unit]
            numbers.append(count * when.year + (when.month - 1) * count // 12 + 1)
    return numbers


def is_period(label: str) -> bool:
    named = label.casefold().rstrip(".") in MONTHS or _is_day(label)
    return named or any(period_number(label, unit) is not None for unit in _FORMS)


def _without_years(series: Sequence[str], others: Sequence[str]) -> Periods | None:
    """Bare months run on from the first of ``others``, through the turn of each year."""
    numbers: list[int] = []
    for labels, least in ((series, 1), (others, 0)):
        months = [MONTHS.get(label.casefold().rstrip("."), 0) for label in labels]
        if not all(months):
            return None
        last = MONTHS.get(others[0].casefold().rstrip("."), 0) - least
        numbers += [last := last + least + (month - last - least) % 12 for month in months]
    return Periods(numbers, "months")


def read_periods(series: Sequence[str], others: Sequence[str], order: str | None) -> Periods | None:
    """Number both lists, the first of which must run on without a gap. None if they cannot be."""
    for unit in _FORMS:
        for each in [order] if order else ["dmy", "mdy"]:
            found = _from_dates([*series, *others], each, unit)
            numbers = [number for number in found if number is not None]
            if len(numbers) == len(found) and (np.diff(numbers[: len(series)]) == 1).all():
                return Periods(numbers, unit)
    return _without_years(series, others)
