"""The three steps of a simulated study. They run with NumPy's floating-point warnings off."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relzoo.dispatch import verb
from relzoo.problems.common.base import Problem

Values = Mapping[str, Any]


@verb
def draw_parameters(problem: Problem, rng: np.random.Generator) -> Values:
    """One draw of the parameters from the prior, by name."""
    raise NotImplementedError


@verb
def replicate(problem: Problem, parameters: Values, rng: np.random.Generator) -> Problem:
    """The same problem with new data, drawn under the same test plan."""
    raise NotImplementedError


@verb
def true_quantities(problem: Problem, parameters: Values) -> Values:
    """The quantities that the parameters imply. Without it, the parameters alone are checked."""
    raise NotImplementedError


def all_quantities(problem: Problem, parameters: Values) -> Values:
    """The parameters and whatever follows from them."""
    derived = true_quantities(problem, parameters) if true_quantities.covers(problem) else {}
    return {**parameters, **derived}
