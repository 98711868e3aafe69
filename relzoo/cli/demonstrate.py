"""``relzoo demonstrate``: how much more testing shows a reliability?"""

from typing import Annotated, Any

import typer
from typer import Option

import relzoo as rz
from relzoo.cli.lifetime_model import LifeModelOptions
from relzoo.cli.modes import ModeOptions
from relzoo.cli.options import Json, Report, Unit, check_confidence, check_destinations, text
from relzoo.cli.outcome import Invocation
from relzoo.cli.reading import SampleOptions
from relzoo.errors import InputError
from relzoo.problems.common.families import Exponential
from relzoo.problems.lifetime import Lifetime


def demonstrate(
    invocation: Invocation,
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="The lives seen so far, if any.")
    ] = None,
    *,
    reliability: Annotated[float | None, text("R", "The reliability to show, such as 0.9.")] = None,
    at: Annotated[float | None, text("TIME", "The time at which to show it.")] = None,
    mean_life: Annotated[float | None, text("TIME", "Or an exponential life's MTBF.")] = None,
    confidence: Annotated[
        float, Option(metavar="P", help="The probability with which to show it.")
    ] = 0.9,
    failures: Annotated[int, Option(metavar="N", help="The most that a pass allows.")] = 0,
    duration: Annotated[
        float | None, text("TIME", "How long each unit runs. By default, as long as --at.")
    ] = None,
    units: Annotated[int | None, text("N", "Test this many, and find the duration.")] = None,
    model: LifeModelOptions,
    failure_modes: ModeOptions,
    unit: Unit = None,
    json: Json = False,
    report: Report = None,
    reader: SampleOptions,
) -> None:
    """How many units, or how long, to show a reliability?

    The plan takes credit for the lives in FILE. With no FILE, state what is known with --prior.
    With neither, it is the classical plan.
    """
    from relzoo.reports.demonstration import document

    check_confidence(confidence)
    check_destinations(file, report)
    options: dict[str, Any] = {"at": at, "fractions": ()} | model.arguments()
    if mean_life is not None:
        options.setdefault("family", Exponential())
    table = None if file is None else reader.read(file, Lifetime)
    if failure_modes.by_mode:
        raise InputError("A plan takes one life, and no --by-mode. Plan for each with --mode NAME.")
    if modes := failure_modes.read(table):
        table = modes.merged()
    problem: Any = options.get("family")
    if table or "prior" in options:
        problem = table.problem(**options) if table else Lifetime(None, **options)
    elif options.keys() & {"threshold", "defective"}:
        raise InputError(
            "With no data and no prior the plan is classical, and takes no --threshold or "
            "--defective. Leave them out, or give --prior."
        )
    plan = rz.demonstration_plan(
        problem,
        reliability=reliability,
        at=at,
        mean_life=mean_life,
        confidence=confidence,
        failures=failures,
        duration=duration,
        units=units,
    )
    invocation.publish(document(plan, table=table, unit=unit, confidence=confidence), report, file)
