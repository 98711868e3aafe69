"""A report in one HTML file, which needs no network and runs no script."""

import base64
import io
import warnings
from pathlib import Path
from typing import Any

from relzoo.atomic import Destination, check_writable, replacing
from relzoo.dispatch import namesake
from relzoo.problems.common import checks
from relzoo.reports import posterior
from relzoo.reports.data import MOST_ROWS
from relzoo.reports.document import Document, printable, tabulate
from relzoo.reports.versions import versions
from relzoo.tables.table import Table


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


def write_page(document: Document, path: Destination, title: str, command: str | None) -> None:
    """Write the first section, then the figures, then the other sections and the rows of data."""
    import jinja2

    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
    )
    template = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=title,
        sections=[section for section in document.sections if section.only != "terminal"],
        pictures=list(map(_picture, document.figures())),
        data=document.data(),
        most_rows=MOST_ROWS,
        command=command,
        versions=versions(sampled=document.sampled),
        tabulate=tabulate,
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _document(result: Any, **context: Any) -> Document:
    """A result from ``decisions/NAME`` or ``checks/NAME`` is written by ``reports/NAME.py``."""
    module = namesake("relzoo.reports", type(result).__module__)
    return getattr(module, "document", posterior.document)(result, **context)


def write_report(
    result: Any,
    path: Destination,
    *,
    title: str = "Reliability report",
    table: Table | None = None,
    command: str | None = None,
    confidence: float = 0.95,
    unit: str | None = None,
) -> None:
    """Write a result, such as that of `rz.exact` or `rz.validate`, as one self-contained HTML file.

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
    unit
        The unit of the data, such as "hours", for sentences and axes. By default, the table's.
    """
    level = checks.probability(confidence, "confidence")
    check_writable(path)
    write_page(_document(result, table=table, unit=unit, confidence=level), path, title, command)
