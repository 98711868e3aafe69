"""Maximum likelihood for any family, by the engine's own climb."""

from collections.abc import Callable, Iterator, Mapping
from itertools import product

import numpy as np

from relzoo.analytic.engine.modes import climb
from relzoo.analytic.engine.parameters import Box, Density, Function, Parameter, Points, lattice
from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.lives.likelihood import SampleLikelihood
from relzoo.analytic.lives.unknowns import Unknowns
from relzoo.analytic.verbs import Undefined
from relzoo.problems import priors
from relzoo.problems.checks import Array
from relzoo.problems.families import Family
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.priors import ScalarPrior

NO_MAXIMUM = Undefined("the likelihood has no maximum: there are too few distinct failures")
UNBOUNDED = Undefined("the likelihood grows without bound as the threshold nears the first failure")
_RUNS_AWAY = Undefined(
    "the likelihood has no maximum: it does not fall as a parameter runs to its limit"
)
_END = 60.0
"""Log odds that stand for an end of a threshold's or a share's range."""


def _is_peak(function: Callable[[Array], Array], position: Array, frame: Array) -> bool:
    """Whether the function falls on every side as its curvature says. A plateau does not."""
    values = function(position[:, None] + 0.2 * np.hstack([0 * frame[:, :1], frame, -frame]))
    return bool((np.abs(np.log((values[0] - values[1:]) / 0.02)) < 1.5).all())


@np.errstate(all="ignore")
def maximise(
    log_likelihood: Function, parameters: Mapping[str, Parameter]
) -> tuple[Points, float, bool]:
    """The highest point found, its height, and whether it is a true peak.

    Only the parameters' guesses and reach are used, because bounds and breaks belong to priors.
    """
    free = {name: Parameter(each.guesses, reach=each.reach) for name, each in parameters.items()}
    box: Box = next(Density(log_likelihood, free).boxes())
    starts = lattice([box.guesses(axis) for axis in range(len(free))]).reshape(len(free), -1)
    rough = climb(box, starts[:, box(starts).argmax()], step=0.05)
    peak = climb(box, rough.position, step=1e-3, gain=1e-11, frame=rough.frame)
    is_peak = peak.converged and _is_peak(box, peak.position, peak.frame)
    return box.density.named(peak.position[:, None]), peak.height, is_peak


def _unbounded(problem: Lifetime, first: float) -> bool:
    """Whether some shape gives an infinite density at a threshold on the first failure."""
    data, family = problem.data, problem.family
    if not (data.count @ (data.timed & (data.upper == first))):
        return False
    if family.shape_priors:
        return True
    nearer, further = Lives(family, 0.0).log_pdf(np.exp([-600.0, -300.0]))
    return bool(nearer > further + 1e-6)


def _ends(names: list[str]) -> Iterator[dict[str, float]]:
    """Each way of leaving the threshold and the share free, or holding them at an end."""
    choices = {"threshold": (None, -_END, _END), "defective": (None, _END)}
    for chosen in product(*(choices[name] for name in names)):
        yield {name: end for name, end in zip(names, chosen, strict=True) if end}


def without_priors(family: Family) -> Family:
    """The family with its default priors, which then only suggest where to start."""
    known = {name: it for name, it in family.shapes.items() if name not in family.shape_priors}
    return type(family)(**known) if family.shape_priors else family


@np.errstate(all="ignore")
def maximum_likelihood(problem: Lifetime) -> Lives | Undefined:
    """The fit, as a batch of one. A threshold ranges from 0 to the first failure."""
    data, threshold, defective = problem.data, problem.threshold, problem.defective
    failed = data.failed & (data.count > 0)
    if not failed.any():
        return NO_MAXIMUM
    if isinstance(threshold, ScalarPrior):
        if _unbounded(problem, first := float(data.upper[failed].min())):
            return UNBOUNDED
        threshold = priors.PowerLaw(0, 0, first)
    if isinstance(defective, ScalarPrior):
        defective = priors.Beta(1, 1)
    unknowns = Unknowns(data, without_priors(problem.family), priors.Flat(), threshold, defective)
    likelihood = SampleLikelihood(
        data, problem.family, resolution=unknowns.resolution, edge=unknowns.edge
    )
    parameters, fits = unknowns.parameters, []
    for ends in _ends([name for name in ("threshold", "defective") if name in parameters]):

        def lives(points: Points, ends: dict[str, float] = ends) -> Lives:
            held = {name: np.full(points["location"].shape, end) for name, end in ends.items()}
            return unknowns.lives({**points, **held})

        free = {name: each for name, each in parameters.items() if name not in ends}
        points, height, is_peak = maximise(lambda at: likelihood(lives(at)), free)
        # A climb that only nears an end loses to the peak that is held there.
        fits.append((height + 1e-6 * is_peak, is_peak, lives(points)))
    _, is_peak, best = max(fits, key=lambda fit: fit[0])
    if is_peak:
        return best
    return NO_MAXIMUM if np.unique(data.upper[failed]).size < len(parameters) else _RUNS_AWAY
