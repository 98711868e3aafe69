"""``relzoo lifetime``."""

from typing import Annotated

from relzoo.cli.analysis import analyse
from relzoo.cli.families import FamilyOptions
from relzoo.cli.options import (
    File,
    RunOptions,
    SampleOptions,
    Times,
    number_or_prior,
    parse_prior,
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
    distribution: FamilyOptions,
    prior: Annotated[
        str | None,
        text("PRIOR", 'On the scale, or a belief such as "reliability(1000, about=0.95)".'),
    ] = None,
    threshold: Annotated[
        str | None,
        text("AGE", 'No failure comes before it: a number, or such as "uniform(0, 50)".'),
    ] = None,
    defective: Annotated[
        str | None, text("SHARE", 'Only this share can fail: a number, or such as "beta(1, 1)".')
    ] = None,
    run: RunOptions,
    reader: SampleOptions,
) -> None:
    """How long do these units last?

    FILE holds times, or lower and upper ends, and may hold a status, a count and an age at entry.
    The default family is a Weibull of unknown shape. Without --at, the answer is the B10 life.
    """
    run.check(file)
    options = {
        "at": at or None,
        "fractions": fraction or None,
        "family": distribution.build(),
        "prior": parse_prior(prior),
        "threshold": number_or_prior(threshold, "--threshold"),
        "defective": number_or_prior(defective, "--defective"),
    }
    analyse(invocation, file, reader.read(file, Lifetime, by=run.by), run, options)
