"""Modes and curvatures by Newton's method, alone or along a ridge. They choose coordinates."""

from typing import NamedTuple

import numpy as np

from relzoo.arrays import Array
from relzoo.sampling.tape import Program

_NEAR, _FAR = np.array([1, 0.5, 0.1, 0.01]), 2.0 ** np.arange(-44, 13)
"""The multiples of Newton's step that are tried."""
_DEPTH = 19.0
"""How far below its peak the marginal log density is followed."""
_MOST_STEPS = 120


class Blocks(NamedTuple):
    """Entries before ``held`` stay fixed. Those from ``local`` on, such as a fleet's groups, are
    independent given the rest, so the Hessian costs the same for any number of them.
    """

    held: int
    local: int


class Laplace(NamedTuple):
    """The entries that are not held are about ``mode + own + loadings @ own``, where ``own`` is
    normal with these scales. ``loadings`` has a column for each entry neither held nor local.
    """

    mode: Array
    """The whole point."""
    scales: Array
    loadings: Array
    log_mass: float
    widths: Array
    """Each entry's scale when all the others are fixed."""

    @property
    def correlated(self) -> Array:
        """Which loadings matter."""
        moves = np.abs(self.loadings) * self.scales[: self.loadings.shape[1]]
        return moves > 0.01 * self.widths[:, None]


def _curvature(density: Program, point: Array, widths: Array, blocks: Blocks) -> tuple[Array, ...]:
    """The value, the gradient, minus the Hessian's shared columns, and minus its local diagonal."""
    held, local = blocks
    h = np.maximum(1e-3 * widths, 1e-11 * np.abs(point[held:]))
    moves = np.eye(local - held + 1, point.size, held)
    moves[-1, local:] = 1
    moves[:, held:] *= h
    values, slopes = density.with_gradient(point + np.vstack([0 * point, moves, -moves]))
    changes = (slopes[1 + len(moves) :, held:] - slopes[1 : 1 + len(moves), held:]) / 2
    shared = local - held
    return values[0], slopes[0, held:], changes[:-1].T / h[:shared], (changes[-1] / h)[shared:]


def laplace(
    density: Program, point: Array, blocks: Blocks, widths: Array | None = None, steps: int = 60
) -> Laplace | None:
    """None if no mode is reached from this point."""
    held, shared = blocks.held, blocks.local - blocks.held
    widths = np.ones(point.size - held) if widths is None else widths
    for _ in range(steps):
        value, slope, columns, diagonal = _curvature(density, point, widths, blocks)
        if not np.isfinite(value + slope.sum() + columns.sum() + diagonal.sum()):
            return None
        found = (np.abs(np.append(columns.diagonal(), diagonal)) + 1e-200) ** -0.5
        resolved, widths = (found > widths / 30).all(), np.clip(found, widths / 1e3, widths * 10)
        units, local_scales = found[:shared], found[shared:]
        pull = columns[shared:] * local_scales[:, None] ** 2
        reduced = (columns[:shared] - columns[shared:].T @ pull) * units * units[:, None]
        if not np.isfinite(reduced).all():
            return None
        bends, axes = np.linalg.eigh((reduced + reduced.T) / 2)
        root = units[:, None] * axes / np.sqrt(np.abs(bends) + 1e-13)
        first = root @ (root.T @ (slope[:shared] - pull.T @ slope[shared:]))
        reach = 5 + np.abs(point[blocks.local :])
        second = np.clip(slope[shared:] * local_scales**2, -reach, reach) - pull @ first
        step = np.concatenate([np.zeros(held), first, second])
        gain = slope @ step[held:] / 2
        if (
            gain < 1e-4 + 1e-14 * abs(value)
            and resolved
            and (bends > 0).all() & (diagonal > 0).all()
        ):
            lower = np.linalg.qr(root.T).R.T if shared else root
            lower *= np.sign(lower.diagonal())
            scales = np.append(lower.diagonal(), local_scales)
            loadings = np.vstack([np.tril(lower, -1), -pull @ lower]) / lower.diagonal()
            return Laplace(
                point + step, scales, loadings, value + gain + np.log(scales).sum(), found
            )
        if gain > 2:
            step /= max(1, np.abs(step).max() / (1e6 * (1 + np.abs(point).max())))
        for multiples in (_NEAR, _FAR)[int(gain > 2) :]:
            tried = point + multiples[:, None] * step
            values = np.nan_to_num(
                density(tried)[:, 0], nan=-np.inf, posinf=-np.inf, neginf=-np.inf
            )
            if values.max() > value:
                point = tried[values.argmax()]
                break
        else:
            if resolved:
                return None
    return None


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
