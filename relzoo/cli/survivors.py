"""``relzoo survivors``."""

from relzoo.cli.analysis import analyse
from relzoo.cli.options import (
    CellPrior,
    File,
    RunOptions,
    System,
    Tested,
    parse_prior,
    parse_system,
)
from relzoo.cli.outcome import Invocation
from relzoo.cli.reading import FileOptions
from relzoo.errors import InputError
from relzoo.problems.survivor_counts import SurvivorCounts


def survivors(
    invocation: Invocation,
    file: File,
    *,
    system: System = "1/1",
    tested: Tested = None,
    prior: CellPrior = None,
    run: RunOptions,
    reader: FileOptions,
) -> None:
    """How reliable is a system, from counts of survivors?

    FILE holds the number of survivors in each string of components, and may hold the size of the
    string and a count.
    """
    run.check(file)
    options = {"system": parse_system(system), "tested": tested, "prior": parse_prior(prior)}
    table = reader.read(file, SurvivorCounts, by=run.by)
    if tested is None and "tested" not in table.columns:
        raise InputError("No column gives the size of a string. Give it, as in --tested 6.")
    analyse(invocation, file, table, run, options)
