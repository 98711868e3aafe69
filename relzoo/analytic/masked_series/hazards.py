"""The likelihood of Weibull causes that have a shape each.

A point is each cause's log shape and then the log of its expected number of failures, which is
its rate times its exposure. These are nearly independent, and have no unit of time. The functions
expect NumPy's floating-point warnings to be off.
"""

from collections.abc import Callable, Iterator

import numpy as np

from relzoo.analytic.common.masking.expansion import Index
from relzoo.analytic.common.rates.likelihood import Exposure
from relzoo.analytic.common.rates.rate_posterior import Kernel
from relzoo.analytic.masked_series.solution import Parameters, masked_rows
from relzoo.arrays import Array, blocks
from relzoo.numerics.interpolant import Interpolant
from relzoo.problems.masked_series import MaskedSeries

REACH = 18.0
"""Log shapes beyond this size are given no probability."""
_BLOCK = 100_000


class Hazards:
    """``linked`` lists the causes that some masked row names. The others stand alone."""

    def __init__(self, problem: MaskedSeries) -> None:
        data, causes = problem.data, problem.causes
        x, self.rows = np.log(data.lower), masked_rows(problem)
        self.flat_life = problem.flat_life
        self.exposure = Exposure(x, data.count, np.log(data.entry))
        single = (causes.sizes == 1) & (data.count > 0)
        cause, count = causes.sets.argmax(axis=1)[causes.index[single]], data.count[single]
        self.alone, self.log_times = (
            np.bincount(cause, values, len(causes.labels)) for values in (count, count * x[single])
        )
        # Masked rows with one time and one set of candidates are one row from here on.
        keys = causes.index[self.rows] + 1j * x[self.rows]
        distinct, self.merged = np.unique(keys, return_inverse=True)
        self.x, self.count = distinct.imag, np.bincount(self.merged, data.count[self.rows])
        self.kind = distinct.real.astype(np.intp)
        self.sets = causes.sets[self.kind]
        self.linked = np.flatnonzero(self.sets.any(axis=0))

    def claimed(self, j: int, claim: Array | float) -> tuple[float, float]:
        """A cause's failures and their summed log times, if it takes this share of each row."""
        taken = claim * self.count
        return self.alone[j] + taken.sum(), self.log_times[j] + taken @ self.x

    def kernel(self, j: int, claim: Array | float = 0.0) -> Callable[[Array], Kernel]:
        """One cause's likelihood, if it takes this share of each masked row."""
        events, log_times = self.claimed(j, claim)

        def given(shapes: Array) -> Kernel:
            constant = events * np.log(shapes) + (shapes - 1) * log_times
            return Kernel(events, self.exposure(shapes), constant)

        return given

    def allocations(self, size: int, rng: np.random.Generator) -> Iterator[Array]:
        """Ways (rows, causes) to share out the masked rows: evenly, and then by rank and by time.

        They seed the search, so that it sees a cause take the early failures and the late ones.
        """
        rank = np.argsort(np.argsort(self.x)) / self.x.size - 0.5
        level = slope = np.zeros(self.sets.shape[1])
        for i in range(size):
            odds = self.sets * np.exp(level + slope * rank[:, None])
            yield odds / odds.sum(axis=1, keepdims=True)
            level, slope = (
                (-level, -slope) if i % 2 else rng.normal(0, [[1.5], [8.0]], (2, level.size))
            )

    def log_exposure(self, log_shapes: Array) -> Array:
        """At any number of shapes, for the cost of a few thousand."""

        def direct(v: Array) -> Array:
            return self.exposure(np.exp(v.ravel())).reshape(v.shape)

        if log_shapes.size < 1000:
            return direct(log_shapes)
        return Interpolant(direct, 0.0, 1.0)(log_shapes)

    def parameters(self, points: Array) -> Parameters:
        log_shapes, log_expected = np.split(points, 2, axis=1)
        log_shapes = log_shapes.clip(-REACH, REACH)
        return Parameters(log_expected - self.log_exposure(log_shapes), np.exp(log_shapes))

    def _masked_hazards(self, at: Parameters) -> Iterator[tuple[Index, Array, Array]]:
        """Blocks of masked rows, with hazards (candidate, row, draw) and the log of their scale."""
        shapes = at.shapes.T.copy()
        intercepts = at.log_rates.T + np.log(shapes)
        for kind in np.unique(self.kind):
            rows = np.flatnonzero(self.kind == kind)
            members = self.sets[rows[0], self.linked]
            intercept, slope = intercepts[members, None], shapes[members, None] - 1
            for block in (rows[part] for part in blocks(rows.size, slope.size, _BLOCK)):
                logs = intercept + slope * self.x[block, None]
                peak = logs.max(axis=0)
                yield block, np.exp(logs - peak), peak

    def log_likelihood(self, points: Array, at: Parameters) -> Array:
        """Of the linked causes, at ``points`` and the same as parameters."""
        total = (at.log_rates + np.log(at.shapes)) @ self.alone[self.linked]
        total += (at.shapes - 1) @ self.log_times[self.linked]
        for rows, hazards, peak in self._masked_hazards(at):
            total += self.count[rows] @ (peak + np.log(hazards.sum(axis=0)))
        return total - np.exp(points[:, self.linked.size :]).sum(axis=1)

    def splits(self, at: Parameters, weights: Array) -> list[Array]:
        """For each masked row, the mean share of each candidate in their summed hazard."""
        found: dict[int, Array] = {}
        for rows, hazards, _ in self._masked_hazards(at):
            found |= zip(rows.tolist(), ((hazards / hazards.sum(axis=0)) @ weights).T, strict=True)
        return [found[row] for row in self.merged.tolist()]
