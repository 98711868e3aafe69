"""Cell probabilities when some rows name only a set of cells: their posterior and their MLE."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, softmax, xlogy

from relzoo.analytic.common.cells.dirichlet import BetaMixture
from relzoo.analytic.common.masking.expansion import Group, Sets, Terms, expand, too_large
from relzoo.analytic.common.masking.urn import Layout, Urn, normalised
from relzoo.arrays import Array

NEGLIGIBLE = 1e-24
"""In a mixture of more than `_SMALL` terms, those with less weight than this are left out."""
_SMALL = 400
MAX_PAIRS = 1_000_000
"""Betas in the mixture for one cause's unreliability."""
NOT_IDENTIFIED = "the masking leaves more than one value with the highest likelihood"


class Tally:
    """The rows, reduced to those in which each cell is seen ``alone`` and the ``masked`` rest."""

    def __init__(self, sets: Sets, rows: Array) -> None:
        self.alone = (rows * (sets.sum(axis=1) == 1)) @ sets
        self.masked = Group.of(sets, rows)

    @cached_property
    def layout(self) -> Layout:
        return Layout.of(self.masked)

    @cached_property
    def terms(self) -> list[Terms]:
        return [expand(plan) for plan in self.layout.plans]

    def log_masked(self, values: Array) -> Array:
        """The masked rows' log likelihood, for each row of cell probabilities or of rates."""
        total = np.zeros(values.shape[:-1])
        for members, rows in zip(self.masked.sets, self.masked.rows, strict=True):
            total += xlogy(rows, values @ members)
        return total


def significant(weights: Array, *, among: int | None = None) -> tuple[Any, Array]:
    """The positions of the weights that matter in a mixture ``among`` so many, and the weights."""
    kept = np.nonzero(weights > NEGLIGIBLE * ((among or weights.size) > _SMALL))
    return kept[0] if weights.ndim == 1 else kept, weights[kept]


class MaskedMixture:
    """A mixture of densities proportional to ``product(p**(shapes - 1))`` times the masked rows.

    ``shapes`` is (components, cells). Each component is itself a finite mixture of Dirichlets.
    """

    def __init__(self, tally: Tally, shapes: Array, weights: Array | None = None) -> None:
        self.tally, self.shapes = tally, shapes
        self.urns = [Urn(tally.layout, row, tally.terms) for row in shapes]
        self.sizes = shapes.sum(axis=1) + tally.masked.rows.sum()
        self.log_totals = np.array([urn.log_total for urn in self.urns]) - gammaln(self.sizes)
        self.weights = np.ones(1) if weights is None else weights

    @classmethod
    def updated(cls, tally: Tally, alphas: Array, weights: Array) -> tuple["MaskedMixture", float]:
        """The posterior under a mixture of Dirichlet priors, and the log evidence."""
        self = cls(tally, alphas + tally.alone)
        constants = gammaln(alphas.sum(axis=1)) - gammaln(alphas).sum(axis=1)
        self.weights, log_evidence = normalised(np.log(weights) + constants + self.log_totals)
        return self, log_evidence

    def components(self) -> Iterator[tuple[Urn, float]]:
        """Each urn that has any weight, with that weight."""
        return ((urn, w) for urn, w in zip(self.urns, self.weights, strict=True) if w > 0)

    def log_terms(self, cells: Array) -> Array:
        """Each component's weighted log density, less the masked rows' factor that they share."""
        kernels = np.stack([xlogy(row - 1, cells).sum(axis=-1) for row in self.shapes], axis=-1)
        with np.errstate(divide="ignore"):
            return kernels + np.log(self.weights) - self.log_totals

    def log_density(self, cells: Array) -> Array:
        """With respect to all cells but the last, for each row of ``cells``."""
        return np.logaddexp.reduce(self.log_terms(cells), axis=-1) + self.tally.log_masked(cells)

    def draw_logs(self, size: int, rng: np.random.Generator) -> Array:
        """Logs of the cells, each row up to a constant."""
        logs = np.empty((size, self.shapes.shape[1]))
        chosen = rng.choice(self.weights.size, size, p=self.weights)
        for i, urn in enumerate(self.urns):
            logs[chosen == i] = urn.draw(int((chosen == i).sum()), rng)
        return logs

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        return softmax(self.draw_logs(size, rng), axis=1)

    def total(self, *cells: int) -> BetaMixture:
        """The sum of some cells, but not all, of which no two are linked by masking."""
        parts = []
        for urn, weight in self.components():
            first, pmf = 0, np.ones(1)
            for cell in cells:
                n, _ = significant(urn.pmfs[cell])
                first, pmf = first + n[0], np.convolve(pmf, urn.pmfs[cell][n[0] : n[-1] + 1])
            n = first + np.arange(pmf.size)
            others = np.delete(urn.shapes, cells).sum() + (self.tally.masked.rows.sum() - n)
            parts.append([urn.shapes[list(cells)].sum() + n, others, weight * pmf])
        return BetaMixture(*np.hstack(parts))

    def ratio(self, first: int, second: int) -> BetaMixture:
        """One cell over its sum with another, to which it is not linked by masking."""
        parts = []
        for urn, weight in self.components():
            pmfs = urn.pmfs[first], urn.pmfs[second]
            (n, p), (m, q) = (significant(pmf, among=pmfs[0].size * pmfs[1].size) for pmf in pmfs)
            if p.size * q.size > MAX_PAIRS:
                raise too_large(f"a mixture of {p.size * q.size:,} Betas", MAX_PAIRS)
            (i, j), pq = significant(np.outer(p, q))
            parts.append([urn.shapes[first] + n[i], urn.shapes[second] + m[j], weight * pq])
        return BetaMixture(*np.hstack(parts))


def _centre(sets: Array, share: Array, x: Array, barrier: float) -> Array:
    """Maximise share . log(sets x) - sum(x) + barrier sum(log x) by Newton's method."""
    for _ in range(100):
        parts = sets * x / (sets @ x)[:, None]
        gradient = share @ parts - x + barrier
        step = np.linalg.solve((parts.T * share) @ parts + barrier * np.eye(x.size), gradient)
        x = x * (1 + step / max(1, 2 * np.abs(step).max()))
        if gradient @ step < 1e-6 * barrier:
            break
    return x


def likeliest_failures(sets: NDArray[np.bool_], rows: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Each cause's fitted number of failures, and whether the likelihood fixes that number.

    The log likelihood is concave, but its maximum may be flat or on the boundary, where EM
    crawls. A vanishing barrier leads to the middle of the set of maxima.
    """
    seen = (rows > 0) & sets.any(axis=1)
    total, causes = rows[seen].sum(), sets.shape[1]
    if not total:
        return np.zeros(causes), np.ones(causes, dtype=bool)
    design, x = sets[seen].astype(float), np.full(causes, 1 / causes)
    for barrier in 0.01 ** np.arange(1, 8):
        before, x = x, _centre(design, rows[seen] / total, x, barrier)
    # A share that is heading for zero shrinks with the barrier, and the others have settled.
    positive = x > before / 2
    active = np.vstack([design[:, positive], np.ones(positive.sum())])
    values, vectors = np.linalg.eigh(active.T @ active)
    fixed = np.ones(causes, dtype=bool)
    fixed[positive] = (vectors[:, values < 1e-11 * values[-1]] ** 2).sum(axis=1) < 1e-12
    return total * x * positive / x[positive].sum(), fixed
