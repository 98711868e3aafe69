"""A Weibull of unknown shape against surpyval's grid."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import surpyval

import relzoo as rz
from benchmarks.against_pymc import answer
from benchmarks.timing import Row, race, require_match
from relzoo import families, priors

AT = [2000, 8000]


def _ours(hours: Any, failed: Any) -> Any:
    family = families.Weibull(priors.Gamma(2, 1))
    return answer(rz.Lifetime(rz.Observations(hours, failed), family=family, at=AT))


def _theirs(hours: Any, failed: Any) -> Any:
    # Its prior is flat in log scale, not log theta, which costs one power of the shape.
    fit = surpyval.Weibull.fit_bayes(
        hours, 1 - failed, priors={"beta": surpyval.Gamma.from_params([3, 1])}
    )
    return [fit.sf(AT), *fit.cri(AT).T]


def rows() -> Iterator[Row]:
    fans, rng = rz.datasets.load("generator_fans"), np.random.default_rng(0)
    lives, ends = 26_000 * rng.weibull(1.1, 100_000), rng.uniform(400, 12_000, 100_000)
    samples = {
        "the generator fans": (fans.hours.to_numpy(), fans.failed.to_numpy()),
        "100,000 units": (np.minimum(lives, ends), (lives < ends).astype(int)),
    }
    for name, data in samples.items():
        ours, theirs = partial(_ours, *data), partial(_theirs, *data)
        require_match(ours(), theirs(), np.repeat([1e-6, 1e-4, 1e-4], 2))
        yield race(f"Unknown-shape Weibull on {name}, against surpyval", ours, theirs, 3, least=200)
