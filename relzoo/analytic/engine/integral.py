"""A posterior of a few parameters, from its log density."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from relzoo.analytic.engine.grid import Grid, Mesh, axes_of
from relzoo.analytic.engine.modes import peaks
from relzoo.analytic.engine.parameters import Density, Function, Parameter, Points
from relzoo.analytic.engine.placement import place
from relzoo.analytic.engine.probes import Probes
from relzoo.analytic.numerics.quadrature import HOPELESS, INACCURATE
from relzoo.analytic.numerics.special import log_sum
from relzoo.errors import InputError
from relzoo.problems.checks import Array

Answer = TypeVar("Answer")
Question = Callable[[Mesh], tuple[Answer, Callable[[Mesh], float]]]
"""Gives its answer on a mesh, and a function that says how far another mesh disagrees."""
Levels = tuple[int, ...]
"""How many times each axis has been refined."""


class Plan(NamedTuple):
    tolerance: float
    depth: float
    """The grid leaves out about ``exp(-depth)`` of the mass."""
    step: float
    ratio: float
    """What one refinement does to the step."""
    most_nodes: int


_PLANS = {
    1: Plan(1e-8, 76.0, 0.18, 0.7, 50_000),
    2: Plan(1e-6, 42.0, 0.3, 0.7, 700_000),
    3: Plan(1e-4, 20.0, 0.5, 0.77, 1_500_000),
    4: Plan(1e-3, 14.0, 0.62, 0.8, 2_000_000),
}
_IMPROPER = (
    "The posterior is improper, or too wide for doubles. Give proper priors, or tighter ones."
)
_KEPT_NODES = 3_000_000


class Improper(InputError):
    """The density has no finite integral. Catch this to name the model's own remedy."""


class Nodes(NamedTuple):
    """A quadrature rule for the posterior. The weights sum to one."""

    points: Points
    weights: Array


class Integral:
    """The posterior of one to four parameters, to a relative 1e-8, 1e-6, 1e-4 or 1e-3.

    The ranges are cut into boxes at the parameters' breaks and between separate peaks, and each
    box gets a grid that follows its mass. Every answer is checked against a coarser grid, and the
    grid is refined until the two agree. For example::

        shape = coordinates.Log(shape_prior)
        integral = Integral(
            lambda at: log_likelihood(at["mu"], at["v"]) + shape.log_prior(at["v"]),
            {"mu": Parameter([mean_log_time]), "v": shape.parameter(reach=SHAPE_REACH)},
        )
        b10 = Quantity(integral, lambda at: at["mu"] - 2.25 * np.exp(-at["v"]), EXP)

    Parameters
    ----------
    log_density
        The log density of the coordinates, Jacobians included, up to a constant. It gets at most
        16,384 points at a time, some of them absurd, with NumPy's warnings off. Give ``-inf``
        or NaN where rounding leaves no digits, and never a spuriously large value.
    parameters
        The coordinates. Each is placed given all that follow it, so list a location first and the
        shapes that set its spread last.
    tolerance, most_nodes
        In place of the defaults, for a density that is costly or itself inexact.
    depth
        The grids leave out about ``exp(-depth)`` of the mass. By default 76, 42, 20 or 14.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        log_density: Function,
        parameters: Mapping[str, Parameter],
        *,
        tolerance: float | None = None,
        most_nodes: int | None = None,
        depth: float | None = None,
    ) -> None:
        self.density, plan = Density(log_density, parameters), _PLANS[len(parameters)]
        self.tolerance = tolerance or plan.tolerance
        plan = plan._replace(most_nodes=most_nodes or plan.most_nodes, depth=depth or plan.depth)
        self.plan = plan
        self.least_tail = math.exp(-plan.depth) / plan.tolerance
        """A smaller tail may lie partly beyond the grids, and keeps only an absolute accuracy."""
        found = [each for box in self.density.boxes() for each in peaks(box, plan.depth)]
        if not found or max(peak.height for _, peak in found) < HOPELESS / 10:
            raise ArithmeticError(INACCURATE)
        box, peak = max(found, key=lambda pair: pair[1].log_mass)
        summit = box.constrain(peak.position[:, None])[0]
        if not peak.converged and self.density.is_remote(summit[:, 0]):
            raise Improper(_IMPROPER)
        least = max(peak.log_mass for _, peak in found) - 2 * plan.depth
        self._placements = [
            place(box, peak, plan.depth) for box, peak in found if peak.log_mass > least
        ]
        self._meshes: dict[Levels, Mesh] = {}
        self._levels, self._worst = (0,) * len(parameters), 0.0
        first = self._widened()
        top = self.density(summit)[0]
        missed = not np.fmax.reduce(first.log_density) > top - plan.depth
        lost = float(first.weights[first.rim].sum())
        if not lost < max(1e-5, self.tolerance):
            raise Improper(_IMPROPER)
        if missed:
            raise ArithmeticError(INACCURATE)
        self._levels, error = self.settle(
            lambda mesh: (
                self._levels_of(mesh),
                lambda other: abs(other.log_total - mesh.log_total),
            )
        )
        self.error = self._worst = max(error, lost, self.tolerance / 100)
        """The estimated relative error of the evidence."""
        self.log_evidence = self.mesh().log_total
        """The log of the integral of the density."""

    def _widened(self) -> Mesh:
        """The first mesh. Being finer than the trial grids, it may find mass that they missed."""
        for _ in range(4):
            mesh = self.mesh()
            least = mesh.log_total - 0.85 * self.plan.depth
            wider = [grid.placement.widened(grid.log_mass, least) for grid in mesh.grids]
            if [each.ranges for each in wider] == [each.ranges for each in self._placements]:
                break
            self._placements, self._meshes = wider, {}
        return self.mesh()

    def _levels_of(self, mesh: Mesh) -> Levels:
        return next(levels for levels, kept in self._meshes.items() if kept is mesh)

    def _steps(self, levels: Levels) -> list[float]:
        return [self.plan.step * self.plan.ratio**level for level in levels]

    def _size(self, levels: Levels) -> int:
        steps = self._steps(levels)
        return sum(math.prod(map(len, axes_of(each, steps))) for each in self._placements)

    def _mesh(self, levels: Levels) -> Mesh:
        if levels not in self._meshes:
            if sum(mesh.log_weights.size for mesh in self._meshes.values()) > _KEPT_NODES:
                self._meshes = {self._levels: self.mesh()} if self._levels in self._meshes else {}
            steps = self._steps(levels)
            self._meshes[levels] = Mesh([Grid.over(each, steps) for each in self._placements])
        return self._meshes[levels]

    @np.errstate(all="ignore")
    def mesh(self, fineness: int = 0) -> Mesh:
        """The grids that resolve the density, with every axis refined ``fineness`` more times."""
        return self._mesh(tuple(level + fineness for level in self._levels))

    @np.errstate(all="ignore")
    def settle(self, question: Question[Answer]) -> tuple[Answer, float]:
        """An answer from grids that are fine enough for it, and its estimated error."""
        levels = self._levels
        while True:
            coarse, fine = self._mesh(tuple(level - 1 for level in levels)), self._mesh(levels)
            answer, disagreement = question(fine)
            if (error := disagreement(coarse)) <= self.tolerance:
                break
            # Refine the axes that can least spare every other node.
            needs = np.nan_to_num(
                [disagreement(fine.thinned(k)) for k in range(len(levels))], nan=np.inf
            )
            needy = needs >= 0.1 * needs.max()
            jumps = (2, 1) if error > 10 * self.tolerance else (1,)
            options = (tuple((levels + jump * needy).tolist()) for jump in jumps)
            finer = next(
                (each for each in options if self._size(each) <= self.plan.most_nodes), None
            )
            if finer is None:
                break
            levels = finer
        if not error <= min(1000 * self.tolerance, 0.03):
            raise ArithmeticError(INACCURATE)
        self._worst = max(self._worst, error)
        return answer, error

    def doubts(self) -> tuple[str, ...]:
        """A warning, if any answer so far has missed the tolerance."""
        if self._worst <= self.tolerance:
            return ()
        return (
            f"The quadrature reached a relative error of {self._worst:.1g}, where it aims for "
            f"{self.tolerance:.0g}. Tighter priors make the posterior easier to integrate.",
        )

    @cached_property
    def _probes(self) -> Probes:
        return Probes(self.density, self.mesh())

    def beyond(self, logs: Array) -> float:
        """The share of an expectation that lies on the grids' rims, from its logs on `mesh`."""
        mesh = self.mesh()
        terms = np.fmax(mesh.log_weights + logs, -np.inf)
        return float(np.nan_to_num(np.exp(log_sum(terms[mesh.rim]) - log_sum(terms))))

    @cached_property
    def deeper(self) -> "Integral":
        """The same posterior, on grids that reach three times as deep into its tails."""
        return Integral(
            self.density.function,
            self.density.parameters,
            tolerance=self.tolerance,
            most_nodes=self.plan.most_nodes,
            depth=3 * self.plan.depth,
        )

    def broken(self, name: str, cut: float) -> "Integral":
        """The same posterior with one more break, for a quantity that has a kink or a jump there."""
        mesh, parameters = self.mesh(), dict(self.density.parameters)
        before = mesh.points[name] < cut
        if not min(mesh.weights @ before, mesh.weights @ ~before) > 1e-3 * self.least_tail:
            return self
        parameters[name] = replace(parameters[name], breaks=[*parameters[name].breaks, cut])
        return Integral(
            self.density.function,
            parameters,
            tolerance=self.tolerance,
            most_nodes=self.plan.most_nodes,
            depth=self.plan.depth,
        )

    def diverges(self, log_function: Function, logs: Array) -> bool:
        """Whether a function, with these logs on `mesh`, outgrows the density far away."""
        bulk = np.fmax(self.mesh().log_density + logs, -np.inf).max()
        return bulk == np.inf or self._probes.diverge(self._probes.weighted(log_function), bulk)

    @np.errstate(all="ignore")
    def tilted(self, log_function: Function, logs: Array, *, bounded: bool) -> "Integral | None":
        """The integral on which to take a positive function's expectation, or None if it has none.

        That is this one, unless the function draws on a tail beyond the grids. Then it is the
        integral of the density times the function. ``logs`` is ``log_function`` on `mesh`.
        """
        mesh, parameters, hidden = self.mesh(), dict(self.density.parameters), None
        if not bounded:
            bulk = np.fmax(mesh.log_density + logs, -np.inf).max()
            if bulk == np.inf or self._probes.diverge(
                far := self._probes.weighted(log_function), bulk
            ):
                return None
            hidden = self._probes.highest(far) if far.max() > bulk + 1 else None
        if hidden is None and self.beyond(logs) < self.tolerance / 30:
            return self
        best = np.fmax(mesh.log_weights + logs, -np.inf).argmax()
        for name, each in parameters.items():
            (low, high), more = (
                each.limits,
                [mesh.points[name][best], *([hidden[name]] if hidden else [])],
            )
            guesses = [*each.guesses, *more]
            reach = max(min(min(guesses) - low, high - max(guesses)), each.reach / 2)
            parameters[name] = replace(each, guesses=guesses, reach=min(reach, each.reach))
        try:
            return Integral(
                lambda at: self.density.function(at) + log_function(at),
                parameters,
                tolerance=self.tolerance,
                most_nodes=self.plan.most_nodes,
            )
        except Improper:
            if bounded:
                raise ArithmeticError(INACCURATE) from None
            return None

    def note(self, error: float) -> None:
        """Count an error from elsewhere towards `doubts`."""
        self._worst = max(self._worst, error)

    @np.errstate(all="ignore")
    def log_mean(self, log_function: Function, *, bounded: bool = False) -> tuple[float, float]:
        """The log of a positive function's expectation, which may be ``inf``, and its error."""
        first = self.mesh()
        logs = first.evaluate(log_function)
        source = self.tilted(log_function, logs, bounded=bounded)
        if source is None:
            return math.inf, 0.0
        if source is not self:
            self.note(source.error)
            return source.log_evidence - self.log_evidence, max(source.error, self.error)

        def mean(mesh: Mesh) -> float:
            values = logs if mesh is first else mesh.evaluate(log_function)
            return float(log_sum(np.fmax(mesh.log_weights + values, -np.inf)))

        def question(mesh: Mesh) -> tuple[float, Callable[[Mesh], float]]:
            value = mean(mesh)
            return value, lambda other: 0.0 if value == -math.inf else abs(mean(other) - value)

        return self.settle(question)

    def nodes(self, fineness: int = 0, least: float = 1e-18) -> Nodes:
        """The nodes that weigh more than ``least``.

        At a fineness of -1 they integrate the density to the tolerance. Each step up gives two
        to three times as many, so compare two to see whether they resolve your own function.
        """
        mesh = self.mesh(fineness)
        kept = mesh.weights > least
        weights = mesh.weights[kept]
        return Nodes({name: x[kept] for name, x in mesh.points.items()}, weights / weights.sum())

    @np.errstate(all="ignore")
    def draw(self, size: int, rng: np.random.Generator) -> Points:
        """Independent draws of the coordinates."""
        mesh = self.mesh()
        shares = np.array([part.sum() for part in mesh.by_grid(mesh.weights)])
        counts = rng.multinomial(size, shares / shares.sum())
        x = np.hstack(
            [grid.draw(count, rng) for grid, count in zip(mesh.grids, counts, strict=True) if count]
        )
        return self.density.named(x[:, rng.permutation(size)])
