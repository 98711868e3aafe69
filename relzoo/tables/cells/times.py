"""Times that are more than a number: "1200+", "<50", "1200 h", "48:15:00" and "100-200"."""

import re
import unicodedata
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relzoo.arrays import Array
from relzoo.messages import Message
from relzoo.tables import units
from relzoo.tables.cells.fates import Fate, fate_of
from relzoo.tables.cells.numerals import is_number
from relzoo.tables.cells.status import given_meanings
from relzoo.tables.choices import Choices
from relzoo.tables.column import Column, Stored, listed, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.patterns import pattern
from relzoo.tables.vocabulary import code

_NUMBER = r"-?(?:\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
_CLOCK = r"(?:(\d+)(?: ?d| days?),? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
_MARKED = pattern(
    rf"(?P<before>[<>]=?|[+*(\[\u2264\u2265])? *(?P<value>{_CLOCK}|{_NUMBER}) *(?P<after>\D*)"
)
_RANGE = pattern(
    rf"[(\[] *({_NUMBER}) *(?:, |;|,(?!\d{{3}}\b.*,)) *({_NUMBER}|[iI]nf) *[)\]]|"
    rf"(?!0\d)({_NUMBER}) *(?:-|\u2013|to|\.\.) *(?!0\d)({_NUMBER}) *(\D*)"
)
_COMPOUND = pattern(r"(\d+(?:\.\d+)?) ?([a-z]+),? ?")
_LETTERS = {"d": "days", "m": "minutes"}
_MARKS = dict.fromkeys(("+", ">", ">=", "\u2265"), Fate.RUNNING)
_MARKS |= dict.fromkeys(("<", "<=", "\u2264"), Fate.LEFT)
_PLAUSIBLE_MARK = pattern(r"(?i)[rlx]|\W?|[<>]=|\*\*|leading \+")
_PLAIN = pattern(r"[\d.,\n]*")


class Written(NamedTuple):
    """One cell taken apart. ``start`` is the first number of a range."""

    number: str
    unit: str | None = None
    mark: str = ""
    start: str = ""


class Times(NamedTuple):
    """A column of bare numbers, and what else its cells said.

    ``fates`` is NaN in a row without a mark, and ``starts`` is empty in a row without a range.
    """

    numbers: Column
    unit: str | None
    factors: Array | float = 1.0
    fates: Array | None = None
    starts: Column | None = None
    notes: tuple[str, ...] = ()


def _duration(text: str) -> Written | None:
    """Such as "48:15:00" or "2d 4h". Whether "48:15" is in hours or minutes, it is 48.25."""
    if clock := re.fullmatch(_CLOCK, text):
        days, hours, minutes, seconds = (
            float((g or "0").replace(",", ".")) for g in clock.groups()
        )
        total = 24 * days + hours + minutes / 60 + seconds / 3600
        return Written(Stored(repr(total)), "hours" if clock[1] or clock[4] else "h:mm or m:ss")
    if re.fullmatch(r"P(\d+D)?T.*", text):  # ISO 8601, as in an .ods file.
        text = "0d" + text[1:].replace("T", "").lower()
    parts = _COMPOUND.findall(text)
    lengths = [units.SECONDS.get(_LETTERS.get(u) or units.of_cell(u) or "") for _, u in parts]
    if len(parts) > 1 and not _COMPOUND.sub("", text) and all(lengths):
        total = sum(float(n) * (length or 0) for (n, _), length in zip(parts, lengths, strict=True))
        return Written(Stored(repr(total / 3600)), "hours")
    return None


def _take_apart(cell: str) -> Written | None:
    if is_number(cell) and not cell.startswith("+"):
        return Written(cell)
    if any(unicodedata.category(letter) == "No" for letter in cell) or len(cell) > 60:
        return None
    text = unicodedata.normalize("NFKC", cell)
    if ends := _RANGE.fullmatch(text):
        start, end, unit = ends[1] or ends[3], ends[2] or ends[4], units.of_cell(ends[5] or "")
        if is_number(start) and end.casefold() == "inf":
            return Written(start, mark="+")
        if is_number(start) and is_number(end) and (unit or not ends[5]):
            return Written(end, unit, start=start)
    if not (parts := _MARKED.fullmatch(text)):
        return _duration(text)
    found = _duration(parts["value"]) or Written(parts["value"])
    before, after = parts["before"] or "", parts["after"].strip()
    for head in re.findall(r"^[+*]? *([^\W\d]+\.?)", after):
        if unit := units.of_cell(head) if head != "S" else None:
            found = found._replace(unit="hours" if found.unit == "hours" else unit)
            after = after.replace(head, "", 1).strip()
    mark = "leading +" if before == "+" else before + after
    word = mark.strip("()[] ")
    plausible = _PLAUSIBLE_MARK.fullmatch(word)
    if is_number(found.number) and (plausible or fate_of(code(word)) is not None):
        return found._replace(mark=word or mark)
    return None


def is_time(cell: str) -> bool:
    """Whether a cell is a number, perhaps with a unit or a mark."""
    return _take_apart(cell) is not None


def _common_unit(column: Column, cells: dict[str, Written]) -> str | None:
    """The unit to convert every cell to."""
    stated = Counter(written.unit for written in cells.values() if written.unit)
    bare = next((cell for cell, written in cells.items() if not written.unit), None)
    if set(stated) == {"h:mm or m:ss"}:
        hint = re.search(r"\b(?:(h+):mm|m+:ss)\b", column.name.casefold())
        return ("hours" if hint[1] else "minutes") if hint else column.unit
    clocks = any(":" in cell for cell in cells) and bare is None
    unit = "hours" if clocks else column.unit or next(iter(dict(stated.most_common(1))), None)
    named = {*stated, *filter(None, [unit])}
    # A bare number beside "3 days" or "1200s" may be in another unit, or the "s" a suspension.
    unsure = bare is not None and not column.unit and (len(named) > 1 or "seconds" in named)
    if unsure or (len(named) > 1 and not named <= units.SECONDS.keys()):
        odd = next(c for c, w in reversed(cells.items()) if w.unit and (unsure or w.unit != unit))
        raise column.error(
            odd, "Other rows, or the header, are not in that unit. Write every time in one unit."
        )
    return unit


def _mark_fates(column: Column, cells: dict[str, Written], choices: Choices) -> dict[str, Fate]:
    given, fates = given_meanings(choices), {}
    marks = {written.mark: cell for cell, written in reversed(cells.items())}
    signed = any(written.number.startswith("-") for written in cells.values())
    for mark, cell in marks.items():
        if not mark or (mark == "leading +" and (signed or len(marks) == 1)):
            continue
        typed = "+" if mark == "leading +" else mark
        usual = _MARKS.get(mark, fate_of(code(mark)))
        if (fate := given.get(code(typed), usual)) is None:
            raise Doubt(
                Message(column.at(cell), f", and what {quoted(typed)} marks is not certain."),
                answer("it marks a running unit", running_codes=[typed]),
                *[answer("such units failed before then", left_codes=[typed])] * (typed in "-lL"),
                answer("such units failed like the rest", failure_codes=[typed]),
            )
        fates[mark] = fate
    if Fate.FAILED in map(fate_of, map(code, fates)) and "" in marks:
        raise column.error(marks[""], "Other rows are marked as failures. Mark every row.")
    return fates


def read_times(column: Column, choices: Choices) -> Times:
    """Take the marks and units off a column. A cell that is no time is left as it is."""
    if _PLAIN.fullmatch("\n".join(column.cells)):
        return Times(column, column.unit)
    cells = {cell: written for cell in column.distinct if (written := _take_apart(cell))}
    unit, meanings = _common_unit(column, cells), _mark_fates(column, cells, choices)
    # A stored number equals the text that spells it, and must not be swapped for it.
    rows = [Written(c) if type(c) is Stored else cells.get(c) or Written(c) for c in column.cells]
    times = Times(replace(column, cells=[row.number for row in rows]), unit)
    notes = []
    if unit in units.SECONDS and {w.unit for w in cells.values()} & units.SECONDS.keys() - {unit}:
        lengths = np.array([units.SECONDS[row.unit or unit] for row in rows])
        times = times._replace(factors=lengths / units.SECONDS[unit])
        notes.append(f"Converted every time in {quoted(column.name)} to {unit}.")
    if example := next((c for c, w in cells.items() if ":" in c and not w.start), None):
        amount = f"{float(cells[example].number):g} {unit or ''}".rstrip()
        notes.append(f"Read {quoted(example)} as {amount}.")
    for fate, sense in ((Fate.RUNNING, "still running"), (Fate.LEFT, "failed before that time")):
        if marked := [cell for cell, w in cells.items() if meanings.get(w.mark) is fate]:
            notes.append(f"Read {listed(marked, 3)} as {sense}.")
    if meanings:
        times = times._replace(fates=np.array([meanings.get(r.mark, np.nan) for r in rows], float))
    if any(written.start for written in cells.values()):
        times = times._replace(starts=replace(column, cells=[row.start for row in rows]))
        notes.append(f"Read a range in {quoted(column.name)} as a failure between its ends.")
    return times._replace(notes=tuple(notes))
