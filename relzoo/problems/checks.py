"""Turn what users pass into checked numbers, or say what is wrong with it."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relzoo.errors import InputError
from relzoo.messages import Cell, Part

Array = NDArray[Any]


def refuse_rows(bad: NDArray[np.bool_], values: Array, name: str, *remedy: Part) -> None:
    """Raise for the first row where ``bad`` holds, counting rows from 1."""
    if bad.any():
        row, others = int(bad.argmax()), int(bad.sum()) - 1
        more = f" (and {others:,} more like it)" if others else ""
        raise InputError(Cell(name, f"{values[row]:g}", row + 1), f"{more}. ", *remedy)


def column(values: Any, name: str, size: int | None = None, *, infinite: bool = False) -> Array:
    """A read-only copy of non-negative numbers. A single number is repeated to ``size``."""
    try:
        if np.ma.is_masked(values):
            values = values.astype(float).filled(np.nan)
        if np.asarray(values).dtype.kind in "mMc":
            raise TypeError("dates, durations and complex numbers have no unit")
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be plain numbers ({error}). Convert them first.") from None
    if array.ndim == 0:
        array = np.full(1 if size is None else size, array)
    if array.ndim != 1:
        raise InputError(f"{name} has shape {array.shape}. Pass one column of numbers.")
    if size is not None and array.size != size:
        raise InputError(f"{name} has {array.size} entries for {size} rows. Give one per row.")
    refuse_rows(np.isnan(array), array, name, "Fill in each missing value (NaN) or remove its row.")
    refuse_rows(array < 0, array, name, "It cannot be negative: correct or remove the row.")
    if not infinite:
        refuse_rows(np.isinf(array), array, name, "It must be finite: correct or remove the row.")
    array.flags.writeable = False
    return array


def whole_numbers(values: Any, name: str, size: int | None = None) -> Array:
    """A column of counts."""
    array = column(values, name, size)
    refuse_rows(array != np.floor(array), array, name, "Give a whole number, not a fraction.")
    return array


def number(value: Any, name: str, *, zero: bool = False, signed: bool = False) -> float:
    """One finite number, positive unless ``zero`` or ``signed`` allows more."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}. Give one finite number.")
    checked = float(value)
    if not (signed or checked > 0 or (zero and checked == 0)):
        raise InputError(f"{name} is {value}. Give a number {'from' if zero else 'above'} 0.")
    return checked


def whole_number(value: Any, name: str, *, zero: bool = False) -> int:
    """One count."""
    checked = number(value, name, zero=zero)
    if not checked.is_integer():
        raise InputError(f"{name} is {value}. Give a whole number, not a fraction.")
    return int(checked)


def probability(value: Any, name: str) -> float:
    """A number strictly between 0 and 1."""
    checked = number(value, name, signed=True)
    if not 0 < checked < 1:
        raise InputError(f"{name} is {value}. Give a number between 0 and 1, such as 0.9 for 90%.")
    return checked


def system(value: Any) -> tuple[int, int]:
    """The pair (components needed, components present)."""
    try:
        needed, present = value
    except (TypeError, ValueError):
        raise InputError(f"system is {value!r}. Give a pair, such as (2, 3) for 2 of 3.") from None
    k, m = whole_number(needed, "k in system=(k, m)"), whole_number(present, "m in system=(k, m)")
    if k > m:
        raise InputError(
            f"system=({k}, {m}) needs {k} working components but has only {m}. "
            f"Put the number needed first, as in system=({m}, {k})."
        )
    return k, m


def distinct(values: Any, name: str) -> tuple[float, ...]:
    """Labels along a dimension: non-negative, in the order given and without repeats."""
    labels = tuple(column(() if values is None else values, name).tolist())
    if len(set(labels)) < len(labels):
        raise InputError(f"{name} repeats a value. Give each one once.")
    return labels
