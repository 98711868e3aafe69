"""The long-run cost per unit of time of each life distribution, at any age of replacement."""

import numpy as np

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.arrays import Array, in_blocks
from relzoo.problems.common.replacement import Replacement

_X, _W = np.polynomial.legendre.leggauss(4)
_REACH = 45.0
"""In log age, either way. Nothing further out changes a cost."""


def log_ages(centre: float, width: float, size: int) -> Array:
    """Dense within ``width`` of the centre, and ever sparser beyond."""
    return centre + width * np.sinh(np.linspace(-1, 1, size) * np.arcsinh(_REACH / width))


def _running(lives: Lives, low: Array, high: Array, given: Array | float = 0.0) -> Array:
    """By life and pair of log ages, the integral of the reliability over exp(``given``)."""
    half = (high - low)[:, None] / 2
    y = low[:, None] + half * (1 + _X)

    def some(part: slice) -> Array:
        logs = lives[part][:, None].log_sf(np.exp(y.ravel()))
        logs -= given if np.ndim(given) == 0 else np.asarray(given)[part, None]
        terms = np.exp(logs).reshape(len(logs), *y.shape) * (half * np.exp(y))
        return terms @ _W

    return in_blocks(some, len(lives), y.size)


class Costs:
    """``edges`` are the logs of the ages between which the reliability is integrated."""

    def __init__(self, question: Replacement, lives: Lives, edges: Array) -> None:
        self.question, self.lives, self.edges = question, lives, edges
        if not question.overhaul:
            first = np.exp(edges[0] + lives[:, None].log_sf(np.exp(edges[:1])))
            self.served = np.hstack([first, _running(lives, edges[:-1], edges[1:])]).cumsum(axis=1)

    def _rates(self, logs: Array, served: Array | None) -> Array:
        planned, failure = self.question.planned, self.question.failure
        lasting = self.lives[:, None].log_sf(np.exp(logs))
        if served is None:
            return np.minimum(planned - failure * lasting, 1e250) / np.exp(logs)
        return (planned - (failure - planned) * np.expm1(lasting)) / served

    def at_edges(self) -> Array:
        """By life and edge. The last is that of running to failure."""
        return self._rates(self.edges, None if self.question.overhaul else self.served)

    def at(self, logs: Array) -> Array:
        """By life and log age."""
        if self.question.overhaul:
            return self._rates(logs, None)
        below = np.searchsorted(self.edges, logs).clip(1) - 1
        rest = _running(self.lives, self.edges[below], logs)
        return self._rates(logs, self.served[:, below] + rest)


def saves(question: Replacement, lives: Lives, edges: Array, log_age: float) -> Array:
    """A smooth score that is positive for the lives under which this age saves anything.

    That is when the life which a replacement throws away is a small enough share of a new part's.
    """
    edges, lasting = np.union1d(edges, log_age), lives.log_sf(np.exp(log_age))
    early, late = edges[edges <= log_age], edges[edges >= log_age]
    left = _running(lives, late[:-1], late[1:], np.maximum(lasting, -1e300)).sum(axis=1)
    mean = _running(lives, early[:-1], early[1:]).sum(axis=1) + np.exp(lasting) * left
    worth = mean * (1 - question.planned / question.failure)
    return np.nan_to_num((worth - left) / (worth + left))
