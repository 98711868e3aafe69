"""Stand a few weighted points in for many, in a sum of any smooth function."""

import numpy as np
from numpy.typing import NDArray

from relzoo.arrays import Array, blocks

_POINTS = 8
_BLOCK = 16_384


def _gauss_rules(x: Array, weights: Array, sizes: NDArray[np.intp]) -> tuple[Array, Array]:
    """The places and weights of each bin's rule, by Lanczos's recurrence and Golub and Welsch.

    The points are sorted by bin, and ``sizes`` says how many each bin has.
    """
    starts, jacobi = sizes.cumsum() - sizes, np.zeros((sizes.size, _POINTS, _POINTS))
    totals = np.add.reduceat(weights, starts)
    present, before = np.sqrt(weights / totals.repeat(sizes)), np.zeros(x.size)
    for k in range(_POINTS):
        following = x * present
        jacobi[:, k, k] = np.add.reduceat(following * present, starts)
        if k + 1 < _POINTS:
            following -= jacobi[:, k, k].repeat(sizes) * present + before
            norm = np.sqrt(np.add.reduceat(following * following, starts))
            norm[norm < 1e-7] = 0  # The bin has no more distinct points.
            jacobi[:, k + 1, k] = norm
            before = present * norm.repeat(sizes)
            present = following / np.where(norm > 0, norm, np.inf).repeat(sizes)
    places, vectors = np.linalg.eigh(jacobi)
    return places, totals[:, None] * vectors[:, 0] ** 2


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
    if not (crowded := sizes > _POINTS).any():
        return x, weights, np.arange(x.size)
    # NumPy sorts short integers by radix.
    order = bins.astype(np.min_scalar_type(sizes.size)).argsort(kind="stable")
    inside, sizes = crowded.repeat(sizes), sizes[crowded]
    apart, order = order[~inside], order[inside]
    ends, results = sizes.cumsum(), [(x[apart], weights[apart], apart)]
    for some in blocks(sizes.size, ends[-1] // sizes.size, _BLOCK):
        starts = ends[some] - sizes[some]
        rows, first = order[starts[0] : ends[some][-1]], order[starts]
        low = floor[first]
        within = 2 * (x[rows] / width - low.repeat(sizes[some])) - 1
        places, masses = _gauss_rules(within, weights[rows], sizes[some])
        kept = masses > 1e-14 * masses.sum(axis=1, keepdims=True)
        places = (low[:, None] + (places.clip(-1, 1) + 1) / 2) * width
        results.append((places[kept], masses[kept], first[np.nonzero(kept)[0]]))
    places, masses, index = map(np.concatenate, zip(*results, strict=True))
    return places, masses, index


def gauss_rule(x: Array, weights: Array, points: int) -> tuple[Array, Array]:
    """At most so many places and weights that keep the sum of any polynomial of twice the degree.

    Unlike the short rules of `condensed`, a long one must orthogonalise afresh at each step, and
    takes its weights from the polynomials themselves, so that the tiny ones keep their digits.
    """
    scale, total = np.abs(x[weights > 0]).max() or 1.0, weights.sum()
    basis, middles, norms = np.empty((points, x.size)), list[float](), list[float]()
    basis[0], x = np.sqrt(weights / total), x / scale
    for k in range(points):
        following = x * basis[k]
        middles.append(following @ basis[k])
        size = np.linalg.norm(following)
        for _ in range(2):
            following -= (basis[: k + 1] @ following) @ basis[: k + 1]
        if k + 1 == points or (norm := float(np.linalg.norm(following))) <= 1e-12 * size:
            break
        norms.append(norm)
        basis[k + 1] = following / norm
    places, vectors = np.linalg.eigh(np.diag(middles) + np.diag(norms, -1))
    before, present, squares = 0 * places, np.ones(places.size), np.ones(places.size)
    for middle, last, norm in zip(middles, [0.0, *norms], norms, strict=False):
        before, present = present, ((places - middle) * present - last * before) / norm
        squares += present**2
    return scale * places, total * np.where(vectors[0] ** 2 > 1e-14, vectors[0] ** 2, 1 / squares)
