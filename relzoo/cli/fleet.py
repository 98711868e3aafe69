"""``--by``: one answer for each group in a file."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import relzoo as rz
from relzoo.cli.common import choose_seed, report_title, table_json
from relzoo.cli.options import RunOptions
from relzoo.cli.outcome import Invocation
from relzoo.cli.terminal import for_command, in_flags
from relzoo.errors import InputError
from relzoo.problems.base import Problem, counted
from relzoo.problems.columns import take
from relzoo.reports.findings import Rows, leading
from relzoo.reports.fit import model_check
from relzoo.reports.sections import Section, data_section, lines, warning_lines
from relzoo.tables.reader import Table

_MOST_CHECKS = 500


class _Groups:
    """Each group's own rows, as a table."""

    def __init__(self, table: Table) -> None:
        self.table, self.by, self.members = table, table.used["by"], dict[str, list[int]]()
        for i, label in enumerate(table.columns[self.by]):
            self.members.setdefault(label, []).append(i)

    def __getitem__(self, label: str) -> Table:
        table, index = self.table, np.array(self.members[label])
        columns = {name: values for name, values in table.columns.items() if name != self.by}
        used = {role: name for role, name in table.used.items() if role != "by"}
        return replace(table, columns=take(columns, index), rows=table.rows[index], used=used)


def _located(group: Table, options: dict[str, Any]) -> str | None:
    """The error in a group's data, in terms of the file's own rows."""
    try:
        group.problem(**options)
    except InputError as error:
        return str(error)
    return None


def _results(frame: Any, groups: _Groups, options: dict[str, Any]) -> dict[str, dict[str, Any]]:
    results = {}
    for label, row in zip(frame.index, frame.to_numpy(object, na_value=None), strict=True):
        result: dict[str, Any] = {"quantities": {}}
        for (name, statistic), value in zip(frame.columns, row, strict=True):
            if not statistic:
                result[name] = value or None
            elif value is not None:
                result["quantities"].setdefault(name, {})[statistic] = value
        if result["error"]:
            result["error"] = in_flags(_located(groups[label], options) or result["error"])
        results[label] = result
    return results


def _rows(by: str, results: dict[str, dict[str, Any]], headline: str) -> Rows:
    """The answer of each group, or why it has none."""
    rows: Rows = []
    for label, result in results.items():
        titles = [(title.partition("[")[0], title) for title in result["quantities"]]
        notes = {name: result[name] for name in ("verdict", "warning", "error") if result.get(name)}
        answers = [{"quantity": t, **result["quantities"][t]} for t in leading(titles, headline)]
        rows += [{by: label, **answer, **notes} for answer in answers or [{}]]
    first = next(row for row in rows if "quantity" in row)
    rows[0] = dict.fromkeys(first) | rows[0]  # The first row sets the order of the columns.
    return rows


def _model_lines(problems: Sequence[Problem]) -> list[str]:
    priors = (f"Prior of {n}: {prior}" for p in problems for n, prior in p.priors.items())
    assumptions = (text for problem in problems for text in problem.assumptions)
    return [*dict.fromkeys(priors), *dict.fromkeys(assumptions)]


def analyse_fleet(
    invocation: Invocation,
    file: str,
    table: Table,
    run: RunOptions,
    options: dict[str, Any],
    notes: Sequence[str],
) -> None:
    groups, seed = _Groups(table), choose_seed(run)
    frame = rz.fleet(
        table.model, table.columns, groups.by, validate=run.validate, seed=seed, **options
    )
    results = _results(frame, groups, options)
    solved = [label for label, result in results.items() if not result["error"]]
    if not solved:
        label, result = next(iter(results.items()))
        raise InputError(f"No group can be analysed. In {label!r}: {result['error']}")

    cautions, checked = list(table.warnings), len(solved) <= _MOST_CHECKS
    problems = [groups[label].problem(**options) for label in (solved if checked else solved[:1])]
    for label, problem in zip(solved, problems, strict=True) if checked else ():
        if (fit := model_check(problem)) and not fit.ok:
            results[label]["warning"] = " ".join(
                filter(None, [fit.message, results[label]["warning"]])
            )
    if failed := len(results) - len(solved):
        cautions.append(f"{counted(failed, 'group')} could not be analysed: see the error column.")
    if warned := sum(bool(result["warning"]) for result in results.values()):
        cautions.append(f"See the warning column for {counted(warned, 'group')}.")
    model = _model_lines(problems)
    if not checked:
        model.append(
            f"With over {_MOST_CHECKS} groups, no model check is run. Try one with --where."
        )
    if run.validate:
        model.append(f"Seed {seed}.")

    lead = (
        f"Analysed {len(solved):,} of {counted(len(results), 'group')}. q05 is a 95% lower bound."
    )
    rows = _rows(groups.by, results, table.model.headline)
    parts = [
        Section("Answer", lines([lead], "lead") + warning_lines(cautions), rows),
        data_section(counted(len(results), "group"), table, notes),
        Section("Model", lines(model)),
    ]
    if run.report:
        from relzoo.reports.html import write_page

        title, command = report_title(invocation, file), invocation.command(seed)
        write_page(run.report, title, for_command(parts), command=command, sampled=run.validate)
    content = {
        "model": table.model.__name__,
        "by": groups.by,
        "groups": results,
        "data": table_json(table),
        "notes": [*notes, *model],
        "warnings": cautions,
        "seed": seed,
    }
    invocation.deliver(parts, lambda: content)
    invocation.wrote(run.report)
    invocation.judge(result.get("verdict") for result in results.values())
