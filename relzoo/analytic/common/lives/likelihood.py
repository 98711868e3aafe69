"""The likelihood of a censored, truncated and counted sample, for any family."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relzoo.analytic.common.lives.distribution import Lives
from relzoo.arrays import Array, blocks
from relzoo.numerics.binning import condensed
from relzoo.problems.common.families import Custom, Family
from relzoo.problems.common.location_families import Normal
from relzoo.problems.common.observations import Observations

_BLOCK = 16_384
_FEW = 40
"""Up to this many rows of a kind are summed one by one."""
_WIDTHS = 7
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
        least plausible sigma. Rows that close together are summed by a Gauss rule, and rows further
        apart too for a distribution whose sigma allows it. The cost then no longer grows with the
        sample. Intervals are only merged where they are equal.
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
        self.family, self.covariates, self._edge = family, covariates, edge
        self._groups = np.zeros(len(data), np.intp)
        if covariates is not None:
            self._groups = np.unique(covariates, axis=0, return_inverse=True)[1].ravel()
        self._linear = isinstance(family, Normal)
        self._finest = resolution if self._linear else min(resolution, 0.5)
        self._versions = [
            self._ever_coarser(term.part(term.weights > 0))
            for term in _terms(data, family)
            if term.weights.any()
        ]
        """For each kind of row, its term at widths that double."""

    def _ever_coarser(self, term: _Term) -> list[_Term]:
        smooth = self._finest and len(term.times) == 1 and not isinstance(self.family, Custom)
        if not (smooth and term.rows.size > _FEW):
            return [self._merged(term)]
        versions = [self._merged(self._condensed(term, self._finest))]
        while len(versions) < _WIDTHS and versions[-1].rows.size > _FEW:
            width = self._finest * 2 ** len(versions)
            if width > 2 and not self._linear:  # Beside a threshold, logs bend within about one.
                break
            versions.append(self._condensed(versions[-1], width))
        return versions

    def _merged(self, term: _Term) -> _Term:
        keys = np.array([*term.times, self._groups[term.rows]])
        order = np.lexsort(keys)
        first = np.flatnonzero(np.diff(keys[:, order], prepend=np.nan).any(axis=0))
        if first.size == order.size:
            return term
        return replace(term.part(order[first]), weights=np.add.reduceat(term.weights[order], first))

    def _condensed(self, term: _Term, width: float) -> _Term:
        x = term.times[0] if self._linear else np.log(term.times[0] - self._edge)
        if not (inside := np.isfinite(x)).any():
            return term
        exact, dense = term.part(~inside), term.part(inside)
        x, weights, near = condensed(x[inside], dense.weights, width, self._groups[dense.rows])
        return replace(
            term,
            times=(np.append(exact.times[0], x if self._linear else self._edge + np.exp(x)),),
            weights=np.append(exact.weights, weights),
            rows=np.append(exact.rows, dense.rows[near]),
        )

    def _logs(self, term: _Term, lives: Lives) -> Array:
        """An array (rows, distributions), laid out so that NumPy loops over the longer axis."""
        shifts: Any = None if self.covariates is None else self.covariates[term.rows]
        if term.rows.size < len(lives):
            moved = (
                lives if shifts is None else replace(lives, mu=lives.mu + shifts @ lives.slopes.T)
            )
            return term.method(moved, *(each[:, None] for each in term.times))
        moved = lives[:, None]
        if shifts is not None:
            moved = replace(moved, mu=moved.mu + lives.slopes @ shifts.T)
        return term.method(moved, *term.times).T

    def _sums(self, term: _Term, lives: Lives) -> Array:
        """One term's sum for each distribution."""
        failing, place = lives.without_shares()
        if term.method is Lives.log_sf and lives.defective_log_odds is not None:
            return self._survival(term, lives, failing, place)
        sums = np.zeros(len(failing))
        for rows in map(term.part, blocks(term.rows.size, 1, _BLOCK)):
            for part in blocks(sums.size, rows.rows.size, _BLOCK):
                sums[part] += rows.weights @ self._logs(rows, failing[part])
        return sums[place] + term.weights.sum() * lives.log_share

    def _survival(self, term: _Term, lives: Lives, failing: Lives, place: Array) -> Array:
        """A survivor is immune or has yet to fail, and only the second needs the family's tail."""
        odds = lives.defective_log_odds + np.zeros(len(lives))
        share, immune, sums = special.expit(odds), special.expit(-odds), np.empty(odds.size)
        for some in blocks(len(failing), term.rows.size, _BLOCK):
            lasting = np.ascontiguousarray(np.exp(self._logs(term, failing[some])).T)
            first, last = np.searchsorted(place, [some.start, some.stop])
            for part in blocks(last - first, term.rows.size, _BLOCK):
                part = slice(first + part.start, first + part.stop)
                chances = lasting[place[part] - some.start] * share[part, None]
                chances += immune[part, None]
                sums[part] = np.log(chances, out=chances) @ term.weights
        # With no immune units to speak of, a chance can underflow.
        for lost in blocks((rest := np.flatnonzero(odds > 600)).size, term.rows.size, _BLOCK):
            sums[rest[lost]] = term.weights @ self._logs(term, lives[rest[lost]])
        return sums

    def _widest(self, versions: list[_Term], lives: Lives) -> Array:
        """For each distribution, which version is the coarsest that is smooth enough."""
        width = 2 * lives.sigma * lives.variate.smooth_within + np.zeros(len(lives))
        if versions[0].method is Lives.log_sf and lives.defective_log_odds is not None:
            width /= 4  # Survival bends where it levels out at the immune share.
        return np.log2(np.fmax(width / self._finest, 1)).clip(max=len(versions) - 1).astype(int)

    @np.errstate(all="ignore")
    def __call__(self, lives: Lives) -> Array:
        """NaN means that rounding left no digits."""
        total, entered = np.zeros((2, len(lives)))
        for versions in self._versions:
            sums = total if versions[0].sign > 0 else entered
            if len(versions) == 1:
                sums += np.fmax(self._sums(versions[0], lives), -np.inf)
                continue
            chosen = self._widest(versions, lives)
            for k in np.flatnonzero(np.bincount(chosen)):
                these = np.flatnonzero(chosen == k)
                sums[these] += np.fmax(self._sums(versions[k], lives[these]), -np.inf)
        # Survival to entry is divided out, and can cancel nearly all of the rest.
        lost = (entered < -1e12) & ~(total < 1.000001 * entered)
        return np.where(lost, np.nan, total - entered)
