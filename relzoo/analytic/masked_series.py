"""The posterior of a series system whose failures are only narrowed down to sets of components."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from relzoo.analytic import shared_shape
from relzoo.analytic.labelled import Labelled
from relzoo.analytic.lifetime import solve
from relzoo.analytic.lives.distribution import Lives
from relzoo.analytic.marginal import Constant
from relzoo.analytic.model_check import FittedSample, Misfit, assumption_checks, fitted_samples
from relzoo.analytic.posterior import JointDensity, Posterior, title
from relzoo.analytic.rates.life_quantities import Formula, reliability
from relzoo.analytic.rates.links import EXP
from relzoo.analytic.series.common_shape import CommonShape
from relzoo.analytic.series.separate_shapes import SeparateShapes
from relzoo.analytic.series.series_estimates import Estimate, common_fit, separate_fit
from relzoo.analytic.series.series_solution import SeriesSolution, masked_rows
from relzoo.analytic.verbs import Undefined, classical_estimates, exact
from relzoo.errors import quiet
from relzoo.problems.checks import Array
from relzoo.problems.lifetime import Lifetime
from relzoo.problems.masked_series import MaskedSeries

RATE = Formula(EXP, lambda _: (1.0, 0.0))


def _quantities(problem: MaskedSeries, solution: SeriesSolution) -> dict[str, Any]:
    causes, by_cause = range(len(problem.causes.labels)), {"cause": problem.causes.labels}
    quantities: dict[str, Any] = {}
    if problem.at:
        times = [reliability(problem.family, t) if t else None for t in problem.at]
        system = [solution.system(t) if t else Constant(1) for t in times]
        parts = [solution.component(j, t) if t else Constant(1) for j in causes for t in times]
        quantities["reliability"] = Labelled(system, {"time": problem.at})
        quantities["component_reliability"] = Labelled(parts, problem.coords)
    quantities["rate"] = Labelled([solution.component(j, RATE) for j in causes], by_cause)
    if shapes := solution.shapes():
        quantities["shape"] = Labelled(shapes, by_cause) if problem.separate_shapes else shapes[0]
    return quantities


def solve_series(problem: MaskedSeries) -> SeriesSolution:
    return SeparateShapes(problem) if problem.separate_shapes else CommonShape(problem)


@exact.register(MaskedSeries)
@np.errstate(all="ignore")
def _exact(problem: MaskedSeries) -> Posterior:
    solution = solve_series(problem)
    quantities = _quantities(problem, solution)

    def draw(size: int, rng: np.random.Generator) -> dict[str, Array]:
        drawn = solution.draw(size, rng)
        shape = drawn.shapes if problem.separate_shapes else drawn.shapes[:, 0]
        values = {"rate": np.exp(drawn.log_rates), "shape": shape}
        if problem.at:
            parts = np.dstack(
                [drawn.components(reliability(problem.family, t)) for t in problem.at]
            )
            values |= {"component_reliability": parts, "reliability": parts.prod(axis=1)}
        return values

    def details() -> dict[str, Any]:
        rows = masked_rows(problem)
        pairs = zip(rows.tolist(), solution.probable_causes(rows), strict=True)
        return {"probable_cause": dict(pairs)}

    parameters = tuple(name for name in ("rate", "shape") if name in quantities)
    density = JointDensity(parameters, np.errstate(all="ignore")(solution.log_density))
    proper = all(prior.proper for prior in problem.priors.values())
    return Posterior(
        problem,
        quantities,
        draw=draw,
        log_evidence=solution.log_evidence if proper else None,
        density=density if solution.has_density else None,
        details=details,
        doubts=solution.doubts,
    )


def _value(formula: Formula, *fits: Estimate) -> float | Undefined:
    """The product of a quantity over these fits."""
    values = []
    for fit in fits:
        if isinstance(fit, Undefined):
            return fit
        values.append(float(formula.at(np.array(fit[:1]), np.array(fit[1:]))[0]))
    return math.prod(values)


@classical_estimates.register(MaskedSeries)
@np.errstate(all="ignore")
def _estimates(problem: MaskedSeries) -> dict[str, float | Undefined]:
    """The MLE of each rate as "mle[cause]", and of the other quantities as "mle_" and the name."""
    labels = problem.causes.labels
    if problem.separate_shapes:
        system = fits = separate_fit(problem)
        shapes = {title("mle_shape", [c]): fit for c, fit in zip(labels, fits, strict=True)}
    else:
        total, fits = common_fit(problem)
        system, shapes = [total], {"mle_shape": total} if problem.family.shape_prior else {}
    found = {title("mle", [c]): _value(RATE, fit) for c, fit in zip(labels, fits, strict=True)}
    found |= {name: f if isinstance(f, Undefined) else float(f[1]) for name, f in shapes.items()}
    times = {t: reliability(problem.family, t) for t in problem.at}
    found |= {title("mle_reliability", [t]): _value(each, *system) for t, each in times.items()}
    return found | {
        title("mle_component_reliability", [c, t]): _value(each, fit)
        for c, fit in zip(labels, fits, strict=True)
        for t, each in times.items()
    }


@dataclass(frozen=True)
class SystemLives:
    """Draws of the life distribution of components in series, in the manner of `Lives`."""

    components: list[Lives]

    def __len__(self) -> int:
        return len(self.components[0])

    def __getitem__(self, index: Any) -> "SystemLives":
        return SystemLives([each[index] for each in self.components])

    def log_sf(self, times: Any) -> Array:
        return np.sum([each.log_sf(times) for each in self.components], axis=0)


@fitted_samples.register(MaskedSeries)
@np.errstate(all="ignore")
def _fitted(problem: MaskedSeries, size: int, rng: np.random.Generator) -> list[FittedSample]:
    lives: Lives | SystemLives
    if problem.flat_life and not problem.separate_shapes:
        with quiet():  # The causes then say nothing of the system's life, so any masking is cheap.
            lives = solve(Lifetime(problem.data, family=problem.family)).draw(size, rng)
    else:
        log_rates, shapes = np.broadcast_arrays(*solve_series(problem).draw(size, rng))
        pairs = zip(log_rates.T, shapes.T, strict=True)
        lives = SystemLives([Lives.from_log_rates(problem.family, *pair) for pair in pairs])
    return [FittedSample("system's lives", problem.data, problem.family, lives=lives)]


@assumption_checks.register(MaskedSeries)
@np.errstate(all="ignore")
def _shares_a_shape(problem: MaskedSeries) -> list[Misfit]:
    misfit = None if problem.separate_shapes else shared_shape.between_causes(problem)
    return [misfit] if misfit else []
