"""Scalar functions that have no instruction of their own, called through a C pointer."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Any

import numba
from pytensor.scalar.math import GammaLn
from scipy.special import cython_special

from relzoo.sampling.compiling import compiled
from relzoo.sampling.interpreter import Code
from relzoo.sampling.tape import UnsupportedError
from relzoo.sampling.traced import Traced, Value, apply


def numpy_function(scalar_op: Any) -> Any:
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
    return _in_scipy(getattr(numpy_function(scalar_op), "__name__", None), count)


@cache
def _in_scipy(name: str | None, count: int) -> int | None:
    signature = f"double ({'double, ' * count}int __pyx_skip_dispatch)"
    for key, capsule in cython_special.__pyx_capi__.items():  # type: ignore[attr-defined]
        if key in (name, f"__pyx_fuse_0{name}", f"__pyx_fuse_1{name}") and (
            f'"{signature}"' in repr(capsule)
        ):
            return numba.extending.get_cython_function_address(cython_special.__name__, key)
    return None


def call(scalar_op: Any, values: Sequence[Value]) -> Traced:
    address = _native(scalar_op, len(values)) if len(values) <= 3 else None
    # Densities cancel large log gammas against other terms, which differences would not survive.
    slope = _in_scipy("psi", 1) if isinstance(scalar_op, GammaLn) else 0
    if address is None or slope is None:
        raise UnsupportedError(f"There is no machine code for {scalar_op}.")
    return apply(Code.CALL, *values, index=address, offset=slope)
