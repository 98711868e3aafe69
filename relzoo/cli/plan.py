"""``relzoo plan``: stop now, or run another string?"""

import re
from typing import Annotated, Any

import numpy as np
import typer

import relzoo as rz
from relzoo.cli.common import report_title, table_json
from relzoo.cli.models import Tested
from relzoo.cli.options import (
    CellPrior,
    FileOptions,
    Json,
    Report,
    System,
    check_destinations,
    parse_prior,
    parse_system,
    text,
)
from relzoo.cli.outcome import Invocation
from relzoo.errors import InputError
from relzoo.problems.base import counted
from relzoo.problems.survivor_counts import SurvivorCounts
from relzoo.reports.sections import Section, data_section, lines, warning_lines
from relzoo.reports.wording import figure
from relzoo.tables.reader import Table

_FIGURES = ("risk", "expected_trials", "horizon", "fixed_trials", "fixed_risk", "states", "groups")
_MOST_STRINGS = 10**7


def _so_far(table: Table | None, typed: str | None, tested: int | None) -> tuple[Any, int]:
    """The survivors of each string so far, and the size of a string."""
    if tested is None and not (table and "tested" in table.columns):
        raise InputError("The size of a string is missing. Give it, as in --tested 5.")
    if table is None:
        if not re.fullmatch(r"[0-9, ]*", typed or ""):
            raise InputError(f"--survivors is {typed!r}. Give whole numbers, such as 4,5,3.")
        return [int(count) for count in re.findall(r"\d+", typed or "")], tested or 0
    if typed is not None:
        raise InputError("The strings so far are given twice. Keep the file or --survivors.")
    strings: Any = table.problem(tested=tested)
    if strings.count.sum() > _MOST_STRINGS:
        raise InputError(f"No plan runs to {strings.count.sum():,.0f} strings. Check the counts.")
    return np.repeat(strings.survivors, strings.count.astype(int)), strings.tested


def plan(
    invocation: Invocation,
    file: Annotated[
        str | None, typer.Argument(metavar="[FILE]", help="The strings so far, as for survivors.")
    ] = None,
    *,
    cost: Annotated[float, text("C", "The cost of a string, in squared error, such as 1e-4.")],
    tested: Tested = None,
    system: System = "1/1",
    prior: CellPrior = None,
    survivors: Annotated[str | None, text("LIST", "The strings so far, such as 4,5,3.")] = None,
    json: Json = False,
    report: Report = None,
    reader: FileOptions,
) -> None:
    """Stop testing now, or run another string?

    It finds the stopping rule with the least squared error plus cost, and applies it to the
    strings so far, if there are any.
    """
    check_destinations(file, report)
    table = None if file is None else reader.read(file, SurvivorCounts)
    done, size = _so_far(table, survivors, tested)
    rule = rz.sequential_plan(size, parse_system(system), parse_prior(prior), cost)
    stop, estimate, (k, m) = rule.should_stop(done), rule.path(done)[-1], rule.system
    strings = counted(len(done), "string")
    stages = [
        dict(zip(("strings", "lowest", "highest"), stage, strict=True))
        for stage in zip(*rule.band, strict=True)
    ]
    lead = [
        "Stop now." if stop else "Run another string." if len(done) else "Run the first string.",
        f"After {strings}, the reliability of the {k}-out-of-{m} system is {figure(estimate)} "
        "(posterior mean).",
    ]
    terms = [
        f"From the start, the plan takes {rule.expected_trials:.3g} strings on average, and never "
        f"more than {rule.horizon}. Its risk (squared error plus cost) is {figure(rule.risk)}.",
        f"The best fixed plan takes {rule.fixed_trials}, at a risk of {figure(rule.fixed_risk)}.",
    ]
    rest = lines([f"Prior of p: {rule.prior}"]) + warning_lines(table.warnings if table else ())
    band = "Stop at an estimate outside these limits, or at a stage that is not listed."
    if len(rule.groups) > 2:
        band += " Within them the counts decide, so ask again after each string."
    parts = [
        Section("Answer", lines(lead, "lead") + rest),
        data_section(f"{strings} of {size} so far", table),
        Section("Plan", lines(terms)),
        Section("Where testing may go on", lines([band]), stages),
    ]
    if report:
        from relzoo.reports.html import write_page

        chart, title = rz.plots.stop_or_continue(rule, done), report_title(invocation, file)
        write_page(report, title, parts, figures=[chart], command=invocation.command())
    content = {
        "stop": stop,
        "strings": len(done),
        "estimate": estimate,
        "plan": {name: getattr(rule, name) for name in _FIGURES} | {"band": stages},
        "priors": {"p": rule.prior},
        "data": table and table_json(table),
        "warnings": table.warnings if table else (),
    }
    invocation.deliver(parts, lambda: content)
    invocation.wrote(report)
