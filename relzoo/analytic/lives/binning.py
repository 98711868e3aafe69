"""Stand a few weighted points in for many, in a sum of any smooth function."""

import numpy as np
from numpy.typing import NDArray

from relzoo.problems.checks import Array

_POINTS = 5


def gauss_rules(
    x: Array, weights: Array, bins: NDArray[np.intp]
) -> tuple[NDArray[np.intp], Array, Array]:
    """The bin, place and weight of each node of the Gauss rule for the points in each bin.

    x runs from -1 to 1 within a bin. The weights are positive, and sums of polynomials up to the
    ninth degree are kept exactly. The method is Stieltjes's recurrence, then Golub and Welsch's.
    """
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
    masses = totals[:, None] * vectors[:, 0] ** 2
    kept = masses > 1e-14 * totals[:, None]
    return np.nonzero(kept)[0], places[kept].clip(-1, 1), masses[kept]
