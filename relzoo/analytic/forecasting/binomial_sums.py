"""Sums of unlike binomials, through their characteristic functions.

A sum of variance v has a characteristic function no larger than ``exp(-v * (1 - cos(omega)))``. So
on a window of a few standard deviations, a few dozen frequencies give it to rounding error, however
many units it counts.
"""

import math

import numpy as np

from relzoo.analytic.numerics.blocks import blocks
from relzoo.problems.checks import Array

_TERMS, _RADIUS = 22, 0.25
_BLOCK = 500_000


def log_characteristic(chances: Array, counts: Array, omega: Array) -> Array:
    """By case and frequency. ``chances`` has a row for each case and a column for each binomial."""
    step, counts = np.expm1(1j * omega), np.broadcast_to(counts, chances.shape)
    logs = np.empty((len(chances), omega.size), dtype=complex)
    small = chances.max(axis=1) * np.abs(step).max() <= _RADIUS
    if small.any():  # The series of log1p needs only the chances' power sums.
        term, p, sums = counts[small] * -1.0, -chances[small], []
        for order in range(1, _TERMS + 1):
            term *= p
            sums.append(term.sum(axis=1) / order)
        logs[small] = np.column_stack(sums) @ step ** np.arange(1, _TERMS + 1)[:, None]
    rest = np.flatnonzero(~small)
    for cases in (rest[at] for at in blocks(rest.size, chances.shape[1] * omega.size, _BLOCK)):
        p, n = chances[cases, :, None], counts[cases, None, :]
        size = np.log1p(np.maximum(2 * p * (1 - p) * step.real, -1 + 1e-16)) / 2
        logs[cases] = (n @ size + 1j * (n @ np.arctan2(p * step.imag, 1 + p * step.real)))[:, 0]
    return logs


def moments(chances: Array, counts: Array) -> tuple[Array, Array]:
    """Each case's mean and variance."""
    expected = chances * counts
    return expected.sum(axis=1), (expected * (1 - chances)).sum(axis=1)


def overall(weights: Array, mean: Array, variance: Array) -> tuple[float, float]:
    """The mean and variance of a mixture."""
    centre = float(weights @ mean)
    return centre, float(weights @ (variance + (mean - centre) ** 2))


def add_mixture(masses: Array, chances: Array, counts: Array, weights: Array) -> None:
    """Add each case's distribution to ``masses``, times its weight."""
    counts = np.broadcast_to(counts, chances.shape)
    mean, variance = moments(chances, counts)
    reach = 7.5 * np.sqrt(variance) + 11
    # Cases share a window where they can, and then need only one transform between them.
    widths = 2 ** np.ceil(np.log2(reach * 8 / 3)).astype(np.int64)
    starts = np.maximum((mean - reach) // (widths // 4), 0).astype(np.int64) * (widths // 4)
    keys = starts * 64 + np.log2(widths).astype(np.int64)
    order = np.argsort(keys)
    for cases in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        width, start = widths[cases[0]], starts[cases[0]]
        highest = math.acos(1 - min(34 / max(variance[cases].min(), 1), 2))
        omega = 2 * np.pi / width * np.arange(math.floor(highest * width / (2 * np.pi) + 1e-9) + 1)
        logs = log_characteristic(chances[cases], counts[cases], omega) - 1j * omega * start
        window = masses[start : start + width]
        window += np.fft.irfft((weights[cases] @ np.exp(logs)).conj(), width)[: window.size]
