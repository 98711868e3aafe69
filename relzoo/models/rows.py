"""An observed variable with one entry for each row of data, however many units a row stands for."""

from collections.abc import Callable, Sequence
from typing import Any

import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.distribution import SymbolicRandomVariable
from pytensor.graph import Apply

from relzoo.models import hooks
from relzoo.models.tensors import Tensor, register
from relzoo.problems.checks import Array


class _Rows(SymbolicRandomVariable):
    """Passes on the draws that are its first input. The rest are the likelihood's parameters."""

    log_likelihood: Callable[..., Tensor]

    def dist_params(self, node: Apply) -> tuple[Tensor, ...]:
        return tuple(node.inputs[1:])


@hooks.logprob.register(_Rows)
def _(op: _Rows, values: Sequence[Tensor], draws: Tensor, *parameters: Tensor, **_: Any) -> Tensor:
    return op.log_likelihood(values[0], *parameters)


def observe_rows(
    name: str,
    values: Array,
    *,
    label: str,
    parameters: Sequence[Tensor],
    log_likelihood: Callable[..., Tensor],
    draws: Tensor,
    dimension: str | None = None,
) -> Tensor:
    """Add a variable, by default along ``<name>_row``, which prints as ``label(*parameters)``.

    ``log_likelihood(values, *parameters)`` gives one term for each row, and must use no other
    variable of the model. ``draws`` is what a predictive draw gives.
    """
    model = pm.modelcontext(None)
    if dimension is None:
        dimension = f"{model.name_for(name)}_row"
        model.add_coord(dimension, range(values.size))
    inputs = [pt.specify_shape(draws, values.shape), *parameters]
    inner = [value.type() for value in inputs]
    op = _Rows(inputs=inner, outputs=[inner[0].copy()], ndim_supp=0)
    op.log_likelihood, op._print_name = log_likelihood, (label, rf"\operatorname{{{label}}}")
    return register(name, op(*inputs), observed=values, dims=(dimension,))


def weighted(rows: int, index: Any, count: Array, terms: Tensor) -> Tensor:
    """Each unit's term, for the rows in ``index``, as a total for each of all the rows."""
    totals = terms if (count[index] == 1).all() else terms * count[index]
    return totals if len(index) == rows else pt.zeros(rows, dtype="float64")[index].set(totals)
