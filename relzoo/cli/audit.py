"""``relzoo audit``: the papers' formulas as printed, against the validated ones."""

from relzoo.cli.options import Json
from relzoo.cli.outcome import Invocation
from relzoo.reports.document import Document, Line, Section

_FIELDS = ("paper", "item", "as_printed", "holds", "printed", "correct", "note")


def audit(invocation: Invocation, json: Json = False) -> None:
    """Which of the papers' formulas hold as printed?

    Each finding is computed when you ask. A fault may be that of our copy, not the authors'.
    """
    from relzoo.audit import findings

    rows = [{name: getattr(finding, name) for name in _FIELDS} for finding in findings()]
    printed = [row["holds"] for row in rows if row["as_printed"]]
    summary = (
        f"Of {len(printed)} items as printed in our copy, {sum(printed)} hold and "
        f"{len(printed) - sum(printed)} fail. The other {len(rows) - len(printed)} lines check our "
        "own corrections."
    )
    papers: dict[str, list[Line]] = {}
    for row in rows:
        values = f"{row['printed']} against {row['correct']}"
        verdict, tone = ("holds", "") if row["holds"] else ("FAILS", "warning")
        papers.setdefault(row["paper"], []).extend(
            [Line(f"{verdict}  {row['item']}: {values}", tone)]
            + [Line(f"       {row['note']}")] * bool(row["note"])
        )
    parts = [Section(paper, found) for paper, found in papers.items()]
    answer = Section("", [Line(summary, "lead")])
    invocation.publish(Document([answer, *parts], lambda: {"findings": rows}))
