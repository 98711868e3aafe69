"""What there is to sample: a built-in model's recipe, or any PyMC model."""

from typing import Any

import pymc as pm

from relzoo.models import (  # noqa: F401  (each registers itself)
    corrective_action,
    lifetime,
    masked_causes,
    masked_series,
    stress_strength,
    survivor_counts,
)
from relzoo.models.recipe import WRITERS, Recipe
from relzoo.models.verbs import build


def resolve(subject: Any) -> "Recipe | pm.Model":
    """A subclass that registers its own ``build`` gets that model, not its parent's recipe."""
    if isinstance(subject, pm.Model):
        return subject
    return WRITERS.get(build.dispatch(type(subject)), build)(subject)
