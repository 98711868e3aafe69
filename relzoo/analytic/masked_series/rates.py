"""The rates of a series system's components, given a common shape.

With T the total exposure, the likelihood is ``exp(-T * sum(rates))`` times, for each failure, the
sum of its candidates' rates. The functions expect NumPy's floating-point warnings to be off.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import gammaln, log_softmax

from relzoo.analytic.common.masking.masked_cells import MaskedMixture, Tally, significant
from relzoo.analytic.common.rates.conjugate import LogGamma
from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.rate_posterior import Kernel
from relzoo.analytic.masked_series.laws import MixedLaw, Product, Shifted
from relzoo.analytic.posterior.priors import log_density, log_gamma_constant
from relzoo.arrays import Array
from relzoo.numerics.quadrature import Rows
from relzoo.problems.common.priors import ScalarPrior


class Rates(ABC):
    """The joint law of the log rates, with one row for each shape."""

    log_norm: Array
    total: Any
    """The law of the log of their sum, or no more than the moments of its survival."""

    @abstractmethod
    def cause(self, j: int) -> Law: ...

    @abstractmethod
    def draw(self, rng: np.random.Generator, row: Rows) -> Array:
        """Log rates (draws, causes), from the given rows."""


class RateModel(ABC):
    """The masked rows and the rates' prior: all that does not depend on the shape."""

    tally: Tally
    batch = 2000
    """How many shapes to take at once."""

    @abstractmethod
    def given(self, kernel: Kernel) -> Rates: ...

    @abstractmethod
    def log_prior(self, log_rates: Array) -> Array: ...

    @abstractmethod
    def splits(self, source: Any) -> list[Array]:
        """For each masked set, the posterior probability of each of its candidates."""


def log_independent(priors: Sequence[ScalarPrior], log_rates: Array) -> Array:
    """The log density of independent rates, for each row of their logs."""
    return np.sum([log_density(*pair) for pair in zip(priors, log_rates.T, strict=True)], axis=0)


class _Factored(RateModel):
    """A prior under which the total rate is gamma, and independent of its Dirichlet shares.

    The masking then informs only the shares, and the times only the total and the shape.
    """

    def __init__(
        self, tally: Tally, alpha: Array, total: tuple[float, float], log_constant: float
    ) -> None:
        self.tally, self.alpha, self.total_prior = tally, alpha, total
        self.shares = MaskedMixture(tally, (alpha + tally.alone)[None])
        self.urn = self.shares.urns[0]
        self.log_constant = log_constant + self.shares.log_totals[0]

    @abstractmethod
    def cause(self, j: int, log_b: Array) -> Law:
        """The law of one log rate, given the log of the total's rate parameter."""

    def given(self, kernel: Kernel) -> Rates:
        shape, rate = self.total_prior
        log_b = np.logaddexp(np.log(rate), kernel.log_exposure)
        total = LogGamma(shape + kernel.events, log_b, kernel.constant + self.log_constant)
        return _FactoredRates(self, total)

    def splits(self, source: Any) -> list[Array]:
        return [self.urn.split(np.flatnonzero(members)) for members in self.tally.masked.sets]


class _FactoredRates(Rates):
    def __init__(self, model: _Factored, total: LogGamma) -> None:
        self.model, self.total, self.log_norm = model, total, total.log_norm

    def cause(self, j: int) -> Law:
        return self.model.cause(j, self.total.log_b) if self.model.alpha.size > 1 else self.total

    def draw(self, rng: np.random.Generator, row: Rows) -> Array:
        log_shares = log_softmax(self.model.urn.draw(row.size, rng), axis=1)
        return self.total.draw(rng, row)[:, None] + log_shares


class EqualGammas(_Factored):
    """Gamma priors with one rate parameter, under which each rate is a mixture of gammas."""

    def __init__(
        self, tally: Tally, priors: Sequence[ScalarPrior], shapes: Array, rate: float
    ) -> None:
        constant = sum(log_gamma_constant(shape, rate) for shape in shapes)
        super().__init__(tally, shapes, (float(shapes.sum()), rate), constant)
        self.priors = priors

    def log_prior(self, log_rates: Array) -> Array:
        return log_independent(self.priors, log_rates)

    def cause(self, j: int, log_b: Array) -> Law:
        n, weights = significant(self.urn.pmfs[j])
        parts = LogGamma(np.tile(self.urn.shapes[j] + n, log_b.size), np.repeat(log_b, n.size))
        return MixedLaw(parts, np.tile(np.log(weights), (log_b.size, 1)))


class DirichletShares(_Factored):
    """A Dirichlet on the shares of a total rate whose density is 1 / x."""

    def __init__(self, tally: Tally, alpha: Array) -> None:
        self._prior_constant = float(gammaln(alpha.sum()) - gammaln(alpha).sum())
        super().__init__(tally, alpha, (0.0, 0.0), self._prior_constant)
        self._products: dict[int, Product] = {}

    def log_prior(self, log_rates: Array) -> Array:
        log_total = np.logaddexp.reduce(log_rates, axis=1)
        return self._prior_constant + log_rates @ (self.alpha - 1) - self.alpha.sum() * log_total

    def cause(self, j: int, log_b: Array) -> Law:
        if j not in self._products:
            failures = self.tally.alone.sum() + self.tally.masked.rows.sum()
            self._products[j] = Product(failures, self.shares.total(j))
        return Shifted(self._products[j], log_b)
