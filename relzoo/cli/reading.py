"""The flags that say how to read a file."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from relzoo.cli.options import pairs, text
from relzoo.problems.common.base import Problem
from relzoo.tables.reader import read_table
from relzoo.tables.table import Table


@dataclass(frozen=True)
class FileOptions:
    column: Annotated[
        list[str] | None, text("ROLE=NAME", "The column for a role, such as time=Hours.")
    ] = None
    ignore: Annotated[list[str] | None, text("NAME", "Set a column aside.")] = None
    where: Annotated[list[str] | None, text("NAME=LABEL", "Read only these rows.")] = None
    decimal: Annotated[str | None, text("MARK", 'The decimal mark: "." or ",".')] = None
    delimiter: Annotated[str | None, text("CHAR", 'What divides cells, or "tab".')] = None
    encoding: Annotated[str | None, text("NAME", "The text's encoding, such as cp1252.")] = None
    sheet: Annotated[str | None, text("NAME", "The worksheet to read.")] = None
    header_row: Annotated[int | None, text("N", "The header's row, or 0 for none.")] = None
    skip_unreadable: Annotated[
        bool, Option("--skip-unreadable", help="Leave out and list rows that cannot be read.")
    ] = False

    def read(self, file: str, model: type[Problem], **options: Any) -> Table:
        return read_table(
            file,
            model=model,
            columns=pairs(self.column, "--column"),
            ignore=self.ignore or (),
            where=pairs(self.where, "--where"),
            decimal=self.decimal,
            delimiter=self.delimiter,
            encoding=self.encoding,
            sheet=self.sheet,
            header_row=self.header_row,
            skip_unreadable=self.skip_unreadable,
            **options,
        )


@dataclass(frozen=True)
class SampleOptions(FileOptions):
    """For files that may say which units failed."""

    failure_code: Annotated[list[str] | None, text("CODE", "What marks a failure.")] = None
    running_code: Annotated[list[str] | None, text("CODE", "What marks a running unit.")] = None
    left_code: Annotated[
        list[str] | None, text("CODE", "What marks a unit that failed before its time.")
    ] = None
    as_of: Annotated[str | None, text("DATE", "When observation ended, in a file of dates.")] = None
    date_order: Annotated[str | None, text("ORDER", "How dates run: dmy, mdy or ymd.")] = None
    failed_at_zero: Annotated[
        str | None, text("TIME", 'A time by which failures at 0 occurred, or "omit".')
    ] = None
    returns: Annotated[
        str | None, text("KIND", "What a warranty chart counts: per-period or cumulative.")
    ] = None
    shipped_at: Annotated[
        str | None, text("WHEN", "When in its period a shipment left: start or end.")
    ] = None
    first_failure: Annotated[
        str | None, text("NAME", "Of a repair history, read each such unit's first failure.")
    ] = None

    def read(self, file: str, model: type[Problem], **options: Any) -> Table:
        offered = {
            "failure_codes": self.failure_code,
            "running_codes": self.running_code,
            "left_codes": self.left_code,
            "as_of": self.as_of,
            "date_order": self.date_order,
            "failed_at_zero": self.failed_at_zero,
            "returns": self.returns,
            "shipped_at": self.shipped_at,
            "first_failure": self.first_failure,
        }
        given = {name: value for name, value in offered.items() if value is not None}
        return super().read(file, model, **given, **options)
