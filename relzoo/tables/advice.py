"""Turn a doubt into advice, by reading the file in each way that it offers."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from relzoo.errors import InputError
from relzoo.messages import Message, joined
from relzoo.tables.choices import Choices
from relzoo.tables.doubts import Doubt, Incomplete

_MOST_ATTEMPTS = 150
_MOST_VARIATIONS = 3
"""Later doubts are varied in full under a doubt's first answer, and this often under each other."""


class Path(NamedTuple):
    """The doubts that were met in turn, and the answers given to them."""

    choices: Choices
    questions: tuple[Message, ...] = ()
    conditions: tuple[str, ...] = ()
    outcome: str = ""
    fault: str = ""


class _Search:
    def __init__(self, attempt: Callable[[Choices], str]) -> None:
        self.attempt, self.tried = attempt, list[Choices]()
        self.blocked: list[Path] = []

    def paths(self, doubt: Doubt, start: Path) -> Iterator[Path]:
        """Each series of answers after which the whole file reads."""
        most = None
        for options, condition in doubt.answers:
            try:
                choices = start.choices.adding(options)
            except InputError:  # It goes against a choice that was already made.
                continue
            if choices in (start.choices, *self.tried) or len(self.tried) >= _MOST_ATTEMPTS:
                continue
            self.tried.append(choices)
            path = Path(choices, (*start.questions, doubt.question), (*start.conditions, condition))
            for found in islice(self._onward(path), most):
                most = _MOST_VARIATIONS
                yield found

    def _onward(self, path: Path) -> Iterator[Path]:
        try:
            outcome = self.attempt(path.choices)
        except Doubt as further:
            yield from self.paths(further, path)
        except Incomplete as error:
            yield path._replace(fault=error.message)
        except InputError as error:
            self.blocked.append(path._replace(fault=error.message))
        else:
            yield path._replace(outcome=outcome)


def advise(doubt: Doubt, choices: Choices, attempt: Callable[[Choices], str]) -> InputError:
    """Every doubt about the file, and each set of options that settles them all.

    ``attempt`` reads the file under some choices and says what it holds.
    """
    search = _Search(attempt)
    # Where every reading meets a fault, that is told beside the doubts that come before it.
    paths = list(search.paths(doubt, Path(choices))) or search.blocked[:6]
    questions = list(dict.fromkeys([doubt.question, *(q for p in paths for q in p.questions)]))
    if len(questions) > 1:
        questions = [Message(f"({i}) ", question) for i, question in enumerate(questions, 1)]
    offers = [
        Message(
            path.choices.beyond(choices),
            f" if {' and '.join(path.conditions)}",
            f" (giving {path.outcome})" if path.outcome else "",
        )
        for path in paths
    ]
    faults = [path.fault for path in paths if path.fault]
    return InputError(
        joined(" ", questions),
        Message(" Pass ", joined("; or ", offers), ".") if offers else "",
        Message(" Even then: ", faults[0]) if faults else "",
    )
