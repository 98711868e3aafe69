"""Arrays whose arithmetic is written to a tape.

An entry is a constant plus a weighted sum of slots, and takes an instruction only when something
nonlinear is done to it. So a sum over rows gathers its like terms, and a likelihood with sufficient
statistics costs the same for any number of rows. An array that cannot be negative also knows its
own log, which stays finite where the array overflows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relzoo.arrays import Array
from relzoo.sampling.interpreter import Code
from relzoo.sampling.tape import Program, Tape

Value = Any
"""A `Traced`, or a NumPy array of constants."""

_MOST_TERMS = 8


@dataclass(frozen=True, eq=False)
class Traced:
    """``weights`` and ``slots`` have one more axis than ``offset``, for the terms of each entry."""

    tape: Tape
    offset: Array
    weights: Array
    slots: Any
    log: Callable[[], Value] | None = None

    __array_ufunc__ = None  # NumPy then leaves arithmetic to the methods below.

    @classmethod
    def at(cls, tape: Tape, slots: Any) -> "Traced":
        return cls(tape, np.zeros(slots.shape), np.ones((*slots.shape, 1)), slots[..., None])

    @classmethod
    def inputs(cls, size: int) -> "Traced":
        """The position, on a new tape."""
        tape = Tape()
        return cls.at(tape, tape.write(Code.INPUT, np.empty((size, 0)), index=np.arange(size)))

    def constant(self, value: Value) -> "Traced":
        """A value as a `Traced` on this tape."""
        if isinstance(value, Traced):
            return value
        none = np.empty((*np.shape(value), 0), int)
        return Traced(self.tape, np.asarray(value, float), none.astype(float), none)

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.offset)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def terms(self) -> int:
        return self.slots.shape[-1]

    def stored(self) -> Any:
        """The slot that holds each entry."""
        if self.terms == 1 and (self.weights == 1).all() and not self.offset.any():
            return self.slots[..., 0]
        return self.tape.write(Code.LINEAR, self.slots, self.weights, offset=self.offset)

    def compact(self) -> "Traced":
        """The same values, with one term each."""
        return replace(Traced.at(self.tape, self.stored()), log=self.log)

    def program(self) -> Program:
        return self.tape.program(self.stored())

    def through(self, program: Program) -> "Traced":
        """The outputs of a program that reads this vector."""
        return Traced.at(self.tape, self.tape.include(program, self.stored()))

    def take(self, index: Any) -> "Traced":
        """The entries at these flat positions, in the shape of ``index``."""
        flat, log = (self.size, self.terms), self.log
        parts = (np.reshape(part, flat)[index] for part in (self.weights, self.slots))
        logs = None if log is None else lambda: self.constant(log()).take(index)
        return Traced(self.tape, np.ravel(self.offset)[index], *parts, logs)  # type: ignore[call-arg]

    def moved(self, move: Callable[[Any], Any]) -> "Traced":
        """Rearranged by a NumPy function."""
        return self.take(move(np.arange(self.size).reshape(self.shape)))

    def __getitem__(self, key: Any) -> "Traced":
        return self.moved(lambda index: index[key])

    def spread(self, shape: tuple[int, ...]) -> "Traced":
        if shape == self.shape:
            return self
        source = self.compact() if self.terms > _MOST_TERMS // 2 else self
        return source.moved(lambda index: index + np.zeros(shape, int))

    def shares_slots(self) -> bool:
        """Whether all entries combine the same slots, as the rows of one sample do."""
        return self.size > 0 and same_rows(self.slots)

    def tidied(self) -> "Traced":
        """With like terms gathered."""
        if self.terms > 1 and self.shares_slots():
            first = self.slots.reshape(-1, self.terms)[0]
            if self.terms > 2 * _MOST_TERMS or len(set(first.tolist())) < self.terms:
                order = first.argsort()
                starts = np.flatnonzero(np.diff(first[order], prepend=-1))
                weights = np.add.reduceat(self.weights[..., order], starts, axis=-1)
                return replace(self, weights=weights, slots=self.slots[..., order[starts]])
        return self.compact() if self.terms > _MOST_TERMS and self.size > 1 else self

    def scaled(self, factor: Any) -> "Traced":
        """Times constants. Zero times anything is zero, even times the NaN of an unused row."""
        factor = np.asarray(factor, float)
        own = self.spread(np.broadcast_shapes(self.shape, factor.shape)) if factor.ndim else self
        offset, weights = own.offset * factor, own.weights * factor[..., None]
        if not factor.all() or not np.isfinite(factor).all():
            offset = np.where((factor == 0) | (own.offset == 0), 0.0, offset)
            weights = np.where((factor[..., None] == 0) | (own.weights == 0), 0.0, weights)
        return Traced(self.tape, np.asarray(offset), weights, own.slots)

    def __add__(self, other: Value) -> "Traced":
        a, b = aligned(self, other)
        if not b.terms:
            return Traced(self.tape, np.asarray(a.offset + b.offset), a.weights, a.slots)
        weights = np.concatenate([a.weights, b.weights], axis=-1)
        slots = np.concatenate([a.slots, b.slots], axis=-1)
        return Traced(self.tape, np.asarray(a.offset + b.offset), weights, slots).tidied()

    def __mul__(self, other: Value) -> "Traced":
        if not isinstance(other, Traced):
            return self.scaled(other)
        one, rows = sorted((self, other), key=lambda part: part.size)
        if one.size > 1 or rows.size == 1 or not rows.shares_slots():
            return apply(Code.MULTIPLY, self, other)
        # Multiply out, so that the rows still share their slots.
        factor = Traced.at(self.tape, one.stored())
        first = Traced.at(self.tape, rows.slots.reshape(rows.size, -1)[0])
        slots = apply(Code.MULTIPLY, first, factor.take(0)).stored() + 0 * rows.slots
        varying = Traced(self.tape, np.zeros(rows.shape), rows.weights, slots)
        return varying + factor.scaled(rows.offset)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Traced":
        return Traced(self.tape, np.asarray(-self.offset), -self.weights, self.slots)

    def __sub__(self, other: Value) -> "Traced":
        return self + (-other if isinstance(other, Traced) else -np.asarray(other, float))

    def __rsub__(self, other: Value) -> "Traced":
        return -self + other

    def sum(self) -> "Traced":
        """Over the last axis."""
        shape = (*self.shape[:-1], self.shape[-1] * self.terms)
        parts = self.weights.reshape(shape), self.slots.reshape(shape)
        return Traced(self.tape, np.asarray(self.offset.sum(axis=-1)), *parts).tidied()


def same_rows(array: Any) -> bool:
    return bool((array == array[(0,) * (array.ndim - 1)]).all())


def aligned(*values: Value) -> list[Traced]:
    """Broadcast together, on the tape of whichever is traced."""
    traced = next(value for value in values if isinstance(value, Traced))
    parts = [traced.constant(value) for value in values]
    shapes = {part.shape for part in parts}
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else traced.shape
    return [part.spread(shape) for part in parts]


def apply(code: Code, *values: Value, index: Any = 0, offset: float = 0) -> Traced:
    """One instruction for each entry."""
    traced = next(value for value in values if isinstance(value, Traced))
    stored = [traced.constant(value).stored() for value in values]
    slots = np.empty((*np.broadcast(*stored, index).shape, len(stored)))
    for column, part in enumerate(stored):
        slots[..., column] = part
    weights = [1.0 if isinstance(value, Traced) else -1.0 for value in values]
    return Traced.at(
        traced.tape, traced.tape.write(code, slots, weights, index=index, offset=offset)
    )


def joined(values: Sequence[Value]) -> Traced:
    """All the entries of these values, as one vector."""
    traced = next(value for value in values if isinstance(value, Traced))
    parts = [traced.constant(value) for value in values]
    apart = sum(part.terms for part in parts) <= 2 * _MOST_TERMS  # Keep each part's own terms.
    parts = parts if apart else [part.compact() for part in parts]
    width = sum(part.terms for part in parts) if apart else 1
    offset = np.concatenate([np.ravel(part.offset) for part in parts])
    weights, slots = np.zeros((offset.size, width)), np.zeros((offset.size, width), int)
    row = column = 0
    for part in parts:
        rows, columns = slice(row, row + part.size), slice(column, column + part.terms)
        if apart and part.shares_slots():
            slots[:, columns] = part.slots[(0,) * len(part.shape)]
        weights[rows, columns] = part.weights.reshape(part.size, part.terms)
        slots[rows, columns] = part.slots.reshape(part.size, part.terms)
        row, column = row + part.size, column + apart * part.terms
    return Traced(traced.tape, offset, weights, slots).tidied()
