"""What a prior says about the quantities that people care about."""

import numpy as np
import pandas as pd

from relzoo.analytic.verbs import exact
from relzoo.problems import checks
from relzoo.problems.base import Problem
from relzoo.simulation.verbs import all_quantities, draw_parameters


def implied_prior(problem: Problem, *, draws: int = 2000, seed: int | None = 0) -> pd.DataFrame:
    """The 5%, 50% and 95% points of each quantity before any data, from draws of a proper prior.

    With 2,000 draws, each point is off by about 1% in probability.
    """
    rng, size = np.random.default_rng(seed), checks.whole_number(draws, "draws")
    with np.errstate(all="ignore"):
        drawn = [all_quantities(problem, draw_parameters(problem, rng)) for _ in range(size)]
    rows = {}
    for entry in exact(problem).entries():
        if entry.name in drawn[0]:
            values = [np.ravel(draw[entry.name])[entry.position] for draw in drawn]
            rows[entry.title] = np.quantile(values, [0.05, 0.5, 0.95], method="nearest")
    return pd.DataFrame(rows, index=["q05", "median", "q95"]).T.rename_axis("quantity")
