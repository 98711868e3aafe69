"""A few nodes that stand for a whole mesh, so that each of many groups can afford an average.

The first coordinate of a grid is placed given the later ones, so each of its lines gets its own
Gauss rule. Then the second coordinate's lines do, and what is known of the first is carried to the
new nodes by projection on the same orthogonal polynomials. And so on to the last.
"""

import numpy as np

from relzoo.analytic.engine.grid import Grid, Mesh
from relzoo.analytic.engine.integral import Nodes
from relzoo.analytic.numerics.special import log_sum
from relzoo.problems.checks import Array


def _rule(x: Array, weights: Array, order: int) -> tuple[Array, Array]:
    """Gauss weights for each line of values (Golub and Welsch), and the map to their nodes."""
    centred = x - (weights * x).sum(axis=1, keepdims=True)
    spread = np.sqrt((weights * centred**2).sum(axis=1, keepdims=True))
    z, root = np.clip(np.nan_to_num(centred / spread), -1e6, 1e6)[..., None], np.sqrt(weights)
    basis = np.linalg.qr(root[..., None] * z ** np.arange(order))[0]
    basis = basis @ np.linalg.eigh(basis.mT @ (z * basis))[1]
    parts = basis * root[..., None]
    totals = parts.sum(axis=1, keepdims=True)
    # A line with fewer points of any weight than nodes leaves some nodes empty.
    return totals[:, 0] ** 2, np.where(np.abs(totals) > 1e-12, parts / totals, weights[..., None])


def _thinned(grid: Grid, order: int) -> tuple[Array, Array]:
    """One grid's nodes, with a row for each coordinate, and their shares of its mass."""
    size, log_mass = len(grid.x), np.maximum(grid.log_mass - grid.log_mass.max(), -1e4)
    x: Array = grid.x.reshape(size, 1, -1)
    shares: Array = np.ones((1, log_mass.size))
    for axis, length in enumerate(log_mass.shape):
        # The indices are the coordinate, the node so far, the place on a line, and the line.
        x, shares = (
            x.reshape(size, len(shares), length, -1),
            shares.reshape(len(shares), length, -1),
        )
        lines = log_mass.reshape(length, -1)
        log_mass = log_sum(lines, axis=0)
        along = (shares * x[axis]).sum(axis=0) / shares.sum(axis=0)
        weights, to_nodes = _rule(along.T, np.exp(lines - log_mass).T, min(order, length))
        x = np.einsum("cnpl,lpm->cnml", x, to_nodes).reshape(size, -1, log_mass.size)
        shares = np.maximum(np.einsum("npl,lpm->nml", shares, to_nodes), 0) * weights.T + 1e-300
        shares = shares.reshape(-1, log_mass.size)
    flat = grid.x.reshape(size, -1)
    inside = np.clip(x[..., 0], flat.min(axis=1)[:, None], flat.max(axis=1)[:, None])
    return inside, shares[:, 0] / shares.sum()


def gauss_nodes(mesh: Mesh, order: int) -> Nodes:
    """``order`` nodes along each axis of each of the mesh's grids."""
    x, weights = [], []
    for grid, mass in zip(mesh.grids, mesh.by_grid(mesh.weights), strict=True):
        if mass.sum() > 0:
            nodes, shares = _thinned(grid, order)
            x.append(nodes)
            weights.append(shares * mass.sum())
    return Nodes(dict(zip(mesh.points, np.hstack(x), strict=True)), np.concatenate(weights))
