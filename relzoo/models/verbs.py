"""The verb that turns a problem into a PyMC model."""

from typing import TYPE_CHECKING

from relzoo.dispatch import verb
from relzoo.problems.base import Problem

if TYPE_CHECKING:
    import pymc as pm


@verb
def build(problem: Problem, /) -> "pm.Model":
    """The problem as an ordinary ``pm.Model``, to sample or to extend.

    Each quantity is a variable of the model, under the name and with the coordinates that
    ``rz.exact`` gives it.
    """
    raise NotImplementedError
