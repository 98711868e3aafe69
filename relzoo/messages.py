"""Errors and warnings that keep their rows and remedies as data.

A `Message` is a string that reads as Python. It remembers its parts, so that the command can spell
the same remedy as a flag, and a file's reader can name the file's own row.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Cell:
    """One faulty value. ``row`` counts from 1 within its ``sample``, if there are several."""

    column: str
    shown: str
    row: int
    sample: str | None = None

    def __str__(self) -> str:
        where = f"{self.sample}: " if self.sample else ""
        return f"{where}{self.column} is {self.shown} in row {self.row}"


@dataclass(frozen=True)
class Named:
    """Something that Python and the command call by different names."""

    python: str
    command: str

    def __str__(self) -> str:
        return self.python


@dataclass(frozen=True, init=False)
class Options:
    """Keyword arguments that together are one remedy. The command spells them as flags."""

    values: Mapping[str, Any]

    def __init__(self, **values: Any) -> None:
        object.__setattr__(self, "values", values)

    def __str__(self) -> str:
        return ", ".join(f"{name}={_literal(value)}" for name, value in self.values.items())


GROUP = Named("Group", "Group")
"""Opens a sentence. A report puts the file's own word for a group in its place."""
Part = str | Cell | Named | Options


def _literal(value: Any) -> str:
    match value:
        case str():
            return f'"{value}"'
        case Mapping():
            return f"{{{', '.join(f'{_literal(k)}: {_literal(v)}' for k, v in value.items())}}}"
        case list():
            return f"[{', '.join(map(_literal, value))}]"
    return str(value)


def prior_named(call: str) -> Named:
    """A prior such as "between(1, 4)", which the command takes as quoted text."""
    return Named(f"priors.{call}", f'"{call}"')


def family_named(name: str) -> Named:
    """A family with its default shape, as the value of a ``family`` option."""
    return Named(f"families.{name}()", name.lower())


class Message(str):
    """Parts joined into one string. Joining it in an f-string loses them, so nest it instead."""

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        self = super().__new__(cls, "".join(map(str, parts)))
        self.parts = tuple(
            piece
            for part in parts
            for piece in (part.parts if isinstance(part, Message) else [part])
        )
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.parts

    def respelled(self, spell: Callable[[Part], Part]) -> "Message":
        """The message with each part replaced by what ``spell`` makes of it."""
        return Message(*map(spell, self.parts))


def joined(separator: str, parts: Any) -> Message:
    """``str.join`` for parts and messages."""
    return Message(*[piece for part in parts for piece in (separator, part)][1:])
