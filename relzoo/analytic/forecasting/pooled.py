"""Forecasts for a pooled fleet.

Given the hyperparameters, the groups' rates are independent gammas. So the count's characteristic
function is a product over the groups, each averaged over its own rate.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from scipy import special

from relzoo.analytic.engine.integral import Nodes
from relzoo.analytic.forecasting.binomial_sums import log_characteristic
from relzoo.analytic.forecasting.cohorts import Cohorts
from relzoo.analytic.forecasting.count import Count
from relzoo.analytic.numerics.special import log_distance, log_sum
from relzoo.analytic.pooling.hyperposterior import Hyperposterior, Rates
from relzoo.analytic.rates.likelihood import base_power
from relzoo.problems.checks import Array
from relzoo.problems.pooled_lifetime import PooledLifetime

_MOST_NODES = 40_000
_TINY = 1e-12


class Pooled:
    """The forecasts that a pooled fleet's posterior gives."""

    def __init__(self, problem: PooledLifetime) -> None:
        self.posterior, self._power = Hyperposterior(problem), base_power(problem.family)
        self.tolerance = max(self.posterior.integral.tolerance, 1e-6)

    def doubts(self) -> tuple[str, ...]:
        return self.posterior.integral.doubts()

    def _rules(self) -> Iterator[Nodes]:
        """Ever finer rules. In a large fleet the hyperparameters are nearly known."""
        problem = self.posterior.problem
        if len(problem.labels) > 30 and not problem.family.shape_prior:  # Each shape costs a pass.
            yield from map(self.posterior.gauss, (3, 5, 8))
        for fineness in range(-1, 5):
            nodes = self.posterior.integral.nodes(fineness, self.tolerance * 1e-5)
            if fineness > 0 and nodes.weights.size > _MOST_NODES:
                return
            yield nodes

    def _log_exposure(self, shapes: Array, start: Array, end: Array) -> Array:
        """The log of the hazard between two ages, at a rate of one."""
        powers = shapes * self._power
        return np.where(
            end > start, log_distance(powers * np.log(end), powers * np.log(start)), -np.inf
        )

    def _failing(self, rates: Rates, start: Array, end: Array) -> Array:
        """By unit and node."""
        log_exposure = self._log_exposure(rates.shapes, start[:, None], end[:, None])
        return -np.expm1(-rates.alpha * np.logaddexp(0, log_exposure - rates.log_beta))

    def chances(self, start: Array, end: Array, places: Array, *, rough: bool = False) -> Array:
        """The predictive chance that a unit of age ``start`` in each group fails by ``end``."""
        many = len(self.posterior.problem.labels) > 200
        nodes = self.posterior.gauss(5) if many else self.posterior.integral.nodes(-rough, _TINY)
        blocks = self.posterior.blocks(places, nodes)
        return np.concatenate(
            [self._failing(r, start[at], end[at]) @ r.weights for at, r in blocks]
        )

    def _over_rate(
        self, units: Cohorts, shape: float, alpha: Array, log_beta: Array
    ) -> tuple[Array, Array]:
        """One group's chances at a grid of log rates, and the grid's weights at each node.

        The grid stops where no failure is expected, so the weights may sum to less than one.
        """
        log_exposure = self._log_exposure(np.array(shape), units.start, units.end)
        log_expected = float(log_sum(log_exposure + np.log(units.count)))
        # A gamma is below these bounds or above them with a chance of less than 1e-12.
        high = (np.log(alpha + 8 * np.sqrt(alpha) + 30) - log_beta).max()
        low = (np.log(alpha) - 8 / np.sqrt(alpha) - 28 / alpha - log_beta).min()
        low = min(max(low, min(-log_expected, high) + math.log(_TINY)), high - 1)
        most = min(np.exp(high + log_expected), units.count.sum())
        step = min(0.3, 0.9 / math.sqrt(alpha.max() + most))
        log_rates = np.arange(low, high + step, step)
        scaled = log_rates + log_beta[:, None]
        logs = alpha[:, None] * scaled - np.exp(scaled) - special.gammaln(alpha)[:, None]
        return -np.expm1(-np.exp(log_rates[:, None] + log_exposure)), step * np.exp(logs)

    def _parts(
        self, nodes: Nodes, groups: Mapping[int, Cohorts]
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """For each group and batch of nodes: those nodes, the group's counts, and `_over_rate`.

        A batch has one shape, and gammas of a like width, so that one grid suits them all.
        """
        hyper = self.posterior.hyper(nodes.points)
        kinds = (
            np.unique(hyper.shape, return_inverse=True)[1] * 64
            + np.log(hyper.concentration + 9) // 2.5
        )
        batches = [np.flatnonzero(kinds == kind) for kind in np.unique(kinds)]
        for place, units in groups.items():
            rates = self.posterior.rates(self.posterior.groups.take(np.array([place])), nodes)
            alpha, log_beta = rates.alpha[0], rates.log_beta[0]
            for at in batches:
                grid = self._over_rate(units, rates.shapes[at[0]], alpha[at], log_beta[at])
                yield at, units.count, *grid

    def _over_nodes(self, nodes: Nodes, groups: Mapping[int, Cohorts]) -> Count:
        means, variances = np.zeros((2, nodes.weights.size))
        for at, counts, chances, weights in self._parts(nodes, groups):
            expected = chances @ counts
            means[at] += (own := weights @ expected)
            variances[at] += weights @ (chances * (1 - chances) @ counts + expected**2) - own**2
        mean = float(nodes.weights @ means)
        variance = float(nodes.weights @ (variances + (means - mean) ** 2))
        total = int(sum(units.count.sum() for units in groups.values()))
        width = min(total + 1, math.ceil(mean + 12 * math.sqrt(variance) + 30))
        while True:
            masses = np.fft.irfft(self._characteristic(nodes, groups, width).conj(), width)
            # Mass beyond the window wraps round to its start, which lowers the mean.
            if width > total or mean - masses @ np.arange(width) < self.tolerance * width / 100:
                return Count(masses, mean, variance)
            width = min(total + 1, 3 * width)

    def _characteristic(self, nodes: Nodes, groups: Mapping[int, Cohorts], width: int) -> Array:
        """At the window's frequencies, as far as it differs from zero."""
        found: list[Array] = []
        omega = 2 * np.pi / width * np.arange(width // 2 + 1)
        for block in np.split(omega, np.arange(64, omega.size, 128)):
            product = np.ones((nodes.weights.size, block.size), dtype=complex)
            for at, counts, chances, weights in self._parts(nodes, groups):
                given = np.expm1(log_characteristic(chances, counts, block))
                product[at] *= 1 + (weights @ given.view(float)).view(complex)
            found.append(nodes.weights @ product)
            if nodes.weights @ np.abs(product[:, -8:]).max(axis=1) < self.tolerance / 100:
                break
        return np.concatenate(found)

    def count(self, groups: Mapping[int, Cohorts]) -> Count:
        """The number of units that fail, over all these groups."""
        rules = self._rules()
        count = self._over_nodes(next(rules), groups)
        for nodes in rules:
            finer = self._over_nodes(nodes, groups)
            count = finer.with_error(finer.distance(count))
            if count.error <= self.tolerance:
                break
        return count
