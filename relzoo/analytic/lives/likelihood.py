"""The likelihood of a censored, truncated and counted sample, for any family."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from relzoo.analytic.lives.binning import gauss_rules
from relzoo.analytic.lives.distribution import Lives
from relzoo.problems.checks import Array
from relzoo.problems.families import Custom, Family
from relzoo.problems.location_families import Normal
from relzoo.problems.observations import Observations

_BLOCK = 32_768
_FEW = 100
_NARROW = 1e-8


@dataclass(frozen=True)
class _Term:
    """``method(lives, *times)`` for some of the rows, times their weights and the sign."""

    method: Callable[..., Array]
    times: tuple[Array, ...]
    weights: Array
    rows: NDArray[np.intp]
    sign: float = 1.0

    def part(self, index: slice | NDArray[np.intp] | NDArray[np.bool_]) -> "_Term":
        times = tuple(each[index] for each in self.times)
        return replace(self, times=times, weights=self.weights[index], rows=self.rows[index])


def _across(lives: Lives, lower: Array, upper: Array) -> Array:
    """The log probability of an interval so narrow that a difference would be all rounding."""
    return lives.log_pdf((lower + upper) / 2) + np.log(upper - lower)


def _terms(data: Observations, family: Family) -> Iterator[_Term]:
    start, lower, upper = family.support[0], data.lower, data.upper
    late = (data.entry != 0) & (data.entry > start)
    silent = late & (data.entry == lower) & ~data.failed
    bracketed = data.failed & ~data.timed & (lower > start)
    narrow = bracketed & (upper - lower < _NARROW * np.abs(upper))
    for method, chosen, times, sign in (
        (Lives.log_pdf, data.timed, (lower,), 1),
        (Lives.log_sf, ~data.failed & (lower > start) & ~silent, (lower,), 1),
        (Lives.log_cdf, data.failed & ~data.timed & (lower <= start), (upper,), 1),
        (Lives.log_between, bracketed & ~narrow, (lower, upper), 1),
        (_across, narrow, (lower, upper), 1),
        (Lives.log_sf, late & ~silent, (data.entry,), -1),
    ):
        if (rows := np.flatnonzero(chosen)).size:
            yield _Term(method, tuple(each[rows] for each in times), data.count[rows], rows, sign)


@np.errstate(all="ignore")
def by_row(data: Observations, lives: Lives) -> Array:
    """The log likelihood of one unit from each row, with a first axis for the distributions."""
    logs = np.zeros((len(lives), len(data)))
    for term in _terms(data, lives.family):
        logs[:, term.rows] += term.sign * term.method(lives[:, None], *term.times)
    return np.fmax(logs, -np.inf)


class SampleLikelihood:
    """Call it with a flat batch of `Lives` for the log likelihood of each.

    Parameters
    ----------
    covariates
        An array (rows, slopes). A row's location is then mu plus its covariates times the slopes.
    resolution
        A distance in position over which the likelihood is sure to be smooth: a fraction of the
        least plausible sigma. Rows that close together are summed by a Gauss rule, after which the
        cost no longer grows with the sample. Intervals are only merged where they are equal.
    edge
        The latest that a threshold can lie.
    """

    @np.errstate(all="ignore")
    def __init__(
        self,
        data: Observations,
        family: Family,
        covariates: Array | None = None,
        *,
        resolution: float = 0.0,
        edge: float = 0.0,
    ) -> None:
        self.family, self.covariates, self.terms = family, covariates, []
        self._groups = np.zeros(len(data), np.intp)
        if covariates is not None:
            self._groups = np.unique(covariates, axis=0, return_inverse=True)[1].ravel()
        for term in _terms(data, family):
            term = term.part(term.weights > 0)
            if resolution and len(term.times) == 1 and term.rows.size > _FEW:
                term = self._binned(term, resolution, edge)
            term = self._merged(term)
            self.terms += [
                term.part(slice(at, at + _BLOCK)) for at in range(0, term.rows.size, _BLOCK)
            ]

    def _merged(self, term: _Term) -> _Term:
        keys = np.array([*term.times, self._groups[term.rows]])
        order = np.lexsort(keys)
        first = np.flatnonzero(np.diff(keys[:, order], prepend=np.nan).any(axis=0))
        if first.size == order.size:
            return term
        return replace(term.part(order[first]), weights=np.add.reduceat(term.weights[order], first))

    def _binned(self, term: _Term, resolution: float, edge: float) -> _Term:
        linear, (times,) = isinstance(self.family, Normal), term.times
        # Beside a threshold, a term is smooth in the log only over a distance of about one.
        width = resolution if linear else min(resolution, 0.5)
        place = (times if linear else np.log(times - edge)) / width
        inside = np.isfinite(place)
        if isinstance(self.family, Custom) or not inside.any():
            return term
        exact, dense, place = term.part(~inside), term.part(inside), place[inside]
        floor = np.floor(place)
        keys = floor - floor.min() + (np.ptp(floor) + 1) * self._groups[dense.rows]
        _, first, bins = np.unique(keys, return_index=True, return_inverse=True)
        if 6 * first.size > place.size:
            return term
        which, within, weights = gauss_rules(2 * (place - floor) - 1, dense.weights, bins)
        positions = (floor[first][which] + (within + 1) / 2) * width
        return replace(
            term,
            times=(np.append(exact.times[0], positions if linear else edge + np.exp(positions)),),
            weights=np.append(exact.weights, weights),
            rows=np.append(exact.rows, dense.rows[first][which]),
        )

    @np.errstate(all="ignore")
    def __call__(self, lives: Lives, slopes: Array | None = None) -> Array:
        """``slopes`` has a row for each distribution. NaN means that rounding left no digits."""
        total, entered = np.zeros((2, len(lives)))
        for term in self.terms:
            step = _BLOCK // term.rows.size
            for at in range(0, len(lives), step):
                block = lives[at : at + step, None]
                if self.covariates is not None and slopes is not None:
                    shifts = slopes[at : at + step] @ self.covariates[term.rows].T
                    block = replace(block, mu=block.mu + shifts)
                sums = np.fmax(term.method(block, *term.times) @ term.weights, -np.inf)
                (total if term.sign > 0 else entered)[at : at + step] += sums
        # Survival to entry is divided out, and can cancel nearly all of the rest.
        lost = (entered < -1e12) & ~(total < 1.000001 * entered)
        return np.where(lost, np.nan, total - entered)
