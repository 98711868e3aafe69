"""Stand a few weighted points in for many, in a sum of any smooth function."""

import numpy as np
from numpy.typing import NDArray

from relzoo.arrays import Array

_POINTS = 8


def _gauss_rules(x: Array, weights: Array, bins: NDArray[np.intp]) -> tuple[Array, Array]:
    """The places and weights of each bin's rule, by Stieltjes's recurrence and Golub and Welsch."""
    totals = np.bincount(bins, weights)
    share, jacobi = weights / totals[bins], np.zeros((totals.size, _POINTS, _POINTS))
    before, present, norm = np.zeros(x.size), np.ones(x.size), np.zeros(totals.size)
    for k in range(_POINTS):
        jacobi[:, k, k] = np.bincount(bins, share * x * present * present)
        if k + 1 < _POINTS:
            following = (x - jacobi[:, k, k][bins]) * present - norm[bins] * before
            norm = np.sqrt(np.bincount(bins, share * following * following))
            norm[norm < 1e-7] = 0  # The bin has no more distinct points.
            jacobi[:, k + 1, k] = norm
            before, present = present, following * np.where(norm > 0, 1 / norm, 0)[bins]
    places, vectors = np.linalg.eigh(jacobi)
    return places, vectors[:, 0] ** 2


@np.errstate(all="ignore")
def condensed(
    x: Array, weights: Array, width: float, groups: NDArray[np.intp] | int = 0
) -> tuple[Array, Array, NDArray[np.intp]]:
    """Fewer places with positive weights, and for each the index of a point from its bin.

    Within each group and bin of this width, they keep the sum of any polynomial up to the fifteenth
    degree. That holds a function to about 1e-12 if it is analytic within 1.5 widths of the line.
    Bins nest as the width doubles, so condensed points may be condensed again.
    """
    floor = np.floor(x / width)
    keys = floor - floor.min() + (np.ptp(floor) + 1) * groups
    bins = keys.astype(np.intp) if keys.max() < x.size else np.unique(keys, return_inverse=True)[1]
    sizes = np.bincount(bins)
    first = np.zeros(sizes.size, np.intp)
    first[bins] = np.arange(x.size)
    crowded = sizes > _POINTS
    if not crowded.any():
        return x, weights, np.arange(x.size)
    inside, first = crowded[bins], first[crowded]
    bins, within = (crowded.cumsum() - 1)[bins[inside]], 2 * (x / width - floor)[inside] - 1
    places, shares = _gauss_rules(within, weights[inside], bins)
    kept = shares > 1e-14
    places = (floor[first, None] + (places.clip(-1, 1) + 1) / 2) * width
    masses = np.bincount(bins, weights[inside])[:, None] * shares
    return (
        np.append(x[~inside], places[kept]),
        np.append(weights[~inside], masses[kept]),
        np.append(np.flatnonzero(~inside), first[np.nonzero(kept)[0]]),
    )
