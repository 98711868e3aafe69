"""Pooling 1,000 groups against a warm ``pm.sample``, and 100,000 groups in time and memory.

Run as a module, it prints how often intervals cover the truth under some concentration priors.
"""

import logging
from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import special, stats

import relzoo as rz
from benchmarks.timing import Row, peak_memory, race, require_match
from relzoo.analytic.pooled_lifetime.hyperposterior import Hyperposterior
from relzoo.errors import quiet

AT, END, UNITS = 0.3, 0.6, 8
CANDIDATES = {
    "LogNormal(2, 1.5)": stats.lognorm(1.5, scale=2),
    "LogNormal(10, 1.5)": stats.lognorm(1.5, scale=10),
    "Gamma(1, 1)": stats.expon(),
}


def fleet(kind: str, size: int) -> tuple[rz.Observations, Any]:
    """Totals of groups that are "varied" or "identical", or "Weibull" ages, 8 to a group."""
    rng, groups = np.random.default_rng(0), np.arange(size)
    rates = np.ones(size) if kind == "identical" else rng.gamma(2, 1 / 2, size)
    if kind != "Weibull":
        exposure = rng.lognormal(1, 1, size)
        return rz.Observations.totals(rng.poisson(rates * exposure), exposure), groups
    groups = groups.repeat(UNITS)
    lives = np.sqrt(rng.exponential(size=groups.size) / rates[groups])
    return rz.Observations(np.minimum(lives, END), lives < END), groups


def answer(data: rz.Observations, groups: Any) -> list[Any]:
    """The mean, standard deviation, median and 90% interval of every group's reliability."""
    quantity = rz.exact(rz.PooledLifetime(data, groups, at=AT))["reliability"]
    return [quantity.mean(), quantity.std(), quantity.ppf([0.05, 0.5, 0.95])]


def _model(kind: str, data: Any, groups: Any) -> Any:
    """The same posterior by hand. The mean rate stands in for the scale, which mixes better."""
    import pymc as pm

    with pm.Model() as model:
        concentration = pm.LogNormal("concentration", np.log(2), 1.5)
        mean = pm.math.exp(pm.Flat("log_mean"))
        rate = pm.Gamma("rate", concentration, concentration / mean, shape=len(set(groups)))
        if kind == "Weibull":
            shape = pm.LogNormal("shape", np.log(2), 1)
            log_hazard = pm.math.log(rate[groups] * shape) + (shape - 1) * np.log(data.lower)
            pm.Potential("lives", data.failed * log_hazard - rate[groups] * data.lower**shape)
            pm.Potential("flat_in_log_life", -pm.math.log(shape))
        else:
            shape = 1
            pm.Poisson("failures", rate * data.exposure, observed=data.failures)
        pm.Deterministic("answer", pm.math.exp(-rate * AT**shape))
    return model


def _sampled(model: Any, draws: int = 1000) -> Any:
    import pymc as pm

    logging.getLogger("pymc").setLevel(logging.ERROR)
    settings = {"random_seed": 1, "progressbar": False, "compute_convergence_checks": False}
    return pm.sample(draws, chains=4, model=model, **settings).posterior["answer"].values


def _against_pymc(kind: str) -> Row:
    sample = fleet(kind, 1000)
    peer = partial(_sampled, _model(kind, *sample))
    mean, std, _ = answer(*sample)
    # Identical groups make a funnel, where the timed run has about 16 effective draws.
    draws = 8000 if kind == "identical" else 1000
    require_match(mean, peer(draws).mean(axis=(0, 1)), 0.2 * np.ravel(std))
    work = f"Pooling 1,000 {kind} groups against `pm.sample`"
    return race(work, partial(answer, *sample), peer, 1, least=30)


def _at_scale(kind: str) -> Iterator[Row]:
    large, small = (partial(answer, *fleet(kind, size)) for size in (100_000, 10_000))
    yield race(f"Pooling 100,000 {kind} groups against 10,000", large, small, 1, most=12)
    program = f"from benchmarks.pooling import answer, fleet\nanswer(*fleet({kind!r}, 100_000))"
    yield peak_memory(f"Pooling 100,000 {kind} groups, peak memory", program)


def rows() -> Iterator[Row]:
    yield from map(_against_pymc, ("varied", "Weibull", "identical"))
    for kind in "varied", "Weibull":
        yield from _at_scale(kind)


def _held(rates: Any, exposure: Any, counts: Any) -> list[list[float]]:
    """Under each candidate prior: which bounds hold, and the squared error of the log rates.

    One posterior under a broad prior is reweighted to each candidate.
    """
    with quiet():
        data, broad = rz.Observations.totals(counts, exposure), stats.lognorm(2.2, scale=3)
        source = Hyperposterior(rz.PooledLifetime(data, range(len(data)), concentration=broad))
    given = source.rates(source.groups, source.integral.nodes(-1, 1e-9))
    below = special.gammainc(given.alpha, rates[:, None] * np.exp(given.log_beta))
    results = []
    for prior in CANDIDATES.values():
        change = prior.logpdf(given.concentration) - broad.logpdf(given.concentration)
        weights = special.softmax(np.log(given.weights) + change)
        ranks, means = below @ weights, given.alpha * np.exp(-given.log_beta) @ weights
        held, errors = abs(ranks - 0.5) < 0.45, np.log(means / rates)[:-1]
        weakest = ranks[rates[:-1].argmax()] < 0.95
        results.append([held[:-1].mean(), held[-1], weakest, np.mean(errors**2)])
    return results


@np.errstate(all="ignore")
def _print_coverage(runs: int = 150) -> None:
    rng = np.random.default_rng(1)
    print("| Groups | Spread | Failures |", *(f"{name} |" for name in CANDIDATES))
    for size, spread, failures in product((3, 10), (0, 0.7, 2), (1, 6)):
        results = []
        for _ in range(runs):
            rates = np.exp(spread * rng.normal(size=size + 1))
            exposure = failures * np.exp(0.5 * rng.normal(size=size))
            if (counts := rng.poisson(rates[:-1] * exposure)).any():
                results.append(_held(rates, exposure, counts))
        cells = (
            f"{each:.0%}, {new:.0%}, {weakest:.0%}, {np.sqrt(squared):.2f} |"
            for each, new, weakest, squared in np.mean(results, axis=0)
        )
        print(f"| {size} | {spread} | {failures} |", *cells, flush=True)


if __name__ == "__main__":
    _print_coverage()
