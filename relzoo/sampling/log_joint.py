"""A model's log(prior x likelihood), as a density of quantities that it names."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.traversal import ancestors

from relzoo.arrays import Array
from relzoo.errors import InputError
from relzoo.sampling import functions as fn
from relzoo.sampling.compiling import exclusive
from relzoo.sampling.density import function_of
from relzoo.sampling.graph import Evaluator
from relzoo.sampling.sample import Prepared, as_generator
from relzoo.sampling.samplers import Compiled
from relzoo.sampling.target import Target

POINTS = 8
MOST_DIMENSIONS = 60
_WORST_CONDITION = 1e7


class LogJoint(NamedTuple):
    """The values of each parameter, with a row for each point, and the log density there."""

    values: dict[str, Array]
    log_density: Array


class _Wanted(NamedTuple):
    whole: list[Any]
    free: list[Any]
    """The same quantities, without the last entry of a simplex."""
    used: set[Any]
    """What they and the data depend on. Any other variable only predicts, and integrates to one."""


def _log_determinants(slopes: Array) -> Array:
    """log |det| of each matrix, or NaN where floating point cannot give it."""
    slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
    scaled = slopes / (np.abs(slopes).max(axis=2, keepdims=True) + 1e-300)
    scaled /= np.abs(scaled).max(axis=1, keepdims=True) + 1e-300
    found = np.linalg.slogdet(slopes).logabsdet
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


def _on_tape(target: Target, wanted: _Wanted, rng: np.random.Generator) -> list[Array] | None:
    """The log density and each quantity, at points in the bulk of the likeliest branch."""
    branch, coordinates = target.regions[-1].branch, target.regions[-1].coordinates
    if coordinates.size > MOST_DIMENSIONS:
        return None
    positions = coordinates.position(rng.normal(0, 0.8, (2 * POINTS, coordinates.size)))
    whole, free = (
        [branch.position.constant(branch.evaluate(graph)) for graph in graphs]
        for graphs in (wanted.whole, wanted.free)
    )
    columns = np.repeat([rv in wanted.used for rv in branch.terms.free], branch.sizes)
    if sum(quantity.size for quantity in free) != columns.sum():
        return None
    unused = {rv: pt.zeros(()) for rv in branch.terms.free if rv not in wanted.used}
    joint = branch.terms.total(branch.evaluate, unused)
    joint += sum(value for rv, value in branch.log_jacobians.items() if rv in wanted.used)
    logs = [fn.log(q) for q in free if q.log]  # Their slopes cannot overflow.
    smooth = fn.concatenate([*logs, *(q for q in free if not q.log)])
    rows = [smooth[i].program().with_gradient(positions)[1] for i in range(smooth.size)]
    joint -= sum(log.moved(np.ravel).sum() for log in logs)
    density, *values = function_of(branch, [joint, *whole])(positions)
    return [density - _log_determinants(np.stack(rows, axis=1)[..., columns]), *values]


def _on_graph(
    model: pm.Model, posterior: xr.Dataset, wanted: _Wanted, rng: np.random.Generator
) -> list[Array] | None:
    """The same at some of the draws, from PyMC's own ``logp`` and PyTensor's gradients."""
    rvs = [rv for rv in model.free_RVs if rv in wanted.used]
    if not rvs or not all("float" in rv.dtype for rv in rvs):
        return None
    inputs = [model.rvs_to_values[rv] for rv in rvs]
    forward = [
        transform.forward(rv, *rv.owner.inputs)
        if (transform := model.rvs_to_transforms[rv])
        else rv
        for rv in rvs
    ]
    joint = model.logp([*rvs, *model.observed_RVs, *model.potentials])
    vector = pt.concatenate([quantity.ravel() for quantity in wanted.free])
    vector, *whole = model.replace_rvs_by_values([vector, *wanted.whole])
    weights = pt.dvector()
    slopes = pt.grad((weights * vector).sum(), inputs, disconnected_inputs="ignore")
    row = pt.concatenate([slope.ravel() for slope in slopes])

    def at(chain: int, draw: int) -> list[Array] | None:
        drawn = Evaluator({rv: np.asarray(posterior[rv.name].values[chain, draw]) for rv in rvs})
        point = Evaluator(dict(zip(inputs, map(drawn, forward), strict=True)))
        size = sum(point(value).size for value in inputs)
        if size > MOST_DIMENSIONS or point(vector).size != size:
            return None
        matrix = [Evaluator(point.known | {weights: unit})(row) for unit in np.eye(size)]
        return [point(joint) - _log_determinants(np.array([matrix]))[0], *map(point, whole)]

    places = rng.integers([posterior.sizes["chain"], posterior.sizes["draw"]], size=(2 * POINTS, 2))
    found = [values for place in places if (values := at(*place))]
    return [np.array(column) for column in zip(*found, strict=True)] or None


@np.errstate(all="ignore")
def log_joint(
    prepared: Prepared,
    trace: xr.DataTree,
    parameters: Sequence[str],
    simplexes: Collection[str] = (),
    *,
    seed: Any = None,
) -> LogJoint | None:
    """Values of ``parameters`` at up to 8 points in the posterior's bulk, and the density there.

    Each of ``simplexes`` sums to one, and its last entry is not counted. Every normalising constant
    is kept.

    The result is None if the quantities do not match the model's dimensions one to one, if there
    are over 60, if one is discrete, or if floating point cannot give the Jacobian.
    """
    rng, model, route = as_generator(seed), prepared.model, prepared.route
    named = {name: _variable(model, name) for name in parameters}
    if not named:
        return None
    with exclusive():
        wanted = _Wanted(
            whole=list(named.values()),
            free=[q[..., :-1] if name in simplexes else q for name, q in named.items()],
            used=set(ancestors([*named.values(), *model.observed_RVs, *model.potentials])),
        )
        if isinstance(route, Compiled):
            found = _on_graph(model, trace["posterior"].to_dataset(), wanted, rng)
        else:
            found = _on_tape(route.target, wanted, rng) if route.target else None
    if found is None:
        return None
    density, *values = found
    sizes = np.abs(np.hstack([value.reshape(density.size, -1) for value in values]))
    good = np.isfinite(density) & ((sizes > 1e-300) & (sizes < 1e300)).all(axis=1)
    if (kept := np.flatnonzero(good)[:POINTS]).size < POINTS // 2:
        return None
    return LogJoint(dict(zip(named, (v[kept] for v in values), strict=True)), density[kept])
