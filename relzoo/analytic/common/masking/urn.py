"""How masked rows fall to their causes when the causes' shares have a Dirichlet prior.

A term that gives cause j a further n_j rows has weight ways * product of Gamma(shape_j + n_j).
Rows whose set covers a whole group say nothing about the split within it, so they need no
expansion: they fall as in Polya's urn, after all the others. What is left may come apart into
smaller groups, so masking by nested modules needs no expansion at all.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln, softmax

from relzoo.analytic.common.masking.expansion import (
    MAX_TERMS,
    MAX_WORK,
    Group,
    Index,
    Plan,
    Terms,
    checked_plan,
    too_large,
)
from relzoo.arrays import Array
from relzoo.numerics.special import log_gamma_draws


class Cover(NamedTuple):
    """``rows`` that could be any of ``causes``, and the ``inner`` rows with narrower sets."""

    causes: Index
    rows: int
    inner: int


class Layout(NamedTuple):
    """The groups to expand, and the covering sets from the inside outward."""

    plans: list[Plan]
    covers: list[Cover]

    @classmethod
    def of(cls, whole: Group) -> "Layout":
        """Lay the work out, or refuse it."""
        plans, covers, work, waiting = [], [], 0, list(whole.parts())
        while waiting:
            group = waiting.pop()
            covering = group.sets.all(axis=1) * group.rows
            if rows := int(covering.sum()):
                inner = group.without(covering)
                covers.append(Cover(group.causes, rows, int(inner.rows.sum())))
                work += (rows + 1) * int((inner.rows @ inner.sets + 1).sum())
                waiting += inner.parts()
            else:
                plans.append(checked_plan(group))
        if (most := max((cover.rows + 1 for cover in covers), default=0)) > MAX_TERMS:
            raise too_large(f"{most:,} terms", MAX_TERMS)
        if work > MAX_WORK / 10:
            raise too_large(f"up to {work:,} steps to share out nested sets", MAX_WORK / 10)
        return cls(plans, covers[::-1])


def log_rising(shape: float, most: int) -> Array:
    """``log Gamma(shape + n) - log Gamma(shape)`` for n from 0 to ``most``."""
    return np.concatenate([[0.0], np.cumsum(np.log(shape + np.arange(most)))])


def normalised(log_weights: Array) -> tuple[Array, float]:
    """Weights that sum to one, and the log of their total."""
    peak = log_weights.max()
    weights = np.exp(log_weights - peak)
    total = weights.sum()
    return weights / total, float(peak + np.log(total))


def _log_convolve(first: Array, second: Array) -> Array:
    short, long = sorted((first, second), key=len)
    result = np.full(short.size + long.size - 1, -np.inf)
    for start, value in enumerate(short):
        window = result[start : start + long.size]
        np.logaddexp(window, long + value, out=window)
    return result


class Urn:
    """The posterior of the number of masked rows that belong to each cause.

    ``shapes`` holds each cause's prior weight plus the rows in which it is seen alone. ``terms``
    are the expansions of the layout's plans.
    """

    def __init__(self, layout: Layout, shapes: Array, terms: list[Terms]) -> None:
        self.layout, self.shapes, self.terms = layout, shapes, terms
        self.weights: list[Array] = []
        self.log_total = float(gammaln(shapes).sum())
        """The log of the summed weights of all terms."""
        for group in self.terms:
            log_weights = group.log_ways.copy()
            for j, counts in zip(group.causes, group.counts.T, strict=True):
                log_weights += log_rising(shapes[j], counts.max())[counts]
            weights, log_total = normalised(log_weights)
            self.weights.append(weights)
            self.log_total += log_total
        for cover in layout.covers:
            self.log_total += log_rising(shapes[cover.causes].sum() + cover.inner, cover.rows)[-1]

    def _spread(self, pmf: Array, cause: int, cover: Cover) -> Array:
        """Add a beta-binomial share of the covering rows to each count."""
        n, size = np.arange(pmf.size), cover.inner + cover.rows
        own = log_rising(self.shapes[cause], size)
        others = log_rising(self.shapes[cover.causes[cover.causes != cause]].sum(), size)
        log_factorial = log_rising(1, cover.rows)
        with np.errstate(divide="ignore"):
            before = np.log(pmf) - own[n] - others[cover.inner - n]
        after = _log_convolve(before, -log_factorial - log_factorial[::-1])
        return normalised(after + own[: after.size] + others[::-1][: after.size])[0]

    @cached_property
    def pmfs(self) -> list[Array]:
        """For each cause, the probability that it has 0, 1, 2 ... of the masked rows."""
        pmfs = {
            j: np.bincount(counts, weights)
            for group, weights in zip(self.terms, self.weights, strict=True)
            for j, counts in zip(group.causes, group.counts.T, strict=True)
        }
        for cover in self.layout.covers:
            pmfs |= {j: self._spread(pmfs[j], j, cover) for j in cover.causes}
        return [np.asarray(pmfs[j], dtype=float) for j in range(self.shapes.size)]

    def split(self, members: Index) -> Array:
        """The probability that a masked row with these candidates belongs to each of them."""
        means = self.shapes.copy()
        for group, weights in zip(self.terms, self.weights, strict=True):
            within = np.isin(group.causes, members)
            if within.sum() == members.size:
                shapes = self.shapes[members] + group.counts[:, within]
                return (weights / shapes.sum(axis=1)) @ shapes
            means[group.causes] += weights @ group.counts
        for cover in self.layout.covers:
            means[cover.causes] *= 1 + cover.rows / means[cover.causes].sum()
        return means[members] / means[members].sum()

    def draw(self, size: int, rng: np.random.Generator) -> Array:
        """Logs of gammas (size, causes) that, scaled to sum to one, are draws of the shares."""
        shapes = np.tile(self.shapes, (size, 1))
        for group, weights in zip(self.terms, self.weights, strict=True):
            if group.causes.size > 1:
                shapes[:, group.causes] += group.counts[rng.choice(weights.size, size, p=weights)]
        for cover in self.layout.covers:
            split = softmax(log_gamma_draws(shapes[:, cover.causes], rng), axis=1)
            shapes[:, cover.causes] += rng.multinomial(cover.rows, split)
        return log_gamma_draws(shapes, rng)
