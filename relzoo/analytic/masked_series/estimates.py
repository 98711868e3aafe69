"""Maximum likelihood for a masked series system (Usher and Hodgson).

The functions expect NumPy's floating-point warnings to be off.
"""

from typing import Any

import numpy as np

from relzoo.analytic.common.masking.masked_cells import NOT_IDENTIFIED, likeliest_failures
from relzoo.analytic.common.rates.likelihood import Likelihood, likeliest_rates
from relzoo.analytic.masked_series.hazards import Hazards
from relzoo.analytic.masked_series.solution import rows_in_sets
from relzoo.analytic.posterior.verbs import Undefined
from relzoo.arrays import Array
from relzoo.numerics.peaks import summit
from relzoo.problems.masked_series import MaskedSeries

Estimate = tuple[float, float] | Undefined
"""A log rate and a shape, which is 1 if it is known."""


def common_fit(problem: MaskedSeries) -> tuple[Estimate, list[Estimate]]:
    """The system and each cause. The times fix the first, and the candidates alone split it."""
    unknown = problem.family.shape_prior is not None
    failures, fixed = likeliest_failures(problem.causes.sets, rows_in_sets(problem))
    if not (unknown or failures.any()):
        return (-np.inf, 1.0), [(-np.inf, 1.0)] * failures.size
    fit = likeliest_rates([Likelihood(problem.data, problem.family)], unknown)
    if isinstance(fit, Undefined):
        return fit, [fit] * failures.size
    log_rates = fit.log_rates[0] + np.log(failures / failures.sum())
    return (fit.log_rates[0], fit.shape), [
        (u, fit.shape) if known else Undefined(NOT_IDENTIFIED)
        for u, known in zip(log_rates, fixed, strict=True)
    ]


def _alone(hazards: Hazards, j: int, claim: Array | float = 0.0) -> Estimate:
    likelihood: Any = hazards.kernel(j, claim)
    fit = likeliest_rates([likelihood], True)
    return fit if isinstance(fit, Undefined) else (fit.log_rates[0], fit.shape)


def _linked(hazards: Hazards) -> list[Estimate]:
    """The highest of the maxima reached from several allocations of the masked rows."""
    linked = hazards.linked
    if any(isinstance(_alone(hazards, j), Undefined) for j in linked.tolist()):
        reason = "with separate shapes, each cause must be seen alone often enough to be fitted"
        return [Undefined(reason)] * linked.size

    def log_likelihood(y: Array) -> Array:
        logs = np.fmax(hazards.log_likelihood(y.T, hazards.parameters(y.T)), -np.inf)
        return np.where(np.abs(y[: linked.size]).max(axis=0) < 7, logs, -np.inf)

    fits = []
    for claims in hazards.allocations(7, np.random.default_rng(1988)):
        starts = [_alone(hazards, j, claims[:, j]) for j in linked.tolist()]
        shapes = [1.0 if isinstance(start, Undefined) else start[1] for start in starts]
        point = np.log([*shapes, *(hazards.alone + hazards.count @ claims)[linked]])
        fits.append(summit(log_likelihood, point[:, None]))
    best = max(fits, key=lambda fit: fit.height + 1e-6 * fit.converged)
    if not best.converged:
        return [Undefined("no maximum of the likelihood was found")] * linked.size
    log_rates, fitted = hazards.parameters(best.position[None])
    return list(zip(log_rates[0], fitted[0], strict=True))


def separate_fit(problem: MaskedSeries) -> list[Estimate]:
    """Each cause, with a shape of its own."""
    hazards = Hazards(problem)
    together = (
        dict(zip(hazards.linked.tolist(), _linked(hazards), strict=True)) if hazards.x.size else {}
    )
    return [together.get(j) or _alone(hazards, j) for j in range(hazards.alone.size)]
