"""Exact moments of a sum of functions of a multinomial's separate counts."""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import softmax

from relzoo.problems.checks import Array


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
