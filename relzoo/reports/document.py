"""A result as titled sections, which the terminal, JSON and the HTML report all start from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

import numpy as np

from relzoo.digits import show
from relzoo.messages import Message

Rows = list[dict[str, Any]]

_FORMATS = {"error": ".1g", "mcse": ".2g", "z": "+.2f"}


class Line(NamedTuple):
    """A sentence, which may be a `Message`. ``tone`` is "", "lead", "warning" or a verdict."""

    text: str
    tone: str = ""


class Section(NamedTuple):
    """Sentences, then a table. ``only`` keeps it to one of the two places that show it."""

    title: str
    lines: Sequence[Line] = ()
    rows: Rows | None = None
    only: Literal["terminal", "page"] | None = None


@dataclass(frozen=True)
class Document:
    """All that can be shown of one result. Each function is called only if its output is wanted.

    Attributes
    ----------
    sections
        The answer first.
    content
        Returns what ``--json`` prints, at full precision.
    figures, data
        Return the HTML report's plots, and its rows of data under a title for each sample.
    sampled
        Whether MCMC had a part in it, so that the report names the sampler's versions.
    tables
        Returns what ``--csv`` writes, and for a forecast what ``--units-csv`` does.
    """

    sections: Sequence[Section]
    content: Callable[[], Mapping[str, Any]]
    figures: Callable[[], Iterable[Any]] = tuple
    data: Callable[[], Mapping[str, Rows]] = dict
    sampled: bool = False
    tables: Callable[[], Sequence[Rows]] = tuple


class Numeral(str):
    """A number that is already rounded, which a table still sets to the right."""


def lines(texts: Iterable[str], tone: str = "") -> list[Line]:
    return [Line(text, tone) for text in texts]


def warning_lines(texts: Iterable[str]) -> list[Line]:
    return [Line(Message("Warning: ", text), "warning") for text in texts]


def answer_section(conclusion: Iterable[str], warnings: Iterable[str] = ()) -> Section:
    return Section("Answer", lines(conclusion, "lead") + warning_lines(warnings))


def figure(value: float) -> str:
    """Six significant digits, trailing zeros included."""
    if not np.isfinite(value) or value == round(value) or show(value) != f"{value:.6g}":
        return show(value)
    return "1 (to 16 digits)" if 1 - 1e-15 < value < 1 else f"{value:#.6g}".removesuffix(".")


def printable(text: str) -> str:
    """Text whose control characters, which a terminal would obey, are spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def cell(name: str, value: Any) -> str:
    """A value as a table shows it in the column of this name."""
    match value:
        case bool() | np.bool_():
            return "yes" if value else "no"
        case Integral():
            return str(value)
        case Real() if value == value:
            brief = _FORMATS.get(name) if value else None
            return format(value, brief) if brief else figure(float(value))
        case Real() | None:
            return ""
    return str(value)


def tabulate(rows: Rows) -> tuple[list[str], list[list[str]], list[bool]]:
    """The header, the cells, and which columns hold numbers."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[cell(name, row.get(name)) for name in names] for row in rows]
    numeric = [all(isinstance(r.get(name), Real | Numeral | None) for r in rows) for name in names]
    return names, cells, numeric
