"""Do the groups' failures fall at the ages that the family expects, given each group's rate?"""

import numpy as np
from scipy import special

from relzoo.analytic.model_check import Misfit, period_edges, replicated
from relzoo.analytic.pooling.hyperposterior import Hyperposterior
from relzoo.analytic.rates.likelihood import base_power
from relzoo.messages import Message
from relzoo.problems.checks import Array

_DRAWS, _FEWEST_DRAWS, _BUDGET = 200, 20, 2_000_000


def check_ages(source: Hyperposterior, rng: np.random.Generator) -> Misfit:
    """The failures in each period of age, against the hazard that all the units met in it."""
    problem, data = source.problem, source.problem.data
    at, log_rates = source.draw_rates(
        int(np.clip(_BUDGET // len(data), _FEWEST_DRAWS, _DRAWS)), rng
    )
    edges = period_edges(data, 0.0)
    log_ends = base_power(problem.family) * np.log(np.clip(edges[:, None], data.entry, data.lower))

    def met(u: Array, shape: float) -> Array:
        hazard = np.exp(np.minimum(u[problem.index] + shape * log_ends, 600))
        return np.diff(hazard, axis=0) @ data.count

    expected = np.clip(list(map(met, log_rates.T, at.shape)), 1e-300, 1e15)
    period = np.searchsorted(edges, data.lower).clip(1) - 1
    seen, due = np.bincount(period, data.count * data.failed, edges.size - 1), expected.mean(axis=0)
    worst = int(special.kl_div(seen, due).argmax())
    low, high = edges[worst : worst + 2]
    where = f"above {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
    remedy = (
        "analyse the groups apart, to see whether they share a shape."
        if problem.family.shape_prior
        else "try a Weibull of unknown shape."
    )
    return Misfit(
        replicated(seen, expected, rng),
        f"{problem.family} does not fit the groups: {seen[worst]:,.0f} failures lie {where}, "
        f"where it expects {due[worst]:,.1f}",
        Message("Before you rely on this answer, ", remedy),
    )
