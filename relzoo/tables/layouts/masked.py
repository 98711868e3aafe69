"""Times with candidate causes."""

import numpy as np

from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.tables.cells import causes
from relzoo.tables.column import Column, listed, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.layouts.lifetime import read_units
from relzoo.tables.layouts.rows import Columns, failed_rows, missing_roles
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.leftovers import check_leftovers
from relzoo.tables.roles.status import cause_lists
from relzoo.tables.vocabulary import NO, YES, code


def _indicator_columns(roles: Roles) -> list[Column]:
    if roles.choices.indicators:
        return [roles.named(name) for name in roles.choices.indicators]
    if roles.find("causes"):
        return []
    found = [c for c in roles.free if causes.PREFIX.match(c.name) and causes.is_indicator(c)]
    found = found or [column for column in roles.free if causes.is_indicator(column)]
    if len(found) < 2:
        raise InputError(
            f"None of the columns ({roles.headers}) is recognised as the causes. Pass ",
            Options(columns={"causes": "NAME"}),
            " for lists such as 1|3, or ",
            Options(indicators=["NAME"]),
            " for each column that marks one cause.",
        )
    spellings = {code(cell) for column in found for cell in column.distinct} & YES
    if len(spellings) > 1:
        raise InputError(
            f"The columns {listed(c.name for c in found)} mark rows in different ways, so some may "
            "not be causes. Name each cause with ",
            Options(indicators=["NAME"]),
            ".",
        )
    if not causes.PREFIX.match(found[0].name):
        roles.warn(
            f"The columns {listed(c.name for c in found)} were taken to mark causes. If one does "
            "not, name those that do with ",
            Options(indicators=["NAME"]),
            ".",
        )
    marks = np.array(list(map(causes.marks, found)))
    for column, own in zip(found, marks, strict=True) if len(found) > 2 else ():
        others = marks.sum(axis=0) - own > 0
        # With no running unit, a cause that only appears alone is just the others' opposite.
        if (own == others).all() or (
            (own != others).all() and headers.may_name_status(column.name)
        ):
            role = "failed" if (own == others).all() else "censored"
            raise Doubt(
                f"Column {quoted(column.name)} may be the status and not a cause.",
                answer("it is the status", columns={role: column.name}),
                answer("it is a cause", indicators=[each.name for each in found]),
            )
    return found


def _holds_flags(column: Column) -> bool:
    """Whether a column marks some row, and holds no other number, as a column of labels would."""
    codes = set(map(code, column.distinct[:50]))
    return bool(codes & YES) and sum(c.isdecimal() for c in codes - YES - NO) == 0


def masked(roles: Roles) -> Columns:
    for name in roles.choices.indicators:
        roles.use(f"cause {name}", roles.named(name))
    if not roles.choices.indicators:
        roles.find("causes")
    columns = read_units(roles, implied=False)
    if indicators := _indicator_columns(roles):
        if not roles.choices.indicators:
            roles.used |= {f"cause {column.name}": column for column in indicators}
            for column in roles.free:
                if causes.is_indicator(column) or _holds_flags(column):
                    names = [each.name for each in (*indicators, column)]
                    raise Doubt(
                        f"Column {quoted(column.name)} may mark a cause too. If so, fill it with 1 "
                        "and 0 alone.",
                        answer("it does", indicators=names),
                        answer("it does not", ignore=[column.name]),
                    )
        columns["causes"] = causes.read_indicators(indicators)
        for column in indicators:
            if not causes.marks(column).any():
                roles.notes.append(f"Column {quoted(column.name)} marks no row, so is no cause.")
    else:
        failed = None if "failed" in missing_roles(columns) else failed_rows(columns)
        columns["causes"] = cause_lists(roles, roles.used["causes"], failed)
    check_leftovers(roles, missing_roles(columns) - {"failed"})
    return columns
