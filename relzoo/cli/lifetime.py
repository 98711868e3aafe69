"""``relzoo lifetime``."""

from typing import Annotated

from relzoo.cli.analysis import analyse
from relzoo.cli.lifetime_model import LifeModelOptions
from relzoo.cli.options import (
    File,
    RunOptions,
    SampleOptions,
    Times,
    text,
)
from relzoo.cli.outcome import Invocation
from relzoo.problems.lifetime import Lifetime


def lifetime(
    invocation: Invocation,
    file: File,
    *,
    at: Times = None,
    fraction: Annotated[
        list[float] | None, text("P", "Give the life by which this share fails: 0.1 is B10.")
    ] = None,
    model: LifeModelOptions,
    run: RunOptions,
    reader: SampleOptions,
) -> None:
    """How long do these units last?

    FILE holds times, or lower and upper ends, and may hold a status, a count and an age at entry.
    The default family is a Weibull of unknown shape. Without --at, the answer is the B10 life.
    """
    run.check(file)
    options = {"at": at or None, "fractions": fraction or None} | model.arguments()
    analyse(invocation, file, reader.read(file, Lifetime, by=run.by), run, options)
