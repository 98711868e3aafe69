"""``relzoo lifetime``."""

from typing import Annotated, Any

from typer import Option

import relzoo as rz
from relzoo.cli.analysis import analyse
from relzoo.cli.families import build_family
from relzoo.cli.lifetime_model import LifeModelOptions, PoolOptions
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

    if run.validate or run.sensitivity or run.estimates or run.save or run.by is not None:
        raise InputError(
            "--validate, --sensitivity, --estimates, --save and --by need one family. "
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
    if pooling.pool and not comparing:
        from relzoo.cli.pool import analyse_pool

        return analyse_pool(
            invocation,
            file,
            run=run,
            reader=reader,
            options=options,
            concentration=pooling.concentration,
        )
    table = reader.read(file, Lifetime, by=run.by)
    if comparing:
        return _compare(invocation, file, table, run, options, families)
    analyse(invocation, file, table, run, options)
