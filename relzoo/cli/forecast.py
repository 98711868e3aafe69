"""``relzoo forecast``: how many of the units in service will fail?"""

from typing import Annotated, Any

from typer import Option

import relzoo as rz
from relzoo.cli.conditions import ConditionOptions
from relzoo.cli.lifetime_model import LifeModelOptions, PoolOptions
from relzoo.cli.options import (
    File,
    Json,
    Report,
    Seed,
    Unit,
    Validate,
    check_confidence,
    check_destinations,
    chosen_seed,
    text,
)
from relzoo.cli.outcome import Invocation
from relzoo.cli.population import PopulationOptions
from relzoo.cli.reading import SampleOptions
from relzoo.errors import InputError
from relzoo.problems.lifetime import Lifetime
from relzoo.tables.reader import Table


def _fit(
    file: str,
    reader: SampleOptions,
    options: dict[str, Any],
    by: str | None,
    pooling: PoolOptions,
    conditions: ConditionOptions,
) -> tuple[Table, Any, list[str]]:
    """The table, the problem that the flags choose, and notes on that choice."""
    pooling.check(by)
    accelerated = conditions != ConditionOptions()
    if by is not None and (accelerated or not pooling.pool):
        raise InputError(
            "A forecast over groups takes --pool, and no --use. For one group alone, choose it "
            "with --where NAME=LABEL instead of --by."
        )
    if pooling.pool:
        from relzoo.cli.pool import read_pool

        return *read_pool(file, reader, by, options, pooling.concentration), []
    if not accelerated:
        table = reader.read(file, Lifetime)
        return table, table.problem(**options), []
    for name in options.keys() & {"threshold", "defective"}:
        raise InputError(f"An accelerated test takes no --{name}. Leave it out.")
    table, laws, notes = conditions.read(file, reader)
    return table, table.problem(**options, **laws), notes


def forecast(
    invocation: Invocation,
    file: File,
    *,
    within: Annotated[list[float], text("TIME", "How far ahead. Repeat it for several horizons.")],
    warranty: Annotated[float | None, text("AGE", "Count no failure past this age.")] = None,
    service: PopulationOptions,
    model: LifeModelOptions,
    by: Annotated[str | None, text("NAME", "With --pool, the column of groups.")] = None,
    pooling: PoolOptions,
    conditions: ConditionOptions,
    confidence: Annotated[
        float, Option(metavar="P", help="The probability with which the spares suffice.")
    ] = 0.95,
    validate: Validate = False,
    seed: Seed = None,
    unit: Unit = None,
    json: Json = False,
    report: Report = None,
    reader: SampleOptions,
) -> None:
    """How many of the units in service will fail?

    FILE holds lives, as for the lifetime command. The forecast is of its running units, each at
    its own age, unless --age or --population gives others. Failed units are not replaced.
    """
    from relzoo.reports.forecast import document

    check_confidence(confidence)
    for source in (file, service.population):
        check_destinations(source, report)
    options = {"fractions": ()} | model.arguments()
    table, problem, notes = _fit(file, reader, options, by, pooling, conditions)
    population = service.read(reader, by, table.unit)
    result = rz.forecast(problem, within, warranty=warranty, **population.arguments)
    check = rz.validate(result, seed=chosen_seed(seed)) if validate else None
    written = document(
        result,
        table=table,
        unit=unit,
        confidence=confidence,
        report=check,
        rows=population.rows,
        notes=[*notes, *population.notes],
        cautions=population.warnings,
    )
    invocation.publish(written, report, file, check.seed if check else None)
    invocation.judge([check.verdict] if check else [])
