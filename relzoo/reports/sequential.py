"""The document of a sequential plan: stop now, or run another string?"""

from collections.abc import Iterator
from typing import Any

from relzoo.digits import show
from relzoo.problems.common.base import counted
from relzoo.reports.data import data_section, table_json
from relzoo.reports.document import Document, Numeral, Section, answer_section, lines
from relzoo.reports.stress_strength import system_name
from relzoo.reports.survivor_counts import string_prior
from relzoo.tables.table import Table

_FIGURES = ("risk", "expected_trials", "horizon", "fixed_trials", "fixed_risk", "states", "groups")


def _shown(reliability: float) -> str:
    return show(reliability, 3) if reliability > 0.99 else f"{reliability:#.3g}"


def plan_document(plan: Any, survivors: Any, table: Table | None) -> Document:
    """A plan, applied to the ``survivors`` of the strings so far."""
    stop, estimate = plan.should_stop(survivors), plan.path(survivors)[-1]
    done, warnings = len(survivors), table.warnings if table else ()
    stages = [
        dict(zip(("strings", "lowest", "highest"), stage, strict=True))
        for stage in zip(*plan.band, strict=True)
    ]
    conclusion = [
        "Stop now." if stop else "Run another string." if done else "Run the first string.",
        f"After {counted(done, 'string')}, the reliability of {system_name(plan.system)} is about "
        f"{_shown(estimate)}.",
    ]
    terms = [
        f"From the start, the plan takes {plan.expected_trials:.3g} strings on average, and never "
        f"more than {plan.horizon}. Its risk (squared error plus cost) is {plan.risk:#.3g}.",
        f"The best fixed plan takes {plan.fixed_trials}, at a risk of {plan.fixed_risk:#.3g}.",
    ]
    band = "Stop at an estimate outside these limits, or at a stage that is not listed."
    if len(plan.groups) > 2:
        band += " Within them the counts decide, so ask again after each string."
    limits = [
        stage | {end: Numeral(_shown(stage[end])) for end in ("lowest", "highest")}
        for stage in stages
    ]
    sections = [
        answer_section(conclusion, warnings),
        data_section(f"{counted(done, 'string')} of {plan.tested} so far", table),
        Section("Priors", lines([string_prior(plan.prior, plan.tested)])),
        Section("Plan", lines(terms)),
        Section("Where testing may go on", lines([band]), limits),
    ]
    content = {
        "stop": stop,
        "strings": done,
        "estimate": estimate,
        "plan": {name: getattr(plan, name) for name in _FIGURES} | {"band": stages},
        "priors": {"p": plan.prior},
        "data": table and table_json(table),
        "warnings": warnings,
    }

    def figures() -> Iterator[Any]:
        from relzoo.plots import stop_or_continue

        yield stop_or_continue(plan, survivors)

    return Document(sections, lambda: content, figures)
