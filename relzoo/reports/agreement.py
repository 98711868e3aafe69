"""A validation, in the document of whatever it checked."""

from collections.abc import Collection
from typing import Any, Literal

from relzoo.reports.document import Line, Section, lines
from relzoo.reports.findings import frame_rows

_VERDICTS = {
    "agree": "the exact answer and MCMC match within Monte Carlo error.",
    "disagree": "the exact answer and MCMC differ. Do not use this answer.",
    "inconclusive": "this run could not check the exact answer.",
}


def _verdict(report: Any) -> Line:
    return Line(f"Verdict: {report.verdict}: {_VERDICTS[report.verdict]}", report.verdict)


def with_verdict(answer: Section, report: Any) -> Section:
    """The answer's section, with the verdict of any validation."""
    return answer._replace(lines=[*answer.lines, _verdict(report)]) if report else answer


def agreement_section(
    report: Any, hidden: Collection[str] = (), only: Literal["terminal", "page"] | None = None
) -> Section:
    """The comparisons, less those of the ``hidden`` quantities that found no fault."""
    every = frame_rows(report.table)
    rows = [row for row in every if row["quantity"] not in hidden or row["result"] == "disagree"]
    rows = [row for row in rows if row["result"] != "not testable"]  # The reasons name those.
    some = f" Below are {len(rows):,} of its {len(every):,} comparisons." * (len(rows) < len(every))
    text = [_verdict(report), *lines([*report.reasons, f"Seed {report.seed}.{some}"])]
    return Section("Exact against sampled", text, rows, only)


def validation_json(report: Any) -> dict[str, Any] | None:
    return report and {
        **{name: getattr(report, name) for name in ("verdict", "reasons", "detectable", "seed")},
        "table": frame_rows(report.table),
    }
