"""``relzoo lifetime``."""

from typing import Annotated

from relzoo.cli.analysis import analyse, analyse_problem
from relzoo.cli.comparison import CompareOptions
from relzoo.cli.lifetime_model import LifeModelOptions, PoolOptions
from relzoo.cli.modes import ModeOptions
from relzoo.cli.options import File, RunOptions, Times, text
from relzoo.cli.outcome import Invocation
from relzoo.cli.reading import SampleOptions
from relzoo.errors import InputError
from relzoo.problems.lifetime import Lifetime


def lifetime(
    invocation: Invocation,
    file: File,
    *,
    at: Times = None,
    fraction: Annotated[
        list[float] | None, text("P", "Give the life by which this share fails: 0.1 is B10.")
    ] = None,
    model: LifeModelOptions,
    comparing: CompareOptions,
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
    if pooled := pooling.pool and not comparing.asked:
        from relzoo.cli.lifetime_model import read_pool

        table, problem = read_pool(file, reader, run.by, options, pooling.concentration)
        options["concentration"] = problem.concentration
    else:
        table = reader.read(file, Lifetime, by=run.by)
    if (modes := failure_modes.read(table)) and failure_modes.by_mode:
        if comparing.asked or fraction or modes.some or not at:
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
    if comparing.asked:
        return comparing.publish(invocation, file, table, run, options)
    analyse(invocation, file, table, run, options)
