"""The rates of a series system under any independent priors, given a common shape.

Given a term of the expansion the rates are independent, so the term's weight is its coefficient
times one integral for each cause. The functions expect NumPy's floating-point warnings to be off.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from relzoo.analytic.common.masking.expansion import Terms, checked_plan, expand, plan, too_large
from relzoo.analytic.common.masking.masked_cells import Tally
from relzoo.analytic.common.rates.laws import Law
from relzoo.analytic.common.rates.rate_posterior import Kernel, rate_posterior
from relzoo.analytic.masked_series.laws import MixedLaw
from relzoo.analytic.masked_series.one_cause import CauseParts
from relzoo.analytic.masked_series.rates import RateModel, Rates, log_independent
from relzoo.analytic.posterior.priors import as_gamma
from relzoo.arrays import Array, blocks, in_blocks
from relzoo.numerics.links import Link
from relzoo.numerics.quadrature import TOLERANCE, Rows
from relzoo.numerics.special import log_complement, log_distance, log_sum
from relzoo.problems.common.priors import ScalarPrior

MAX_TERMS_EACH_SHAPE = 50_000
"""With an unknown shape, every term is weighed afresh at some hundreds of shapes."""
MAX_INTEGRALS = {False: 20_000, True: 300}
"""Numerical integrals, one for each count of each cause, by whether the shape is unknown."""
_BLOCK = 1_000_000


class AnyPriors(RateModel):
    def __init__(self, tally: Tally, priors: Sequence[ScalarPrior], unknown_shape: bool) -> None:
        self.tally, self.priors = tally, priors
        self.sizes = tally.masked.rows @ tally.masked.sets + 1
        self.plans = [checked_plan(group) for group in tally.masked.parts()]
        terms = sum(each.terms for each in self.plans)
        if unknown_shape and terms > MAX_TERMS_EACH_SHAPE:
            raise too_large(f"up to {terms:,} terms at each shape", MAX_TERMS_EACH_SHAPE)
        integrals = int(self.sizes @ [as_gamma(prior) is None for prior in priors])
        if integrals > MAX_INTEGRALS[unknown_shape] + len(priors):
            raise too_large(f"{integrals:,} integrals at each shape", MAX_INTEGRALS[unknown_shape])
        self.batch = max(1, _BLOCK // int(self.sizes.sum()))
        self.terms = [expand(each) for each in self.plans]
        self.parts = [
            CauseParts(prior, alone + np.arange(size), tabulate=unknown_shape)
            for prior, alone, size in zip(priors, tally.alone, self.sizes, strict=True)
        ]

    def given(self, kernel: Kernel) -> Rates:
        return _Expanded(self, kernel)

    def log_prior(self, log_rates: Array) -> Array:
        return log_independent(self.priors, log_rates)

    def splits(self, source: Any) -> list[Array]:
        """A row is from cause j in proportion to the evidence with that row given to j alone."""
        found = {}
        for group in (each.group for each in self.plans):
            for i, members in enumerate(group.sets):
                others = expand(plan(group.without(np.arange(group.rows.size) == i)))

                def log_split(
                    rates: _Expanded, _: Array, terms: Terms = others, i: Any = members
                ) -> Array:
                    logs = np.array([rates.log_total(terms, j) for j in terms.causes[i]])
                    return logs - log_sum(logs, axis=0)

                found[tuple(group.causes[members])] = np.exp(source.average(log_split, 1e-12))
        return [found[tuple(np.flatnonzero(members))] for members in self.tally.masked.sets]


def _summed(tables: Sequence[Array], terms: Terms, shapes: slice) -> Array:
    """For each shape and term, the sum over causes of ``tables[cause][shape, count]``."""
    pairs = zip(terms.causes, terms.counts.T, strict=True)
    return sum((tables[j][shapes][:, counts] for j, counts in pairs), np.zeros(1))


class _Expanded(Rates):
    """A mixture over the terms, in each of which every cause has one of its `CauseParts`."""

    def __init__(self, model: AnyPriors, kernel: Kernel) -> None:
        self.model, self.log_exposure = model, kernel.log_exposure
        self.shapes, self.causes = kernel.log_exposure.size, range(len(model.priors))
        self._laws: dict[int, Law] = {}
        self._integrals = [parts.log_integrals(self.log_exposure) for parts in model.parts]
        self.log_norm = kernel.constant + sum(self.log_total(terms) for terms in model.terms)

    @cached_property
    def total(self) -> Any:
        return self.cause(0) if len(self.causes) == 1 else _Survival(self)

    def _blocks(self, terms: Terms) -> Iterator[slice]:
        return blocks(self.shapes, terms.log_ways.size, _BLOCK)

    def log_total(self, terms: Terms, extra: int | None = None) -> Array:
        """The summed weights at each shape, with one more failure for the cause ``extra``."""
        tables = [table[:, int(j == extra) :] for j, table in enumerate(self._integrals)]
        sums = (log_sum(terms.log_ways + _summed(tables, terms, s)) for s in self._blocks(terms))
        return np.concatenate(list(sums))

    def log_weights(self, terms: Terms) -> Iterator[tuple[slice, Array]]:
        """Blocks of shapes, with the log posterior probability of each term at each."""
        for shapes in self._blocks(terms):
            logs = terms.log_ways + _summed(self._integrals, terms, shapes)
            logs = np.nan_to_num(logs - logs.max(axis=1, keepdims=True), neginf=-np.inf)
            yield shapes, logs - log_sum(logs)[:, None]

    @cached_property
    def _count_weights(self) -> list[Array]:
        weights = [np.zeros(table.shape) for table in self._integrals]
        for terms in self.model.terms:
            for shapes, logs in self.log_weights(terms):
                chances = np.exp(logs).ravel()
                for j, counts in zip(terms.causes, terms.counts.T, strict=True):
                    block = weights[j][shapes]
                    cells = block.shape[1] * np.arange(len(block))[:, None] + counts
                    block.flat = np.bincount(cells.ravel(), chances, block.size)
        return weights

    def log_update(self, j: int, row: Rows, u: Array) -> Array:
        """The log of a cause's posterior over its prior, at one log rate in each given row."""
        weights, events = self._count_weights[j], self.model.parts[j].events
        logs = np.where(weights > 0, np.log(weights) - self._integrals[j], -np.inf)
        sums = in_blocks(
            lambda at: log_sum(logs[row[at]] + u[at, None] * events), u.size, events.size, _BLOCK
        )
        return sums - np.exp(u + self.log_exposure[row])

    def _numerical(self, j: int) -> Law:
        """The rate's own likelihood times a polynomial in it, which stands for the other causes."""
        weights, alone = self._count_weights[j], self.model.tally.alone[j]
        counts = np.arange(weights.shape[1])
        logs = np.where(weights > 0, np.log(weights) - self._integrals[j], -np.inf)
        centre = np.log(np.maximum(alone + weights @ counts, 1)) - self.log_exposure
        logs = logs + counts * centre[:, None]
        logs = np.nan_to_num(logs - logs.max(axis=1, keepdims=True), neginf=-np.inf)

        def polynomial(row: Rows, u: Array) -> Array:
            def some(at: slice) -> Array:
                return log_sum(logs[row[at]] + (u[at] - centre[row[at]])[..., None] * counts)

            return in_blocks(some, len(u), u.shape[1] * counts.size, _BLOCK)

        guess = alone + weights @ counts, self.log_exposure
        kernel = Kernel(alone, self.log_exposure, extra=polynomial, guess=guess)
        return rate_posterior(self.model.priors[j], kernel)

    def cause(self, j: int) -> Law:
        if (parts := self.model.parts[j]).conjugate:
            return MixedLaw(parts.gammas(self.log_exposure), np.log(self._count_weights[j]))
        if j not in self._laws:
            self._laws[j] = self._numerical(j)
        return self._laws[j]

    def draw(self, rng: np.random.Generator, row: Rows) -> Array:
        log_rates = np.empty((row.size, len(self.causes)))
        for terms in self.model.terms:
            size, level = terms.log_ways.size, rng.random(row.size)
            chosen = np.zeros(row.size, dtype=np.intp)
            for shapes, logs in self.log_weights(terms):
                here = (row >= shapes.start) & (row < shapes.stop)
                # Each shape's weights sum to one, so one running total serves the whole block.
                place = row[here] - shapes.start
                found = np.searchsorted(np.exp(logs).cumsum(), place + level[here], side="right")
                chosen[here] = np.clip(found - size * place, 0, size - 1)
            for j, counts in zip(terms.causes, terms.counts.T, strict=True):
                part = self.model.sizes[j] * row + counts[chosen]
                log_rates[:, j] = self.model.parts[j].draw(rng, self.log_exposure, part)
        return log_rates


def _log_mean_near_one(log_weights: Array, logs: Array) -> Array:
    """The log of a weighted mean of probabilities, keeping the digits of its distance from one."""
    short = log_sum(log_weights + log_complement(np.minimum(logs, 0)))
    return np.where(short < -1, log_complement(short), log_sum(log_weights + logs))


class _Survival:
    """The moments of ``exp(-sum(rates) * exp(offset))``, in the manner of a `Law`.

    The sum itself has no tractable law. Independent factors multiply both their means and their
    values of 1 + variance / mean**2, which is what ``spread`` is the log of.
    """

    def __init__(self, rates: _Expanded) -> None:
        self.rates = rates
        self._known: dict[bytes, tuple[Array, Array]] = {}

    def _moments(self, offset: Array) -> tuple[Array, Array]:
        if (key := offset.tobytes()) in self._known:
            return self._known[key]
        factors = (
            each.log_survival(self.rates.log_exposure, offset) for each in self.rates.model.parts
        )
        means, spreads = zip(*factors, strict=True)
        log_mean, spread = np.zeros((2, offset.size))
        for terms in self.rates.model.terms:
            for shapes, log_weights in self.rates.log_weights(terms):
                each = _summed(means, terms, shapes)
                centre = _log_mean_near_one(log_weights, each)
                ratio = np.where(each > -np.inf, each - centre[:, None], each)
                within = 2 * ratio + log_distance(_summed(spreads, terms, shapes), 0.0)
                scatter = np.logaddexp(within, 2 * log_distance(ratio, 0.0))
                log_mean[shapes] += centre
                spread[shapes] += np.logaddexp(0, log_sum(log_weights + scatter))
        return self._known.setdefault(key, (log_mean, 2 * log_mean + log_distance(spread, 0.0)))

    def errors(self, link: Link) -> Array:
        closed = all(parts.conjugate for parts in self.rates.model.parts)
        return np.full(self.rates.shapes, 0.0 if closed else TOLERANCE)

    def log_mean(self, link: Link, slope: Array, offset: Array) -> Array:
        survives = self._moments(offset)[0]
        return log_complement(survives) if link.increasing else survives

    def log_variance(self, link: Link, slope: Array, offset: Array, log_mean: Array) -> Array:
        return self._moments(offset)[1]
