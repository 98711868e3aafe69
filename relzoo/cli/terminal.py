"""Sections as text. Nothing from a user's file is ever read as markup."""

import re
from collections.abc import Iterator, Sequence
from typing import TextIO

from relzoo.reports.findings import Rows
from relzoo.reports.sections import Line, Section, tabulate
from relzoo.reports.wording import printable

_STYLES = {
    "": "",
    "lead": "bold",
    "title": "bold cyan",
    "heading": "bold magenta",
    "warning": "yellow",
    "agree": "bold green",
    "disagree": "bold red",
    "inconclusive": "bold yellow",
}
_KEYWORDS = "decimal|delimiter|encoding|sheet|header_row|cause_separator|stress|strength|by"
_LISTS = {
    "ignore": "ignore",
    "indicators": "indicator",
    "failure_codes": "failure-code",
    "running_codes": "running-code",
}
_SPELLINGS = {
    r'columns=\{"(\w+)": "(.*?)"\}': r'--column "\1=\2"',
    r'where=\{"(.*?)": "(.*?)"\}': r'--where "\1=\2"',
    rf'\b({_KEYWORDS})=("[^"]*"|\d+|N\b)': lambda m: f"--{m[1].replace('_', '-')} {m[2]}",
    rf'\b({"|".join(_LISTS)})=\[(".*?")\]': lambda m: f"--{_LISTS[m[1]]} {m[2]}",
    r"system=\((\w+), (\w+)\)": r"--system \1/\2",
    r"(?:family=)?families\.(Weibull|Exponential)\(\)": lambda m: f"--family {m[1].lower()}",
    r"priors\.(\w+\((?:[^()]|\([^()]*\))*\))": r'"\1"',
    r"rz\.Observations\.intervals": "the columns lower and upper",
    r"rz\.sample\(problem\)": r"Python's \g<0>",
    r"rz\.MaskedSeries": "--model series",
    r"rz\.Lifetime\b": "relzoo lifetime",
    r"\bseparate_shapes\b": "--separate-shapes",
    r"\bunlisted=True": "--unlisted",
}


def in_flags(message: str) -> str:
    """A message whose remedies are spelled for the command line instead of Python."""
    for pattern, flag in _SPELLINGS.items():
        message = re.sub(pattern, flag, message)  # type: ignore[call-overload]
    return message


def for_command(parts: Sequence[Section]) -> list[Section]:
    """Sections whose warnings are spelled for the command line."""

    def respell(line: Line) -> Line:
        return line._replace(text=in_flags(line.text)) if line.tone == "warning" else line

    return [part._replace(lines=list(map(respell, part.lines))) for part in parts]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _aligned(rows: Rows) -> Iterator[str]:
    """A table's lines. Unlike rich's own tables, they never cut digits off to fit the screen."""
    names, cells, numeric = tabulate(rows)
    table = [list(map(printable, row)) for row in (names, *cells)]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
    for row in table:
        gaps = (" " * (width - _width(text)) for text, width in zip(row, widths, strict=True))
        padded = (g + t if right else t + g for t, g, right in zip(row, gaps, numeric, strict=True))
        yield ("  " + "  ".join(padded)).rstrip()


def _write(line: Line, stream: TextIO) -> None:
    """On a terminal, wrapped and in colour. Anywhere else, as one plain line."""
    if not stream.isatty():
        print(printable(line.text), file=stream)
        return
    from rich.console import Console
    from rich.text import Text

    Console(file=stream).print(Text(printable(line.text), _STYLES[line.tone]))


def show(parts: Sequence[Section], stream: TextIO) -> None:
    """Print sections. The first is the answer, and needs no title."""
    for i, part in enumerate(for_command(parts)):
        title = [Line(""), Line(part.title, "title")] if i else []
        for line in (*title, *part.lines):
            _write(line, stream)
        stream.writelines(f"{line}\n" for line in (_aligned(part.rows) if part.rows else ()))
    stream.flush()
