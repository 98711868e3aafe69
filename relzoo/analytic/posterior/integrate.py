"""From priors, a log likelihood and some quantities to a whole posterior."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relzoo.analytic.posterior.coordinates import Coordinate, natural
from relzoo.analytic.posterior.posterior import Posterior
from relzoo.analytic.posterior.solution import Integrated, Measure, Table
from relzoo.arrays import Array, in_blocks
from relzoo.errors import InputError, warn
from relzoo.numerics.links import EXP, LOGISTIC
from relzoo.numerics.parameters import Density, Parameter, Points
from relzoo.numerics.peaks import climb
from relzoo.problems.common import checks
from relzoo.problems.common.base import Problem
from relzoo.problems.common.priors import ScalarPrior, scalar_prior

_BLOCK = 2048
"""A user's function makes arrays of this many points times its rows of data."""
_STARTS = 3000
_NEAR = 25.0
"""In a log or a log odds, plain formulas keep some digits this far from the mass."""
_BY_POINT = (
    " Each parameter is a flat array of points. Give it a last axis for the data, as in "
    "rate[:, None] * times, and sum over that with axis=-1."
)


@dataclass(frozen=True)
class _Values:
    """The parameters at a batch of points."""

    points: Points
    named: Mapping[str, Array]

    def __len__(self) -> int:
        return len(next(iter(self.points.values())))


class _Function:
    """A user's function, which is given whichever parameters and labels it names."""

    def __init__(self, function: Any, role: str, names: Sequence[str], dims: Sequence[str]) -> None:
        if not callable(function):
            raise InputError(f"{role} is {function!r}. Give a function of {', '.join(names)}.")
        own = inspect.signature(function).parameters.values()
        asked = {each.name: each for each in own if each.kind is not each.VAR_POSITIONAL}
        takes_all = any(each.kind is each.VAR_KEYWORD for each in own)
        for name, each in asked.items():
            needed = each.default is each.empty and each.kind is not each.VAR_KEYWORD
            if needed and name not in (*names, *dims):
                raise InputError(
                    f"{role} takes {name!r}, which has no prior and no labels. Name its arguments "
                    f"from {', '.join([*names, *dims])}."
                )
        self.function, self.role = function, role
        self.names = [name for name in names if takes_all or name in asked]
        self.dims = [name for name in asked if name in dims and name not in names]

    def __call__(self, values: _Values, **labels: Any) -> Array:
        def some(part: slice) -> Array:
            size = part.stop - part.start
            given = {name: values.named[name][part].copy() for name in self.names}
            try:
                result = np.asarray(self.function(**given, **labels), dtype=float)
            except (ValueError, TypeError) as error:
                raise InputError(f"{self.role} failed on arrays: {error}.{_BY_POINT}") from error
            if result.shape != (size,) and (self.names or result.ndim):
                raise InputError(
                    f"{self.role} gave the shape {result.shape} for {size} points, and must give "
                    f"one number for each.{_BY_POINT}"
                )
            return np.broadcast_to(result, size)

        return in_blocks(some, len(values), budget=_BLOCK)

    def check(self, values: _Values, **labels: Any) -> Array:
        """Its results at these points, each of which must depend on its own point alone."""
        results = self(values, **labels)
        if np.isnan(results).all():
            raise InputError(
                f"{self.role} gave only NaN. Check the data for NaN, and that each prior keeps "
                "its parameter where the formula is defined."
            )
        few = np.flatnonzero(np.isfinite(results))[:7]
        alone = _Values(*({k: x[few] for k, x in it.items()} for it in vars(values).values()))
        if few.size and not np.allclose(self(alone, **labels), results[few], 1e-6, 1e-6):
            raise InputError(
                f"{self.role} gave other results for the same points among fewer. It must not "
                f"draw random numbers, or sum over the points.{_BY_POINT}"
            )
        return results


class _Given(Integrated):
    """Each parameter has a prior and a coordinate of its own."""

    def __init__(
        self,
        problem: Problem,
        priors: Mapping[str, ScalarPrior],
        log_likelihood: _Function,
        quantities: Mapping[str, _Function],
        labels: Mapping[str, Sequence[Any]],
        start: Mapping[str, Array],
        kinks: Mapping[str, Array],
    ) -> None:
        self.problem, self._priors, self._labels = problem, priors, labels
        self._log_likelihood, self._quantities = log_likelihood, quantities
        self._coordinates: dict[str, Coordinate] = {k: natural(it) for k, it in priors.items()}
        self._axes, self._ceiling = {}, math.inf
        for name, each in self._coordinates.items():
            guesses, cuts = (each.of(given.get(name, np.empty(0))) for given in (start, kinks))
            axis = each.parameter(*guesses[np.isfinite(guesses)])
            self._axes[name] = replace(
                axis,
                breaks=[*axis.breaks, *cuts[np.isfinite(cuts)]],
                reach=_NEAR if each.link else axis.reach,
            )
        self._find_the_mass()

    def _find_the_mass(self) -> None:
        """Climb from the best of many starts, and only then let the axes reach far from there."""
        rng, density = np.random.default_rng(0), Density(self.log_joint, self._axes)
        spreads = 3 ** rng.uniform(-3, 2.8, _STARTS) * (np.arange(_STARTS) % 3 > 0)
        starts = np.array(
            [
                np.clip(rng.choice(it.guesses, _STARTS) + rng.normal(0, spreads), *it.limits)
                for it in self._axes.values()
            ]
        )
        self._log_likelihood.check(self.state(density.named(starts)))
        if not np.isfinite(logs := density(starts)).any():
            raise InputError(
                "The data are impossible at every point that was tried. Check the priors' ranges, "
                "or name a possible value of each parameter in start={...}."
            )
        best = starts[:, np.fmax(logs, -np.inf).argmax()]
        peak = climb(lambda x: np.fmax(density(x), -np.inf), best)
        top = density.named((peak.position if peak.converged else best)[:, None])
        if not np.isfinite(self.log_joint(top)[0]):
            top = density.named(best[:, None])
        self._ceiling = float(self._log_likelihood(self.state(top))[0]) + 20
        self._axes = {k: it.also_near(top[k].tolist()) for k, it in self._axes.items()}

    @property
    def priors(self) -> Mapping[str, ScalarPrior]:
        return self._priors

    @property
    def parameters(self) -> dict[str, Parameter]:
        """A log reaches nearly as far as doubles do."""
        return {
            name: replace(axis, reach=max(650 - max(map(abs, axis.guesses)), _NEAR))
            if self._coordinates[name].link
            else axis
            for name, axis in self._axes.items()
        }

    def state(self, points: Points) -> _Values:
        return _Values(points, {k: it.value(points[k]) for k, it in self._coordinates.items()})

    def log_joint(self, points: Points) -> Array:
        logs = np.array(self._log_likelihood(self.state(points)))
        # Far away, a likelihood above the peak's is rounding. If it is real, the mass meets a rim.
        for name, axis in self._axes.items():
            low, high = min(axis.guesses) - _NEAR, max(axis.guesses) + _NEAR
            if self._coordinates[name].link:
                logs[((points[name] < low) | (points[name] > high)) & (logs > self._ceiling)] = (
                    np.nan
                )
        return logs + sum(it.log_prior(points[k]) for k, it in self._coordinates.items())

    def locate(self, values: Mapping[str, Array]) -> tuple[Points, Array]:
        points = {name: each.of(values[name]) for name, each in self._coordinates.items()}
        return points, np.sum([it.log_slope(points[k]) for k, it in self._coordinates.items()], 0)

    @cached_property
    def _seen(self) -> tuple[_Values, _Values]:
        """Points that hold the mass, and points far beyond it."""
        points = self.integral.nodes(-1).points
        step = 1 + len(next(iter(points.values()))) // 20_000
        bulk = {name: x[::step] for name, x in points.items()}
        return self.state(bulk), self.state(self.integral.far_points)

    def _measure(self, function: _Function, labels: Mapping[str, Any]) -> Measure:
        """A quantity's range shows whether it is best taken in logs, or in log odds."""
        bulk, far = self._seen
        value: Callable[[_Values], Array] = partial(function, **labels)
        usual = function.check(bulk, **labels)
        if np.nanmin(usual) == np.nanmax(usual) and not np.isnan(usual).any():
            return Measure(value, None, (usual[0], usual[0]))
        low, high = (f(np.append(usual, value(far))) for f in (np.nanmin, np.nanmax))
        if low >= 0 and high <= 1:
            return Measure(lambda at: special.logit(value(at).clip(1e-320, 1 - 2**-53)), LOGISTIC)
        if low >= 0:
            return Measure(lambda at: np.log(np.maximum(value(at), 1e-320)), EXP)
        return Measure(value)

    @cached_property
    def measures(self) -> Table[Measure]:
        table: dict[str, Any] = {}
        for name, function in self._quantities.items():
            coords = {dim: self._labels[dim] for dim in function.dims}
            each = (dict(zip(coords, at, strict=True)) for at in product(*coords.values()))
            if measures := [self._measure(function, labels) for labels in each]:
                table[name] = coords, measures
        for name, coordinate in self._coordinates.items():
            score = partial(lambda name, it, at: it.score(at.points[name]), name, coordinate)
            table.setdefault(name, ({}, [Measure(score, coordinate.link, coordinate.support)]))
        return table


def _by_parameter(given: Any, role: str, names: Sequence[str]) -> dict[str, Array]:
    if not isinstance(given or {}, Mapping) or set(given or ()) - set(names):
        raise InputError(f"{role} is {given!r}. Give numbers by name, from {', '.join(names)}.")
    return {
        name: np.array(checks.distinct(values, f"{role}[{name!r}]", signed=True))
        for name, values in (given or {}).items()
    }


@np.errstate(all="ignore")
def integrate(
    problem: Problem,
    priors: Mapping[str, Any],
    log_likelihood: Callable[..., ArrayLike],
    quantities: Mapping[str, Callable[..., ArrayLike]] | None = None,
    *,
    labels: Mapping[str, Sequence[Any]] | None = None,
    start: Mapping[str, ArrayLike] | None = None,
    kinks: Mapping[str, ArrayLike] | None = None,
) -> Posterior:
    """The posterior of your own model, without MCMC.

    Up to four parameters go by quadrature, and up to twelve by importance sampling. Each function
    takes the parameters that it needs by name, as flat arrays of points, and gives one number for
    each point. NumPy's warnings are off, and a NaN log likelihood counts as impossible.

    Parameters
    ----------
    problem
        The problem that is being solved.
    priors
        Each parameter's prior: relzoo's, SciPy's, PyMC's or PreliZ's. List a location before the
        shapes that set its spread. Each parameter is also a quantity of the posterior.
    log_likelihood
        Keep its constants, or the log evidence is off by them.
    quantities
        Smooth functions of the parameters, by name. One that also takes a dimension's name, such
        as ``time``, is called at each of its labels, and has that dimension.
    labels
        The labels along each dimension. By default, ``problem.coords``.
    start
        One or more values of any parameter, near which the mass may lie.
    kinks
        The values of any parameter at which the likelihood or a quantity has a jump or a kink.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem is {problem!r}. Give an instance of your extend.Problem.")
    if not (isinstance(priors, Mapping) and priors):
        raise InputError(f'priors is {priors!r}. Give them by name, as in {{"rate": prior}}.')
    if not isinstance(quantities or {}, Mapping):
        raise InputError('Give the quantities by name, as in {"mtbf": lambda rate: 1 / rate}.')
    names, labels = list(priors), problem.coords if labels is None else labels
    posterior = _Given(
        problem,
        {name: scalar_prior(prior, name, lower=-math.inf) for name, prior in priors.items()},
        _Function(log_likelihood, "The log likelihood", names, ()),
        {
            name: _Function(function, f"The quantity {name!r}", names, list(labels))
            for name, function in (quantities or {}).items()
        },
        labels,
        _by_parameter(start, "start", names),
        _by_parameter(kinks, "kinks", names),
    ).posterior()
    for doubt in posterior.doubts:
        warn(doubt)
    return posterior
