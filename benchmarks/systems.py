"""Systems against RePyability and against PyMC, and a system of a thousand blocks."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np

import relzoo as rz
from benchmarks.timing import Row, peak_memory, race, require_match
from relzoo import priors
from relzoo.blocks import parallel, series, tested

_LEVELS = [0.05, 0.5, 0.95]


def _answer(quantity: Any) -> list[float]:
    return [quantity.mean(), *quantity.ppf(_LEVELS)]


def _against_repyability() -> Iterator[Row]:
    """It draws from a fit's normal approximation, which is not our posterior.

    So the answers are matched with our own draws as its list of models. Its time is for its usual
    route, from the data, with as many draws as ours are worth.
    """
    import surpyval
    from repyability import NonRepairableRBD

    fans = rz.datasets.load("generator_fans")
    edges = [("in", "a"), ("in", "b"), ("a", "out"), ("b", "out")]

    def life() -> Any:
        return rz.Lifetime(rz.Observations(fans.hours, fans.failed))

    def ours() -> Any:
        problem = rz.System(parallel("fan", "fan"), {"fan": life()}, at=8000)
        return rz.exact(problem)["reliability"].sel(time=8000)

    size, spread = round(ours().effective_draws), ours().std()

    def theirs(models: Any = "fit", draws: int = size) -> list[float]:
        fit = surpyval.Weibull.fit(fans.hours, 1 - fans.failed)
        diagram = NonRepairableRBD(edges, {"a": fit, "b": fit})
        found = diagram.sf_uncertainty(8000, {("a", "b"): models}, n_draws=draws, seed=0).samples
        return [np.mean(found), *np.quantile(found, _LEVELS)]

    drawn = rz.exact(life()).draws(4000, 0)["posterior"]
    pairs = zip(drawn["characteristic_life"].values[0], drawn["shape"].values[0], strict=True)
    models = [surpyval.Weibull.from_params(list(pair)) for pair in pairs]
    require_match(_answer(ours()), theirs(models, 8000), 0.2 * spread)
    work = "Two fans in parallel, against RePyability at equal precision"
    yield race(work, lambda: _answer(ours()), theirs, 3, least=30)


def _against_pymc() -> Iterator[Row]:
    """Wilson and Fronczyk's (2016) three parts in series."""
    import pymc as pm

    logging.getLogger("pymc").setLevel(logging.ERROR)
    counts = {"a": (8, 10), "b": (7, 9), "c": (3, 4)}

    def ours() -> list[float]:
        parts = {name: rz.PassFail(*each, prior=priors.Beta(1, 1)) for name, each in counts.items()}
        return _answer(rz.exact(rz.System(tested(series(*parts), 10, 12), parts))["reliability"])

    def theirs() -> list[float]:
        passed, trials = np.transpose(list(counts.values()))
        with pm.Model():
            parts = pm.Beta("parts", 1, 1, shape=3)
            pm.Binomial("own", trials, parts, observed=passed)
            pm.Binomial("whole", 12, pm.Deterministic("system", parts.prod()), observed=10)
            trace = pm.sample(chains=4, random_seed=0, progressbar=False)
        drawn = trace["posterior"]["system"].values
        return [drawn.mean(), *np.quantile(drawn, _LEVELS)]

    require_match(ours(), theirs(), 0.015)
    yield race(
        "Three parts with system tests, against a warm `pm.sample`", ours, theirs, 3, least=30
    )


def large(blocks: int) -> tuple:
    """Redundant pairs in series, of a hundred types that are scattered among them."""
    rng = np.random.default_rng(0)
    parts = {f"p{i}": rz.PassFail(195 + i % 6, 200) for i in range(100)}
    names = rng.permutation(np.resize(list(parts), blocks)).reshape(-1, 2).tolist()
    posterior = rz.exact(
        rz.System(tested(series(*(parallel(*pair) for pair in names)), 19, 20), parts)
    )
    return posterior.summary(), posterior.details


def rows() -> Iterator[Row]:
    yield from _against_repyability()
    yield from _against_pymc()
    work = "1,000 blocks of 100 types, with system tests: summary and ranking"
    yield peak_memory(work, "from benchmarks.systems import large; large(1000)")
    yield race("The same, against 100 blocks", lambda: large(1000), lambda: large(100), 3, most=15)
