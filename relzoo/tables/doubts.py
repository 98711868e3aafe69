"""A question that the file does not settle, with each answer that an option could give."""

from typing import Any, NamedTuple

from relzoo.errors import InputError
from relzoo.messages import Message, Options

SKIPPING = "such rows are like the rest, since to leave out mostly failures or survivors is a bias"


class Answer(NamedTuple):
    """The options that are right if the ``condition`` holds, such as "it holds counts"."""

    options: Options
    condition: str


def answer(condition: str, **options: Any) -> Answer:
    return Answer(Options(**options), condition)


class Doubt(InputError):
    """`advice` tries each answer, so one that the rest of the file rules out may be listed."""

    def __init__(self, question: str, *answers: Answer) -> None:
        super().__init__(question)
        self.question, self.answers = Message(question), answers


class Incomplete(InputError):
    """The reading is sound so far, but needs a fact that only the user has."""


class Unreadable(InputError):
    """A cell that cannot be read. ``rows`` are all the file's rows with one, in its column."""

    def __init__(self, error: InputError, rows: Any) -> None:
        super().__init__(error.message)
        self.rows = rows


class OfFailures(Message):
    """A warning that takes the rows for failures, and so is void for a list of ages in service."""
