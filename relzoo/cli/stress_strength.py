"""``relzoo stress-strength``."""

from typing import Annotated

from relzoo.cli.analysis import analyse
from relzoo.cli.families import FamilyOptions
from relzoo.cli.options import (
    File,
    RunOptions,
    SampleOptions,
    System,
    parse_prior,
    parse_system,
    text,
)
from relzoo.cli.outcome import Invocation
from relzoo.problems.stress_strength import StressStrength

Sample = Annotated[str | None, text("NAME", "This sample's label, or its column.")]
RatePrior = Annotated[str | None, text("PRIOR", 'The prior of this rate, such as "gamma(2, 1)".')]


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
