"""Results that treat the unknowns as fixed: how estimators behave over repeated tests."""

from relzoo.analytic.corrective_action.errors import (
    corrective_errors,
    p6_bias_bound,
    reliability_after_fixes,
)
from relzoo.analytic.survivor_counts.errors import (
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
