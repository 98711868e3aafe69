"""relzoo's own warnings belong in the answer, not on standard error."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from relzoo.errors import ReliabilityWarning


@contextmanager
def gathering() -> Iterator[list[str]]:
    """Gather relzoo's own warnings, with their parts, and let any others through."""
    found: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", ReliabilityWarning)
        usual = warnings.showwarning

        def gather(message: Any, category: type[Warning], *rest: Any, **named: Any) -> None:
            if issubclass(category, ReliabilityWarning):
                found.append(message.args[0])
            else:
                usual(message, category, *rest, **named)

        warnings.showwarning = gather
        yield found
