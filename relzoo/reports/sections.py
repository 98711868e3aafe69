"""A result as titled sections of plain text, which the terminal and the HTML report both show."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from relzoo.reports.findings import Findings, Rows, frame_rows
from relzoo.reports.wording import answer_in_words, figure
from relzoo.tables.column import spans
from relzoo.tables.reader import Table

_MOST_MASKED = 50
_BRIEF = {"error": ".1g", "mcse": ".2g", "z": "+.2f", "probability_best_error": ".1g"}
_VERDICTS = {
    "agree": "the exact answer and MCMC match within Monte Carlo error.",
    "disagree": "the exact answer and MCMC differ. Do not use this answer.",
    "inconclusive": "this run could not check the exact answer.",
}


class Line(NamedTuple):
    """A sentence. ``tone`` is "", "lead", "warning" or a verdict."""

    text: str
    tone: str = ""


class Section(NamedTuple):
    title: str
    lines: Sequence[Line] = ()
    rows: Rows | None = None


def lines(texts: Iterable[str], tone: str = "", prefix: str = "") -> list[Line]:
    return [Line(prefix + text, tone) for text in texts]


def warning_lines(texts: Iterable[str]) -> list[Line]:
    return lines(texts, "warning", "Warning: ")


def cell(name: str, value: Any) -> str:
    """A value as a table shows it in the column of this name."""
    match value:
        case bool() | np.bool_():
            return "yes" if value else "no"
        case Integral():
            return str(value)
        case Real() if value == value:
            brief = _BRIEF.get(name) if value else None
            return format(value, brief) if brief else figure(float(value))
        case Real() | None:
            return ""
    return str(value)


def tabulate(rows: Rows) -> tuple[list[str], list[list[str]], list[bool]]:
    """The header, the cells, and which columns hold numbers."""
    names = list(dict.fromkeys(name for row in rows for name in row))
    cells = [[cell(name, row.get(name)) for name in names] for row in rows]
    numeric = [all(isinstance(row.get(name), Real | None) for row in rows) for name in names]
    return names, cells, numeric


def data_section(description: str, table: Table | None, notes: Iterable[str] = ()) -> Section:
    read = [f"Read {table.describe()}.", *table.notes] if table else []
    return Section("Data", lines([description, *read, *notes]))


def selection_section(selection: Any) -> Section:
    notes = [note for note in selection.notes if note.startswith("Warning")]
    return Section(
        f"Selection by the {selection.rule} rule", lines(notes, "warning"), selection.rows
    )


def _fit(fit: Any) -> Line:
    if fit is None:
        return Line("No check of fit applies to this model.")
    return Line(fit.message) if fit.ok else Line("The model check failed: see above.", "warning")


def _verdict(report: Any) -> Line:
    return Line(f"Verdict: {report.verdict}: {_VERDICTS[report.verdict]}", report.verdict)


def _agreement(findings: Findings, brief: bool) -> Section:
    report, leading = findings.report, {answer.entry.title for answer in findings.answers}
    rows = every = frame_rows(report.table)
    if brief:
        rows = [row for row in every if row["quantity"] in leading or row["result"] == "disagree"]
    text = [*report.reasons, f"Seed {report.seed}."]
    if len(rows) < len(every):
        text[-1] += f" Below are {len(rows)} of its {len(every):,} comparisons."
    return Section("Exact against sampled", [_verdict(report), *lines(text)], rows)


def _probable_causes(chances: Mapping[int, Mapping[Any, float]]) -> Section:
    """Masked rows that share their probabilities share a line."""
    alike: dict[tuple[Any, ...], list[int]] = {}
    for row, each in chances.items():
        alike.setdefault(tuple(each.items()), []).append(row)
    rows = [
        {"where": spans(numbers), "probabilities": ", ".join(f"{c}: {p:.3f}" for c, p in each)}
        for each, numbers in islice(alike.items(), _MOST_MASKED)
    ]
    more = [f"These are the first {len(rows)} of {len(alike):,}."] * (len(rows) < len(alike))
    return Section("Probable cause of each masked failure", lines(more), rows)


def _details(details: dict[str, Any]) -> Iterator[Section]:
    if chances := details.pop("probable_cause", None):
        yield _probable_causes(chances)
    if ranking := details.pop("ranking", None):
        gains = [{"mode": str(mode), "expected gain": gain} for mode, gain in ranking.items()]
        yield Section("Fixes ranked by gain", rows=gains)
    rows: Rows = []
    for name, value in details.items():
        if isinstance(value, Mapping):
            rows += [{"name": f"{name}[{key}]", "value": item} for key, item in value.items()]
        else:
            rows.append({"name": name, "value": cell(name, value)})
    if rows:
        yield Section("Other results", rows=rows)


def sections(findings: Findings, *, brief: bool) -> list[Section]:
    """The answer first. With ``brief``, the agreement table keeps to the answer and any failure."""
    posterior, problem = findings.posterior, findings.posterior.problem
    lead = lines(answer_in_words(findings), "lead")
    lead += lines(f"Prior of {name}: {prior}" for name, prior in problem.priors.items())
    lead += warning_lines(findings.warnings)
    if findings.report:
        lead.append(_verdict(findings.report))
    summary = [{"quantity": name} | row for name, row in findings.summary.items()]
    result = [
        Section("Answer", lead),
        data_section(problem.describe(), findings.table, findings.notes),
        Section("Model", [*lines(problem.assumptions), _fit(findings.fit)]),
        Section("Posterior", rows=summary),
    ]
    if findings.selection:
        result.append(selection_section(findings.selection))
    if estimates := [{"name": name, "value": value} for name, value in findings.estimates.items()]:
        result.append(Section("Classical estimates, which use no prior", rows=estimates))
    evidence = {} if posterior.log_evidence is None else {"log_evidence": posterior.log_evidence}
    result += _details({**findings.details, **evidence})
    for name, rows in findings.tables.items():
        result.append(Section(name.replace("_", " ").capitalize(), rows=rows))
    return [*result, _agreement(findings, brief)] if findings.report else result
