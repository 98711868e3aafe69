"""Scalar functions that have no instruction of their own, called through a C pointer."""

import ctypes
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from typing import Any

import numba
import numpy as np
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


def call(scalar_op: Any, values: Sequence[Value], callbacks: bool) -> Traced:
    """In machine code if there is any, and otherwise, with ``callbacks``, in Python."""
    if len(values) > 3:
        raise UnsupportedError(f"{scalar_op} has too many arguments.")
    if (address := _native(scalar_op, len(values))) is None:
        if not callbacks:
            raise UnsupportedError(f"{scalar_op} is faster on whole arrays.")
        address = ctypes.cast(_callback(scalar_op, len(values)), ctypes.c_void_p).value
    # Densities cancel large log gammas against other terms, which differences would not survive.
    slope = _in_scipy("psi", 1) if isinstance(scalar_op, GammaLn) else None
    return apply(Code.CALL, *values, index=address, offset=slope or 0)
