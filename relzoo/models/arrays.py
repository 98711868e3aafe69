"""One vocabulary for NumPy and PyTensor, so that each formula is written once.

A formula takes its parameters along the last axis. PyTensor runs it on one point, and NumPy on a
batch of points.
"""

from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import pytensor.tensor as pt
from scipy import special

Tensor = Any
"""A NumPy array or a PyTensor variable."""

Numbers = Mapping[str, Tensor]

ABSENT: float = np.float64(-1e300)
"""The log of a term that is not there. Unlike ``-inf`` it gives no NaN in a gradient."""

_COMMON = "abs clip concatenate exp expm1 log log1p maximum minimum sqrt where"
_SPECIAL = "gammainc gammaincc gammainccinv gammaincinv gammaln"


def _softplus(x: Tensor) -> Tensor:
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


_NUMPY = SimpleNamespace(
    **{name: getattr(np, name) for name in _COMMON.split()},
    **{name: getattr(special, name) for name in _SPECIAL.split()},
    asarray=np.asarray,
    equal=np.equal,
    sigmoid=special.expit,
    softplus=_softplus,
)
_PYTENSOR = SimpleNamespace(
    **{name: getattr(pt, name) for name in f"{_COMMON} {_SPECIAL} sigmoid softplus".split()},
    asarray=pt.as_tensor,
    equal=pt.eq,
)


def symbolic(value: Tensor) -> bool:
    return isinstance(value, pt.TensorVariable)


def namespace(value: Tensor) -> SimpleNamespace:
    """The functions that apply to ``value``."""
    return _PYTENSOR if symbolic(value) else _NUMPY


def log_sum(logs: Tensor) -> Tensor:
    """The log of the sum of ``exp(logs)`` along the last axis."""
    xp, top = namespace(logs), logs.max(axis=-1)
    if symbolic(logs):
        from pytensor.gradient import disconnected_grad

        top = disconnected_grad(top)
    return top + xp.log(xp.exp(logs - top[..., None]).sum(axis=-1))
