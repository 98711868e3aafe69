"""Which part matters most, and which is least known."""

from collections import Counter
from typing import Any

import numpy as np

from relzoo.analytic.system.sample import Sample
from relzoo.arrays import Array
from relzoo.problems.system.blocks import physical_units


def _explained(x: Array, y: Array, weights: Array) -> float:
    """The variance of y that a cubic in x accounts for."""
    x = x - weights @ x
    if not (spread := np.sqrt(weights @ x**2)):
        return 0.0
    basis = np.vander(x / spread, 4)
    weighted = basis.T * weights
    moments = weighted @ y
    return float(moments @ np.linalg.lstsq(weighted @ basis, moments, rcond=1e-12)[0])


def ranking(sample: Sample, time: float | None, chances: Array) -> list[dict[str, Any]]:
    """A row for each component, with the largest share of the uncertainty first.

    Birnbaum's importance is the slope of the system's reliability in one unit's, averaged over the
    component's units. The share is of the variance that would go if the component were known.
    """
    circuit, weights = sample.circuit, sample.weights
    units = Counter(unit.name for unit in physical_units(sample.problem.structure))
    slopes = (
        sample.over(circuit, sample.scores, time, lambda each: [*circuit.slopes(each).values()])
        @ weights
    )
    importance = dict(zip(circuit.inputs, slopes.tolist(), strict=True))
    y = chances[int(weights @ chances[1] < 0.5)]
    y, rows = y - weights @ y, list[dict[str, Any]]()
    for name in sample.problem.components:
        before = after = sample.known.get(name, [0])[0]
        share = 0.0
        if part := sample.parts.get(name):
            works, fails = part.chances(sample.scores[name], time)
            before = part.reliability(time).mean()
            after = float(weights @ works) if name in sample.tested else before
            share = (
                _explained(fails if before > 0.5 else works, y, weights)
                if name in importance
                else 0.0
            )
        rows.append(
            {"part": name, "units": units[name], "before": before, "after": after}
            | {"importance": importance.get(name, 0.0) / units[name], "share": share}
        )
    total = sum(row["share"] for row in rows) or 1
    rows = [row | {"share": row["share"] / total} for row in rows]
    return sorted(rows, key=lambda row: (-row["share"], -row["importance"]))
