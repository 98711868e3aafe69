"""Choose the sampler's coordinates, once for each choice of the priors' mixture components."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from relzoo.errors import InputError
from relzoo.models.arrays import namespace
from relzoo.models.priors import Piece, pieces
from relzoo.models.scales import around, survey
from relzoo.models.warps import Bounds, spline_through
from relzoo.problems.checks import Array
from relzoo.problems.priors import ScalarPrior

MOST_CHOICES = 1024

Curve = tuple[Callable[[Array], Array], Any]
"""A log likelihood of one coordinate, exact or rough, and a value near its peak."""

Guide = Callable[[Array | None], Curve]
"""The curve at each of a column of log shapes, or at the known shape."""


class Chart(NamedTuple):
    """Coordinates with their priors and splines.

    The splines of the ``followers`` move with the shapes, which are the last of the ``leaders``.
    """

    leaders: tuple[Piece, ...] = ()
    tables: tuple[Array, ...] = ()
    followers: tuple[Piece, ...] = ()
    nodes: tuple[Array, ...] = ()
    changes: tuple[Array, ...] = ()
    log_weight: float = 0.0
    """The prior weight of this choice of components."""
    log_mass: float = 0.0
    """Roughly, the log evidence given that choice."""


def _choices(options: Sequence[Sequence[Any]]) -> Iterable[tuple[Any, ...]]:
    if (count := math.prod(map(len, options))) > MOST_CHOICES:
        raise InputError(
            f"The mixture priors combine in {count:,} ways, and the sampler takes "
            f"{MOST_CHOICES:,}. Give fewer parameters a mixture, or use fewer components."
        )
    return product(*options)


def combine(*parts: Sequence[Chart]) -> list[Chart]:
    """Join independent parts side by side, for every choice of one chart from each."""
    return [
        Chart(*(sum(field[1:], field[0]) for field in zip(*choice, strict=True)))
        for choice in _choices(parts)
    ]


def _survey(piece: Piece, curve: Curve, reach: float = 1e5) -> tuple[Array, Array]:
    bounds, (log_likelihood, start) = Bounds.between(piece.low, piece.high), curve

    def log_density(v: Array) -> Array:
        u, slope = bounds.fold(v)
        return piece.log_density(u) + slope + log_likelihood(u)

    def near(u: Array) -> Array:
        return around(np.where((piece.low < u) & (u < piece.high), bounds.unfold(u), 0.0), reach)

    start = np.reshape(start, (-1, 1))
    with np.errstate(all="ignore"):
        grid = np.hstack([near(start), near(np.full_like(start, piece.middle)) + 0.01])
    return survey(log_density, grid)


def _alone(piece: Piece, curve: Curve) -> Chart:
    values, mass = _survey(piece, curve)
    table = spline_through(values[0])
    return Chart((piece,), (table,), log_weight=piece.log_weight, log_mass=mass[0])


def _following(tables: Array, shapes: Array) -> tuple[Array, Array]:
    """Nodes and changes for ``blend``. Past the last shape only the centre moves on."""
    widths = np.maximum(np.diff(shapes), 1e-12 * shapes[1:])
    steps, far = np.diff(tables, axis=0), 100 * shapes[-1]
    before, after = np.zeros((2, tables.shape[1]))
    before[0], after[0] = steps[0, 0] / widths[0] * shapes[0], steps[-1, 0] / widths[-1] * far
    nodes = np.array([[-2, 0, *shapes], [1, shapes[0], *widths, far]])
    return nodes, np.vstack([tables[0] - before, before, steps, after])


def _with_shape(shape: Piece, scales: Sequence[Piece], guides: Sequence[Guide]) -> Chart:
    def given(log_shape: Array) -> list[tuple[Array, Array]]:
        column = log_shape.reshape(-1, 1)
        return [_survey(piece, guide(column)) for piece, guide in zip(scales, guides, strict=True)]

    def marginal(log_shape: Array) -> Array:
        return np.sum([mass for _, mass in given(log_shape)], axis=0)[None]

    values, mass = _survey(shape, (marginal, 0.0), reach=25)
    log_shapes = Bounds.between(shape.low, shape.high).fold(values[0])[0]
    with np.errstate(all="ignore"):
        shapes = np.exp(log_shapes)
        moving = [_following(spline_through(rows), shapes) for rows, _ in given(log_shapes)]
    return Chart(
        (shape,),
        (spline_through(values[0]),),
        tuple(scales),
        (moving[0][0],),
        tuple(changes for _, changes in moving),
        sum(piece.log_weight for piece in (shape, *scales)),
        mass[0],
    )


def log_charts(
    shape: ScalarPrior | None, scales: Sequence[ScalarPrior], guides: Sequence[Guide]
) -> list[Chart]:
    """Charts for the log of an unknown shape, if any, and then the logs of the scales."""
    options = [pieces(prior) for prior in scales]
    if shape is None:
        pairs = zip(options, guides, strict=True)
        return combine(*([_alone(piece, guide(None)) for piece in some] for some, guide in pairs))
    return [
        _with_shape(first, rest, guides) for first, *rest in _choices([pieces(shape), *options])
    ]


def logit_chart(priors: Sequence[Piece], a: Array, b: Array) -> Chart:
    """A chart for logits that are worth about ``a`` trials one way and ``b`` the other."""
    if not priors:
        return Chart()
    pairs, index = np.unique(np.column_stack([a, b]), axis=0, return_inverse=True)
    a, b, softplus = pairs[:, :1], pairs[:, 1:], namespace(a).softplus
    grid = np.hstack([around(np.log(a / b), 30), around(np.log(a / b), 40 / pairs.min() + 1)])
    values, _ = survey(lambda v: -a * softplus(-v) - b * softplus(v), grid)
    return Chart(tuple(priors), tuple(spline_through(values)[index.ravel()]))
