"""100,000 groups in one call against a Python loop over `rz.exact`."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import relzoo as rz
from benchmarks.timing import Row, peak_memory, require_match, seconds
from relzoo import families

GROUPS, ROWS, LOOPED = 100_000, 10, 300
MODELS = {
    "Lifetime": {"family": families.Exponential(), "at": 1},
    "StressStrength": {"system": (2, 3)},
}


def table(model: str) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"part": np.arange(GROUPS).repeat(ROWS), "time": rng.exponential(size=GROUPS * ROWS)}
    )
    return (
        frame
        if model == "Lifetime"
        else frame.assign(side=["stress", "strength"] * (len(frame) // 2))
    )


def at_once(model: str, frame: pd.DataFrame) -> pd.DataFrame:
    return rz.fleet(getattr(rz, model), frame, "part", **MODELS[model])


def _looped(model: str, times: Any) -> list[Any]:
    samples = ([row] if model == "Lifetime" else [row[::2], row[1::2]] for row in times)
    return [rz.exact(getattr(rz, model)(*data, **MODELS[model])).summary() for data in samples]


def _one_model(model: str) -> Iterator[Row]:
    frame = table(model)
    times = frame.time.to_numpy().reshape(GROUPS, ROWS)[:LOOPED]
    looped = np.array([summary.iloc[:, :5].to_numpy().ravel() for summary in _looped(model, times)])
    together = at_once(model, frame).iloc[:LOOPED, :-2].to_numpy(float)
    require_match(together, looped, 1e-8 * looped.ravel())
    pairs = [
        (seconds(lambda: at_once(model, frame)), seconds(lambda: _looped(model, times)))
        for _ in range(3)
    ]
    ours, loop = np.array(pairs).T * [[1], [GROUPS / LOOPED]]
    detail = f"{np.median(ours):.3g} s against {np.median(loop):.3g} s, scaled from {LOOPED} groups"
    yield Row(
        f"{model}: 100,000 groups against a loop",
        (loop / ours).tolist(),
        "times as fast",
        50,
        detail=detail,
    )
    program = f"from benchmarks.fleets import at_once, table\nat_once({model!r}, table({model!r}))"
    yield peak_memory(f"{model}: 100,000 groups, peak memory", program)


def rows() -> Iterator[Row]:
    for model in MODELS:
        yield from _one_model(model)
