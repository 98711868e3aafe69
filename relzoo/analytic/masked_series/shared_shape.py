"""Do the causes of a series system share the shape that the model gives them all?

A check of each sample against the fitted model has little power here, since the common shape
settles between the true ones. Each test gives None where the data cannot tell.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.common.masking.masked_cells import likeliest_failures
from relzoo.analytic.common.misfit import Misfit
from relzoo.arrays import Array
from relzoo.messages import Message, Options, family_named
from relzoo.problems.common.candidates import Candidates
from relzoo.problems.common.priors import Dirichlet
from relzoo.problems.masked_series import MaskedSeries

_PERMUTATIONS, _MOST_PERMUTED = 4000, 1000


def _residuals(sets: Array, rows: Array) -> Array:
    """For each set of candidates: each cause's chance given the set, less its chance in all."""
    failures, _ = likeliest_failures(sets, rows)
    shares = failures / (failures.sum() or 1)
    claims = sets * shares
    totals = claims.sum(axis=1, keepdims=True)
    residuals = np.where(totals > 0, claims / np.where(totals > 0, totals, 1) - shares, 0.0)
    return np.where(np.abs(residuals) > 1e-9, residuals, 0.0)


def _standardised(values: Array, count: Array) -> Array:
    """Columns with a sum of 0 and a sum of squares of 1, or of zeros where they are constant."""
    centred = values - count @ values / count.sum()
    size = np.sqrt(count @ centred**2)
    return np.where(np.ptp(values, axis=0) > 1e-9, centred / np.maximum(size, 1e-300), 0.0)


def _smaller_tails(values: Array) -> Array:
    """How many of the values are at least as extreme as each, on its own side."""
    ordered = np.sort(values)
    below = np.searchsorted(ordered, values + 1e-10)
    return np.minimum(below, values.size - np.searchsorted(ordered, values - 1e-10))


def _trend(times: Array, residuals: Array, count: Array) -> tuple[Array, float]:
    """Each cause's correlation with time, and the chance of one as extreme by luck."""
    if count.sum() > _MOST_PERMUTED:  # Ranks have no long tail, so their normal limit is safe.
        index = np.unique(times, return_inverse=True)[1]
        ties = np.bincount(index, count)
        ranks = (ties.cumsum() - ties / 2)[index] - count.sum() / 2
        z = np.sqrt(12) * (count * ranks / count.sum()) @ residuals
        causes = np.count_nonzero(residuals.any(axis=0))
        tests = 1 if causes == 2 else causes  # Two causes mirror each other.
        return z, min(1.0, 2 * float(special.ndtr(-np.abs(z).max())) * tests)
    logs = _standardised(np.log(np.maximum(times, times[times > 0].min() / 2)), count)
    units = np.repeat(np.arange(count.size), count.astype(int))
    orders = np.tile(logs[units], (_PERMUTATIONS, 1))
    orders[1:] = np.random.default_rng(0).permuted(orders[1:], axis=1)
    trends = orders @ residuals[units]
    # Log times are skewed, so judge each trend by its own tail, and then the most extreme of all.
    tails = np.min([_smaller_tails(each) for each in trends.T], axis=0)
    return trends[0], float(np.mean(tails <= tails[0]))


class Trend(NamedTuple):
    """The causes that lean most to early and to late failures."""

    p_value: float
    early: Any
    late: Any

    def __str__(self) -> str:
        return (
            f"{self.early!r} takes more of the early failures, and {self.late!r} more of the "
            "late ones"
        )


@np.errstate(all="ignore")
def trend_of_causes(
    times: Array, count: Array, causes: Candidates, among: Array | bool = True
) -> Trend | None:
    """Under one shape the hazards are proportional, so a failure's cause is unrelated to its time.

    This is the score test of that, by permutation, so it holds for a cause with a single failure
    and under any censoring. A masked row counts for each candidate by that candidate's chance.
    """
    sets, index = np.unique(causes.sets & among, axis=0, return_inverse=True)
    index = index.ravel()[causes.index]
    residuals = _residuals(sets, np.bincount(index, count, len(sets)))[index]
    telling = residuals.any(axis=1) & (count > 0)
    times, count = times[telling], count[telling]
    if np.unique(times).size < 2:
        return None
    if not (residuals := _standardised(residuals[telling], count)).any():
        return None
    trends, p_value = _trend(times, residuals, count)
    return Trend(float(p_value), causes.labels[trends.argmin()], causes.labels[trends.argmax()])


def between_causes(problem: MaskedSeries) -> Misfit | None:
    trend = trend_of_causes(problem.data.lower, problem.data.count, problem.causes)
    if trend is None:
        return None
    family = () if problem.family.shape_prior else (Options(family=family_named("Weibull")), ", ")
    shares = isinstance(problem.prior, Dirichlet)
    return Misfit(
        trend.p_value,
        f"The causes do not share a shape: {trend}",
        Message(
            "Before you rely on this answer, give each its own, with ",
            *family,
            Options(separate_shapes=True),
            ", and leave out the Dirichlet prior." if shares else ".",
        ),
    )
