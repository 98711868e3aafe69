"""A system's mean and variance by Gauss's rule, one independent assembly at a time.

The reliability is a polynomial in each component's, and so is the likelihood of any test. An
assembly whose components appear nowhere else therefore matters only through a few of its moments,
which a rule of a few points holds exactly. That rule then stands in for the whole assembly.
"""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relzoo.analytic.system.circuit import Chances, Circuit, Leaf, Term, Vote, leaves, term_of
from relzoo.analytic.system.parts import STEP, Part, chances_of
from relzoo.arrays import Array
from relzoo.numerics.binning import gauss_rule
from relzoo.problems.system.blocks import Block, Gate, Tested, Unit, linked

_MOST_NODES = 300_000
_POINTS = 48, 36
"""The most in one rule. If that is short of exact, the second must give the same answer."""


class Moments(NamedTuple):
    reliability: float
    unreliability: float
    variance: float


class _OutOfReach(Exception):
    pass


class _Rule(NamedTuple):
    works: Array
    fails: Array
    weights: Array

    @classmethod
    def of(cls, values: Array, failing: bool, weights: Array) -> "_Rule":
        x = values.clip(0, 1)
        return cls(1 - x, x, weights) if failing else cls(x, 1 - x, weights)

    @property
    def smaller(self) -> tuple[Array, bool]:
        failing = bool(self.weights @ self.fails < 0.5)
        return self.fails if failing else self.works, failing

    def condensed(self, points: int) -> "_Rule":
        if self.weights.size <= points:
            return self
        x, failing = self.smaller
        nodes, weights = gauss_rule(x, self.weights, points)
        return _Rule.of(nodes, failing, weights)


class _Piece(NamedTuple):
    """A term, the tests that are yet to be weighed in, and the places of all that it rests on."""

    term: Term
    tests: tuple[tuple[Term, int, int], ...]
    places: Counter[Hashable]


class _Reduction:
    """A block's *degree* is the highest power of its reliability that the answer holds."""

    def __init__(
        self,
        root: Block,
        parts: Mapping[Any, Part],
        known: Mapping[str, Chances],
        time: Any,
        most: int,
    ) -> None:
        self.parts, self.known, self.time, self.most = parts, known, time, most
        self.rules: dict[Hashable, _Rule] = {}
        self.degrees: Counter[Hashable] = Counter()
        self.places = self._places(leaves(term_of(root)))
        self.capped = False
        self.result = self._weighed(self._visit(root, 2))

    def _places(self, found: list[Leaf]) -> Counter[Hashable]:
        """A known unit ties blocks together only if it is shared."""
        return Counter(
            f.kind if f.kind in self.parts else f for f in found if f.kind in self.parts or f.label
        )

    def _points(self, degree: int) -> int:
        self.capped |= degree // 2 + 1 > self.most
        return min(degree // 2 + 1, self.most)

    def _rule_of(self, name: Any) -> _Rule:
        part, degree = self.parts[name], self.degrees[name]
        if degree <= 2:  # Two points, of which one is 0, hold any mean and variance.
            marginal, failing = part.smaller(self.time)
            mean, variance = marginal.mean(), marginal.var()
            point = mean + variance / mean if mean else 1.0
            return _Rule.of(
                np.array([0, point]),
                failing,
                np.array([variance / mean if mean else 1, mean]) / point,
            )
        if (table := part.table(self.time)) is None:
            raise _OutOfReach
        scores = STEP * (np.arange(table.size) - (table.size - 1) / 2)
        return _Rule(*chances_of(table), special.softmax(-(scores**2) / 2)).condensed(
            self._points(degree)
        )

    def _weighed(self, piece: _Piece) -> _Rule:
        """The piece's reliability at every combination of the points of its rules."""
        circuit = Circuit([piece.term, *(term for term, _, _ in piece.tests)])
        kinds = [kind for kind in circuit.inputs if kind not in self.known]
        if 2 ** len(kinds) > _MOST_NODES:
            raise _OutOfReach
        rules = [self.rules.get(kind) or self._rule_of(kind) for kind in kinds]
        size = math.prod(rule.weights.size for rule in rules)
        if size > _MOST_NODES or size * len(circuit.steps) > 60 * _MOST_NODES:
            raise _OutOfReach
        works, fails, weights = (np.ix_(*(rule[i] for rule in rules)) for i in range(3))
        own, *tested = circuit(
            {**self.known, **dict(zip(kinds, zip(works, fails, strict=True), strict=True))}
        )
        logs = sum(map(np.log, weights), np.zeros(1))
        for (r, q), (_, passed, failed) in zip(tested, piece.tests, strict=True):
            logs = logs + special.xlogy(passed, r) + special.xlogy(failed, q)
        if logs.max() == -np.inf:
            raise _OutOfReach
        r, q, logs = (each.ravel() for each in np.broadcast_arrays(*own, logs))
        return _Rule(r, q, special.softmax(logs))

    def _closed(self, piece: _Piece, degree: int) -> _Piece:
        """One new leaf in place of a piece that shares nothing with the rest."""
        alone = all(self.places[key] == count for key, count in piece.places.items())
        if not alone or (isinstance(piece.term, Leaf) and not piece.tests and not piece.term.label):
            return piece
        kind = len(self.rules)
        self.rules[kind] = self._weighed(piece).condensed(self._points(degree))
        return _Piece(Leaf(kind), (), piece.places)

    def _joined(self, needed: int, pieces: list[_Piece], degree: int) -> _Piece:
        places: Counter[Hashable] = Counter()
        for piece in pieces:
            places.update(piece.places)
        tests = tuple(test for piece in pieces for test in piece.tests)
        joined = _Piece(Vote(needed, tuple(piece.term for piece in pieces)), tests, places)
        joined = self._closed(joined, degree)
        # Once it is a rule, nothing is left for it to share.
        return joined._replace(places=Counter()) if isinstance(joined.term, Leaf) else joined

    def _visit(self, block: Block, degree: int) -> _Piece:
        if isinstance(block, Unit):
            self.degrees[block.name] += degree
            return _Piece(leaf := Leaf(block.name, block.label), (), self._places([leaf]))
        if isinstance(block, Tested):
            term, tests, places = self._visit(block.part, degree + block.trials)
            ageing = (
                self.parts[f.kind].times != [None]
                for f in leaves(term_of(block))
                if f.kind in self.parts
            )
            if block.trials and block.at != self.time and any(ageing):
                raise _OutOfReach
            test = term, block.successes, block.trials - block.successes
            return self._closed(_Piece(term, (*tests, test), places), degree)
        assert isinstance(block, Gate)
        pieces = [self._visit(part, degree) for part in block.parts]
        if not block.kind.isalpha():
            return self._joined(block.needed, pieces, degree)

        def join(*some: _Piece) -> _Piece:
            return self._joined(min(block.needed, len(some)), list(some), degree)

        groups = [
            join(*group) if group[1:] else group[0]
            for group in linked(pieces, lambda it: it.places)
        ]
        alone = [all(self.places[k] == n for k, n in it.places.items()) for it in groups]
        rest = [group for group, closed in zip(groups, alone, strict=True) if not closed]
        closed = [group for group, closed in zip(groups, alone, strict=True) if closed]
        rest += [reduce(join, closed)] if closed else []
        return join(*rest) if rest[1:] else rest[0]


def _moments(rule: _Rule) -> Moments:
    x = rule.smaller[0]
    variance = rule.weights @ (x - rule.weights @ x) ** 2
    return Moments(
        float(rule.weights @ rule.works), float(rule.weights @ rule.fails), float(variance)
    )


def moments(
    root: Block, parts: Mapping[str, Part], known: Mapping[str, Chances], time: float | None
) -> Moments | None:
    """None if too many components are entangled, or tests of ageing parts ran to another time."""
    try:
        first = _Reduction(root, parts, known, time, _POINTS[0])
        found = _moments(first.result)
        other = (
            _moments(_Reduction(root, parts, known, time, _POINTS[1]).result)
            if first.capped
            else found
        )
    except _OutOfReach:
        return None
    return found if np.allclose(found, other, rtol=1e-4, atol=0) else None
