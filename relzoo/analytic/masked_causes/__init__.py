"""The Bayesian form of Gastaldi and Gupta's problem: a Dirichlet on (early or late) by (cause).

A masked row's likelihood is the sum of its candidates' cells. No row links an early cell to a late
one, so the two sides are expanded separately and their terms are independent.
"""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, cast

import numpy as np
from scipy.special import expit, softmax

from relzoo.analytic.common.cells.importance import Either, find_modes, fit_proposal, weighted_draws
from relzoo.analytic.common.cells.posterior import Reweighted, cell_posterior
from relzoo.analytic.common.masking.masked_cells import (
    NOT_IDENTIFIED,
    MaskedMixture,
    Tally,
    likeliest_failures,
)
from relzoo.analytic.masked_causes.best_cause import chance_best
from relzoo.analytic.masked_causes.empirical import cdf_bounds, rows_by
from relzoo.analytic.posterior.labelled import Labelled
from relzoo.analytic.posterior.marginal import DRAWS, QUADRATURE, Constant, Marginal
from relzoo.analytic.posterior.posterior import Posterior, title
from relzoo.analytic.posterior.solution import Solution
from relzoo.analytic.posterior.verbs import Undefined, classical_estimates, exact
from relzoo.arrays import Array
from relzoo.problems.common.priors import OnSimplex
from relzoo.problems.masked_causes import MaskedCauses

NAMES = ("unreliability", "incidence", "share")


class MaskedReweighted(Reweighted):
    """The proposal holds the masked rows exactly, so the weights answer only for the prior."""

    def __init__(self, prior: OnSimplex, tally: Tally) -> None:
        super().__init__(prior, tally.alone)
        self._tally = tally
        self._start = MaskedMixture(tally, tally.alone[None] + 0.5)

    def _log_joint(self, cells: Array) -> Array:
        return super()._log_joint(cells) + self._tally.log_masked(cells)

    def _claimed(self, cells: Array) -> Array:
        """The masked rows that each cell would take, at these probabilities."""
        masked = self._tally.masked
        return cells * ((masked.rows / (masked.sets @ cells)) @ masked.sets)

    @cached_property
    def _proposal(self) -> Any:
        rng, size = np.random.default_rng(1994), self.counts.size
        fits = find_modes(self._prior.log_density, self.counts, self._start, rng, self._claimed)
        shapes = np.vstack([fits, self._start.shapes])
        even = np.append(np.full(len(fits), 0.5 / len(fits)), 0.5)
        exact: Any = MaskedMixture(self._tally, shapes, even)
        # Plain Dirichlets, fitted to the posterior itself, suit a prior that is like no Dirichlet.
        spread = self.counts + self._claimed(np.ones(size))
        proposal: Any = Either(exact, fit_proposal(self._log_joint, spread, rng))
        for _ in range(4):
            cells, ratios = weighted_draws(self._log_joint, proposal, 4000, rng)
            weights = softmax(np.where(np.isfinite(ratios), ratios, -1e300))
            exact.weights = 0.3 * even + 0.7 * weights @ softmax(exact.log_terms(cells), axis=1)
        return proposal


def _sides(problem: MaskedCauses, at: Array) -> Iterator[tuple[int, Array]]:
    """In order of time: its position in ``at``, and the rows (early or late, set of candidates)."""
    index, kinds = problem.causes.index, len(problem.causes.sets)
    total = np.bincount(index, problem.count, kinds)
    if at.size == 1:
        early = np.bincount(index, problem.count * (problem.times <= at[0]), kinds)
        yield 0, np.array([early, total - early])
        return
    order, ends = rows_by(problem.times, at)
    running, start = np.zeros(kinds), 0
    for position in np.argsort(ends):
        rows, start = order[start : ends[position]], ends[position]
        running += np.bincount(index[rows], problem.count[rows], kinds)
        yield int(position), np.array([running, total - running])


def _log_odds(logs: Array) -> Array:
    early, late = np.split(logs, 2, axis=1)
    return early - late


def _quantities(logs: Array) -> dict[str, Array]:
    """Each quantity, from the logs of the cells up to a constant."""
    early, late = np.split(softmax(logs, axis=1), 2, axis=1)
    share = np.minimum(early + late, 1) if early.shape[1] > 1 else np.ones(early.shape)
    return dict(zip(NAMES, (expit(_log_odds(logs)), early, share), strict=True))


def _share_best(logs: Array, weights: Array) -> tuple[Array, Array]:
    """The weighted share of draws in which each cause is best, and its standard error."""
    causes, best = logs.shape[1] // 2, _log_odds(logs).argmin(axis=1)
    chance, squares = np.bincount(best, weights, causes), np.bincount(best, weights**2, causes)
    variance = squares * (1 - chance) ** 2 + (squares.sum() - squares) * chance**2
    # A cause that is best in no draw is still uncertain by about one draw.
    return chance, np.maximum(np.sqrt(variance), squares.sum())


class CausesSolution(Solution):
    """The posterior of the cells at one time."""

    marginals: dict[str, Sequence[Marginal]]
    simplexes = ("cells",)
    _cells: Any

    @abstractmethod
    def draw_logs(self, size: int, rng: np.random.Generator) -> Array: ...

    @abstractmethod
    def probability_best(self, rng: np.random.Generator) -> tuple[Array, Array, str]:
        """Each cause's probability of having the lowest unreliability, its error and method."""

    def quantities(self) -> dict[str, Any]:
        return {name: Labelled(each, self.problem.coords) for name, each in self.marginals.items()}

    def draw_quantities(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        return _quantities(self.draw_logs(size, rng))

    def log_density(self, values: Mapping[str, Array]) -> Array:
        return self._cells.log_density(values["cells"])

    def details(self) -> dict[str, Any]:
        chance, error, method = self.probability_best(np.random.default_rng(0))
        return {
            "probability_best": dict(zip(self.problem.causes.labels, chance.tolist(), strict=True)),
            "probability_best_error": float(error.max()),
            "probability_best_method": method,
        }


class _Conjugate(CausesSolution):
    density_of = ("cells",)

    def __init__(self, problem: MaskedCauses, tally: Tally) -> None:
        self.problem, size = problem, tally.alone.size
        k, mixture = size // 2, cell_posterior(problem.prior, np.zeros(size)).exact
        assert mixture
        cells, self._log_evidence = MaskedMixture.updated(tally, mixture.alphas, mixture.weights)
        self._cells = cells
        self.marginals = {
            "unreliability": [cells.ratio(j, k + j) for j in range(k)],
            "incidence": [cells.total(j) for j in range(k)],
            "share": [cells.total(j, k + j) if k > 1 else Constant(1) for j in range(k)],
        }

    def draw_logs(self, size: int, rng: np.random.Generator) -> Array:
        return self._cells.draw_logs(size, rng)

    @property
    def log_evidence(self) -> float:
        return self._log_evidence

    def probability_best(self, rng: np.random.Generator) -> tuple[Array, Array, str]:
        causes = len(self.marginals["share"])
        chance, error = np.zeros(causes), np.zeros(causes)
        for urn, weight in self._cells.components():
            if (found := chance_best(urn, self._cells.tally.masked)) is None:
                size = int(np.clip(2_000_000 // causes, 20_000, 250_000))
                return *_share_best(self.draw_logs(size, rng), np.full(size, 1 / size)), DRAWS
            chance, error = chance + weight * found[0], error + weight * found[1]
        return chance, error, QUADRATURE


class _Reweighted(CausesSolution):
    density_of = ()

    def __init__(self, problem: MaskedCauses, tally: Tally) -> None:
        self.problem, prior = problem, cast(OnSimplex, problem.prior)
        self._cells, k = MaskedReweighted(prior, tally), tally.alone.size // 2

        def statistic(name: str, cause: int, cells: Array, _: Any) -> Array:
            early, late = cells[:, cause], cells[:, k + cause]
            return dict(zip(NAMES, (early / (early + late), early, early + late), strict=True))[
                name
            ]

        self.marginals = {
            name: [self._cells.drawn(partial(statistic, name, j)) for j in range(k)]
            for name in NAMES
        } | ({"share": [Constant(1)]} if k == 1 else {})

    def draw_logs(self, size: int, rng: np.random.Generator) -> Array:
        return np.log(self._cells.draw(size, rng))

    @property
    def log_evidence(self) -> float:
        return self._cells.log_evidence()

    def probability_best(self, rng: np.random.Generator) -> tuple[Array, Array, str]:
        cells, log_weights = self._cells.sample()
        return *_share_best(np.log(cells), softmax(log_weights)), DRAWS

    def doubts(self) -> tuple[str, ...]:
        return self._cells.doubts()


def solutions(problem: MaskedCauses, at: Array) -> Iterator[tuple[int, CausesSolution]]:
    """The posterior at each time, earliest first, with that time's position in ``at``."""
    sets = np.kron(np.eye(2, dtype=bool), problem.causes.sets).astype(bool)
    solve: Any = _Reweighted if isinstance(problem.prior, OnSimplex) else _Conjugate
    for position, rows in _sides(problem, at):
        yield position, solve(problem, Tally(sets, rows.ravel()))


@exact.register(MaskedCauses)
def _exact(problem: MaskedCauses) -> Posterior:
    return next(solutions(problem, np.array([problem.at])))[1].posterior()


@classical_estimates.register(MaskedCauses)
def _estimates(problem: MaskedCauses) -> dict[str, float | Undefined]:
    """Of each unreliability: the MLE, and the midpoint (3.10) of the bounds."""
    _, sides = next(_sides(problem, np.array([problem.at])))
    (early, known), (late, also) = (likeliest_failures(problem.causes.sets, n) for n in sides)
    found: dict[str, float | Undefined] = {}
    for j, label in enumerate(problem.causes.labels):
        if not (known[j] and also[j]):
            found[title("mle", [label])] = Undefined(NOT_IDENTIFIED)
        elif total := early[j] + late[j]:
            found[title("mle", [label])] = float(early[j] / total)
        else:
            found[title("mle", [label])] = Undefined("the likeliest share of this cause is 0")
    midpoints = zip(problem.causes.labels, cdf_bounds(problem, problem.at).estimate[0], strict=True)
    return found | {title("midpoint", [label]): float(value) for label, value in midpoints}
