"""Evaluate a PyTensor graph in which some variables are traced, and the rest are numbers."""

import ctypes
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from importlib import import_module
from typing import Any

import numba
import numpy as np
from pytensor.compile.builders import OpFromGraph
from pytensor.graph.basic import Constant
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import applys_between
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.elemwise import CAReduce, DimShuffle, Elemwise
from pytensor.tensor.random.op import RNGConsumerOp
from scipy.special import cython_special

from relzoo.sampling import functions as fn
from relzoo.sampling.compiling import compiled
from relzoo.sampling.interpreter import Code
from relzoo.sampling.tape import UnsupportedError
from relzoo.sampling.traced import Traced, Value, aligned, apply

_ELEMENTWISE: dict[str, Callable[..., Value]] = {
    "Add": lambda *x: reduce(fn.add, x),
    "Mul": lambda *x: reduce(fn.multiply, x),
    "Sub": fn.subtract,
    "Neg": lambda x: -x,
    "TrueDiv": fn.divide,
    "Reciprocal": lambda x: fn.divide(1.0, x),
    "Pow": fn.power,
    "Sqr": lambda x: fn.power(x, 2.0),
    "Sqrt": lambda x: fn.power(x, 0.5),
    "Exp": fn.exp,
    "Log": fn.log,
    "Sigmoid": fn.sigmoid,
    "Expm1": lambda x: apply(Code.EXPM1, x),
    "Log1p": lambda x: apply(Code.SOFTPLUS, fn.log(x)) if x.log else apply(Code.LOG1P, x),
    "Softplus": lambda x: apply(Code.SOFTPLUS, x),
    "Log1mexp": lambda x: apply(Code.LOG1MEXP, x),
    "Abs": lambda x: x if x.log else fn.maximum(x, -x),
    "Sign": lambda x: fn.compare(Code.GREATER, x, 0.0) - fn.compare(Code.GREATER, 0.0, x),
    "Maximum": fn.maximum,
    "Minimum": fn.minimum,
    "Clip": lambda x, low, high: fn.minimum(fn.maximum(*aligned(x, low, high)[:2]), high),
    "Switch": fn.where,
    "Identity": lambda x: x,
    "Second": lambda x, y: fn.where(np.ones(x.shape, bool), y, 0.0),
    "GT": lambda x, y: fn.compare(Code.GREATER, x, y),
    "LT": lambda x, y: fn.compare(Code.GREATER, y, x),
    "GE": lambda x, y: fn.compare(Code.AT_LEAST, x, y),
    "LE": lambda x, y: fn.compare(Code.AT_LEAST, y, x),
    "EQ": lambda x, y: fn.compare(Code.EQUAL, x, y),
    "NEQ": lambda x, y: 1.0 - fn.compare(Code.EQUAL, x, y),
    "IsNan": lambda x: 1.0 - apply(Code.EQUAL, x, x),
    "IsInf": lambda x: apply(Code.EQUAL, fn.maximum(x, -x), np.inf),
}
_LOGICAL: dict[str, Callable[..., Value]] = {
    "AND": fn.both,
    "OR": fn.either,
    "Invert": lambda x: 1.0 - x,
}
_REDUCTIONS: dict[str, Callable[[Traced], Value]] = {
    "Add": fn.total,
    "Mul": lambda x: reduce(fn.multiply, (x[..., i] for i in range(x.shape[-1])), np.ones(())),
    "Maximum": fn.largest,
    "Minimum": lambda x: -fn.largest(-x),
    "OR": lambda x: apply(Code.GREATER, fn.largest(x), 0.0),
    "AND": lambda x: apply(Code.GREATER, 0.0, fn.largest(-x)),
}
_SAME = {"ScalarFromTensor", "TensorFromScalar", "SpecifyShape", "ViewOp", "DeepCopyOp"}
_MOVES = {"Subtensor", "AdvancedSubtensor", "AdvancedSubtensor1", "Reshape", "Alloc", "Repeat"}
_WRITES = {"IncSubtensor", "AdvancedIncSubtensor", "AdvancedIncSubtensor1"}


def _name(op: Any) -> str:
    """The class's name if it is PyTensor's own. A user's class of that name may do anything."""
    own = type(op).__module__.startswith("pytensor.")
    return type(op).__name__.replace("ScalarM", "M") if own else ""


def _numpy_function(scalar_op: Any) -> Any:
    if not (spec := getattr(scalar_op, "nfunc_spec", None)):
        return None
    module, _, name = spec[0].rpartition(".")
    return getattr(import_module(module or "numpy"), name, None)


@cache
def _native(scalar_op: Any, count: int) -> int | None:
    """The address of machine code for a scalar op: its own ``kernel``, or SciPy's."""
    if kernel := getattr(scalar_op, "kernel", None):
        kernel = getattr(kernel, "py_func", kernel)
        return compiled(kernel, numba.double(*[numba.double] * count), callback=True).address
    name = getattr(_numpy_function(scalar_op), "__name__", None)
    signature = f"double ({'double, ' * count}int __pyx_skip_dispatch)"
    for key, capsule in cython_special.__pyx_capi__.items():  # type: ignore[attr-defined]
        if key in (name, f"__pyx_fuse_0{name}", f"__pyx_fuse_1{name}") and (
            f'"{signature}"' in repr(capsule)
        ):
            return numba.extending.get_cython_function_address(cython_special.__name__, key)
    return None


@cache
def _callback(scalar_op: Any, count: int) -> Any:
    """A scalar op's Python code behind a C pointer, which the cache keeps alive."""

    def call(*values: float) -> float:
        try:
            with np.errstate(all="ignore"):
                return float(scalar_op.impl(*map(np.float64, values)))
        except Exception:  # Nothing can be raised through C. NaN rejects the point.
            return np.nan

    return ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_double] * count)(call)


def _perform(node: Any, values: Sequence[Any]) -> list[Any]:
    outputs: list[list[Any]] = [[None] for _ in node.outputs]
    try:
        node.op.perform(node, list(values), outputs)
    except NotImplementedError:
        raise UnsupportedError(f"{node.op} has no Python code.") from None
    return [output[0] for output in outputs]


def _on_numbers(node: Any, values: list[Any]) -> list[Any]:
    if not isinstance(node.op, Elemwise) or len(node.outputs) > 1:
        return _perform(node, values)
    name, dtype = _name(node.op.scalar_op), node.outputs[0].dtype
    if dtype.startswith("float"):
        # PyTensor stores the literals of Beta(2, 3) as bytes, and would then work in singles.
        values, dtype = [np.asarray(value, float) for value in values], "float64"
    if name == "Cast":
        return [np.asarray(values[0], dtype)]
    if name == "Second":
        return [np.broadcast_arrays(*values)[1]]
    function = {"Add": np.add, "Mul": np.multiply}.get(name)
    if function is not None:
        return [np.asarray(reduce(function, values), dtype)]
    if type(node.op) is not Elemwise:
        return _perform(node, values)
    function = _numpy_function(node.op.scalar_op) or np.vectorize(node.op.scalar_op.impl, [dtype])
    return [np.asarray(function(*values), dtype)]


def _last(x: Traced, axes: Any) -> Traced:
    """With these axes, or all, merged into the last."""
    axes = range(len(x.shape)) if axes is None else [a % len(x.shape) for a in np.atleast_1d(axes)]
    kept = [axis for axis in range(len(x.shape)) if axis not in axes]
    shape = *(x.shape[axis] for axis in kept), int(np.prod([x.shape[axis] for axis in axes]))
    return x.moved(lambda index: index.transpose([*kept, *axes]).reshape(shape))


def _along(function: Callable[[Traced], Traced], x: Traced, axes: Any) -> Traced:
    """Apply a function that works along the last axis and keeps the shape."""
    places = _last(x.constant(np.arange(x.size).reshape(x.shape)), axes).offset
    return function(_last(x, axes)).take(places.argsort(axis=None).reshape(x.shape))


def _dot(a: Value, b: Value) -> Value:
    if len(b.shape) == 1:
        return fn.total(fn.multiply(a, b))
    if np.prod(a.shape) * b.shape[-1] > 1e7:
        raise UnsupportedError("The matrices are too large.")
    b = b.moved(lambda i: i.swapaxes(-1, -2)) if isinstance(b, Traced) else b.swapaxes(-1, -2)
    if len(a.shape) > 1:
        a, b = a[..., None, :], b[..., None, :, :]
    return fn.total(fn.multiply(a, b))


def _written(node: Any, x: Value, y: Value, *index: Any) -> Value:
    """``x[index] = y`` or ``x[index] += y``, by finding where the op puts y's entries."""

    def place(numbers: Any) -> Any:
        return _perform(node, [np.zeros(x.shape), numbers.reshape(y.shape), *index])[0].astype(int)

    size = int(np.prod(y.shape))
    hits, source = place(np.ones(size)), place(np.arange(size, dtype=float))
    if hits.max(initial=0) > 1:
        raise UnsupportedError("An index is repeated.")
    if not hits.any():
        return x
    moved = y.take(source) if isinstance(y, Traced) else np.ravel(y)[source]
    if node.op.set_instead_of_inc:
        return fn.where(hits, moved, x)
    return fn.add(x, fn.where(hits, moved, 0.0))


def _joined(node: Any, values: list[Value]) -> Traced:
    axis = getattr(node.op, "axis", None)
    axis, parts = (int(values[0]), values[1:]) if axis is None else (axis, values)
    ends = np.cumsum([np.prod(part.shape) for part in parts], dtype=int)
    pieces = zip(np.split(np.arange(ends[-1]), ends[:-1]), parts, strict=True)
    return fn.concatenate(parts).take(np.concatenate([i.reshape(p.shape) for i, p in pieces], axis))


def _on_arrays(node: Any, values: list[Value]) -> Value:
    op, name, x = node.op, _name(node.op), values[0]
    if name in _SAME:
        return x
    if name in ("Shape", "Shape_i"):
        return np.array(x.shape, "int64")[getattr(op, "i", ...)]
    if isinstance(op, DimShuffle):
        return x.moved(lambda index: _perform(node, [index])[0])
    if isinstance(op, CAReduce) and (reduction := _REDUCTIONS.get(_name(op.scalar_op))):
        return reduction(_last(x, op.axis))
    if name in _MOVES and not any(isinstance(value, Traced) for value in values[1:]):
        return x.moved(lambda i: np.asarray(_perform(node, [1.0 * i, *values[1:]])[0], int))
    if name in _WRITES and not any(isinstance(value, Traced) for value in values[2:]):
        return _written(node, *values)
    if name in ("MakeVector", "Join"):
        return _joined(node, values) if name == "Join" else fn.concatenate(values)
    if name == "CumOp" and op.mode == "add":
        return _along(fn.running_total, x if op.axis is not None else _last(x, None), op.axis)
    if name in ("Softmax", "LogSoftmax"):
        logs = _along(fn.log_softmax, x, op.axis)
        return fn.exp(logs) if name == "Softmax" else logs
    raise UnsupportedError(f"A tape cannot do {op}.")


class Evaluator:
    """The values of variables, given some. With ``callbacks``, a tape may call back to Python."""

    def __init__(self, given: Mapping[Any, Value], callbacks: bool = True) -> None:
        self.known, self.callbacks = dict(given), callbacks

    @np.errstate(all="ignore")
    def __call__(self, variable: Any) -> Value:
        known, pending = self.known, [variable]
        while pending:
            node = pending[-1].owner
            if pending[-1] in known:
                pending.pop()
            elif node is None:
                known[pending[-1]] = _root(pending[-1])
            elif isinstance(node.op, RNGConsumerOp):
                raise UnsupportedError(f"{pending[-1]} is random.")
            elif _reads_shape(node) and self._is_undrawn(node.inputs[0]):
                blank = np.zeros(self._shape(node.inputs[0]))
                known[pending[-1]] = self._node(node, [blank, *map(self, node.inputs[1:])])[0]
            elif missing := [v for v in node.inputs if v not in known]:
                pending += missing
            else:
                results = self._node(node, [known[v] for v in node.inputs])
                known.update(zip(node.outputs, results, strict=True))
        return known[variable]

    def _is_undrawn(self, variable: Any) -> bool:
        operation = variable.owner and variable.owner.op
        return isinstance(operation, RNGConsumerOp) and variable not in self.known

    def _shape(self, variable: Any) -> tuple[int, ...]:
        if None not in variable.type.shape:
            return variable.type.shape
        shape = rewrite_graph(variable.shape, include=("ShapeOpt", "canonicalize"), clone=True)
        if any(node.op == variable.owner.op for node in applys_between([], [shape])):
            raise UnsupportedError(f"The shape of {variable} is not known.")
        return tuple(self(shape))

    def _node(self, node: Any, values: list[Value]) -> list[Value]:
        op, traced = node.op, any(isinstance(value, Traced) for value in values)
        if isinstance(op, OpFromGraph):
            inner = Evaluator(dict(zip(op.inner_inputs, values, strict=True)), self.callbacks)
            return [inner(output) for output in op.inner_outputs]
        if isinstance(op, CheckAndRaise) and getattr(op, "can_be_replaced_by_ninf", False):
            return [fn.add(values[0], fn.where(reduce(fn.both, values[1:]), 0.0, -np.inf))]
        if _name(getattr(op, "core_op", op)) == "Dot":
            return [_dot(*values) if traced else np.asarray(np.matmul(*values))]
        if not traced:
            return _on_numbers(node, values)
        if isinstance(op, CheckAndRaise):
            return [fn.where(reduce(fn.both, values[1:]), values[0], np.nan)]
        return [(self._elementwise if isinstance(op, Elemwise) else _on_arrays)(node, values)]

    def _elementwise(self, node: Any, values: list[Value]) -> Value:
        op, first = node.op.scalar_op, node.inputs[0]
        name, logical = _name(op), all(v.dtype == "bool" for v in node.inputs)
        inner = _name(getattr(first.owner and first.owner.op, "scalar_op", None))
        if (name, inner) == ("Log1p", "Neg") and (negated := self(first.owner.inputs[0])).log:
            return apply(Code.LOG1MEXP, fn.log(negated))
        if name == "Cast" and (logical or node.outputs[0].dtype.startswith("float")):
            return values[0]
        if function := _ELEMENTWISE.get(name) or (_LOGICAL.get(name) if logical else None):
            return function(*values)
        if len(values) > 3 or len(node.outputs) > 1 or name in (*_LOGICAL, "XOR"):
            raise UnsupportedError(f"A tape cannot do {op}.")
        if (address := _native(op, len(values))) is None:
            if not self.callbacks:
                raise UnsupportedError(f"{op} is faster on whole arrays.")
            address = ctypes.cast(_callback(op, len(values)), ctypes.c_void_p).value
        return apply(Code.CALL, *values, index=address)


def _reads_shape(node: Any) -> bool:
    return _name(getattr(node.op, "scalar_op", node.op)) in ("Shape", "Shape_i", "Second")


def _root(variable: Any) -> Any:
    if isinstance(variable, Constant):
        value = variable.data
    elif hasattr(variable, "get_value"):
        value = variable.get_value()
    else:
        raise UnsupportedError(f"{variable} has no value.")
    if hasattr(value, "toarray"):
        raise UnsupportedError("A tape cannot do sparse matrices.")
    return value
