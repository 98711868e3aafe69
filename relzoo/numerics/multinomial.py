"""A multinomial's outcomes in order, and exact moments of sums of functions of its counts."""

import math
from collections.abc import Callable
from math import comb

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from relzoo.arrays import Array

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


def _reach(mean: float) -> int:
    """A count is this far from its mean with a chance below 1e-30."""
    return int(12 * math.sqrt(mean)) + 50


def _window(trials: int, chance: float) -> Array:
    mean = trials * chance
    return np.arange(max(int(mean) - _reach(mean), 0), min(int(mean) + _reach(mean), trials) + 1.0)


def binomial_mean(function: Callable[[Array], Array], trials: int, chance: float) -> float:
    """The mean of a function of one count."""
    from scipy.stats import binom

    counts = _window(trials, chance)
    return float(binom.pmf(counts, trials, chance) @ function(counts))


def sum_variance(term: Callable[[int, Array], Array], trials: int, chances: Array) -> float:
    """The variance of the sum over cells of ``term(cell, count)``.

    The counts are independent Poisson variables given their total. So the chance of each total,
    and the sum's first two moments on it, are convolutions over the cells. That takes one Fourier
    transform a cell, in place of a trinomial table for every pair of cells.
    """
    period = 2 * _reach(trials) + 2
    mass, first, second = np.array([[1], [0], [0]], dtype=complex)
    for cell in np.flatnonzero(chances).tolist():
        counts, mean = _window(trials, chances[cell]), trials * chances[cell]
        poisson = softmax(np.cumsum(np.log(mean / np.maximum(counts, 1))))
        values = term(cell, counts)
        values = values - poisson @ values
        laid = np.zeros((3, period))
        laid[:, counts.astype(int) % period] = poisson * values ** np.arange(3)[:, None]
        one, value, square = np.fft.rfft(laid)
        second = second * one + 2 * first * value + mass * square
        first, mass = first * one + mass * value, mass * one
    total, mean, mean_square = np.fft.irfft([mass, first, second], period)[:, trials % period]
    return max(float(mean_square / total - (mean / total) ** 2), 0.0)
