"""Small helpers for PyTensor graphs."""

import types
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.printing import str_for_dist

Tensor = Any
"""A PyTensor variable."""

HUGE = np.float64(1e100)
"""Stands for infinity in a log or a standard score, where infinity would make a gradient NaN."""


def double(value: Any) -> Tensor:
    """PyTensor would store 2.0 in single precision, and then work in it."""
    if isinstance(value, pt.TensorVariable):
        return value.astype("float64")
    return pt.constant(np.asarray(value, dtype=float))


def register(name: str, dist: Tensor, **options: Any) -> Tensor:
    """Make an unnamed distribution a variable of the open model."""
    variable = pm.modelcontext(None).register_rv(dist, name, **options)
    variable.str_repr = types.MethodType(str_for_dist, variable)
    return variable
