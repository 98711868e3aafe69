"""The columns that each model reads, under their canonical names."""

from collections.abc import Callable
from typing import NamedTuple

from relzoo.problems.columns import SIDES
from relzoo.tables.layouts.counts import corrective_action, survivor_counts
from relzoo.tables.layouts.masked import masked
from relzoo.tables.layouts.sample import Columns, lifetime
from relzoo.tables.layouts.two_samples import stress_strength
from relzoo.tables.reading import Reading


class Layout(NamedTuple):
    """How to read a model's table, the roles that a user may assign, and its own options."""

    read: Callable[[Reading], Columns]
    roles: tuple[str, ...]
    options: tuple[str, ...] = ()


_SAMPLE = ("time", "lower", "upper", "failed", "censored", "count", "entry")
_CODES = ("failure_codes", "running_codes")
_MASKED = Layout(masked, (*_SAMPLE, "causes"), (*_CODES, "indicators", "cause_separator"))

LAYOUTS = {
    "Lifetime": Layout(lifetime, (*_SAMPLE, "causes"), (*_CODES, "cause_separator")),
    "StressStrength": Layout(stress_strength, (*_SAMPLE, "side"), (*_CODES, *SIDES)),
    "SurvivorCounts": Layout(survivor_counts, ("survivors", "tested", "count")),
    "CorrectiveAction": Layout(corrective_action, ("mode", "count", "effectiveness")),
    "MaskedCauses": _MASKED,
    "MaskedSeries": _MASKED,
}
