"""Every way to share n trials among some cells, numbered alike for every n."""

from math import comb

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]


def stage_size(trials: int, cells: int) -> int:
    """How many states there are after ``trials`` trials."""
    return comb(trials + cells - 1, cells - 1)


class Lattice:
    """The states of up to ``horizon`` trials, in the combinatorial number system.

    A state's number depends on the counts in all cells but the first, and grows with their sum.
    So each stage is a prefix of the next, and one table of moves serves every stage.
    """

    def __init__(self, cells: int, horizon: int) -> None:
        self.cells = cells
        places = [np.arange(horizon + 2)]
        while len(places) < cells - 1:
            places.append(np.cumsum(places[-1]))
        self._places = np.array(places[::-1])

        number = np.arange(self.size(horizon))
        left, moved = number.copy(), number
        sums = np.zeros((cells, number.size), dtype=np.int32)
        self.moves = np.empty((cells - 1, number.size), dtype=np.intp)
        """For each cell but the first, the state that one more trial in it leads to."""
        for cell, place in enumerate(self._places):
            sums[cell] = digit = np.searchsorted(place, left, side="right") - 1
            left -= place[digit]
            self.moves[cell] = moved = moved + np.diff(place)[digit]
        self.total = sums[0].copy()
        """The number of trials in all cells but the first."""
        self.counts = sums[:-1] - sums[1:]
        """The count in each cell but the first."""

    def size(self, trials: int) -> int:
        return stage_size(trials, self.cells)

    def states(self, trials: int, numbers: Indices) -> NDArray[np.int32]:
        """A row of counts for each of these states."""
        return np.vstack([trials - self.total[numbers], self.counts[:, numbers]]).T

    def number(self, counts: Indices) -> int:
        """The number of the state with these counts."""
        sums = np.cumsum(counts[:0:-1])[::-1]
        return int(self._places[np.arange(self.cells - 1), sums].sum())
