"""The commands that map straight onto one model."""

from typing import Annotated

from typer import Option

from relzoo.cli.analysis import analyse
from relzoo.cli.options import (
    CellPrior,
    FamilyOptions,
    File,
    FileOptions,
    RunOptions,
    SampleOptions,
    System,
    Times,
    parse_prior,
    parse_system,
    text,
)
from relzoo.cli.outcome import Invocation
from relzoo.errors import InputError
from relzoo.problems.corrective_action import CorrectiveAction
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.stress_strength import StressStrength
from relzoo.problems.survivor_counts import SurvivorCounts

Sample = Annotated[str | None, text("NAME", "This sample's label, or its column.")]
RatePrior = Annotated[str | None, text("PRIOR", 'The prior of this rate, such as "gamma(2, 1)".')]
Tested = Annotated[int | None, text("M", "The size of a string, if no column gives it.")]


def stress_strength(
    invocation: Invocation,
    file: File,
    *,
    stress: Sample = None,
    strength: Sample = None,
    system: System = "1/1",
    distribution: FamilyOptions,
    stress_prior: RatePrior = None,
    strength_prior: RatePrior = None,
    run: RunOptions,
    reader: SampleOptions,
) -> None:
    """Will k of m components withstand a common stress?

    FILE holds a sample of stresses and one of strengths: in two columns, or in one column beside
    their labels. The default family is exponential.
    """
    run.check(file)
    options = {
        "system": parse_system(system),
        "family": distribution.build(),
        "stress_prior": parse_prior(stress_prior, "--stress-prior"),
        "strength_prior": parse_prior(strength_prior, "--strength-prior"),
    }
    table = reader.read(file, StressStrength, stress=stress, strength=strength, by=run.by)
    analyse(invocation, file, table, run, options)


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
        str | None, text("PRIOR", 'On theta, or a belief such as "reliability(1000, about=0.95)".')
    ] = None,
    run: RunOptions,
    reader: SampleOptions,
) -> None:
    """How long do these units last?

    FILE holds times, or lower and upper ends, and may hold a status, a count and an age at entry.
    The default family is a Weibull of unknown shape. Without --at, the answer is the B10 life.
    """
    run.check(file)
    options = {"at": at or None, "fractions": fraction or None}
    model = {"family": distribution.build(), "prior": parse_prior(prior)}
    analyse(invocation, file, reader.read(file, Lifetime, by=run.by), run, options | model)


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


def corrective(
    invocation: Invocation,
    file: File,
    *,
    prior: CellPrior = None,
    unlisted: Annotated[
        bool | None, Option(help="Allow for modes that nobody has listed.", show_default=False)
    ] = None,
    run: RunOptions,
    reader: FileOptions,
) -> None:
    """How reliable is the item after its fixes?

    FILE holds a mode, a count and the effectiveness of the fix in each row. The row whose mode is
    "success" counts the trials that succeeded.
    """
    run.check(file)
    options = {"prior": parse_prior(prior), "unlisted": unlisted}
    analyse(invocation, file, reader.read(file, CorrectiveAction, by=run.by), run, options)
