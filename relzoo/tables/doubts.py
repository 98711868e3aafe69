"""A question that the file does not settle, with each answer that an option could give."""

from typing import Any, NamedTuple

from relzoo.errors import InputError
from relzoo.messages import Message, Options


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
