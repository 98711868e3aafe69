"""Many roots at once. SciPy's own solvers cost more to import than an answer takes."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from relzoo.arrays import Array

FAR = 1e15


def solve_increasing(
    function: Callable[[Array], tuple[Array, Array]],
    start: ArrayLike,
    step: ArrayLike = 1.0,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    *,
    tolerance: float = 1e-7,
) -> Array:
    """Where each entry of an increasing function is zero, by Newton's method with bisection.

    ``function`` returns values and slopes. ``step`` limits the first move while a root is not
    bracketed. One more Newton step is taken once a value is within ``tolerance``, so scale the
    function to be of order one, as the log of a ratio of probabilities is. A function that never
    crosses zero gives a root beyond `FAR`, or at a bound.
    """
    x = np.array(start, dtype=float)
    low, high, reach = (np.full(x.shape, bound, dtype=float) for bound in (lower, upper, step))
    before, done = np.full(x.shape, np.inf), np.zeros(x.shape, dtype=bool)
    with np.errstate(all="ignore"):
        for _ in range(400):
            value, slope = function(x)
            if np.isnan(value[~done]).any():
                break
            low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
            newton, size = x - value / slope, np.abs(value)
            inside = (newton >= low) & (newton <= high) & (slope < np.inf)
            close = (size <= tolerance) & (inside | (value == 0))
            bracketed = high - low < np.inf
            trusted = inside & np.where(bracketed, size < before / 2, np.abs(newton - x) <= reach)
            fallback = np.where(bracketed, (low + high) / 2, x - np.sign(value) * reach)
            moved = np.where(value == 0, x, np.where(trusted | close, newton, fallback))
            stalled = (np.abs(moved - x) <= 4e-16 * np.abs(x) + 1e-300) | (np.abs(moved) > FAR)
            x = np.where(done, x, moved)
            done |= close | stalled
            if done.all():
                return x
            before, reach = np.where(trusted, size, np.inf), 3 * reach
    raise ArithmeticError("relzoo could not find a quantile of this posterior.")
