"""An Arrhenius-lognormal test against surpyval's importance sampling.

The data are simulated to the plan of Hooper and Amster's Device-A. To time another file, with the
columns celsius, hours, failed and count: ``python -m benchmarks.accelerated FILE``.
"""

import sys
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import surpyval
from scipy import stats

import relzoo as rz
from benchmarks.timing import Row, race, require_match
from relzoo import families

USE, LEVELS = 10, [0.025, 0.5, 0.975]


def _x(celsius: Any) -> Any:
    return 1 / (8.617333262e-5 * (celsius + 273.15)) - 1 / (8.617333262e-5 * (USE + 273.15))


def _simulated() -> pd.DataFrame:
    celsius = np.repeat([10, 40, 60, 80], [30, 100, 20, 15])
    lives = np.exp(np.random.default_rng(0).normal(12.26 + 0.63 * _x(celsius), 0.98)).round()
    units = pd.DataFrame({"celsius": celsius, "hours": lives.clip(0, 5000), "failed": lives < 5000})
    return units.astype(float).value_counts().reset_index()


def _ours(table: pd.DataFrame) -> Any:
    data = rz.Observations(table.hours, table.failed, table["count"])
    laws, use, family = {"celsius": "arrhenius"}, {"celsius": USE}, families.LogNormal()
    problem = rz.AcceleratedLife(data, table[["celsius"]], laws, use, family=family)
    return rz.exact(problem)["life"].sel(fraction=0.1).ppf(LEVELS)


def _theirs(table: pd.DataFrame) -> Any:
    model = surpyval.AcceleratedLife(surpyval.LogNormal, surpyval.life_models.Arrhenius)
    hours, celsius, failed, count = table[["hours", "celsius", "failed", "count"]].to_numpy().T
    fit = model.fit_bayes(hours, celsius + 273.15, 1 - failed, count, importance=True)
    return fit.quantile_cri(0.1, [[USE + 273.15]])


def _mass_below(table: pd.DataFrame, lives: Any) -> Any:
    """By brute force on a plain grid, since surpyval's own interval is too rough to match."""
    slope, log_sigma = np.meshgrid(np.linspace(0.1, 1.7, 81), np.linspace(-0.8, 0.9, 41))
    sigma, cuts, masses = np.exp(log_sigma)[..., None], [8, *np.log(lives), 17], []
    nodes, weights = np.polynomial.legendre.leggauss(24)
    for low, high in pairwise(cuts):
        mu = (low + high + (high - low) * nodes) / 2 - sigma * stats.norm.ppf(0.1)
        logs = stats.norm.logpdf(np.log(sigma / 0.5))
        for celsius, hours, failed, count in table[["celsius", "hours", "failed", "count"]].values:
            term = stats.norm.logpdf if failed else stats.norm.logsf
            logs = logs + count * term(np.log(hours), mu + slope[..., None] * _x(celsius), sigma)
        masses.append((high - low) * (np.exp(logs) @ weights).sum())
    return np.cumsum(masses)[:-1] / np.sum(masses)


def rows(table: pd.DataFrame | None = None) -> Iterator[Row]:
    data = _simulated() if table is None else table
    require_match(_mass_below(data, _ours(data)), LEVELS, 1e-4)
    work = "Accelerated life, B10 in use with its 95% interval, against surpyval"
    yield race(work, lambda: _ours(data), lambda: _theirs(data), 3, least=50)


if __name__ == "__main__":
    print(*rows(pd.read_csv(sys.argv[1]) if sys.argv[1:] else None))
