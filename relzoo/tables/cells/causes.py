"""Candidate causes, from lists in one column or from one indicator column for each."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relzoo.errors import InputError
from relzoo.messages import Message
from relzoo.problems.common.candidates import NOT_A_FAILURE
from relzoo.tables.cells.fates import maybe_no_failure
from relzoo.tables.column import Column, clean, listed, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.patterns import pattern
from relzoo.tables.vocabulary import MISSING, NO, YES, code

Causes = list[tuple[Any, ...]]

PREFIX = re.compile(r"(?i)^(?:cause|candidate|component|mode)(?:[ _.:-]+|(?=\d))(?=.)")
_NONE = NOT_A_FAILURE | {"", "none", "-", "\u2013", "\u2014", "set()", "ok"}
_UNCLEAR = (MISSING - _NONE) | {"0", "?", "unknown", "masked", "all", "any", "tbd"}
_UNCLEAR |= {"-1", "both", "either", "undetermined", "unknown cause", "not known", "unclear"}
_ENCLOSED = pattern(r"\{(.*)\}|\[([^\]]*)\]|c?\(([^)]*)\)")
_QUOTED = pattern(r"""'([^']*)'|"([^"]*)\"""")
_MANGLED = pattern(r"[#=]\D.*|\d+\.\d+|\d{4}-\d\d-\d\d.*|\d\d?[-. ]+(jan|feb|mar|apr|may|jun)")
_JOINERS = pattern(r"\s+(?:or|and)\s+|\s*[/+&]\s*|[\s-]+")


def names_none(word: str) -> bool:
    """Whether a cell, as `code` spells it, names no cause: it is blank, "unknown" or "censored"."""
    return word in _NONE or word in _UNCLEAR


def _split(cell: str, separator: str | None, spaced: bool, bracketed: bool) -> list[str]:
    text = clean(cell)
    # Brackets round one name are part of it, unless every list in the column has them.
    listlike = bracketed or text.startswith("{") or re.search(r"[|;,'\"]|^\W[\d ]*\W$", text)
    if enclosed := listlike and _ENCLOSED.fullmatch(text):
        text = enclosed[enclosed.lastindex or 0].strip()
    if _QUOTED.match(text) and not _QUOTED.sub("", text).strip(" ,;|"):
        parts = [single or double for single, double in _QUOTED.findall(text)]
    elif separator:
        parts = text.split(separator)
    elif (enclosed and spaced) or re.fullmatch(r"[\d ]+", text):
        parts = text.split()
    else:
        parts = re.split(r"[|;,]", text)
    labels = (part.strip() for part in parts)
    return [code(label) if code(label).isdecimal() else label for label in labels if label]


def _numbered(sets: Iterable[Sequence[str]]) -> Causes:
    """Sorted tuples, of whole numbers if that is all they hold, so that 10 comes after 2."""
    rows = list(sets)
    plain = all(re.fullmatch(r"0|[1-9][0-9]{0,14}", label) for row in rows for label in row)
    return [tuple(sorted({int(label) if plain else label for label in row})) for row in rows]


def read_lists(
    column: Column,
    *,
    separator: str | None,
    failure_codes: Collection[str],
    running_codes: Collection[str],
    never_failed: Collection[str],
) -> Causes:
    """Read cells such as "1|3" and "{1 3}". ``never_failed`` stand only beside running units."""
    spaced = not any(re.search(r"[|;,]", cell) for cell in column.distinct)
    literal, running = set(map(code, failure_codes)), _NONE | set(map(code, running_codes))
    named = [cell for cell in column.distinct if code(cell) not in running]
    bracketed = all(_ENCLOSED.fullmatch(cell) for cell in named)
    # Among names in full, a lone S or C is likelier to mean suspended or censored.
    unclear = _UNCLEAR | ({"s", "c"} if re.search(r"[^\W\d]{3}", " ".join(named)) else set())
    sets: dict[str, list[str]] = {}
    for cell in column.distinct:
        word = code(cell)
        doubtful = word in unclear or maybe_no_failure(word)
        if word not in literal and (word in running or (doubtful and cell in never_failed)):
            sets[cell] = []
        elif word not in literal and doubtful:
            raise Doubt(
                Message(
                    column.at(cell),
                    ", which may not name a cause. For a failure of unknown cause "
                    "among several, list every cause that it could be.",
                ),
                answer(f"{quoted(cell)} is a unit that had not failed", running_codes=[cell]),
                answer(f"{quoted(cell)} is a failure", failure_codes=[cell]),
            )
        elif word not in literal and _MANGLED.fullmatch(word):
            raise Doubt(
                Message(
                    column.at(cell),
                    ". A spreadsheet may have changed what was typed. Retype it as "
                    "text, such as 1|3.",
                ),
                answer("that is the name of a cause", failure_codes=[cell]),
            )
        else:
            sets[cell] = _split(cell, separator, spaced, bracketed)
    labels = {label for row in sets.values() for label in row}
    for cell, row in sets.items() if separator is None else ():
        for label in row:
            long = int(label) > max(9, len(labels)) if label.isdecimal() else len(label) > 1
            if long and labels.issuperset(label):
                raise Doubt(
                    Message(
                        column.at(cell),
                        f". That may be one cause or a list. Write {'|'.join(label)} for a list.",
                    ),
                    answer("it is one cause", cause_separator="|"),
                )
            parts, joiner = _JOINERS.split(label), next(iter(_JOINERS.findall(label)), "")
            # A space or a hyphen is common within a name, and the other joiners are not.
            known = all if joiner.strip(" -") == "" else any
            if joiner and known(part in labels for part in parts):
                raise Doubt(
                    Message(
                        column.at(cell), f". That may be one cause or a list of {listed(parts)}."
                    ),
                    answer("it is a list", cause_separator=joiner),
                    answer("it is one cause", cause_separator="|"),
                )
    read = dict(zip(sets, _numbered(sets.values()), strict=True))
    return [read[cell] for cell in column.cells]


def is_indicator(column: Column) -> bool:
    """Whether most cells are flags, so that one mistyped cell is an error and not a lost cause."""
    sample = column.cells[:200]
    flags = sum(code(cell) in YES | NO | {"f"} for cell in sample)
    others = len(sample) - flags - sample.count("")
    return others <= min(2, flags / 4)


def marks(column: Column) -> NDArray[np.bool_]:
    """The rows that an indicator column marks."""
    marked = {cell for cell in column.distinct if code(cell) in YES}
    return np.array([cell in marked for cell in column.cells])


def read_indicators(columns: Sequence[Column]) -> Causes:
    """Read one column for each cause, in which 1, yes or x marks a candidate."""
    names = [PREFIX.sub("", column.name) for column in columns]
    if len(set(names)) < len(names):
        raise InputError(f"The indicator columns {listed(names)} repeat a name. Rename one.")
    for column in columns:
        allowed = YES | NO | {""} | ({"f"} if _true_or_false(columns) else set())
        for cell in column.distinct:
            if code(cell) not in allowed:
                raise column.error(cell, "Mark a candidate with 1 and any other cause with 0.")
    rows = list(zip(*(column.cells for column in columns), strict=True))
    patterns = list(dict.fromkeys(rows))
    sets = (
        [name for name, cell in zip(names, pattern, strict=True) if code(cell) in YES]
        for pattern in patterns
    )
    read = dict(zip(patterns, _numbered(sets), strict=True))
    return [read[row] for row in rows]


def _true_or_false(columns: Sequence[Column]) -> bool:
    return any(code(cell) == "t" for column in columns for cell in column.distinct[:3])
