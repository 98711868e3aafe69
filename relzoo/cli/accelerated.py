"""``relzoo accelerated``."""

from typing import Annotated

from relzoo.cli.analysis import analyse
from relzoo.cli.comparison import CompareOptions
from relzoo.cli.conditions import ConditionOptions
from relzoo.cli.families import build_family
from relzoo.cli.options import File, RunOptions, Times, parse_prior, text
from relzoo.cli.outcome import Invocation
from relzoo.cli.reading import SampleOptions


def accelerated(
    invocation: Invocation,
    file: File,
    *,
    conditions: ConditionOptions,
    at: Times = None,
    fraction: Annotated[
        list[float] | None, text("P", "Give the life by which this share fails: 0.1 is B10.")
    ] = None,
    family: Annotated[
        str | None, text("NAME", "One of weibull, lognormal, loglogistic, exponential.")
    ] = None,
    shape: Annotated[
        str | None, text("SHAPE", 'A number if known, or a prior such as "between(1.5, 3)".')
    ] = None,
    sigma: Annotated[str | None, text("SIGMA", "Likewise, for a lognormal.")] = None,
    prior: Annotated[
        str | None, text("PRIOR", 'On the life in use, such as "life(0.1, between=(1e4, 1e5))".')
    ] = None,
    comparing: CompareOptions,
    run: RunOptions,
    reader: SampleOptions,
) -> None:
    """How long will units last in use, from harsher tests?

    FILE holds lifetimes, with a column for each test condition. By default a temperature follows
    the Arrhenius law, in Celsius, and a voltage the power law. With one condition, NAME= may be
    left out, as in --use 25.
    """
    run.check(file)
    table, options, notes = conditions.read(file, reader, run.by)
    options |= {
        "family": build_family(family, shape=shape, sigma=sigma),
        "prior": parse_prior(prior),
        "at": at or None,
        "fractions": fraction or None,
    }
    if comparing.asked:
        return comparing.publish(invocation, file, table, run, options, notes)
    analyse(invocation, file, table, run, options, notes=notes)
