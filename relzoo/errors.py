"""The one error and the one warning that relzoo raises on purpose."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from relzoo.messages import Cell, Message, Options, Part


class InputError(ValueError):
    """The input cannot be analysed. The message names the cause and the remedy."""

    def __init__(self, *parts: Part) -> None:
        self.message = Message(*parts)
        super().__init__(self.message)

    @property
    def row(self) -> int | None:
        """The first row at fault, counted from 1, if a row is."""
        return next((part.row for part in self.message.parts if isinstance(part, Cell)), None)

    @property
    def remedies(self) -> tuple[Mapping[str, Any], ...]:
        """Each set of keyword arguments that the message offers."""
        return tuple(part.values for part in self.message.parts if isinstance(part, Options))

    def within(self, sample: str) -> "InputError":
        """The same error, as a fault of one of several samples."""
        if self.row is None:
            return InputError(f"{sample}: ", self.message)
        return InputError(
            self.message.respelled(
                lambda part: replace(part, sample=sample) if isinstance(part, Cell) else part
            )
        )


class ReliabilityWarning(UserWarning):
    """The answer is computed correctly, but the data or the model limit what it means."""
