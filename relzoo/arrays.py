"""The type of an array, and work on many items a few at a time so that they fit in the cache."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relzoo.progress import tick

Array = NDArray[Any]


def blocks(size: int, cost: float = 1, budget: int = 100_000) -> Iterator[slice]:
    """Slices that cover ``size`` items, each of which needs ``cost`` of the ``budget`` values."""
    step = max(1, int(budget // max(cost, 1)))
    for start in range(0, size, step):
        tick()
        yield slice(start, min(start + step, size))


def in_blocks(
    work: Callable[[slice], Array], size: int, cost: float = 1, budget: int = 100_000, axis: int = 0
) -> Array:
    """The work on each of the `blocks`, joined along an axis."""
    parts = [work(part) for part in blocks(size, cost, budget)] or [work(slice(0, 0))]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis)
