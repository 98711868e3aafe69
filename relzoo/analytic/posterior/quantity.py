"""The posterior of one number that is a smooth function of the parameters."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from relzoo.analytic.posterior.marginal import QUADRATURE, Linked
from relzoo.arrays import Array
from relzoo.numerics.grid.integral import Integral
from relzoo.numerics.grid.mesh import Mesh
from relzoo.numerics.grid.refinement import Answer
from relzoo.numerics.grid.scores import Scores
from relzoo.numerics.links import Link
from relzoo.numerics.parameters import Function
from relzoo.numerics.special import log_distance


class Quantity(Linked):
    """A score of the coordinates. `solution.Measure` says what the other arguments are.

    The score may be infinite throughout a box, and ``kink`` lies on a coordinate.
    """

    method = QUADRATURE

    def __init__(
        self,
        integral: Integral,
        score: Function,
        link: Link | None = None,
        support: tuple[float, float] = (-math.inf, math.inf),
        kink: tuple[str, float] | None = None,
    ) -> None:
        self.whole, self.score, self.link, self.support = integral, score, link, support
        if link:
            with np.errstate(all="ignore"):
                low, high = np.sort(self._value(np.array([-np.inf, np.inf])))
            self.support = low, high
        self.kink, self._error = kink, integral.error
        self._twin: Quantity | None = None
        self._sources: dict[tuple[Link | None, int], Integral | None] = {}

    def complement(self) -> "Quantity":
        """One minus a probability. The two share their work."""
        assert self.link and self.link.complement
        other = Quantity(self.whole, self.score, self.link.complement)
        other._twin = self
        return other

    @cached_property
    def scores(self) -> Scores:
        if self._twin:
            return self._twin.scores
        return Scores(self.whole.broken(*self.kink) if self.kink else self.whole, self.score)

    @property
    def integral(self) -> Integral:
        return self.scores.integral

    @property
    def error(self) -> float:
        """The largest estimated error among the answers that it has given."""
        return max(self._error, self._twin.error if self._twin else 0.0)

    def _noted(self, result: tuple[Answer, float]) -> Answer:
        self._error = max(self._error, result[1])
        self.whole.note(result[1])
        return result[0]

    def _source(self, link: Link | None, order: int) -> Integral | None:
        """The integral whose grids hold a moment, or None if it is infinite."""
        if (link, order) not in self._sources:
            self._sources[link, order] = self._tilted(link, order) if link else self._deep(order)
        return self._sources[link, order]

    def _tilted(self, link: Link, order: int) -> Integral | None:
        return self.integral.tilted(
            lambda at: order * link.log(self.score(at)),
            order * link.log(self.scores.on(self.integral.mesh())),
            bounded=not link.growth or self.support[1] < math.inf,
        )

    def _deep(self, order: int) -> Integral | None:
        """A signed value cannot tilt the density, so its moments only take the grids deeper."""

        def log_size(scores: Array) -> Array:
            return order * np.log(np.abs(scores - self.scores.bulk[0]))

        source = self.integral
        logs = log_size(self.scores.on(source.mesh()))
        if source.diverges(lambda at: log_size(self.score(at)), logs):
            return None
        if (before := source.beyond(logs)) < source.tolerance / 30:
            return source
        source = source.deeper
        lost = source.beyond(log_size(self.scores.on(source.mesh())))
        # A tail that falls geometrically leaves the cube of its share at three times the depth.
        falls = lost < min(max(100 * before**3, source.tolerance), 3e-5)
        return self._noted((source, lost)) if falls else None

    def has_moment(self, order: int) -> bool:
        if self.link and not self.link.growth:
            return True
        with np.errstate(all="ignore"):
            return all(self._source(self.link, each) for each in range(1, order + 1))

    def _expect(self, source: Integral, measure: Callable[[Mesh], float], unit: float) -> float:
        """What is measured on a fine enough mesh. Its error is judged against ``unit``."""

        def question(mesh: Mesh) -> tuple[float, Callable[[Mesh], float]]:
            value = measure(mesh)
            return (
                value,
                lambda other: 0 if value == -np.inf else abs(measure(other) - value) / unit,
            )

        return self._noted(source.settle(question))

    def _log_moment(self, link: Link, order: int) -> float:
        source = self._source(link, order)
        assert source is not None
        if source is not self.integral:
            return self._noted((source.log_evidence - self.integral.log_evidence, source.error))
        return self._expect(
            source, lambda mesh: self.scores.log_mean(mesh, lambda t: order * link.log(t)), 1
        )

    @cached_property
    def _smaller(self) -> tuple[Link, float]:
        """The link and log mean of the value or of one minus it, whichever keeps more digits."""
        assert self.link is not None
        if self._twin:
            return self._twin._smaller
        link, mesh = self.link, self.integral.mesh()
        if link.complement and mesh.weights @ np.exp(link.log(self.scores.on(mesh))) > 0.5:
            link = link.complement
        return link, self._log_moment(link, 1)

    @cached_property
    def _signed_mean(self) -> float:
        (centre, width), source = self.scores.bulk, self._source(None, 1)
        assert source is not None
        return centre + self._expect(
            source, lambda mesh: float(mesh.weights @ (self.scores.on(mesh) - centre)), width / 4
        )

    def _mean(self) -> float:
        return super()._mean() if self.link else self._signed_mean

    @cached_property
    def _log_var(self) -> float:
        if self._twin:
            return self._twin._log_var
        link, centre = self._smaller if self.link else (None, self._signed_mean)
        source = self._source(link, 2)
        assert source is not None
        if link and source is not self.integral:
            return float(log_distance(self._log_moment(link, 2), 2 * centre))

        def log_square(t: Array) -> Array:
            return 2 * (log_distance(link.log(t), centre) if link else np.log(np.abs(t - centre)))

        return self._expect(source, lambda mesh: self.scores.log_mean(mesh, log_square), 2)

    def _score_tail(self, t: Array, below: bool) -> Array:
        return self._noted(self.scores.tail(t, below))

    def _score_log_density(self, t: Array) -> Array:
        return np.log(self._noted(self.scores.density(t)))

    @cached_property
    def _deep_scores(self) -> Scores:
        return Scores(self.integral.deeper, self.score)

    def _score_quantile(self, q: Array, below: Array) -> Array:
        scores = np.where(below, -np.inf, np.inf)
        if (inside := q > 0).any():
            source = self.scores if q[inside].min() >= self.scores.least / 2 else self._deep_scores
            scores[inside] = self._noted(source.quantile(q[inside], below[inside]))
        return scores
