"""Tables of counts: survivors of strings, and outcomes of trials."""

from collections import Counter
from typing import Any

import numpy as np

from relzoo.errors import InputError
from relzoo.tables import numerals, vocabulary
from relzoo.tables.column import Column, quoted
from relzoo.tables.layouts.sample import (
    Columns,
    check_total,
)
from relzoo.tables.leftovers import check_leftovers
from relzoo.tables.reading import Reading
from relzoo.tables.vocabulary import MISSING, code


def survivor_counts(reading: Reading) -> Columns:
    if [column.name for column in reading.columns] == ["column 1"]:
        reading.use("survivors", reading.columns[0])
    reading.require("survivors")
    if "count" not in reading.used and not reading.find("tested"):
        for column in reading.free:
            if vocabulary.key(column.name) == "n":
                raise InputError(
                    f"Column {quoted(column.name)} may be the size of a string or a count of "
                    f'strings. Pass columns={{"tested": "{column.name}"}} or '
                    f'columns={{"count": "{column.name}"}}.'
                )
    roles = [role for role in ("survivors", "tested", "count") if reading.find(role)]
    columns = reading.numbers({role: reading.used[role] for role in roles})
    check_leftovers(reading, {"count"} - columns.keys())
    return columns


def _effectiveness(reading: Reading, column: Column) -> list[Any]:
    bare = [cell.removesuffix("%").strip() for cell in column.cells]
    # A share lies between 0 and 1, so it has no thousands, and either mark is a decimal mark.
    values = [numerals.parse(cell.replace(",", "."), ".") for cell in bare]
    in_percent = "%" in column.name or "percent" in column.name.casefold()
    shares: list[Any] = []
    for i, (cell, value) in enumerate(zip(column.cells, values, strict=True)):
        if cell.casefold() in MISSING:
            shares.append(None)
        elif np.isnan(value):
            shares.append(_beta(column, i))
        elif in_percent and 0 < value <= 1 and not cell.endswith("%"):
            raise column.error(
                i, f"The header says percent. Write {value:g}% or {100 * value:g}%, as is meant."
            )
        else:
            shares.append(float(value) / (100 if in_percent or cell.endswith("%") else 1))
            if not (0 <= shares[-1] <= 1 or reading.lenient):
                raise column.error(i, "Give a share from 0 to 1, or a percentage such as 80%.")
    return shares


def _beta(column: Column, i: int) -> Any:
    from relzoo.priors import Beta, parse

    try:
        if isinstance(prior := parse(column.cells[i].replace(";", ",")), Beta):
            return prior
    except InputError:
        pass
    raise column.error(i, "Give a share such as 0.8 or 80%, or a distribution such as beta(8, 2).")


def corrective_action(reading: Reading) -> Columns:
    column = reading.require("mode")
    typed = ["success" if code(m) in vocabulary.SUCCESS else m for m in reading.labels(column)]
    modes = list(map(reading.respell(Counter(typed), column).get, typed))
    if "success" not in modes:
        raise InputError(
            f"No row of column {quoted(column.name)} says 'success'. Add one, with the number of "
            "trials that succeeded as its count, even if that is 0."
        )
    columns: Columns = {"mode": modes}
    if "count" not in reading.used:
        names = vocabulary.ROLES["count"] | {"failures", "trials"}
        reading.one_of("count", [c for c in reading.free if vocabulary.key(c.name) in names])
    if "count" in reading.used:
        columns |= reading.numbers({"count": reading.used["count"]})
        if "total" in vocabulary.words(typed[-1]):
            check_total(reading, reading.used["count"], columns["count"], fewest=2)
    else:
        columns["count"] = np.ones(len(modes))
        reading.notes.append("Read each row as one trial.")
    columns["effectiveness"] = _effectiveness(reading, reading.require("effectiveness"))
    check_leftovers(reading, {"count"} - reading.used.keys())
    return columns
