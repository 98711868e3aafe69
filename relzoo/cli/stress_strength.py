"""``relzoo stress-strength``."""

from typing import Annotated, Any

import typer

from relzoo.cli.analysis import analyse, analyse_problem
from relzoo.cli.families import FamilyOptions, SideFamilyOptions
from relzoo.cli.options import RunOptions, System, number_or_prior, parse_prior, parse_system, text
from relzoo.cli.outcome import Invocation
from relzoo.cli.reading import SampleOptions
from relzoo.errors import InputError
from relzoo.problems.stress_strength import SIDES, StressStrength

Sample = Annotated[str | None, text("NAME", "This sample's label, or its column.")]
SidePrior = Annotated[str | None, text("PRIOR", 'The prior of this rate, such as "gamma(2, 1)".')]
Known = Annotated[
    str | None, text("VALUE", 'In place of a sample: a number, or such as "normal(250, 20)".')
]


def stress_strength(
    invocation: Invocation,
    file: Annotated[
        str | None, typer.Argument(metavar="FILE", help="The samples, or - for standard input.")
    ] = None,
    *,
    stress: Sample = None,
    strength: Sample = None,
    system: System = "1/1",
    distribution: FamilyOptions,
    stress_prior: SidePrior = None,
    strength_prior: SidePrior = None,
    unlike: SideFamilyOptions,
    known_stress: Known = None,
    known_strength: Known = None,
    run: RunOptions,
    reader: SampleOptions,
) -> None:
    """Will k of m components withstand a common stress?

    FILE holds a sample of stresses and one of strengths: in two columns, or in one column beside
    their labels. The default family is exponential. Where one side is known, FILE holds the
    other's sample, and where both are, there is no FILE.
    """
    run.check(file)
    options: dict[str, Any] = {
        "system": parse_system(system),
        "family": distribution.build(),
        "stress_prior": parse_prior(stress_prior, "--stress-prior"),
        "strength_prior": parse_prior(strength_prior, "--strength-prior"),
        "stress_family": unlike.build("stress"),
        "strength_family": unlike.build("strength"),
    }
    offered = dict(zip(SIDES, (known_stress, known_strength), strict=True))
    known = {s: number_or_prior(v, f"--known-{s}") for s, v in offered.items() if v is not None}
    if len(known) == len(SIDES):
        if file is not None or run.by is not None:
            raise InputError("Both sides are known, so there is nothing to read. Leave out FILE.")
        if all(isinstance(side, float) for side in known.values()):
            raise InputError("Two plain numbers leave nothing to chance. Give one a distribution.")
        return analyse_problem(invocation, None, None, run, StressStrength(**known, **options))
    if file is None:
        raise InputError("The samples are missing. Give a FILE.")
    reading: dict[str, Any] = {"stress": stress, "strength": strength, "by": run.by}
    if known:
        (reading["known"],) = known
        own = f"{next(side for side in SIDES if side not in known)}_family"
        if options[own] is None:  # Under a shared family, a number would be a sample of one.
            options[own], options["family"] = options["family"], None
        if options[own] is None:
            flag = own.replace("_", "-")
            raise InputError(f"Beside a known side, the sample needs a family: --{flag} weibull.")
    analyse(invocation, file, reader.read(file, StressStrength, **reading), run, options | known)
