"""Masked causes: the exact route against warm MCMC, its memory, and selection against a sort."""

from collections.abc import Iterator

import numpy as np

import relzoo as rz
from benchmarks.timing import Row, peak_memory, race, require_match
from relzoo.analytic.masked_causes.empirical import cdf_bounds

# Gastaldi and Gupta's 1,000 systems: how many have each set of candidates.
PAPER = {(1,): 227, (2,): 459, (3,): 213, (1, 2): 46, (1, 3): 16, (2, 3): 22, (1, 2, 3): 17}

# Three pairs give the most terms, and a time before every failure puts them all on one side.
THOUSAND_MASKED = """
import relzoo as rz
causes = [[1], [2], [3], [1, 2], [1, 3], [2, 3]]
count = [10, 10, 10, 333, 333, 334]
times = [1, 2, 3, 4, 5, 6]
for problem in (
    rz.MaskedCauses(times, causes, at=0.5, count=count),
    rz.MaskedCauses([1] * 6 + [3] * 6, causes * 2, at=2, count=[5, 5, 5, 166, 167, 167] * 2),
    rz.MaskedSeries(rz.Observations(times, count=count), causes, at=[1]),
):
    posterior = rz.exact(problem)
    posterior.summary(), posterior.details
"""


def simulated(rows: int) -> rz.MaskedCauses:
    """Weibull times, with the candidates in the paper's proportions."""
    rng, sets = np.random.default_rng(1994), list(PAPER)
    kinds = np.repeat(np.arange(len(sets)), np.array(list(PAPER.values())) * (rows // 1000))
    return rz.MaskedCauses(
        6 * rng.weibull(3, rows), [sets[k] for k in rng.permutation(kinds)], at=5
    )


def against_mcmc() -> Row:
    """Means and 95% intervals of the three unreliabilities, against sampling alone."""
    import arviz_stats

    problem = simulated(1000)

    def exact() -> tuple:
        unreliability = rz.exact(problem)["unreliability"]
        return unreliability.mean(), unreliability.interval(0.95)

    def sample():
        return rz.sample(problem, seed=1, progress=False)

    trace = sample()
    error = arviz_stats.mcse(trace, var_names=["unreliability"])["unreliability"].values
    drawn = trace.posterior["unreliability"].mean(("chain", "draw"))
    require_match(exact()[0].values, drawn.values, 4 * error)
    return race("1,000 systems with 101 masked: exact against warm MCMC", exact, sample, least=1)


def against_a_sort() -> Row:
    """Minimax selection, against NumPy's argsort of the same rows."""
    problem, at = simulated(1_000_000), np.linspace(0.01, 10, 1000)
    sizes, first = problem.causes.sizes, problem.causes.sets[problem.causes.index, 0]
    by = problem.times <= at[500]
    most = (first & by).sum() / (first & (by | (sizes == 1))).sum()
    require_match(cdf_bounds(problem, at).upper[500, 0], most, 0)
    return race(
        "Selection on a million rows at 1,000 times, against one sort",
        lambda: rz.select(problem, at=at).best,
        lambda: np.argsort(problem.times),
        most=3,
    )


def rows() -> Iterator[Row]:
    yield against_mcmc()
    yield against_a_sort()
    yield peak_memory("1,000 masked rows of 3 causes", THOUSAND_MASKED)
