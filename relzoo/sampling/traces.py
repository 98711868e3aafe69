"""Traces as ``xarray.DataTree``, whichever ArviZ is installed."""

from collections.abc import Mapping, Sequence
from itertools import count
from operator import eq
from typing import TYPE_CHECKING, Any

import numpy as np

from relzoo.errors import InputError

if TYPE_CHECKING:
    import xarray as xr


def as_datatree(trace: Any) -> "xr.DataTree":
    """A ``DataTree`` from a ``DataTree``, an ``InferenceData``, or a posterior's ``Dataset``."""
    import xarray as xr

    if isinstance(trace, xr.DataTree):
        return trace
    if isinstance(trace, xr.Dataset):
        return xr.DataTree.from_dict({"posterior": trace})
    if not callable(getattr(trace, "groups", None)):
        raise InputError(
            f"A {type(trace).__name__} is not a trace. Give the DataTree or InferenceData that "
            "a sampler returned."
        )
    tree = xr.DataTree.from_dict({group: trace[group] for group in trace.groups()})
    tree.attrs.update(trace.attrs)
    return tree


def to_arviz(trace: Any) -> Any:
    """A trace as the installed ArviZ and PyMC expect it, for ``az.summary``, ``az.loo`` and so on.

    That is an ``InferenceData`` before ArviZ 1, and a ``DataTree`` since. It shares the draws with
    ``trace``, but a group that is added to one is not added to the other.
    """
    import arviz

    tree = as_datatree(trace)
    if not arviz.__version__.startswith("0."):
        return tree.copy()
    groups = {name: group.to_dataset() for name, group in tree.children.items()}
    return arviz.InferenceData(attrs=dict(tree.attrs), **groups)


def _as_array(labels: Sequence[Any]) -> Any:
    import pandas as pd

    # Row numbers may run to millions, which pandas is slow to read.
    if len(labels) > 1000 and type(labels[0]) is int and all(map(eq, labels, count())):
        return np.arange(len(labels))
    return pd.Index(list(labels), tupleize_cols=False).to_numpy()


def labelled(
    variables: Mapping[str, tuple[tuple[str, ...], Any]],
    shape: tuple[int, ...],
    coords: Mapping[str, Sequence[Any]],
) -> "xr.Dataset":
    """One group, from values that have a row for each of ``shape`` chains and draws, or one row."""
    import xarray as xr

    used, outer = (
        {dim for dims, _ in variables.values() for dim in dims},
        ("chain", "draw")[: len(shape)],
    )
    return xr.Dataset(
        {
            name: ((*outer, *dims), values.reshape((*shape, *values.shape[1:])))
            for name, (dims, values) in variables.items()
        },
        dict(zip(outer, map(np.arange, shape), strict=True))
        | {dim: (dim, _as_array(labels)) for dim, labels in coords.items() if dim in used},
    )


def never_diverging(shape: tuple[int, int]) -> "xr.Dataset":
    """The statistics of a run that had nothing to sample."""
    return labelled({"diverging": ((), np.zeros(shape[0] * shape[1], bool))}, shape, {})


def group(
    model: Any, named: Sequence[Any], values: Sequence[Any], shape: tuple[int, ...]
) -> "xr.Dataset":
    """`labelled`, with the model's dimensions and labels, or else with ArviZ's defaults."""
    coords = {dim: labels for dim, labels in model.coords.items() if labels is not None}
    found = {}
    for variable, value in zip(named, values, strict=True):
        given = [*model.named_vars_to_dims.get(variable.name, ()), *[None] * value.ndim]
        dims = tuple(given[i] or f"{variable.name}_dim_{i}" for i in range(value.ndim - 1))
        coords = {dim: range(n) for dim, n in zip(dims, value.shape[1:], strict=True)} | coords
        found[variable.name] = dims, value
    return labelled(found, shape, coords)


def data_groups(model: Any) -> dict[str, "xr.Dataset"]:
    """``observed_data`` and ``constant_data``, where the model has any.

    PyMC predicts from the prior of whatever depends on data that it does not find in the trace.
    """
    from pytensor.graph.traversal import ancestors

    from relzoo.sampling.compiling import uncompiled

    def value(data: Any) -> Any:
        if data.owner is None:
            return np.array(data.get_value() if hasattr(data, "get_value") else data.data)
        with uncompiled():
            return np.array(data.eval())

    observed = {rv: model.rvs_to_values[rv] for rv in model.observed_RVs}
    constant = {data: data for data in model.data_vars}
    if constant:
        inputs = set(ancestors([*model.basic_RVs, *model.deterministics, *model.potentials]))
        constant = {d: d for d in constant if d in inputs or d not in set(observed.values())}
    return {
        name: group(model, list(data), [value(v)[None] for v in data.values()], ())
        for name, data in (("observed_data", observed), ("constant_data", constant))
        if data
    }
