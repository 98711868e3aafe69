"""What a model written outside relzoo needs. See docs/new-model.md."""

from relzoo.analytic.posterior.integrate import integrate
from relzoo.analytic.posterior.labelled import Labelled
from relzoo.analytic.posterior.posterior import JointDensity
from relzoo.problems.common.base import Problem
from relzoo.simulation.verbs import draw_parameters, replicate, true_quantities

__all__ = [
    "JointDensity",
    "Labelled",
    "Problem",
    "draw_parameters",
    "integrate",
    "replicate",
    "true_quantities",
]
