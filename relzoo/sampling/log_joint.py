"""A model's log(prior x likelihood), as a density of quantities that it names."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors

from relzoo.errors import InputError
from relzoo.problems.checks import Array
from relzoo.sampling import functions as fn
from relzoo.sampling.compiling import exclusive
from relzoo.sampling.density import Branch, function_of
from relzoo.sampling.sample import as_generator, prepare
from relzoo.sampling.tape import UnsupportedError
from relzoo.sampling.traced import Traced

POINTS = 8
MOST_DIMENSIONS = 60
_WORST_CONDITION = 1e7


class LogJoint(NamedTuple):
    """The values of each parameter, with a row for each point, and the log density there."""

    values: dict[str, Array]
    log_density: Array


def _log_determinants(
    branch: Branch, quantities: Sequence[Traced], positions: Array, columns: Any
) -> Array:
    """log |det d(quantities) / d(position)|, or NaN where floating point cannot give it."""
    logs = [fn.log(q) for q in quantities if q.log]  # Their slopes cannot overflow.
    smooth = fn.concatenate([*logs, *(q for q in quantities if not q.log)])
    rows = [smooth[i].program().with_gradient(positions)[1] for i in range(smooth.size)]
    slopes = np.nan_to_num(np.stack(rows, axis=1)[..., columns], posinf=0, neginf=0)
    scaled = slopes / (np.abs(slopes).max(axis=2, keepdims=True) + 1e-300)
    scaled /= np.abs(scaled).max(axis=1, keepdims=True) + 1e-300
    found = np.linalg.slogdet(slopes).logabsdet
    for value in function_of(branch, logs)(positions):
        found += value.reshape(len(positions), -1).sum(axis=1)
    return np.where(np.linalg.cond(scaled) < _WORST_CONDITION, found, np.nan)


def _variable(model: pm.Model, name: str) -> Any:
    """A variable, or one entry of a vector, such as "slope[celsius]"."""
    if name in model.named_vars:
        return model[name]
    whole, _, label = name.removesuffix("]").partition("[")
    dims = model.named_vars_to_dims.get(whole, ())
    labels = [str(own) for own in model.coords.get(dims[0]) or ()] if len(dims) == 1 else []
    if label not in labels:
        raise InputError(
            f"The model has no variable {name!r}. Name one of {list(model.named_vars)}."
        )
    return model[whole][labels.index(label)]


def _measure(
    branch: Branch, named: Mapping[str, Any], simplexes: Collection[str], positions: Array
) -> LogJoint | None:
    model, evaluate = branch.terms.model, branch.evaluate
    whole = {name: branch.position.constant(evaluate(graph)) for name, graph in named.items()}
    free = [q[..., :-1] if name in simplexes else q for name, q in whole.items()]
    # A variable that only predicts, such as a new group's, integrates to one.
    used = set(ancestors([*named.values(), *model.observed_RVs, *model.potentials]))
    columns = np.repeat([rv in used for rv in branch.terms.free], branch.sizes)
    if sum(quantity.size for quantity in free) != columns.sum():
        return None
    joint = branch.terms.total(evaluate, {rv: pt.zeros(()) for rv in set(branch.terms.free) - used})
    joint += sum(value for rv, value in branch.log_jacobians.items() if rv in used)
    density, *values = function_of(branch, [joint, *whole.values()])(positions)
    density = density - _log_determinants(branch, free, positions, columns)
    sizes = np.abs(np.hstack([value.reshape(len(positions), -1) for value in values]))
    good = np.isfinite(density) & ((sizes > 1e-300) & (sizes < 1e300)).all(axis=1)
    if (kept := np.flatnonzero(good)[:POINTS]).size < POINTS // 2:
        return None
    return LogJoint(dict(zip(whole, (v[kept] for v in values), strict=True)), density[kept])


def log_joint(
    subject: Any, parameters: Sequence[str], simplexes: Collection[str] = (), *, seed: Any = None
) -> LogJoint | None:
    """Values of ``parameters`` at up to 8 points in the posterior's bulk, and the density there.

    Each of ``simplexes`` sums to one, and its last entry is not counted. Every normalising constant
    is kept.

    The result is None if the quantities do not match the model's dimensions one to one, if there
    are over 60, if floating point cannot give the Jacobian, or if the model is not on a tape.
    """
    rng, prepared = as_generator(seed), prepare(subject)
    model, target = prepared.model, prepared.target
    named = {name: _variable(model, name) for name in parameters}
    if target is None or not parameters or target.regions[-1].coordinates.size > MOST_DIMENSIONS:
        return None
    region = target.regions[-1]
    points = rng.normal(0, 0.8, (2 * POINTS, region.coordinates.size))
    with exclusive(), np.errstate(all="ignore"):
        try:
            return _measure(region.branch, named, simplexes, region.coordinates.position(points))
        except UnsupportedError:
            return None
