"""Walk along one entry of a density, fitting a normal to the later entries at each step."""

import numpy as np

from relzoo.sampling.laplace import Blocks, Laplace, laplace
from relzoo.sampling.tape import Program

_DEPTH = 19.0
"""How far below its peak the marginal log density is followed."""
_MOST_STEPS = 120


def _stride(before: Laplace, after: Laplace, miss: float, peak: float) -> float:
    """The size of a step, where 1 is as much as a spline can follow."""
    depths = np.sqrt(2 * np.maximum(peak - np.array([before.log_mass, after.log_mass]), 0))
    return max(np.ptp(depths) / 0.7, np.abs(np.log(after.scales / before.scales)).max() / 0.5, miss)


def _walk(density: Program, first: Laplace, entry: int, local: int, step: float) -> list[Laplace]:
    fits, peak, heading = [first], first.log_mass, np.eye(1, first.mode.size, entry)[0]
    smallest, step = abs(step) * 1e-4, step / 10
    for _ in range(_MOST_STEPS):
        last = fits[-1]
        if last.log_mass < peak - _DEPTH or abs(step) < smallest:
            break
        guess = last.mode + step * heading
        fit = laplace(density, guess, Blocks(entry + 1, local), last.widths, steps=12)
        stride = np.inf
        if fit is not None:
            miss = (np.abs(fit.mode - guess)[entry + 1 :] / fit.widths).max() * (len(fits) > 1)
            stride = _stride(last, fit, np.sqrt(miss / 6), peak)
        if fit is None or stride > 2:
            step /= 3
            continue
        fits.append(fit)
        peak, heading = max(peak, fit.log_mass), (fit.mode - last.mode) / step
        step /= max(stride, 0.4)
    return fits[1:]


def ridge(density: Program, size: int, blocks: Blocks) -> list[Laplace]:
    """Fits at rising values of the first entry that is not held, across all its likely values."""
    entry, local = blocks
    joint = laplace(density, np.zeros(size), blocks)
    # A funnel's joint mode lies far down its neck, so the origin may be the better start.
    starts = [np.zeros(size)] + ([joint.mode] if joint else [])
    fits = [fit for start in starts if (fit := laplace(density, start, Blocks(entry + 1, local)))]
    step = min(joint.scales[0], 1) if joint else 0.3
    for _ in range(3 * bool(fits)):
        first = max(fits, key=lambda fit: fit.log_mass)
        below, above = (_walk(density, first, entry, local, sign * step) for sign in (-1, 1))
        fits = [*below[::-1], first, *above]
        if max(fit.log_mass for fit in fits) < first.log_mass + 1:  # Else it passed the peak fast.
            break
    return fits
