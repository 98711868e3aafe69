"""A report in one HTML file, which needs no network and runs no script."""

import base64
import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from relzoo.atomic import Destination, check_writable, replacing
from relzoo.problems import checks
from relzoo.reports.findings import Findings, Rows, estimates_of, split_result
from relzoo.reports.fit import model_check
from relzoo.reports.sections import Section, sections, tabulate
from relzoo.reports.versions import versions
from relzoo.reports.wording import printable
from relzoo.tables.reader import Table


def _picture(figure: Any) -> dict[str, Any]:
    import matplotlib as mpl

    # The browser sets the text, since its fonts cover scripts that matplotlib's do not.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "relzoo"}
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(image := io.BytesIO(), format="svg", metadata={"Date": None})
    return {
        "data": base64.b64encode(image.getvalue()).decode(),
        "title": figure.get_suptitle() or figure.axes[0].get_title(),
        "wide": figure.get_figwidth() > 8,
    }


def write_page(
    path: Destination,
    title: str,
    parts: Sequence[Section],
    *,
    figures: Iterable[Any] = (),
    data: Mapping[str, Rows] | None = None,
    command: str | None = None,
    sampled: bool = False,
) -> None:
    """Write the first section, then the figures, then the other sections and the rows of data."""
    import jinja2

    from relzoo.reports.illustrations import MOST_ROWS

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=title,
        sections=parts,
        pictures=list(map(_picture, figures)),
        data=data or {},
        most_rows=MOST_ROWS,
        command=command,
        versions=versions(sampled=sampled),
        tabulate=tabulate,
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def write_findings(
    findings: Findings, parts: Sequence[Section], path: Destination, title: str, command: str | None
) -> None:
    from relzoo.reports.illustrations import data_tables, figures

    write_page(
        path,
        title,
        parts,
        figures=figures(findings),
        data=data_tables(findings.posterior.problem),
        command=command,
        sampled=findings.report is not None,
    )


def write_report(
    result: Any,
    path: Destination,
    *,
    title: str = "Reliability report",
    table: Table | None = None,
    command: str | None = None,
    confidence: float = 0.95,
) -> None:
    """Write the result of `rz.exact` or `rz.validate` as one self-contained HTML file.

    Parameters
    ----------
    result, path
        What to report, and where. The file appears whole or not at all.
    title
        The heading.
    table
        The result of `rz.read_table`, so that the report says how the file was read.
    command
        The command or code that reproduces the result.
    confidence
        The probability that goes with the answer's one-sided bound.
    """
    posterior, report = split_result(result)
    level = checks.probability(confidence, "confidence")
    check_writable(path)
    fit = model_check(posterior.problem)
    estimates = estimates_of(posterior.problem)
    findings = Findings(posterior, report, table, fit, estimates=estimates, confidence=level)
    write_findings(findings, sections(findings, brief=False), path, title, command)
