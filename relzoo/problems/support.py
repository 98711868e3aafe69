"""Check that a sample lies in its family."""

import math

import numpy as np

from relzoo.errors import InputError
from relzoo.messages import Named, Options, family_named
from relzoo.problems.checks import refuse_rows
from relzoo.problems.families import Custom, Family
from relzoo.problems.observations import Observations, Totals


def non_negative(data: Observations, name: str) -> Observations:
    """The sample, with left censoring written as a lower end of 0."""
    if not len(data) or (data.lower.min() >= 0 and data.entry.min() >= 0):
        return data
    remedy = "It cannot be negative: correct the row. Only the normal family takes such values."
    refuse_rows((data.lower < 0) & (data.lower > -np.inf), data.lower, name, remedy)
    refuse_rows(data.upper < 0, data.upper, name, remedy)
    refuse_rows(data.entry < 0, data.entry, "entry", remedy)
    return Observations.intervals(np.maximum(data.lower, 0), data.upper, data.count, data.entry)


def within_support(data: Observations, family: Family, name: str) -> Observations:
    """The sample, refused if the family gives some value no probability at any parameters."""
    low, high = family.support
    exponential = family.proportional and family.power == 1
    if isinstance(data, Totals) and not exponential:
        raise InputError(
            f"Totals of failures and exposure cannot inform {family}, which needs each unit's "
            "age. Give those ages, or use ",
            Options(family=family_named("Exponential")),
            ".",
        )
    if low == -math.inf:
        return data
    data = non_negative(data, name)
    if not exponential:
        refuse_rows(
            data.upper <= low,
            data.upper,
            name,
            f"{family} has no failures at or before {low:g}. If the unit was dead on arrival, it "
            "is no part of this life distribution: count it apart. If it failed before the first "
            "reading, give it as an interval from 0 to that reading, with ",
            Named("rz.Observations.intervals", "the columns lower and upper"),
            ".",
        )
    if high < math.inf:
        remedy = f"{family} ends at {high:g}. Correct the row, or widen the support."
        refuse_rows(data.lower >= high, data.lower, name, remedy)
    if isinstance(family, Custom):
        remedy = "B of it is outside 1e-200 to 1e200. Rescale x inside b, as in expm1(x / 100)."
        for ends in data.lower, data.upper:
            b = family.transform(ends)
            refuse_rows(
                (ends > low) & (ends < high) & ~((b > 1e-200) & (b < 1e200)), ends, name, remedy
            )
    return data
