"""From a table to its answer, the same way for every model."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import relzoo as rz
from relzoo.cli.common import choose_seed, gathering, report_title, table_json
from relzoo.cli.options import RunOptions
from relzoo.cli.outcome import Invocation
from relzoo.cli.terminal import for_command
from relzoo.errors import InputError
from relzoo.reports.findings import Findings, Rows, estimates_of, frame_rows, split_result
from relzoo.reports.fit import model_check
from relzoo.reports.sections import sections
from relzoo.tables.reader import Table


def selection_json(selection: Any) -> dict[str, Any]:
    return {name: getattr(selection, name) for name in ("rule", "at", "best", "rows", "notes")}


def _quantities(findings: Findings) -> dict[str, Any]:
    """Each statistic as a number, or as nested lists that follow the quantity's dimensions."""
    rows: dict[str, Rows] = {}
    for entry in findings.posterior.entries():
        rows.setdefault(entry.name, []).append(findings.summary[entry.title])
    quantities = {}
    for name, each in rows.items():
        coords = getattr(findings.posterior[name], "coords", {})
        shape = tuple(map(len, coords.values()))
        statistics = {key: np.reshape([row[key] for row in each], shape) for key in each[0]}
        quantities[name] = ({"dims": list(coords), "coords": coords} if coords else {}) | statistics
    return quantities


def _json(findings: Findings, table: Table) -> dict[str, Any]:
    posterior, problem, report = findings.posterior, findings.posterior.problem, findings.report
    answers = [
        {"quantity": answer.entry.title, "confidence": findings.confidence}
        | {name: value for name, value in answer._asdict().items() if name != "entry"}
        for answer in findings.answers
    ]
    validation = report and {
        **{name: getattr(report, name) for name in ("verdict", "reasons", "detectable", "seed")},
        "table": frame_rows(report.table),
    }
    return {
        "model": type(problem).__name__,
        "answers": answers,
        "quantities": _quantities(findings),
        "data": {"description": problem.describe(), **table_json(table)},
        "priors": problem.priors,
        "assumptions": problem.assumptions,
        "notes": findings.notes,
        "warnings": findings.warnings,
        "log_evidence": posterior.log_evidence,
        "estimates": findings.estimates,
        "details": findings.details,
        "model_check": findings.fit and vars(findings.fit),
        "selection": findings.selection and selection_json(findings.selection),
        "validation": validation,
        **findings.tables,
    }


def _prior_tables(problem: Any, notes: list[str]) -> dict[str, Rows]:
    tables = {}
    for name, verb in (("implied_prior", rz.implied_prior), ("sensitivity", rz.sensitivity)):
        try:
            tables[name] = frame_rows(verb(problem))
        except InputError as error:  # An improper prior implies nothing, which is worth saying.
            notes.append(f"There is no table of the {name.replace('_', ' ')}. {error}")
    return tables


def _findings(
    problem: Any, table: Table, run: RunOptions, notes: list[str], select: Any
) -> Findings:
    selection = select and select(problem)
    report = rz.validate(problem, seed=choose_seed(run)) if run.validate else None
    return Findings(
        split_result(report or rz.exact(problem))[0],
        report,
        table,
        model_check(problem),
        selection,
        _prior_tables(problem, notes) if run.sensitivity else {},
        notes,
        estimates=estimates_of(problem) if run.estimates or run.report else {},
        confidence=run.confidence,
    )


def analyse(
    invocation: Invocation,
    file: str,
    table: Table,
    run: RunOptions,
    options: dict[str, Any],
    *,
    notes: Sequence[str] = (),
    select: Callable[[Any], Any] | None = None,
) -> None:
    """Solve, write any files, and then print. An option that is None keeps the model's default."""
    options = {name: value for name, value in options.items() if value is not None}
    if run.by is not None:
        from relzoo.cli.fleet import analyse_fleet

        return analyse_fleet(invocation, file, table, run, options, notes)
    with gathering() as cautions:
        problem = table.problem(**options)
        if run.save:
            from relzoo.storage.netcdf import check_storable, save_findings

            check_storable(problem)
        findings = replace(_findings(problem, table, run, list(notes), select), cautions=cautions)
        parts = sections(findings, brief=True)
        if run.save:
            save_findings(findings, run.save, run.seed or 0)
        if run.report:
            from relzoo.reports.html import write_findings

            command = invocation.command(findings.report and findings.report.seed)
            whole = for_command(sections(findings, brief=False))
            write_findings(findings, whole, run.report, report_title(invocation, file), command)
    invocation.deliver(parts, lambda: _json(findings, table))
    invocation.wrote(run.report, run.save)
    invocation.judge([findings.report.verdict] if findings.report else [])
