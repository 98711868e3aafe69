"""Lives, or totals, beside the group that each row belongs to."""

from relzoo.errors import InputError
from relzoo.messages import Options
from relzoo.tables import vocabulary
from relzoo.tables.cells.dates import holds_dates
from relzoo.tables.cells.times import is_time
from relzoo.tables.column import Column, quoted
from relzoo.tables.doubts import Doubt, answer
from relzoo.tables.kinds.histories import names_units
from relzoo.tables.layouts.lifetime import read_sample
from relzoo.tables.layouts.rows import Columns
from relzoo.tables.roles import headers
from relzoo.tables.roles.assignment import Roles
from relzoo.tables.roles.labels import groups
from relzoo.tables.roles.status import speaks_plainly


def _may_name_groups(roles: Roles, column: Column) -> bool:
    name = column.name
    if headers.fate(name) or headers.may_name_status(name) or speaks_plainly(roles, column):
        return False
    if vocabulary.key(name) in vocabulary.ROLES["causes"] | vocabulary.ROLES["count"]:
        return False
    labelled = headers.is_label(name) or names_units(name) is not False
    return labelled or not (is_time(column.cells[0]) or holds_dates(column))


def pooled(roles: Roles) -> Columns:
    if "by" in roles.used:
        roles.used["group"] = roles.used.pop("by")
    elif "group" not in roles.used:
        found = [column for column in roles.free if _may_name_groups(roles, column)]
        found = [column for column in found if len(column.distinct) < len(column.cells)] or found
        if len(found) > 1:
            raise Doubt(
                "Several columns could name the groups.",
                *(answer(f"{quoted(c.name)} does", by=roles.handle(c)) for c in found),
            )
        if not found:
            raise InputError(
                f"None of the columns ({roles.headers}) is recognised as the groups. Name it with ",
                Options(by="NAME"),
                ".",
            )
        roles.use("group", found[0])
    columns = read_sample(roles, pooled=True)
    return columns | {"group": groups(roles, roles.used["group"])}
