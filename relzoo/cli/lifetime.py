"""``relzoo lifetime``."""

from typing import Annotated, Any

from typer import Option

import relzoo as rz
from relzoo.cli.analysis import analyse, analyse_problem
from relzoo.cli.families import build_family
from relzoo.cli.lifetime_model import LifeModelOptions, PoolOptions
from relzoo.cli.modes import ModeOptions
from relzoo.cli.options import File, RunOptions, Times, text
from relzoo.cli.outcome import Invocation
from relzoo.cli.reading import SampleOptions
from relzoo.errors import InputError
from relzoo.problems.lifetime import Lifetime


def _rivals(names: str | None, own: Any) -> list[Any] | None:
    """The families named in a list, after any that the other flags state."""
    if names is None:
        return None
    named = [build_family(name.strip(), "A compared ") for name in names.split(",") if name.strip()]
    return named if own is None else [own, *named]


def _compare(
    invocation: Invocation, file: str, table: Any, run: RunOptions, options: Any, names: str | None
) -> None:
    from relzoo.reports.ranking import document

    if (
        run.validate
        or run.sensitivity
        or run.estimates
        or run.save
        or run.csv
        or run.by is not None
    ):
        raise InputError(
            "--validate, --sensitivity, --estimates, --save, --csv and --by need one family. "
            "Compare first, and then run again with the --family that you choose."
        )
    rivals = _rivals(names, options.get("family"))
    comparison = rz.compare(table.problem(**options), rivals, seed=run.seed or 0)
    result = document(comparison, table=table, unit=run.unit, confidence=run.confidence)
    invocation.publish(result, run.report, file)


def lifetime(
    invocation: Invocation,
    file: File,
    *,
    at: Times = None,
    fraction: Annotated[
        list[float] | None, text("P", "Give the life by which this share fails: 0.1 is B10.")
    ] = None,
    model: LifeModelOptions,
    compare: Annotated[
        bool, Option("--compare", help="Rank the usual families, and give each one's answer.")
    ] = False,
    families: Annotated[
        str | None, text("LIST", "Compare these instead, such as weibull,lognormal.")
    ] = None,
    failure_modes: ModeOptions,
    pooling: PoolOptions,
    run: RunOptions,
    reader: SampleOptions,
) -> None:
    """How long do these units last?

    FILE holds times, intervals or dates, and may hold a status, a count and an age at entry. The
    default family is a Weibull of unknown shape. Without --at, the answer is the B10 life.
    """
    run.check(file, pooled=pooling.pool)
    pooling.check(run.by)
    question = {"at": at, "fractions": fraction}
    options = {name: values for name, values in question.items() if values} | model.arguments()
    comparing = compare or families is not None
    if pooled := pooling.pool and not comparing:
        from relzoo.cli.lifetime_model import read_pool

        table, problem = read_pool(file, reader, run.by, options, pooling.concentration)
        options["concentration"] = problem.concentration
    else:
        table = reader.read(file, Lifetime, by=run.by)
    if (modes := failure_modes.read(table)) and failure_modes.by_mode:
        if comparing or fraction or modes.some or not at:
            raise InputError(
                "--by-mode gives the reliability at each --at, of the whole and of each mode. "
                "Give --at, and no --fraction, --compare or --mode."
            )
        table, problem = modes.apart(options)
        return analyse_problem(invocation, file, table, run, problem)
    if modes:
        remedy = "To give each mode its own, use --by-mode with --at."
        table = modes.merged("" if modes.obstacle(options) else remedy)
    if pooled:
        return analyse_problem(invocation, file, table, run, table.problem(**options))
    if comparing:
        return _compare(invocation, file, table, run, options, families)
    analyse(invocation, file, table, run, options)
