"""Hand a collapsed model to nutpie as machine code that any data of its structure can use.

``nutpie.compile_pymc_model`` spends seconds in every process on a wrapper that it cannot cache.
This one is cached on disk with PyTensor's own code.
"""

import dataclasses
from collections.abc import Sequence
from functools import partial
from hashlib import sha256
from typing import Any

import numba
import numpy as np
import pytensor
from numba import types
from nutpie.compile_pymc import CompiledPyMCModel, address_as_void_pointer
from pytensor.link.numba.cache import CACHED_SRC_FUNCTIONS, compile_numba_function_src

from relzoo.models.compiling import per_structure
from relzoo.models.recipe import Recipe, collapsed_model
from relzoo.problems.checks import Array

_DOUBLES = types.CPointer(types.double)
_DENSITY = types.int64(types.uint64, _DOUBLES, _DOUBLES, _DOUBLES, types.CPointer(types.intp))
_KEEP = types.int64(types.uint64, types.uint64, _DOUBLES, _DOUBLES, types.voidptr)

_SOURCE = """
def density(dimensions, position, gradient, value, table):
    arguments = (carray(position, {size}), {arrays})
    try:  # Numba takes minutes over a long statement here.
        logp, slopes = graph(*arguments)
    except Exception:
        return 1
    total = logp.item()
    for i in range(int(dimensions)):
        if i < {size}:
            gradient[i] = slopes[i]
        else:
            gradient[i] = -position[i]
            total -= position[i] * position[i] / 2
        if not np.isfinite(gradient[i]):
            return 3
    value[0] = total
    return 0 if np.isfinite(total) else 4
"""
"""nutpie's callback. ``table`` holds each array's address and shape. A position may have spare
entries, which are standard normal."""


@numba.cfunc(_KEEP, cache=True)
def _keep(dimensions: int, kept: int, position: Any, out: Any, table: Any) -> int:
    for i in range(kept):
        out[i] = position[i]
    return 0


def _callback(graph: Any, size: int, ranks: Sequence[int]) -> Any:
    arrays, start = [], 0
    for rank in ranks:
        shape = "".join(f"table[{start + 1 + axis}], " for axis in range(rank))
        arrays.append(f"carray(pointer(table[{start}]), ({shape}), np.float64)")
        start += 1 + rank
    source = _SOURCE.format(size=size, arrays=", ".join(arrays))
    names = {"graph": graph, "carray": numba.carray, "pointer": address_as_void_pointer, "np": np}
    key = CACHED_SRC_FUNCTIONS.get(graph.py_func)
    key = key and sha256((key + source).encode()).hexdigest()
    function = compile_numba_function_src(
        source, "density", names | {"__name__": __name__}, cache_key=key
    )
    return numba.cfunc(_DENSITY, cache=bool(key))(function)


@per_structure
def _compiled(recipe: Recipe) -> tuple[Any, list[str]]:
    """The callback, and the names of the numbers that it reads, in order."""
    model = collapsed_model(recipe)
    (position,) = model.value_vars
    logp = model.logp()
    function = pytensor.function([position], [logp, pytensor.grad(logp, position)], mode="NUMBA")
    numbers = function.get_shared()
    callback = _callback(function.vm.jit_fn, recipe.space.size, [v.ndim for v in numbers])
    return callback, [variable.name for variable in numbers]


def _start(dimensions: int, seed: int | None) -> Array:
    """About one standard deviation out, since nutpie's first scales are one over the gradient."""
    rng = np.random.default_rng(seed)
    return rng.choice([-1.0, 1.0], dimensions) * rng.uniform(0.9, 1.4, dimensions)


def for_nutpie(recipe: Recipe) -> CompiledPyMCModel:
    """The recipe's density, with ``position`` as the one variable of its trace."""
    (callback, names), numbers, size = _compiled(recipe), recipe.numbers, recipe.space.size
    arrays = [np.ascontiguousarray(numbers[name], dtype=float) for name in names]
    # In one dimension NUTS turns back at once. A spare one nearly triples the effective draws.
    dimensions = max(size, 2)
    fields = {
        "compiled_logp_func": callback,
        "compiled_expand_func": _keep,
        "initial_point_func": partial(_start, dimensions),
        "shared_data": arrays,  # Keeps alive what the table points to.
        "user_data": np.array([n for a in arrays for n in (a.ctypes.data, *a.shape)], np.intp),
        "n_expanded": size,
        "shape_info": (["position"], [slice(size)], [(size,)]),
        "_n_dim": dimensions,
    }
    return CompiledPyMCModel(
        **{field.name: fields.get(field.name) for field in dataclasses.fields(CompiledPyMCModel)}
    )
