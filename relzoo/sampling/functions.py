"""Mathematical functions of traced arrays, taken in logs wherever the logs are known.

PyMC's densities count on PyTensor's rewrites to keep the likes of log(sum(exp(x))) finite. This is
what stands in for them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relzoo.sampling.interpreter import Code
from relzoo.sampling.traced import Traced, Value, aligned, apply, joined, same_rows


def has_log(*values: Value) -> bool:
    """Whether none of these can be negative."""
    return all(
        v.log is not None if isinstance(v, Traced) else (np.asarray(v) >= 0).all() for v in values
    )


def _with_log(result: Value, parts: Sequence[Value], logs: Callable[..., Value]) -> Value:
    """Note how the result's log follows from its parts' logs, if they have them."""
    if not (isinstance(result, Traced) and has_log(*parts)):
        return result
    return replace(result, log=lambda: logs(*map(log, parts)))


def _is(value: Value, number: float) -> bool:
    return not isinstance(value, Traced) and bool((np.asarray(value) == number).all())


def _shape(*values: Value) -> tuple[int, ...]:
    return np.broadcast_shapes(*(getattr(value, "shape", ()) for value in values))


def log(x: Value) -> Value:
    if not isinstance(x, Traced):
        return np.log(np.asarray(x, float))
    return x.constant(x.log()).spread(x.shape) if x.log else apply(Code.LOG, x)


def exp(x: Value) -> Value:
    if not isinstance(x, Traced):
        return np.exp(x)
    if x.size > 1 and x.shares_slots() and same_rows(x.weights):
        # Entries that differ only by a constant are multiples of the largest.
        gaps = x.offset - x.offset.max()
        if ((gaps > -100) | (gaps == -np.inf)).all():
            return replace(apply(Code.EXP, x.take(x.offset.argmax())) * np.exp(gaps), log=lambda: x)
    return replace(apply(Code.EXP, x), log=lambda: x)


def sigmoid(x: Traced) -> Traced:
    return exp(-apply(Code.SOFTPLUS, -x))


def concatenate(values: Sequence[Value]) -> Traced:
    """All their entries, as one vector."""
    return _with_log(joined(values), values, lambda *logs: joined(logs))


def _pairs(a: Value, b: Value) -> Traced:
    a, b = aligned(a, b)
    order = np.arange(a.size).reshape(*a.shape, 1) + np.array([0, a.size])
    return joined([a, b]).take(order)


def add(a: Value, b: Value) -> Value:
    if not isinstance(a, Traced) and not isinstance(b, Traced):
        return np.add(a, b, dtype=float)
    if _is(a, 0) or _is(b, 0):
        return (b if _is(a, 0) else a).spread(_shape(a, b))
    return _with_log(a + b, (a, b), lambda x, y: log_sum_exp(_pairs(x, y)))


def subtract(a: Value, b: Value) -> Traced:
    if _is(a, 1) and has_log(b):
        return -apply(Code.EXPM1, log(b)).spread(_shape(a, b))
    return a.spread(_shape(a, b)) if _is(b, 0) else a - b


def multiply(a: Value, b: Value) -> Value:
    if not isinstance(a, Traced) and not isinstance(b, Traced):
        return np.multiply(a, b, dtype=float)
    if _is(a, 0) or _is(b, 0):
        return np.zeros(_shape(a, b))
    if isinstance(a, Traced) and isinstance(b, Traced) and has_log(a, b):
        return exp(log(a) + log(b))
    return _with_log(a * b, (a, b), lambda x, y: x + y)


def divide(a: Value, b: Value) -> Value:
    if not isinstance(b, Traced):
        return multiply(a, 1 / np.asarray(b, float))
    if has_log(a, b):
        return exp(log(a) - log(b))
    return multiply(a, exp(-log(b))) if has_log(b) else apply(Code.DIVIDE, a, b)


def power(a: Value, b: Value) -> Value:
    if _is(b, 1):
        return a.spread(_shape(a, b))
    if has_log(a):
        return exp(log(a) * b)
    if _is(b, 2):
        return apply(Code.MULTIPLY, a, a).spread(_shape(a, b))
    return apply(Code.POWER, a, b)


def where(condition: Value, a: Value, b: Value) -> Value:
    if isinstance(condition, Traced):
        chosen = apply(Code.SWITCH, condition, a, b)
        return _with_log(chosen, (a, b), lambda x, y: apply(Code.SWITCH, condition, x, y))
    mask, shape = np.asarray(condition, bool), _shape(condition, a, b)
    if not isinstance(a, Traced) and not isinstance(b, Traced):
        return np.where(mask, a, b)
    if mask.all() or not mask.any():
        only = a if mask.all() else b
        return only.spread(shape) if isinstance(only, Traced) else np.broadcast_to(only, shape)
    first, second = aligned(a, b)
    return _with_log(first * mask + second * ~mask, (a, b), lambda x, y: where(mask, x, y))


def maximum(a: Value, b: Value) -> Traced:
    return _with_log(apply(Code.MAXIMUM, a, b), (a, b), lambda x, y: apply(Code.MAXIMUM, x, y))


def minimum(a: Value, b: Value) -> Traced:
    return _with_log(-apply(Code.MAXIMUM, 0.0 - a, 0.0 - b), (a, b), minimum)


def compare(code: Code, a: Value, b: Value) -> Value:
    """A positive value that has underflowed is still above zero."""
    if has_log(a, b) and (_is(a, 0) or _is(b, 0)):
        if (code, _is(b, 0)) in ((Code.AT_LEAST, True), (Code.GREATER, False)):
            return np.full(_shape(a, b), code == Code.AT_LEAST)
        a, b = log(a), log(b)
    return apply(code, a, b)


def both(a: Value, b: Value) -> Value:
    return where(a, b, False) if isinstance(b, Traced) else where(b, a, False)


def either(a: Value, b: Value) -> Value:
    return where(a, True, b) if isinstance(b, Traced) else where(b, True, a)


def _across(code: Code, x: Traced, used: Any = 1.0) -> Traced:
    return Traced.at(x.tape, x.tape.write(code, x.stored(), used))


def largest(x: Traced) -> Traced:
    """Over the last axis, as are those below."""
    return _across(Code.MAXIMUM, x)


def log_sum_exp(x: Traced) -> Traced:
    return _across(Code.LOGSUMEXP, x, x.offset != -np.inf)


def total(x: Value) -> Value:
    return _with_log(x.sum(), (x,), log_sum_exp) if isinstance(x, Traced) else x.sum(axis=-1)


def running_total(x: Traced) -> Traced:
    """By doubling the stride, which takes few passes."""
    stride, places = 1, np.arange(x.shape[-1])
    while stride < places.size:
        x = add(x, where(places >= stride, x[..., places - stride], 0.0))
        stride *= 2
    return x
