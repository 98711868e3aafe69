"""One cause's rate and the common shape on the engine's grid, under a prior that is not a gamma.

The other causes are summed and integrated out at each shape. The functions expect NumPy's
floating-point warnings to be off.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relzoo.analytic.engine.integral import Integral
from relzoo.analytic.engine.parameters import Points
from relzoo.analytic.engine.quantity import Quantity
from relzoo.analytic.numerics.links import EXP
from relzoo.analytic.rates.life_quantities import Formula
from relzoo.analytic.rates.rate_axis import RateAxis, shape_parameter
from relzoo.analytic.rates.rate_posterior import Kernel
from relzoo.analytic.rates.shape import UnknownShape
from relzoo.analytic.series.cause_parts import CauseParts
from relzoo.problems.checks import Array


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
