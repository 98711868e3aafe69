"""The maximum-likelihood split of masked failures among their causes (Usher and Hodgson)."""

import numpy as np
from numpy.typing import NDArray

from relzoo.problems.checks import Array

NOT_IDENTIFIED = "the masking leaves more than one value with the highest likelihood"


def _centre(sets: Array, share: Array, x: Array, barrier: float) -> Array:
    """Maximise share . log(sets x) - sum(x) + barrier sum(log x) by Newton's method."""
    for _ in range(100):
        parts = sets * x / (sets @ x)[:, None]
        gradient = share @ parts - x + barrier
        step = np.linalg.solve((parts.T * share) @ parts + barrier * np.eye(x.size), gradient)
        x = x * (1 + step / max(1, 2 * np.abs(step).max()))
        if gradient @ step < 1e-6 * barrier:
            break
    return x


def likeliest_failures(sets: NDArray[np.bool_], rows: Array) -> tuple[Array, NDArray[np.bool_]]:
    """Each cause's fitted number of failures, and whether the likelihood fixes that number.

    The log likelihood is concave, but its maximum may be flat or on the boundary, where EM
    crawls. A vanishing barrier leads to the middle of the set of maxima.
    """
    seen = (rows > 0) & sets.any(axis=1)
    total, causes = rows[seen].sum(), sets.shape[1]
    if not total:
        return np.zeros(causes), np.ones(causes, dtype=bool)
    design, x = sets[seen].astype(float), np.full(causes, 1 / causes)
    for barrier in 0.01 ** np.arange(1, 8):
        before, x = x, _centre(design, rows[seen] / total, x, barrier)
    # A share that is heading for zero shrinks with the barrier, and the others have settled.
    positive = x > before / 2
    active = np.vstack([design[:, positive], np.ones(positive.sum())])
    values, vectors = np.linalg.eigh(active.T @ active)
    fixed = np.ones(causes, dtype=bool)
    fixed[positive] = (vectors[:, values < 1e-11 * values[-1]] ** 2).sum(axis=1) < 1e-12
    return total * x * positive / x[positive].sum(), fixed
