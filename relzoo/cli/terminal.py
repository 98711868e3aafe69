"""Sections as text. Nothing from a user's file is ever read as markup."""

from collections.abc import Iterator, Sequence
from typing import TextIO

from relzoo.reports.document import Line, Rows, Section, printable, tabulate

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
    for i, part in enumerate(part for part in parts if part.only != "page"):
        title = [Line(""), Line(part.title, "title")] if i else []
        for line in (*title, *part.lines):
            _write(line, stream)
        stream.writelines(f"{line}\n" for line in (_aligned(part.rows) if part.rows else ()))
    stream.flush()
