"""Results that treat the unknowns as fixed: how estimators behave over repeated tests."""

from relzoo.analytic.counts.corrective_errors import (
    corrective_errors,
    p6_bias_bound,
    reliability_after_fixes,
)
from relzoo.analytic.counts.survivor_errors import (
    counting_against_measuring,
    mann_whitney,
    survivor_errors,
)

__all__ = [
    "corrective_errors",
    "counting_against_measuring",
    "mann_whitney",
    "p6_bias_bound",
    "reliability_after_fixes",
    "survivor_errors",
]
