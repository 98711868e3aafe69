"""One cause's rate, at each exposure and each number of masked failures, or on the grid.

Each such law is a *part*. Results are (exposures, counts), and parts are numbered in that order. On
the grid, the other causes are summed and integrated out at each shape. The functions expect NumPy's
floating-point warnings to be off.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from operator import attrgetter
from typing import Any

import numpy as np

from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.life_quantities import Formula
from relzoo.analytic.common.rates.rate_posterior import (
    Kernel,
    RateAxis,
    rate_posterior,
    shape_parameter,
)
from relzoo.analytic.common.rates.shape import UnknownShape
from relzoo.analytic.masked_series.count_integrals import CountIntegrals
from relzoo.analytic.posterior.priors import as_gamma, landmarks, log_support
from relzoo.analytic.posterior.quantity import Quantity
from relzoo.arrays import Array, blocks
from relzoo.numerics.grid.integral import Integral
from relzoo.numerics.interpolant import Interpolant
from relzoo.numerics.links import EXP, GammaTail, Link
from relzoo.numerics.parameters import Points
from relzoo.numerics.quadrature import Rows
from relzoo.numerics.special import capped_exp, log_complement
from relzoo.problems.common.priors import ScalarPrior

_PARTS = 4000
_FAILING, _SURVIVING = GammaTail(1, True), GammaTail(1, False)


class CauseParts:
    """``events`` lists the counts. ``tabulate`` if many exposures will be asked about."""

    def __init__(self, prior: ScalarPrior, events: Array, tabulate: bool) -> None:
        self.prior, self.events, self.tabulate = prior, events, tabulate
        self.conjugate = as_gamma(prior) is not None

    def gammas(self, log_exposure: Array) -> Law:
        """Every part, under a conjugate prior."""
        events, exposures = np.meshgrid(self.events, log_exposure)
        return rate_posterior(self.prior, Kernel(events.ravel(), exposures.ravel()))

    def _numerically(self, method: Callable[..., Any], log_exposure: Array, *more: Array) -> Array:
        """What a method of `CountIntegrals` gives, with exposures on the last axis but one."""
        found = []
        for rows in blocks(log_exposure.size, self.events.size, _PARTS):
            size = log_exposure[rows].size
            # `refine` refuses a lone row that it cannot resolve, as at a weightless, absurd shape.
            copies = 2 if self.tabulate and size == 1 else 1
            exposures, *rest = (np.tile(each[rows], copies) for each in (log_exposure, *more))
            values = method(CountIntegrals(self.prior, self.events, exposures), *rest)
            found.append(np.asarray(values)[..., :size, :])
        return np.concatenate(found, axis=-2)

    @cached_property
    def _log_integrals(self) -> Callable[[Array], Array]:
        direct = partial(self._numerically, attrgetter("log_norm"))
        if not self.tabulate:
            return direct
        marks = landmarks(self.prior)
        typical = float(np.median(marks)) if marks.size else 0.0
        return Interpolant(direct, math.log(self.events[-1] + 1) - typical, width=6.0)

    def log_integrals(self, log_exposure: Array) -> Array:
        """The integral of ``prior(x) * x**count * exp(-x * exposure)``."""
        if self.conjugate:
            return self.gammas(log_exposure).log_norm.reshape(log_exposure.size, -1)
        least = log_support(self.prior)[0]
        # Past this exposure the rate is at its lower bound, and only that bound's factor matters.
        longest = math.log(1e7 * (self.events[-1] + 1)) - least if self.tabulate else math.inf
        rest = self._log_integrals(np.minimum(log_exposure, longest))
        return rest - capped_exp(least + log_exposure)[:, None]

    def _log_moments(self, link: Link, log_exposure: Array, offset: Array) -> Array:
        """The log mean and variance of ``link(log rate + offset)``."""
        if not self.conjugate:
            return self._numerically(lambda it, at: it.log_moments(link, at), log_exposure, offset)
        law, offsets = self.gammas(log_exposure), np.repeat(offset, self.events.size)
        line = np.ones(offsets.size), offsets
        mean = law.log_mean(link, *line)
        return np.reshape([mean, law.log_variance(link, *line, mean)], (2, offset.size, -1))

    def log_survival(self, log_exposure: Array, offset: Array) -> tuple[Array, Array]:
        """The logs of the mean of ``exp(-rate * exp(offset))`` and of 1 + variance / mean**2."""
        fails, variance = self._log_moments(_FAILING, log_exposure, offset)
        # Work from the chance of failing unless it is near one, where it has no digits left.
        mean, common = log_complement(fails), fails >= -0.1
        if (rows := common.any(axis=1)).any():
            lasting = self._log_moments(_SURVIVING, log_exposure[rows], offset[rows])
            mean[common], variance[common] = lasting[:, common[rows]]
        return mean, np.where(mean > -np.inf, np.logaddexp(0, variance - 2 * mean), 0)

    def draw(self, rng: np.random.Generator, log_exposure: Array, part: Rows) -> Array:
        """A log rate from each of the given parts."""
        if self.conjugate:
            return self.gammas(log_exposure).draw(rng, part)
        log_rates, row = np.empty(part.size), part // self.events.size
        for rows in blocks(log_exposure.size, self.events.size, _PARTS):
            if (here := (row >= rows.start) & (row < rows.stop)).any():
                each = CountIntegrals(self.prior, self.events, log_exposure[rows])
                log_rates[here] = each.draw(rng, part[here] - rows.start * self.events.size)
        return log_rates


class CauseGrid:
    """``likelihood`` is the whole system's, and ``source`` has the expanded rates at each shape."""

    def __init__(
        self, source: UnknownShape, likelihood: Callable[[Array], Kernel], j: int, parts: CauseParts
    ) -> None:
        self.source, self.likelihood, self.j = source, likelihood, j
        self.failures = max(float(parts.events.mean()), 1.0)
        self.axis = RateAxis(parts.prior, self.failures)
        # Each absurd shape would cost a table of integrals, so stop a little beyond the last mass.
        panels = source.law.table.panels
        guesses = panels.low[0], *source.law.quantiles[:, 0], panels.high[-1]
        shape = replace(shape_parameter(source.prior, *guesses), reach=2.5)
        rate = self.axis.parameter(self._peaks(np.array(shape.guesses)))
        self.integral = Integral(self._log_density, {"rate": rate, "shape": shape}, tolerance=1e-7)

    def _peaks(self, log_shapes: Array) -> Array:
        distinct, row = np.unique(log_shapes, return_inverse=True)
        return np.log(self.failures) - self.likelihood(np.exp(distinct)).log_exposure[row]

    def _log_rate(self, at: Points) -> Array:
        return at["rate"] + self.axis.shift(self._peaks(at["shape"]))

    def _log_density(self, at: Points) -> Array:
        (distinct, row), u = np.unique(at["shape"], return_inverse=True), self._log_rate(at)
        rates, of_shape = self.source.at_shapes(np.exp(distinct))
        given_shape = self.axis.log_prior(u) + rates.log_update(self.j, row, u)
        return (of_shape + distinct)[row] + given_shape

    def marginal(self, formula: Formula) -> Quantity:
        def score(at: Points) -> Array:
            slope, offset = formula.line(np.exp(at["shape"]))
            return slope * self._log_rate(at) + offset

        support = self.axis.prior.support if formula.link is EXP else (0.0, 1.0)
        return Quantity(self.integral, score, formula.link, support)
