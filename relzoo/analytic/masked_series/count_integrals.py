"""One cause's rate under a prior that is not a gamma, for every number of failures at once.

A *part* is the rate's law at one exposure and one count. Counts that are close together give
densities that overlap, so one quadrature rule for each exposure serves them all. Results are
(exposures, counts). The functions expect NumPy's floating-point warnings to be off.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from relzoo.analytic.posterior.priors import landmarks, log_density, log_support
from relzoo.arrays import Array, in_blocks
from relzoo.numerics.links import Link
from relzoo.numerics.quadrature import LogIntegrand, Panels, Rows, panels_between, refine
from relzoo.numerics.special import capped_exp, log_sum
from relzoo.problems.common.priors import ScalarPrior

_BLOCK = 500_000
_TOLERANCE = 1e-8
"""Of a panel's series. The integral of a smooth density is far more accurate."""
_SLACK = 0.1
"""How far the log density may rise between the nodes of a resolved panel."""


class CountIntegrals:
    """``events`` lists the counts, in rising order.

    The panels run over d, the log rate less a centre for each exposure. So a long exposure that
    presses the rate against the prior's lower bound costs no digits.
    """

    def __init__(self, prior: ScalarPrior, events: Array, log_exposure: Array) -> None:
        self.prior, self.support, self.log_exposure = prior, log_support(prior), log_exposure
        self._middle = middle = events[events.size // 2]
        self._centre = np.clip(math.log(max(middle, 1)) - log_exposure, *self.support)
        self._log_expected = np.minimum(self._centre + log_exposure, 60)
        self._tilts, roots = events - middle, np.sqrt(events[[0, -1]])
        # A rule that resolves counts four standard deviations apart resolves those between.
        self._guides = (
            np.linspace(roots[0], roots[1], 1 + math.ceil(np.ptp(roots) / 2)) ** 2 - middle
        )
        self._ends = np.log(np.maximum(events[[0, -1]], 1) / max(middle, 1))
        self._ends += np.array([-8, 5]) / np.maximum(roots, 1)

    def _log_kernel(self, row: Rows, d: Array, tilt: Array) -> Array:
        prior = log_density(self.prior, np.clip(self._centre[row] + d, *self.support))
        decay = np.exp(self._log_expected[row]) * np.expm1(np.minimum(d, 600))
        return prior - decay + (self._middle + 1 + tilt) * d

    def _rule(self, *functions: LogIntegrand) -> Panels:
        """Panels that resolve each part times each function. They hold the middle count's logs."""

        def integrand(row: Rows, d: Array) -> Array:
            logs = self._log_kernel(row, d, self._guides[:, None, None])
            return np.concatenate([logs, *(logs + function(row, d) for function in functions)])

        lower, upper = (end - self._centre for end in self.support)
        pressed = np.minimum(np.exp(-self._log_expected) * (self._middle + 1), 1)[:, None]
        ends = np.where(pressed < 0.5, pressed * [10, 30] / (self._middle + 1), self._ends)
        marks = np.hstack([0 * pressed, ends, landmarks(self.prior) - self._centre[:, None]])
        start = panels_between(integrand, marks, lower, upper)
        panels = refine(integrand, start, lower, upper, tolerance=_TOLERANCE).panels
        return panels.holding(self._log_kernel(panels.row[:, None], panels.points, np.zeros(1)))

    @cached_property
    def _panels(self) -> Panels:
        return self._rule()

    def _sums(self, panels: Panels, log_function: Callable[[slice], Array]) -> Array:
        """Each part's log integral of a function, which is given a block of counts."""
        logs = panels.logs + panels.log_weights
        d = panels.points
        sums = in_blocks(
            lambda b: log_sum(logs + self._tilts[b, None, None] * d + log_function(b)),
            self._tilts.size,
            d.size,
            _BLOCK,
        )
        return np.logaddexp.reduceat(sums, panels.first, axis=1).T

    @property
    def log_norm(self) -> Array:
        """The integral of ``prior(x) * x**count * exp(-(x - least) * exposure)``.

        ``least`` is the prior's lower bound, whose own factor would swamp the rest.
        """
        beyond = capped_exp(self._log_expected) * -np.expm1(self.support[0] - self._centre)
        powers = np.outer(self._centre, self._middle + 1 + self._tilts)
        return self._sums(self._panels, lambda _: np.zeros(1)) + powers - beyond[:, None]

    def log_moments(self, link: Link, offset: Array) -> tuple[Array, Array]:
        """The log mean and variance of a probability ``link(u + offset)``, by an offset a row."""
        offset = offset + self._centre
        panels = self._rule(lambda row, d: 2 * link.log(d + offset[row]))
        total = self._sums(panels, lambda _: np.zeros(1))

        def average(log_function: Callable[[slice], Array]) -> Array:
            return np.where(total > -np.inf, self._sums(panels, log_function) - total, -np.inf)

        logs = link.log(panels.points + offset[panels.row, None])
        mean = np.minimum(average(lambda _: logs), 0)
        centres = mean.T[:, panels.row, None]

        def log_square(block: slice) -> Array:
            gaps = np.log(-np.expm1(-np.abs(logs - centres[block])))
            return np.fmax(2 * (np.maximum(logs, centres[block]) + gaps), -np.inf)

        return mean, average(log_square)

    def draw(self, rng: np.random.Generator, part: Rows) -> Array:
        """A log rate from each given part, by rejection from a bound between every two nodes."""
        panels, (wanted, which) = self._panels, np.unique(part, return_inverse=True)
        row, count = np.divmod(wanted, self._tilts.size)
        sizes, tilt = (panels.last - panels.first + 1)[row], self._tilts[count]
        owner, starts = np.repeat(np.arange(row.size), sizes), sizes.cumsum() - sizes
        panel = (panels.first[row] - starts)[owner] + np.arange(owner.size)
        edges = panels.points[panel]
        logs = panels.logs[panel] + tilt[owner, None] * edges
        edges[:, 0], edges[:, -1] = panels.low[panel], panels.high[panel]
        ceiling, widths = np.maximum(logs[:, 1:], logs[:, :-1]) + _SLACK, np.diff(edges)
        top = np.maximum.reduceat(ceiling.max(axis=1), starts)
        mass = np.exp(ceiling - top[owner, None]) * widths
        # Each part's cells sum to one, so one running total serves all the parts.
        running = (mass / np.add.reduceat(mass.sum(axis=1), starts)[owner, None]).cumsum()

        drawn, pending = np.empty(part.size), np.arange(part.size)
        while pending.size:
            each, (level, within) = which[pending], rng.random((2, pending.size))
            cell = np.divmod(np.searchsorted(running[:-1], each + level), widths.shape[1])
            drawn[pending] = d = edges[cell] + widths[cell] * within
            excess = self._log_kernel(row[each], d, tilt[each]) - ceiling[cell]
            pending = pending[excess < -rng.standard_exponential(pending.size)]
        return np.clip(drawn + self._centre[row[which]], *self.support)
