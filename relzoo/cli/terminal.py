"""Sections as text. Nothing from a user's file is ever read as markup."""

import re
from collections.abc import Iterator, Sequence
from typing import TextIO

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from relzoo.io.findings import Rows
from relzoo.io.sections import Line, Section, tabulate
from relzoo.io.wording import printable

_STYLES = {
    "": "",
    "lead": "bold",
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


def _aligned(rows: Rows) -> Iterator[str]:
    """A table's lines. Unlike rich's own tables, they never cut digits off to fit the screen."""
    names, cells, numeric = tabulate(rows)
    table = [list(map(printable, row)) for row in (names, *cells)]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for row in table:
        padded = (
            " " * (width - cell_len(text)) + text
            if right
            else text + " " * (width - cell_len(text))
            for text, width, right in zip(row, widths, numeric, strict=True)
        )
        yield ("  " + "  ".join(padded)).rstrip()


def show(parts: Sequence[Section], stream: TextIO) -> None:
    """Print sections. The first is the answer, and needs no title."""
    console = Console(file=stream)
    for i, part in enumerate(for_command(parts)):
        with console.capture() as text:
            if i:
                console.print(Text("\n" + printable(part.title), "bold cyan"))
            for line in part.lines:
                words = Text(printable(line.text), _STYLES[line.tone])
                console.print(words, soft_wrap=not console.is_terminal)
        stream.write(text.get())
        stream.writelines(f"{line}\n" for line in (_aligned(part.rows) if part.rows else ()))
    stream.flush()
