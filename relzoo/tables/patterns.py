"""Regular expressions that are compiled when first used, so that the command starts sooner."""

import re
from typing import Any, cast


class _Deferred:
    def __init__(self, source: str) -> None:
        self.source = source

    def __getattr__(self, name: str) -> Any:
        found = getattr(re.compile(self.source), name)
        setattr(self, name, found)  # The next use goes straight to the compiled pattern.
        return found


def pattern(source: str) -> re.Pattern[str]:
    """`re.compile`, for a constant whose methods are called."""
    return cast(re.Pattern[str], _Deferred(source))
