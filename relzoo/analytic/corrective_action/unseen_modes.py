"""The posterior of success and the failure modes, when more modes may be waiting to show.

The chance of failure has a Beta posterior of its own. Given the concentration c and the discount
d, n failures in k modes leave those modes' shares a Dirichlet with weights ``count - d``, and
``c + k d`` on all the modes not yet seen. Those two parameters are integrated on a grid.
"""

from functools import cached_property

import numpy as np
from scipy.special import betaln, expit, gammaln, log_expit, logit, softmax

from relzoo.analytic.common.cells.dirichlet import (
    BetaMixture,
    DirichletMixture,
    credited_moments,
    mix_moments,
)
from relzoo.analytic.common.cells.posterior import Cells, Moments, fixed_generator
from relzoo.analytic.posterior.marginal import Constant, Marginal
from relzoo.analytic.posterior.weighted import Weighted
from relzoo.arrays import Array
from relzoo.numerics.grid.integral import Integral
from relzoo.numerics.parameters import Parameter, Points
from relzoo.numerics.special import log_beta_density, log_beta_moment, log_gamma_draws
from relzoo.problems.common.priors import PitmanYor

_REACH = 300.0
"""Beyond these log odds the likelihood is constant or negligible, and c / d would overflow."""


def _natural(at: Points) -> tuple[Array, Array, Array]:
    """c, d and 1 - d, from the log odds of the novelty and the discount."""
    log_c, odds = (at[name].clip(-_REACH, _REACH) for name in ("novelty", "discount"))
    return np.exp(log_c), expit(odds), expit(-odds)


def _log_choose(x: Array, terms: float) -> Array:
    """The log of ``(x + 1) (x + 2) ... (x + terms) / terms!``."""
    return -log_beta_moment(1, x, terms)


def _log_dirichlet(alphas: Array, shares: Array) -> Array:
    """For weights that may differ from row to row."""
    terms = (alphas - 1) * np.log(shares) - gammaln(alphas)
    return terms.sum(axis=-1) + gammaln(alphas.sum(axis=-1))


class UnseenModes(Cells):
    """The first cell is success. The others without a count divide the unseen share among them."""

    def __init__(self, prior: PitmanYor, counts: Array) -> None:
        super().__init__(counts)
        self._prior = prior
        self._seen, self._unseen = (1 + np.flatnonzero(x) for x in (counts[1:], counts[1:] == 0))
        self._failures, self._found = counts[1:].sum(), self._seen.size
        self._a, self._b = prior.failure.a + self._failures, prior.failure.b + counts[0]
        self._split = np.full(self._unseen.size, prior.split)
        self.others = ("novelty", "discount") if self._found else ()

    def _log_joint(self, at: Points) -> Array:
        """The prior on the log odds, times Pitman's chance that the failures group as they did."""
        (c, d, spare), n, k = _natural(at), self._failures, self._found
        logs = (k - 1) * np.log(d) + _log_choose(c / d, k - 1) - _log_choose(c, n - 1)
        counts, times = np.unique(self.counts[self._seen], return_counts=True)
        for count, modes in zip(counts[counts > 1], times[counts > 1], strict=True):
            logs += modes * (np.log(spare) + _log_choose(spare, count - 2))
        for name, beta in ("novelty", self._prior.novelty), ("discount", self._prior.discount):
            logs += beta.a * log_expit(at[name]) + beta.b * log_expit(-at[name])
            logs -= betaln(beta.a, beta.b)
        return logs

    @cached_property
    def _integral(self) -> Integral:
        novelty = Parameter([0.0, np.log(self._found)])
        return Integral(self._log_joint, {"novelty": novelty, "discount": Parameter()})

    @cached_property
    def _nodes(self) -> tuple[Array, tuple[Array, Array, Array]]:
        nodes = self._integral.nodes()
        return nodes.weights, _natural(nodes.points)

    def _shares(self, groups: Array, size: int, generator: np.random.Generator) -> Array:
        """Draws of the share of each group of seen modes, and then of all the unseen ones."""
        if not self._found:
            return np.ones((size, 1))
        weights, nodes = self._nodes
        c, d, spare = np.array(nodes)[:, generator.choice(weights.size, size, p=weights)]
        repeats, modes = np.bincount(groups, self.counts[self._seen] - 1), np.bincount(groups)
        alphas = np.vstack([repeats[:, None] + np.outer(modes, spare), c + self._found * d])
        return softmax(log_gamma_draws(alphas, generator), axis=0).T

    def draw(self, size: int, generator: np.random.Generator) -> Array:
        cells = np.empty((size, self.counts.size))
        failure = generator.beta(self._a, self._b, size)
        cells[:, 0] = 1 - failure
        modes = failure[:, None] * self._shares(np.arange(self._found), size, generator)
        split = DirichletMixture(self._split[None], np.ones(1)).draw(size, generator)
        cells[:, self._seen], cells[:, self._unseen] = modes[:, :-1], modes[:, -1:] * split
        return cells

    def log_density(self, cells: Array, **others: Array) -> Array:
        failure, unseen = cells[:, 1:].sum(axis=1), cells[:, self._unseen].sum(axis=1)
        logs = log_beta_density(np.array(self._a), np.array(self._b), failure, cells[:, 0])
        logs += _log_dirichlet(self._split, cells[:, self._unseen] / unseen[:, None])
        logs -= self._found * np.log(failure) + (self._unseen.size - 1) * np.log(unseen)
        if not self._found:
            return logs
        at = {name: logit(value) for name, value in others.items()}
        c, d, _ = _natural(at)
        alphas = np.column_stack([self.counts[self._seen] - d[:, None], c + self._found * d])
        shares = np.column_stack([cells[:, self._seen], unseen]) / failure[:, None]
        logs += _log_dirichlet(alphas, shares) + self._log_joint(at) - self._integral.log_evidence
        return logs - sum(log_expit(odds) + log_expit(-odds) for odds in at.values())

    def log_evidence(self) -> float:
        """The modes' names say nothing, so each of their k! orders is as likely."""
        failure, counts = self._prior.failure, self.counts[self._seen]
        logs = betaln(self._a, self._b) - betaln(failure.a, failure.b)
        if self._found:
            logs += gammaln(counts[counts > 1] - 1).sum() - gammaln(self._failures)
            logs += self._integral.log_evidence - np.log(self._found)
        return float(logs)

    def _share_moments(self, credit: Array, doubt: Array) -> tuple[float, float]:
        """Of the credited share of the failures."""
        mean, variance = credited_moments(self._split, credit[self._unseen], doubt[self._unseen])
        if not self._found:
            return mean, variance
        weights, (c, d, spare) = self._nodes
        credit, doubt, repeats = credit[self._seen], doubt[self._seen], self.counts[self._seen] - 1
        unseen, worth = c + self._found * d, c + self._failures

        def total(values: Array) -> Array:
            """The sum over the seen modes of each one's value times its Dirichlet weight."""
            return values @ repeats + values.sum() * spare

        means = (total(credit) + mean * unseen) / worth
        squares = (total(credit**2) + mean**2 * unseen) / worth
        doubts = total(doubt * (repeats + 1)) + spare * total(doubt)
        doubts += variance * unseen * (unseen + 1)
        within = (np.maximum(squares - means**2, 0) + doubts / worth) / (worth + 1)
        return mix_moments(weights, means, within)

    def moments(self, credit: Array, doubt: Array) -> Moments:
        def moments() -> tuple[float, float]:
            failure = BetaMixture(self._a, self._b)
            mean, variance = self._share_moments(credit - credit[0], doubt)
            variance = variance * (failure.var() + failure.mean() ** 2) + mean**2 * failure.var()
            return credit[0] + failure.mean() * mean, variance

        return moments

    def linear(self, coefficients: Array) -> Marginal:
        """Modes with equal coefficients merge. The unseen modes must all have 0."""
        if not coefficients[1:].any():
            return self.cell(0, coefficients[0])
        values, groups = np.unique(coefficients[self._seen], return_inverse=True)

        def draws() -> Array:
            generator = fixed_generator(0)
            credited = self._shares(groups, self.size, generator)[:, :-1] @ values
            failure = generator.beta(self._a, self._b, self.size)
            return np.minimum(coefficients[0] + failure * (credited - coefficients[0]), 1)

        return Weighted(draws, moments=self.moments(coefficients, 0 * coefficients))

    def cell(self, index: int, scale: float = 1.0) -> Marginal:
        if not scale:
            return Constant(0)
        if not index:
            return BetaMixture(self._b, self._a, upper=scale)
        if self.counts.size == 2:
            return BetaMixture(self._a, self._b, upper=scale)
        credit = scale * (np.arange(self.counts.size) == index)
        return self.drawn(
            lambda cells, _: scale * cells[:, index], self.moments(credit, 0 * credit)
        )
