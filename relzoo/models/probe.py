"""The sampled model's log(prior x likelihood), as a density of quantities that it names."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
from pytensor.graph import FunctionGraph
from pytensor.tensor.elemwise import Elemwise

from relzoo.errors import InputError
from relzoo.models.catalogue import resolve
from relzoo.models.compiling import exclusive, interpreted, per_structure
from relzoo.models.recipe import Recipe, collapsed_model
from relzoo.models.sampling import as_generator
from relzoo.models.warps import SPACING
from relzoo.problems.checks import Array

POINTS = 8
MOST_DIMENSIONS = 60
_CANDIDATES = 2 * POINTS
_TOLERANCE = 1e-8
_OFFSETS = np.array([-3.0, -2.0, -1.0, 1.0, 2.0, 3.0])
_STENCILS = np.array([[-1, 9, -45, 45, -9, 1], [0, 5, -40, 40, -5, 0]]) / 60
"""Central differences of the sixth order, and of the fourth to judge them by."""


class _View(NamedTuple):
    """A model as functions of rows of unconstrained points."""

    points: Array
    scales: Array
    """How far each direction reaches. Later entries of a point are held fixed."""
    log_density: Callable[[Array], Array]
    values: Callable[[Array], dict[str, Array]]


@per_structure
def _collapsed_density(recipe: Recipe) -> Any:
    model = collapsed_model(recipe)
    return interpreted(model.value_vars, model.logp())


def _recipe_view(recipe: Recipe, names: Sequence[str], rng: np.random.Generator) -> _View | None:
    space = recipe.space
    if space.width > MOST_DIMENSIONS:
        return None
    # Differences must not straddle a joint of the splines, which lie midway between knots.
    size = _CANDIDATES, space.size
    points = SPACING * (np.round(rng.normal(0, 1.5, size)) + rng.uniform(-0.35, 0.35, size))

    def log_density(rows: Array) -> Array:
        function, numbers = _collapsed_density(recipe), recipe.numbers
        for variable in function.get_shared():
            variable.set_value(numbers[variable.name])
        return np.array([function(row) for row in rows]) - space.log_switch(space.place(rows)[0])

    def values(rows: Array) -> dict[str, Array]:
        u = space.place(rows)[0]
        found = recipe.quantities(u)
        _require(names, found)
        return {name: found[name][1] for name in names}

    return _View(points, np.ones(space.width), log_density, values)


def _require(names: Sequence[str], known: Collection[str]) -> None:
    if missing := [name for name in names if name not in known]:
        raise InputError(f"The model has no variable {missing[0]!r}. Name one of {list(known)}.")


def _in_doubles(graph: Any) -> Any:
    """PyTensor stores the literals of ``Beta(2, 3)`` as bytes, and then works in singles."""
    new: dict[Any, Any] = {}
    for node in FunctionGraph(outputs=[graph], clone=False).toposort():
        inputs = [new.get(value, value) for value in node.inputs]
        if isinstance(node.op, Elemwise) and node.outputs[0].dtype in ("float16", "float32"):
            inputs = [value.astype("float64") for value in inputs]
        outputs = node.clone_with_new_inputs(inputs, strict=False).outputs
        new.update(zip(node.outputs, outputs, strict=True))
    return new[graph]


def _model_view(model: pm.Model, names: Sequence[str], rng: np.random.Generator) -> _View | None:
    from pymc.initial_point import make_initial_point_expression
    from pymc.pytensorf import join_nonshared_inputs
    from scipy.optimize import minimize

    _require(names, model.named_vars)
    if model.discrete_value_vars or not model.value_vars:
        return None
    initial = make_initial_point_expression(
        free_rvs=model.free_RVs,
        rvs_to_transforms=model.rvs_to_transforms,
        initval_strategies=model.rvs_to_initial_values,
        return_transformed=True,
    )
    first = interpreted([], initial, rewrite=True)()
    start = np.concatenate([np.ravel(value) for value in first])
    if start.size > MOST_DIMENSIONS:
        return None
    point = {variable.name: value for variable, value in zip(model.value_vars, first, strict=True)}
    variables = model.replace_rvs_by_values([model[name] for name in names])
    outputs = [_in_doubles(model.logp()), *variables]
    (logp, *named), joined = join_nonshared_inputs(point, outputs, model.value_vars)
    density, quantities = (interpreted([joined], graph, rewrite=True) for graph in (logp, named))

    def log_density(rows: Array) -> Array:
        return np.array([density(row) for row in rows])

    def values(rows: Array) -> dict[str, Array]:
        columns = zip(*(quantities(row) for row in rows), strict=True)
        return dict(zip(names, map(np.array, columns), strict=True))

    def loss(row: Array) -> float:
        return float(np.nan_to_num(-density(row), nan=1e100, posinf=1e100))

    mode = minimize(loss, start, method="L-BFGS-B", options={"maxfun": 3000}).x
    steps = 1e-3 * np.eye(mode.size)
    bend = (2 * density(mode) - log_density(mode + steps) - log_density(mode - steps)) / 1e-6
    scales = 1 / np.sqrt(np.fmax(bend, 1))
    points = mode + scales * rng.normal(0, 0.7, (_CANDIDATES, mode.size))
    return _View(points, np.maximum(scales, 0.1), log_density, values)


def _logs(values: dict[str, Array], simplexes: Collection[str]) -> tuple[Array, Array]:
    """Logs, or log ratios on a simplex, and the log Jacobian from them back to the values."""
    logs = {name: np.log(value.reshape(len(value), -1)) for name, value in values.items()}
    free = [v[:, :-1] - v[:, -1:] if name in simplexes else v for name, v in logs.items()]
    return np.hstack(free), np.hstack(list(logs.values())).sum(axis=1)


def _log_determinants(view: _View, simplexes: Collection[str], step: float) -> tuple[Array, Array]:
    """log |det d(logs) / d(point)| at each point, and an estimate of its error."""
    (count, size), moving = view.points.shape, view.scales.size
    moves = step * view.scales[:, None] * np.eye(moving, size)
    rows = view.points[:, None, None] + _OFFSETS[:, None, None] * moves
    logs = _logs(view.values(rows.reshape(-1, size)), simplexes)[0]
    logs = logs.reshape(count, _OFFSETS.size, moving, moving)
    slopes = np.einsum("so,poij->spij", _STENCILS, logs - logs[:, :1]) / moves.diagonal()[:, None]
    fine, coarse = np.linalg.slogdet(slopes).logabsdet
    return fine, np.nan_to_num(np.abs(fine - coarse), nan=np.inf, posinf=np.inf)


def _measure(view: _View, simplexes: Collection[str]) -> tuple[dict[str, Array], Array] | None:
    values = view.values(view.points)
    logs, jacobian = _logs(values, simplexes)
    if logs.shape[1] != view.scales.size:
        return None
    best, error = np.zeros(_CANDIDATES), np.full(_CANDIDATES, np.inf)
    normal = np.all([(v > 1e-300).reshape(_CANDIDATES, -1).all(axis=1) for v in values.values()], 0)
    for step in (2e-3, 2e-2, 2e-4):
        found, doubt = _log_determinants(view, simplexes, step)
        best, error = np.where(doubt < error, found, best), np.minimum(doubt, error)
        if (good := np.flatnonzero(normal & (error < _TOLERANCE / 4))[:POINTS]).size == POINTS:
            break
    if good.size < POINTS // 2:
        return None
    density = view.log_density(view.points[good]) - best[good] - jacobian[good]
    chosen = {name: value[good] for name, value in values.items()}
    return (chosen, density) if np.isfinite(density).all() else None


def log_joint(
    problem: Any, parameters: Sequence[str], simplexes: Collection[str] = (), *, seed: Any = None
) -> tuple[dict[str, Array], Array] | None:
    """Values of ``parameters`` at up to 8 points in the posterior's bulk, and the density there.

    The density is of those positive quantities, flattened in C order. Each of ``simplexes`` sums
    to one, and its last entry is not counted. Every normalising constant is kept.

    The result is None if the quantities do not match the model's dimensions one to one, if there
    are over 60, or if floating point cannot give the Jacobian to 1e-8.
    """
    rng, subject = as_generator(seed), resolve(problem)
    viewer: Any = _recipe_view if isinstance(subject, Recipe) else _model_view
    with exclusive(), np.errstate(all="ignore"):
        view = viewer(subject, list(parameters), rng) if parameters else None
        return None if view is None else _measure(view, simplexes)
