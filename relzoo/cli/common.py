"""Small steps that every command shares."""

import secrets
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from relzoo.cli.options import RunOptions
from relzoo.cli.outcome import Invocation
from relzoo.errors import ReliabilityWarning
from relzoo.tables.reader import Table


@contextmanager
def gathering() -> Iterator[list[str]]:
    """Gather relzoo's own warnings, which belong in the answer, and let any others through."""
    found: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", ReliabilityWarning)
        usual = warnings.showwarning

        def gather(message: Any, category: type[Warning], *rest: Any, **named: Any) -> None:
            if issubclass(category, ReliabilityWarning):
                found.append(str(message))
            else:
                usual(message, category, *rest, **named)

        warnings.showwarning = gather
        yield found


def choose_seed(run: RunOptions) -> int | None:
    """A validation's seed is always stated, so that the run can be repeated."""
    return secrets.randbelow(10**6) if run.seed is None and run.validate else run.seed


def report_title(invocation: Invocation, file: str | None) -> str:
    subject = f"{invocation.arguments[0].capitalize()} report"
    return subject if file in (None, "-") else f"{subject}: {Path(str(file)).name}"


def table_json(table: Table) -> dict[str, Any]:
    rows = np.unique(table.rows).size
    return {"rows": rows, "columns": table.used, "ignored": table.ignored, "notes": table.notes}
