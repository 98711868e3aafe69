"""A density's mode and curvature, by Newton's method. This only chooses coordinates."""

from typing import NamedTuple

import numpy as np

from relzoo.problems.checks import Array
from relzoo.sampling.tape import Program

_NEAR, _FAR = np.array([1, 0.5, 0.1, 0.01]), 2.0 ** np.arange(-44, 13)
"""The multiples of Newton's step that are tried."""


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
