"""The likelihood of a sample from the generalized gamma family, by way of its summaries.

With w the log of the rate 1 / theta, G = B(x) exp(w) is Gamma(p, 1). An unknown shape k makes
log B(x) equal to k times ``log_b``. Timed failures reduce to totals. So does survival when p = 1,
as an exposure. Every other row stays as a bracket on G.
"""

import math
from collections.abc import Callable

import numpy as np

from relzoo.models.arrays import ABSENT, Numbers, Tensor, namespace, symbolic
from relzoo.models.charts import Curve
from relzoo.models.gamma_mass import total_log_mass
from relzoo.problems.checks import Array
from relzoo.problems.families import Custom, Family
from relzoo.problems.observations import Observations

_BLOCK = 50_000


def exponent(family: Family) -> float:
    """The power of x in B(x), for each unit of an unknown shape."""
    return family.power or (1.0 if family.increasing else -1.0)


def log_b(family: Family, x: Array) -> Array:
    """log B(x), for each unit of an unknown shape."""
    with np.errstate(divide="ignore"):
        if isinstance(family, Custom):
            return np.log(family.transform(x))
        return exponent(family) * np.log(x)


def brackets(family: Family, lower: Array, upper: Array) -> Array:
    """The two ends, in order, that an interval of x gives to ``log_b``."""
    ends = [log_b(family, lower), log_b(family, upper)]
    return np.array(ends if family.increasing else ends[::-1])


def log_factors(family: Family, x: Array) -> Array:
    """The part of the log density at x that holds no parameter."""
    if isinstance(family, Custom):
        own = np.log(family.slope(x)) + (family.p - 1) * log_b(family, x)
        return own - math.lgamma(family.p)
    power = -1.0 if family.shape_prior else family.p * exponent(family) - 1
    constant = math.log(abs(exponent(family))) - math.lgamma(family.p)
    return constant + power * np.log(x) if power else np.full(x.shape, constant)


def _dot(weights: Array, values: Array) -> float:
    """Not by BLAS, whose threads would go on spinning and take the cores from the sampler."""
    return float(np.einsum("i,i", weights, values))


def _kept(rows: Tensor, *columns: Array) -> list[Array]:
    return list(columns) if rows.all() else [column[rows] for column in columns]


def merged(columns: Array, count: Array) -> Array:
    """The distinct columns of a table, with their total counts as a last row."""
    order = np.lexsort(columns)
    columns = columns[:, order]
    starts = np.flatnonzero(np.append(True, (columns[:, 1:] != columns[:, :-1]).any(axis=0)))
    return np.vstack([columns[:, starts], np.add.reduceat(count[order], starts)])


def _known_exposure(family: Family, x: Array, entry: Array | None, count: Array) -> float:
    """The log of the sum of B(x) - B(entry)."""
    if not x.size:
        return ABSENT
    largest = np.array([x.max() if family.increasing else x.min()])
    if not -math.inf < (top := log_b(family, largest)[0]) < math.inf:
        return ABSENT

    def scaled(values: Array) -> Array:
        if isinstance(family, Custom):
            return np.exp(log_b(family, values) - top)
        with np.errstate(divide="ignore"):
            ratios = values * (1 / largest)
            return ratios if family.power == 1 else np.exp(exponent(family) * np.log(ratios))

    total = _dot(count, scaled(x) if entry is None else scaled(x) - scaled(entry))
    return top + math.log(total) if total > 0 else ABSENT


def _exposed_rows(family: Family, x: Array, entry: Array | None, count: Array) -> Numbers:
    """What gives the exposure at any shape: each row's depth below the top, and since entry."""
    logs = log_b(family, x)
    live = np.isfinite(logs) if entry is None else x > entry
    if not live.any():
        return {}
    logs, top = logs[live], logs[live].max()
    if entry is None:
        return {"top": np.array([top]), "exposed": merged(logs[None] - top, count[live])}
    with np.errstate(divide="ignore", over="ignore"):
        gaps = np.minimum(np.log1p((x - entry)[live] / entry[live]), 1e100)
    return {"top": np.array([top]), "entered": merged(np.array([logs - top, gaps]), count[live])}


def _summarise(family: Family, *columns: Array) -> dict[str, Array]:
    lower, upper, count, entry = _kept(columns[2] > 0, *columns)
    timed, late = lower == upper, entry.any()
    failures = count * timed
    constant = tilt = 0.0
    if family.power != 1 or family.p != 1:
        times, weights = np.maximum(lower, 1e-320), failures
        if isinstance(family, Custom):  # It may have no slope at the other rows.
            times, weights = _kept(timed, lower, count)
        constant = _dot(weights, log_factors(family, times))
        tilt = _dot(weights, log_b(family, times)) if family.shape_prior else 0.0

    exposed = timed
    if family.p == 1:
        exposed = timed | (upper == np.inf if family.increasing else lower == 0)
    credited = family.p == 1 and family.increasing
    x, since, weights = _kept(exposed, lower if family.increasing else upper, entry, count)
    rows = family, x, since if late and credited else None, weights
    found = dict(_exposed_rows(*rows)) if family.shape_prior else {}
    exposure = ABSENT if family.shape_prior else _known_exposure(*rows)
    found["totals"] = np.array([constant, failures.sum(), tilt, exposure, family.p])

    truncated = (entry > 0) & ~(exposed & credited) if late else np.zeros_like(exposed)
    if truncated.any() or not exposed.all():
        starts = np.append(lower[~exposed], entry[truncated])
        ends = np.append(upper[~exposed], np.full(truncated.sum(), np.inf))
        table = merged(
            brackets(family, starts, ends), np.append(count[~exposed], -count[truncated])
        )
        found |= {"brackets": table[:2].copy(), "bracket_counts": table[2].copy()}
    return found


def summarise(data: Observations, family: Family) -> dict[str, Array]:
    """All that the likelihood needs. Long samples go in blocks, which stay in the CPU's cache."""
    columns = data.lower, data.upper, data.count, data.entry
    if len(data) > _BLOCK and not family.shape_prior:
        starts = range(0, len(data), _BLOCK)
        parts = [_summarise(family, *(c[i : i + _BLOCK] for c in columns)) for i in starts]
        if not any("brackets" in part for part in parts):
            constant, failures, _, exposure, _ = np.transpose([part["totals"] for part in parts])
            totals = constant.sum(), failures.sum(), 0, np.logaddexp.reduce(exposure), family.p
            return {"totals": np.array(totals)}
    return _summarise(family, *columns)


def log_exposure(summary: Numbers, shape: Tensor) -> Tensor:
    """The log of the sum of B(x) - B(entry) at ``shape``, which a known shape ignores."""
    table = summary.get("exposed", summary.get("entered"))
    if table is None:
        return summary["totals"][3]
    if not symbolic(shape) and shape.size > 1 and shape.size * table.size > 1e6:
        return np.reshape([log_exposure(summary, one) for one in shape.ravel()], shape.shape)
    xp, k = namespace(shape), shape[..., None]
    terms = table[-1] * xp.exp(k * table[0])
    if "entered" in summary:
        terms = -terms * xp.expm1(-k * table[1])
    return shape * summary["top"][0] + xp.log(terms.sum(axis=-1))


def _given(summary: Numbers, log_shape: Tensor) -> tuple[Callable[[Tensor], Tensor], Tensor]:
    constant, failures, tilt, exposure, p = (summary["totals"][i] for i in range(5))
    shape = 1.0
    if log_shape is not None:
        shape = namespace(log_shape).exp(log_shape)
        constant = constant + failures * log_shape + shape * tilt
        exposure = log_exposure(summary, shape)

    def curve(w: Tensor) -> Tensor:
        total = constant + p * failures * w - namespace(w).exp(w + exposure)
        if "brackets" not in summary:
            return total
        return total + total_log_mass(p, shape, w, summary["brackets"], summary["bracket_counts"])

    return curve, exposure


def log_likelihood(summary: Numbers, log_shape: Tensor, log_rate: Tensor) -> Tensor:
    """The log likelihood of the sample. ``log_shape`` is None when the shape is known."""
    return _given(summary, log_shape)[0](log_rate)


def rate_curve(summary: Numbers, log_shape: Array | None) -> Curve:
    """The log likelihood as a function of the log rate, and a log rate that suits the data."""
    curve, exposure = _given(summary, log_shape)
    ends = np.ravel(summary.get("brackets", ()))
    middle = np.median(ends[np.isfinite(ends)]) if np.isfinite(ends).any() else 0.0
    guess = -middle * (1.0 if log_shape is None else np.exp(log_shape))
    failures = max(summary["totals"][1] * summary["totals"][4], 1)
    return curve, np.where(exposure > ABSENT, math.log(failures) - exposure, guess)
