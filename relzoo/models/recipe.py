"""A built-in model as plain parts, from which come two PyMC models with one log density.

``full_model`` has every row and every quantity. ``collapsed_model`` has the same prior times the
likelihood of the data's summaries, and holds all its numbers as data, so it compiles only once.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from relzoo.models.arrays import Numbers, Tensor, namespace
from relzoo.models.charts import Chart
from relzoo.models.space import Space
from relzoo.models.verbs import build
from relzoo.problems.checks import Array

PARAMETERS = "parameters"
"""The full model's one free variable, and the one working variable in a trace."""

Quantities = dict[str, tuple[tuple[str, ...], Tensor]]
"""The dimensions and the value of each quantity."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Recipe:
    space: Space
    labels: Sequence[str]
    """What each of the parameters is."""
    likelihood: Callable[..., Tensor]
    """A module's function of the parameters, ``data`` and ``options``, which are hashable."""
    data: Sequence[Numbers]
    options: tuple[Any, ...] = ()
    quantities: Callable[[Tensor], Quantities]
    observe: Callable[[Tensor], object]
    """Adds the observed variables to the current model."""
    coords: Mapping[str, Sequence[Any]]
    numerical: Callable[[Array], Quantities] | None = None
    """Quantities that only NumPy can give."""
    rough: bool = False
    """Whether the posterior may be far from normal in these coordinates."""

    @property
    def hard(self) -> bool:
        """Whether to take small steps. A bound bends the ridge along which a scale follows."""
        followers = (piece for chart in self.space.charts for piece in chart.followers)
        return self.rough or any(piece.low > -np.inf or piece.high < np.inf for piece in followers)

    @property
    def structure(self) -> tuple[object, ...]:
        """Recipes with equal structures differ only in ``numbers``."""
        return self.likelihood, self.options, self.space.structure, tuple(self.numbers)

    @property
    def numbers(self) -> dict[str, Array]:
        data = {f"{k}_{i}": v for i, part in enumerate(self.data) for k, v in part.items()}
        return {**self.space.numbers, **data}

    @property
    def all_coords(self) -> dict[str, Sequence[Any]]:
        return {**self.coords, "parameter": [*self.labels, *["switch"] * self.space.switched]}

    def evaluate(self, positions: Array) -> Quantities:
        """The quantities and the parameters at each row of ``positions``."""
        step = max(32, 200_000 // (self.space.size * (500 if "nodes" in self.numbers else 25)))
        with np.errstate(all="ignore"):
            batches = np.split(positions, range(step, len(positions), step))
            u = np.concatenate([self.space.place(z)[0] for z in batches])
            parts = [self.quantities(some) for some in np.split(u, range(4096, len(u), 4096))]
            numerical = self.numerical(u) if self.numerical else {}
        joined = {
            name: (dims, np.concatenate([part[name][1] for part in parts]))
            for name, (dims, _) in parts[0].items()
        }
        return joined | numerical | {PARAMETERS: (("parameter",), u)}


def _settled(recipe: Recipe) -> Recipe:
    """Centre and weigh each mixture component by the true density, where a stand-in was used."""
    if not (recipe.rough and recipe.space.switched):
        return recipe
    from scipy.optimize import minimize

    def loss(z: Array, space: Space) -> float:
        u, jacobian = space.place(z)
        value = space.log_prior(u) + jacobian + recipe.likelihood(u, recipe.data, *recipe.options)
        return -value if np.isfinite(value) else 1e100

    def settle(space: Space) -> Chart:
        best = minimize(loss, np.zeros(space.size), (space,), method="L-BFGS-B")
        steps = 0.5 * np.eye(space.size)
        rises = [loss(best.x + h, space) + loss(best.x - h, space) - 2 * best.fun for h in steps]
        log_mass = -best.fun - np.log(np.maximum(rises, 0.01)).sum() / 2
        return space.centred_at(best.x)._replace(log_mass=log_mass)

    with np.errstate(all="ignore"):
        charts = [settle(Space.of([chart])) for chart in recipe.space.charts]
    return replace(recipe, space=Space.of(charts))


class _Position(Transform):
    name = "position"
    ndim_supp = 1

    def __init__(self, space: Space) -> None:
        self.space = space

    def forward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return self.space.locate(value)

    def backward(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return self.space.place(value)[0]

    def log_jac_det(self, value: Tensor, *inputs: Tensor) -> Tensor:
        return self.space.place(value)[1]


def _parameters(space: Space) -> Tensor:
    def random(start: Array, rng: np.random.Generator, size: Any) -> Array:
        batch = () if size is None else tuple(size)
        return space.draw(rng, int(np.prod(batch))).reshape(*batch, space.size)

    return pm.CustomDist(
        PARAMETERS,
        space.place(np.zeros(space.size))[0],
        logp=lambda u, start: namespace(u).where(space.allows(u), space.log_prior(u), -np.inf),
        random=random,
        support_point=lambda variable, size, start: start,
        signature="(n)->(n)",
        default_transform=_Position(space),
        dims="parameter",
    )


def observe_rows(
    name: str,
    parameters: Tensor,
    values: Array,
    log_likelihood: Callable[[Tensor, Tensor], Tensor],
    simulate: Callable[[Array, np.random.Generator], Array],
) -> None:
    """Add an observed variable with one entry for each row, given a vector of parameters."""
    pm.modelcontext(None).add_coord(f"{name}_row", np.arange(values.size))

    def random(given: Array, rows: Array, rng: np.random.Generator, size: Any) -> Array:
        with np.errstate(all="ignore"):
            return simulate(given.ravel(), rng)

    pm.CustomDist(
        name,
        parameters,
        values,
        logp=lambda value, given, rows: log_likelihood(value, given.flatten()),
        random=random,
        signature="(n),()->()",
        dtype=values.dtype.name,
        observed=values,
        dims=f"{name}_row",
    )


def full_model(recipe: Recipe) -> pm.Model:
    with pm.Model(coords=recipe.all_coords, model=None) as model:
        u = _parameters(recipe.space)
        for name, (dims, value) in recipe.quantities(u).items():
            pm.Deterministic(name, value, dims=dims or None)
        recipe.observe(u)
    return model


def collapsed_model(recipe: Recipe) -> pm.Model:
    fixed = {k: pytensor.shared(v, k, shape=v.shape) for k, v in recipe.space.numbers.items()}
    data = [
        {name: pytensor.shared(values, f"{name}_{i}") for name, values in part.items()}
        for i, part in enumerate(recipe.data)
    ]
    space = replace(recipe.space, numbers=fixed)
    with pm.Model(model=None, check_bounds=False) as model:
        u, jacobian = space.place(pm.Flat("position", shape=space.size))
        likelihood = recipe.likelihood(u, data, *recipe.options)
        pm.Potential("density", pt.as_tensor(space.log_prior(u) + jacobian + likelihood))
    return model


Writer = TypeVar("Writer", bound=Callable[[Any], Recipe])
WRITERS: dict[Callable[..., Any], Callable[[Any], Recipe]] = {}
"""The recipe behind each built-in implementation of ``build``."""


def builds(kind: type) -> Callable[[Writer], Writer]:
    """Register a function that gives a problem's recipe."""

    def register(writer: Writer) -> Writer:
        def write(problem: Any) -> Recipe:
            return _settled(writer(problem))

        WRITERS[build.register(kind)(lambda problem: full_model(write(problem)))] = write
        return writer

    return register
