"""Which units failed, however the column says so."""

from collections.abc import Collection

import numpy as np

from relzoo.problems.checks import Array
from relzoo.tables import vocabulary
from relzoo.tables.column import Column, listed
from relzoo.tables.vocabulary import FAILED, MISSING, NO, RUNNING, YES, code


def _meanings(column: Column, codes: set[str], censored: bool) -> dict[str, bool]:
    """Whether each word that is safe to read in this column means a failure."""
    meanings = dict.fromkeys(FAILED, True) | dict.fromkeys(RUNNING, False)
    header = vocabulary.key(column.name)
    # A header may carry its own legend, as in "Status (0 = failed)".
    if header not in vocabulary.UNSIGNED and not _has_legend(column):
        meanings |= dict.fromkeys(YES - {"x"}, not censored) | dict.fromkeys(NO, censored)
    if "t" in codes:
        del meanings["f"]
        if "t" in meanings and codes <= {"t", "f"}:
            meanings["f"] = censored
    elif codes == {"f"} and not censored and header in FAILED:
        del meanings["f"]  # Under "failed", a lone F may be a failure or "false".
    if {"c", "s"} <= codes:
        del meanings["c"]  # Beside "suspended", C may be "complete".
    return meanings


def _has_legend(column: Column) -> bool:
    legend = vocabulary.unit(column.name).casefold() or column.name.casefold()
    return "=" in legend or (
        any(digit in legend for digit in "012") and any(map(str.isalpha, vocabulary.unit(legend)))
    )


def read_status(
    column: Column,
    *,
    censored: bool,
    failure_codes: Collection[str],
    running_codes: Collection[str],
    lenient: bool,
) -> tuple[Array, str]:
    """1 for a failure and 0 for a running unit, and a sentence on how the codes were read.

    With ``lenient``, an empty cell is NaN instead of an error.
    """
    spelled = {cell: code(cell) for cell in column.distinct}
    codes = set(spelled.values())
    meanings = _meanings(column, codes - MISSING, censored)
    given = {code(c): True for c in failure_codes} | {code(c): False for c in running_codes}
    if given:
        # The user's codes overrule the usual sense of 1 and 0, and imply the one that is left.
        meanings = {c: meanings[c] for c in meanings.keys() & (FAILED | RUNNING) - {"f"}} | given
        rest = codes - meanings.keys() - MISSING
        if len(rest) == 1 and not (failure_codes and running_codes) and codes & given.keys():
            meanings[rest.pop()] = not failure_codes
    for cell, word in spelled.items():
        if word in meanings or (lenient and word in MISSING):
            continue
        if word in MISSING:
            raise column.error(
                cell, f'Fill in its status, or pass running_codes=["{cell}"] if that means running.'
            )
        raise column.error(
            cell,
            f"The column's codes are {listed(sorted(spelled))}, and which mean failure is not "
            f'certain. Say so with failure_codes=["{cell}"] or running_codes=["{cell}"], '
            "giving several if need be.",
        )
    value = {cell: float(meanings.get(word, np.nan)) for cell, word in spelled.items()}
    senses = [
        f"{listed(cells)} as {sense}"
        for flag, sense in ((1, "failed"), (0, "running"))
        if (cells := [cell for cell in spelled if value[cell] == flag])
    ]
    return np.array([value[cell] for cell in column.cells]), f"Read {' and '.join(senses)}."
