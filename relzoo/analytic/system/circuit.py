"""A block diagram as a list of steps, each "if this works, then that, or else the other".

Every step gives the chances of working and of failing as sums of products, with no subtraction, so
each keeps its digits. A unit that stands in several places is settled first, both ways.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from relzoo.errors import InputError
from relzoo.problems.system.blocks import Block, Gate, Unit, linked

Chances = tuple[Any, Any]
"""Of working, and of failing."""
_FAILS, _WORKS = 0, 1
_MOST_STEPS = 40_000


class Leaf(NamedTuple):
    """One unit of a ``kind``. Those with the same ``label`` are one."""

    kind: Hashable
    label: str | None = None


class Vote(NamedTuple):
    needed: int
    parts: tuple[Any, ...]


Term = Leaf | Vote | bool


def term_of(block: Block) -> Term:
    if isinstance(block, Unit):
        return Leaf(block.name, block.label)
    parts = tuple(map(term_of, block.inner))
    return Vote(block.needed, parts) if isinstance(block, Gate) else parts[0]


def leaves(term: Term) -> list[Leaf]:
    if isinstance(term, Vote):
        return [leaf for part in term.parts for leaf in leaves(part)]
    return [term] if isinstance(term, Leaf) else []


def _given(term: Term, leaf: Leaf, works: bool) -> Term:
    if not isinstance(term, Vote):
        return works if term == leaf else term
    parts = [_given(part, leaf, works) for part in term.parts]
    needed = term.needed - sum(part is True for part in parts)
    rest = tuple(part for part in parts if not isinstance(part, bool))
    return Vote(needed, rest) if 0 < needed <= len(rest) else needed <= 0


class Circuit:
    """``outputs`` are the places of the terms' own steps."""

    def __init__(self, terms: Sequence[Term]) -> None:
        self.steps: list[Any] = [None, None]
        self._places: dict[Any, int] = {}
        self.inputs: dict[Hashable, int] = {}
        self._build: Callable[[Any], int] = cache(self._built)
        self.outputs = list(map(self._build, terms))
        del self._build

    def _step(self, condition: int, then: int, otherwise: int) -> int:
        if then == otherwise or (then, otherwise) == (_WORKS, _FAILS):
            return then if then == otherwise else condition
        if (step := (condition, then, otherwise)) not in self._places:
            if len(self.steps) > _MOST_STEPS:
                raise InputError(
                    "The shared units are too entangled with the rest of this structure. Draw "
                    "each once where you can, or keep them within small assemblies."
                )
            self._places[step] = len(self.steps)
            self.steps.append(step)
        return self._places[step]

    def _built(self, term: Term) -> int:
        if isinstance(term, bool):
            return int(term)
        if isinstance(term, Leaf):
            if term.kind not in self.inputs:
                self.inputs[term.kind] = len(self.steps)
                self.steps.append(None)
            return self.inputs[term.kind]
        needed, parts = term
        own = [
            dict.fromkeys(leaf for leaf in leaves(part) if leaf.label is not None) for part in parts
        ]
        groups = linked(range(len(parts)), own.__getitem__)
        if len(groups) == len(parts):
            return self._at_least(needed, list(map(self._build, parts)))
        if len(groups) > 1 and needed in (1, len(parts)):
            votes = (Vote(min(needed, len(g)), tuple(parts[i] for i in g)) for g in groups)
            return self._at_least(min(needed, len(groups)), list(map(self._build, votes)))
        ((leaf, _),) = Counter(leaf for each in own for leaf in each).most_common(1)
        cases = (self._build(_given(term, leaf, works)) for works in (True, False))
        return self._step(self._build(leaf), *cases)

    def _at_least(self, needed: int, parts: Sequence[int]) -> int:
        """``enough[k]`` is the step at which k of the parts so far work."""
        enough = {0: _WORKS}
        for seen, part in enumerate(parts, 1):
            counts = range(max(needed - len(parts) + seen, 1), min(seen, needed) + 1)
            enough = {0: _WORKS} | {
                k: self._step(part, enough[k - 1], enough.get(k, _FAILS)) for k in counts
            }
        return enough[needed]

    def _values(self, chances: Mapping[Any, Chances]) -> list[Chances]:
        values: list[Any] = [(0.0, 1.0), (1.0, 0.0), *[None] * (len(self.steps) - 2)]
        for kind, place in self.inputs.items():
            values[place] = chances[kind]
        for place, step in enumerate(self.steps):
            if step:
                (r, q), then, otherwise = (values[each] for each in step)
                if step[2] == _FAILS:
                    values[place] = r * then[0], r * then[1] + q
                elif step[1] == _WORKS:
                    values[place] = r + q * otherwise[0], q * otherwise[1]
                else:
                    values[place] = r * then[0] + q * otherwise[0], r * then[1] + q * otherwise[1]
        return values

    def __call__(self, chances: Mapping[Any, Chances]) -> list[Chances]:
        """Each term's chances, from those of each kind."""
        values = self._values(chances)
        return [values[place] for place in self.outputs]

    def first(self, chances: Mapping[Any, Chances]) -> Chances:
        return self(chances)[0]

    def slopes(self, chances: Mapping[Any, Chances]) -> dict[Any, Any]:
        """The derivative of the last term's reliability in each kind's, by the chain rule."""
        values, slopes = self._values(chances), [0.0] * len(self.steps)
        slopes[self.outputs[-1]] = 1.0
        for place in reversed(range(len(self.steps))):
            if step := self.steps[place]:
                (r, q), then, otherwise = (values[each] for each in step)
                gain = then[0] * otherwise[1] - otherwise[0] * then[1]
                for each, factor in zip(step, (gain, r, q), strict=True):
                    if each > _WORKS:
                        slopes[each] = slopes[each] + slopes[place] * factor
        return {kind: slopes[place] for kind, place in self.inputs.items()}
