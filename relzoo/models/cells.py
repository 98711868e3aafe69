"""Cell probabilities as the logits of a tree of splits, which a Dirichlet makes independent Betas.

The likelihood is of rows that each name one cell or a set of them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np
import pymc as pm
from scipy import special

from relzoo.models.arrays import Numbers, Tensor, namespace, symbolic
from relzoo.models.charts import Chart, logit_chart
from relzoo.models.densities import Terms
from relzoo.models.priors import Piece, logit_beta
from relzoo.problems.checks import Array
from relzoo.problems.priors import CellPrior, Mixture, OnSimplex


@dataclass(frozen=True)
class Tree:
    """Split i divides its mass between two earlier items. The cells come before the splits."""

    merges: tuple[tuple[int, int], ...]

    @classmethod
    def balanced(cls, cells: int) -> Self:
        return cls(tuple((2 * split, 2 * split + 1) for split in range(cells - 1)))

    @classmethod
    def grouping(cls, sets: Array, count: Array, sides: int = 1) -> Self:
        """Put cells that are masked together under one split, as the data inform their sum."""
        from scipy.cluster.hierarchy import linkage

        cells = sets.shape[1]
        if cells == 1:
            return cls(())
        both = sets.T @ (sets * count[:, None])
        either = np.add.outer(both.diagonal(), both.diagonal()) - both
        side = np.arange(cells) * sides // cells
        distance = 1 - both / np.maximum(either, 1) + np.not_equal.outer(side, side)
        merges = linkage(distance[np.triu_indices(cells, 1)], "average")
        return cls(tuple((int(left), int(right)) for left, right, *_ in merges))

    @cached_property
    def branches(self) -> Array:
        """Whether each cell lies under the first or the second branch of each split."""
        size = len(self.merges)
        under = list(np.eye(size + 1, dtype=bool))
        branches = np.zeros((2, size, size + 1))
        for split, (left, right) in enumerate(self.merges):
            branches[:, split] = under[left], under[right]
            under.append(under[left] | under[right])
        return branches

    @property
    def labels(self) -> list[str]:
        return [f"logit_split_{split}" for split in range(len(self.merges))]

    def log_cells(self, u: Tensor) -> Tensor:
        """The logs of the cells, from parameters that begin with the logits."""
        return _log_cells(u[..., : len(self.merges)], self.branches)


def _log_cells(logits: Tensor, branches: Tensor) -> Tensor:
    xp = namespace(logits)
    return -(xp.softplus(-logits) @ branches[0] + xp.softplus(logits) @ branches[1])


@dataclass(frozen=True)
class Tally:
    """Counts of single cells, and of distinct sets of several cells."""

    alone: Array
    sets: Array = field(default_factory=lambda: np.zeros((0, 0)))
    count: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, sets: Array, count: Array) -> Self:
        sizes = sets.sum(axis=1)
        masked = (sizes > 1) & (count > 0)
        return cls(count[sizes == 1] @ sets[sizes == 1], sets[masked].astype(float), count[masked])

    def expected(self, alpha: Array) -> Array:
        """Roughly how many rows belong to each cell, by sharing out the masked ones (EM)."""
        if not self.count.size:
            return self.alone
        counts = self.alone + (self.count / self.sets.sum(axis=1)) @ self.sets
        for _ in range(60):
            weights = np.maximum(counts + alpha, 1e-9)
            counts = self.alone + weights * ((self.count / (self.sets @ weights)) @ self.sets)
        return counts

    def numbers(self, tree: Tree, constant: float = 0.0) -> dict[str, Array]:
        found = {"splits": tree.branches @ self.alone, "constant": np.array([constant])}
        if self.count.size:
            found |= {"branches": tree.branches, "sets": self.sets, "set_counts": self.count}
        return found


def log_masked(shares: Tensor, numbers: Numbers) -> Tensor:
    """The log likelihood of the masked rows: each has the sum of its candidates' shares."""
    return (numbers["set_counts"] * namespace(shares).log(numbers["sets"] @ shares)).sum()


def likelihood(u: Tensor, data: Sequence[Numbers], splits: int) -> Tensor:
    xp, numbers, logits = namespace(u), data[0], u[:splits]
    first, second = numbers["splits"][0], numbers["splits"][1]
    total = -(first * xp.softplus(-logits) + second * xp.softplus(logits)).sum()
    if "sets" in numbers:
        total += log_masked(xp.exp(_log_cells(logits, numbers["branches"])), numbers)
    return numbers["constant"][0] + total


def _log_beta(alpha: Array) -> float:
    return special.gammaln(alpha).sum() - special.gammaln(alpha.sum())


def dirichlet_chart(alpha: Array, tree: Tree, tally: Tally, log_weight: float = 0.0) -> Chart:
    """Each split is scaled by the rows that surely fall on one side of it."""
    if not tree.merges:
        return Chart()
    counts = tally.expected(alpha)
    sure = tree.branches @ (alpha + tally.alone)
    if tally.count.size:
        sizes = tally.sets.sum(axis=1)
        sure = sure + [(side @ tally.sets.T == sizes) @ tally.count for side in tree.branches]
        # With enough sure rows the tails are short, and the centre matters more.
        likely = tree.branches @ (alpha + counts)
        sure = np.where(sure.min(axis=0) > 4, likely * (sure / likely).min(axis=0), sure)
    priors = [logit_beta(a, b) for a, b in (tree.branches @ alpha).T]
    log_mass = _log_beta(alpha + counts) - _log_beta(alpha) if log_weight else 0.0
    return logit_chart(priors, *sure)._replace(log_weight=log_weight, log_mass=log_mass)


@dataclass(frozen=True)
class _OnLogits:
    """Any prior on the simplex, as a density of the logits."""

    prior: OnSimplex
    tree: Tree

    def log_density(self, u: Tensor) -> Tensor:
        xp, logs = namespace(u), self.tree.log_cells(u)
        cells = xp.exp(xp.maximum(logs, -700))
        own = pm.logp(self.prior.source, cells) if symbolic(u) else self.prior.log_density(cells)
        return own + logs.sum(axis=-1)

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        cells = pm.draw(self.prior.source, size, random_seed=rng).reshape(size, -1)
        first, second = np.log(np.maximum(self.tree.branches @ cells.T, 1e-308))
        return (first - second).T


def _nearest_dirichlet(prior: OnSimplex, tally: Tally) -> Array:
    """The weights of a Dirichlet that resembles the prior where the data point."""
    rng, alpha = np.random.default_rng(0), np.ones(prior.cells)
    for _ in range(3):
        cells = rng.dirichlet(np.maximum(alpha + tally.alone, 0.3), 100 + 10 * prior.cells)
        logs = prior.log_density(cells)
        design = np.column_stack([np.log(cells), np.ones(len(cells))])[np.isfinite(logs)]
        fitted = np.linalg.lstsq(design, logs[np.isfinite(logs)])[0][:-1] + 1
        alpha = np.maximum(fitted, 0.02 - tally.alone / 2)
    return alpha


def cell_charts(prior: CellPrior, tree: Tree, tally: Tally) -> tuple[list[Chart], Any]:
    """The charts of the logits, and their joint prior where they are not independent."""
    cells = tally.alone.size
    if isinstance(prior, OnSimplex):
        chart = dirichlet_chart(_nearest_dirichlet(prior, tally), tree, tally)
        return [chart._replace(leaders=(Piece(Terms()),) * (cells - 1))], _OnLogits(prior, tree)
    mixture = prior if isinstance(prior, Mixture) else Mixture([prior])
    parts = zip(mixture.components, np.log(mixture.weights), strict=True)
    return [dirichlet_chart(part.weights(cells), tree, tally, w) for part, w in parts], None
