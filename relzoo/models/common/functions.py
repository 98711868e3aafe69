"""Functions that PyTensor lacks, as elementwise operations with gradients."""

from collections.abc import Callable, Sequence
from hashlib import sha256
from inspect import getsourcefile
from pathlib import Path
from typing import Any

import numba
import numpy as np
from pytensor.gradient import grad_not_implemented
from pytensor.graph import Apply
from pytensor.scalar import ScalarOp, as_scalar, float64
from pytensor.tensor.elemwise import Elemwise

from relzoo.arrays import Array
from relzoo.models.common.tensors import Tensor, double, for_numba


class _Function(ScalarOp):
    """A function of doubles, with a function for its slope in each argument."""

    output_types_preference = None  # PyTensor 2 reads it from every scalar operation.

    def __init__(self, function: Any, slopes: Sequence[Any] = ()) -> None:
        self.function, self.slopes = function, tuple(slopes)
        self.name = getattr(function, "__name__", "function")

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and other.function == self.function

    def __hash__(self) -> int:
        return hash(self.function)

    def make_node(self, *inputs: Any) -> Apply:
        return Apply(self, [as_scalar(value) for value in inputs], [float64()])

    def make_new_inplace(self, *arguments: Any, **options: Any) -> "_Function":
        return self

    def impl(self, *values: float) -> float:
        return float(self.function(*map(np.float64, values)))

    def pullback(self, inputs: list[Any], outputs: list[Any], given: list[Any]) -> list[Any]:
        if not self.slopes:
            return [grad_not_implemented(self, i, value) for i, value in enumerate(inputs)]
        return [given[0] * type(self)(slope)(*inputs) for slope in self.slopes]

    if not hasattr(ScalarOp, "pullback"):  # Its name before PyTensor 3.
        L_op = pullback


class _Compiled(_Function):
    @property
    def kernel(self) -> Any:
        """What a sampler may call from its own compiled code."""
        return self.function


@for_numba(_Compiled)
def _for_numba(op: _Compiled, node: Apply, **options: Any) -> tuple[Any, str]:
    kernel = op.kernel
    source = Path(getsourcefile(kernel.py_func) or "").read_bytes()

    @numba.njit
    def function(first: float, second: float) -> float:
        return kernel(first, second)

    return function, sha256(source + op.name.encode()).hexdigest()


@for_numba(_Function)
def _for_numba_by_python(op: _Function, node: Apply, **options: Any) -> tuple[Any, None]:
    impl = op.impl

    def call_back(x: float) -> float:
        return impl(x)

    @numba.njit
    def function(x: float) -> float:
        with numba.objmode(value="float64"):
            value = call_back(x)
        return value

    return function, None


def compiled(kernel: Any, *slopes: Any) -> Callable[[Any, Any], Tensor]:
    """A Numba function of two numbers, given its two partial derivatives."""
    op = Elemwise(_Compiled(kernel, slopes))
    return lambda first, second: op(double(first), double(second))


class _WholeArrays(Elemwise):
    def perform(self, node: Apply, inputs: list[Any], outputs: list[Any]) -> None:
        outputs[0][0] = self.scalar_op.function(inputs[0])


def numerical(function: Callable[[Array], Array], x: Tensor) -> Tensor:
    """Apply NumPy code, which maps a vector to a vector. Its slope is a central difference."""

    def value(points: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.array(function(np.ravel(points)), dtype=float).reshape(np.shape(points))

    def slope(points: Array) -> Array:
        step = 1e-7 * np.where(points == 0, 1, np.abs(points))
        with np.errstate(all="ignore"):
            rise = (value(points + step) - value(points - step)) / (2 * step)
        return np.where(np.isfinite(rise), rise, 0)

    return _WholeArrays(_Function(value, [slope]))(double(x))
