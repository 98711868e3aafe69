"""Times with candidate causes."""

import numpy as np

from relzoo.errors import InputError
from relzoo.tables import causes
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.layouts.sample import (
    Columns,
    cause_lists,
    missing_roles,
    read_sample,
)
from relzoo.tables.leftovers import check_leftovers, may_name_status
from relzoo.tables.reading import Reading
from relzoo.tables.vocabulary import NO, YES, code


def _indicator_columns(reading: Reading) -> list[Column]:
    if reading.choices.indicators:
        return [reading.named(name) for name in reading.choices.indicators]
    if reading.find("causes"):
        return []
    found = [c for c in reading.free if causes.PREFIX.match(c.name) and causes.is_indicator(c)]
    found = found or [column for column in reading.free if causes.is_indicator(column)]
    if len(found) < 2:
        raise InputError(
            f"None of the columns ({reading.headers}) is recognised as the causes. Pass "
            'columns={"causes": "NAME"} for lists such as 1|3, or indicators=["NAME"] for each '
            "column that marks one cause."
        )
    spellings = {code(cell) for column in found for cell in column.distinct} & YES
    if len(spellings) > 1:
        raise InputError(
            f"The columns {listed(c.name for c in found)} mark rows in different ways, so some may "
            'not be causes. Name each cause with indicators=["NAME"].'
        )
    if not causes.PREFIX.match(found[0].name):
        reading.warnings.append(
            f"The columns {listed(c.name for c in found)} were taken to mark causes. If one does "
            'not, name those that do with indicators=["NAME"].'
        )
    marks = np.array(list(map(causes.marks, found)))
    for column, own in zip(found, marks, strict=True) if len(found) > 2 else ():
        others = marks.sum(axis=0) - own > 0
        # With no running unit, a cause that only appears alone is just the others' opposite.
        if (own == others).all() or ((own != others).all() and may_name_status(column)):
            raise InputError(
                f"Column {quoted(column.name)} may be the status and not a cause. Pass "
                f'columns={{"failed": "{column.name}"}}, or each cause as indicators=["NAME"].'
            )
    return found


def _holds_flags(column: Column) -> bool:
    """Whether a column marks some row, and holds no other number, as a column of labels would."""
    codes = set(map(code, column.distinct[:50]))
    return bool(codes & YES) and sum(c.isdecimal() for c in codes - YES - NO) == 0


def masked(reading: Reading) -> Columns:
    for name in reading.choices.indicators:
        reading.use(f"cause {name}", reading.named(name))
    columns = read_sample(reading)
    if indicators := _indicator_columns(reading):
        if not reading.choices.indicators:
            reading.used |= {f"cause {column.name}": column for column in indicators}
            for column in reading.free:
                if causes.is_indicator(column) or _holds_flags(column):
                    raise InputError(
                        f"Column {quoted(column.name)} may mark a cause too. Name every such "
                        f'column with indicators=["NAME"], or pass ignore=["{column.name}"].'
                    )
        columns["causes"] = causes.read_indicators(indicators)
        for column in indicators:
            if not causes.marks(column).any():
                reading.notes.append(f"Column {quoted(column.name)} marks no row, so is no cause.")
    else:
        columns["causes"] = cause_lists(reading, reading.used["causes"], columns.get("failed"))
    check_leftovers(reading, missing_roles(columns) - {"failed"})
    return columns
