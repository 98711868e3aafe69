"""A message's remedies, spelled as flags."""

import shlex
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from relzoo.messages import Message, Named, Options, Part
from relzoo.reports.document import Document, Section

_FLAGS = {
    "columns": "column",
    "conditions": "condition",
    "failure_codes": "failure-code",
    "fractions": "fraction",
    "indicators": "indicator",
    "laws": "law",
    "left_codes": "left-code",
    "running_codes": "running-code",
    "slope_priors": "slope-prior",
}
"""Python's arguments that take several values, whose flags are repeated instead."""


def _word(value: Any) -> str:
    """One value, as it is typed in a shell."""
    if isinstance(value, Named):
        return value.command
    if not isinstance(value, str):
        return f"{value:.15g}" if isinstance(value, float) else str(value)
    return shlex.quote(value) if set(value) & set('"$`\\!') else f'"{value}"'


def _flags(name: str, value: Any) -> Iterator[str]:
    flag = _FLAGS.get(name, name.replace("_", "-"))
    match value:
        case True | False:
            yield f"--{flag}" if value else f"--no-{flag}"
        case None:
            yield f"no --{flag}"
        case (k, m) if name == "system":
            yield f"--system {k}/{m}"
        case Mapping():
            for key, item in value.items():
                text = item.command.strip('"') if isinstance(item, Named) else item
                yield f"--{flag} {_word(f'{key}={text}')}"
        case list() | tuple():
            yield from (f"--{flag} {_word(item)}" for item in value)
        case _:
            yield f"--{flag} {_word(value)}"


def _spelled(part: Part) -> Part:
    if isinstance(part, Options):
        return " ".join(flag for item in part.values.items() for flag in _flags(*item))
    return part.command if isinstance(part, Named) else part


def in_flags(value: Any) -> Any:
    """A message as the command says it. Anything else, plain text included, stays as it is."""
    return str(value.respelled(_spelled)) if isinstance(value, Message) else value


def _section(section: Section) -> Section:
    lines = [line._replace(text=in_flags(line.text)) for line in section.lines]
    rows = [{name: in_flags(value) for name, value in row.items()} for row in section.rows or ()]
    return section._replace(lines=lines, rows=rows)


def for_command(document: Document) -> Document:
    return replace(document, sections=list(map(_section, document.sections)))
