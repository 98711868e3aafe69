"""Traces as ``xarray.DataTree``, whichever ArviZ is installed."""

from collections.abc import Mapping, Sequence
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


def labelled(
    variables: Mapping[str, tuple[tuple[str, ...], Any]],
    shape: tuple[int, ...],
    coords: Mapping[str, Sequence[Any]],
) -> "xr.Dataset":
    """One group, from values that have a row for each of ``shape`` chains and draws."""
    import pandas as pd
    import xarray as xr

    used = {dim for dims, _ in variables.values() for dim in dims}
    labels = {k: pd.Index(list(v), tupleize_cols=False) for k, v in coords.items() if k in used}
    return xr.Dataset(
        {
            name: (("chain", "draw", *dims), values.reshape(*shape, *values.shape[1:]))
            for name, (dims, values) in variables.items()
        },
        {"chain": np.arange(shape[0]), "draw": np.arange(shape[1])}
        | {dim: (dim, index.to_numpy()) for dim, index in labels.items()},
    )
