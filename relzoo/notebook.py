"""How results show themselves in a notebook: the answer in sentences, and then a table."""

from collections.abc import Iterable
from html import escape
from importlib import import_module
from typing import Any

from relzoo.digits import show


def as_html(answer: Iterable[str], table: Any = None, notes: Iterable[str] = ()) -> str:
    """``table`` is a DataFrame."""
    lead = "".join(f"<p><b>{escape(text)}</b></p>" for text in answer)
    grid = (
        "" if table is None else table.to_html(float_format=show, border=0, max_rows=60, na_rep="")
    )
    listed = "".join(f"<li>{escape(text)}</li>" for text in notes)
    return f"<div>{lead}{grid}{f'<ul>{listed}</ul>' * bool(listed)}</div>"


class Reported:
    """A result that shows the head of its report. The reports stand above it, so they load late."""

    def _repr_html_(self) -> str:
        return import_module("relzoo.reports.html").head_of(self)
