"""Copy one PyMC model into another, with some of its variables replaced.

A model's own file therefore needs no provision for being shared or combined.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.abstract import MeasurableOp
from pytensor.graph.traversal import ancestors, toposort

from relzoo.errors import InputError
from relzoo.models.common.tensors import Tensor, double, register


def _replaceable(source: pm.Model, variables: Mapping[str, Tensor]) -> list[str]:
    """The free variables, and whatever lies between them and the data."""
    ends = source.observed_RVs + source.potentials or list(variables.values())
    upstream = set(ancestors(parent for end in ends if end.owner for parent in end.owner.inputs))
    upstream |= set(source.free_RVs)
    return [name for name, variable in variables.items() if variable in upstream]


def _as_tensor(name: str, value: Any, target: pm.Model) -> Tensor:
    if not isinstance(value, pt.TensorVariable):
        numbers = np.asarray(value)
        if numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all():
            raise InputError(
                f"{name} is {value!r}. Give a variable of your model or a number. A prior belongs "
                "in the problem itself."
            )
        return double(numbers)
    own = target.root.basic_RVs
    for variable in ancestors([value], blockers=own):
        if isinstance(getattr(variable.owner, "op", None), MeasurableOp) and variable not in own:
            raise InputError(
                f"{name} rests on a distribution that has no name, or is of another model. Give a "
                f'variable of the open model, such as pm.Gamma("{name}", 4, 2).'
            )
    return value


def _stand_in(name: str, given: Tensor, source: pm.Model) -> Tensor:
    """The user's value, with the type of the variable that it replaces."""
    original = source[name]
    dims = source.named_vars_to_dims.get(original.name, ())
    shape = tuple(len(source.coords[dim] or ()) or None for dim in dims) or original.type.shape
    if given.ndim == 0 and None not in shape:
        given = pt.broadcast_to(given, shape) if shape else given
    if given.ndim != original.ndim or any(
        None not in sizes and len(set(sizes)) > 1
        for sizes in zip(given.type.shape, shape, strict=True)
    ):
        wanted = f"the shape {shape}" if shape else "one value, as with theta[0]"
        raise InputError(f"{name} has the shape {given.type.shape}. Give it {wanted}.")
    given = given.astype(original.dtype)
    return original.type.filter_variable(pt.specify_shape(given, shape) if shape else given)


def _dimension(target: pm.Model, source: pm.Model, dim: str | None) -> str | None:
    """A dimension is shared if its labels agree, and otherwise takes the prefix. Rows always do."""
    if dim is None:
        return None
    labels = source.coords[dim]
    taken = target.coords.get(dim, labels) != labels or dim in target.root.named_vars
    own = target.name_for(dim) if taken or dim.endswith("_row") else dim
    if target.coords.get(own, labels) != labels:
        raise InputError(f"The model has other labels for {dim!r}. Give the problem a name=.")
    if own not in target.coords:
        target.add_coord(own, labels, length=source.dim_lengths[dim])
    return own


def _register(target: pm.Model, source: pm.Model, original: Tensor, copy: Tensor) -> Tensor:
    name, own_dims = original.name, source.named_vars_to_dims.get(original.name)
    dims = own_dims and tuple(_dimension(target, source, dim) for dim in own_dims)
    if original in source.observed_RVs:
        data = source.rvs_to_values[original]
        return register(name, copy, observed=getattr(data, "data", data), dims=dims)
    if original in source.free_RVs:
        transform, start = (
            source.rvs_to_transforms[original],
            source.rvs_to_initial_values[original],
        )
        return register(name, copy, dims=dims, default_transform=transform, initval=start)
    if original in source.deterministics:
        return pm.Deterministic(name, copy, dims=dims)
    if original in source.potentials:
        return pm.Potential(name, copy, dims=dims)
    copy.name = target.name_for(name)
    target.register_data_var(copy, dims=dims)
    return copy


def copy_into(
    target: pm.Model,
    source: pm.Model,
    prefix: str,
    replacements: Mapping[str, Any],
    left_out: Collection[str],
) -> dict[str, Tensor]:
    """Returns the copy of each unobserved variable. ``source`` must not be used again."""
    named = {name: it for name, it in source.named_vars.items() if name not in left_out}
    answers = {n: it for n, it in named.items() if it in source.free_RVs + source.deterministics}
    allowed = _replaceable(source, answers)
    if strangers := [name for name in replacements if name not in allowed]:
        raise InputError(
            f"{strangers[0]} is not an unknown parameter of this problem. Give any of "
            f"{', '.join(allowed)}. To replace a known shape, leave it unknown in the family."
        )
    given = {
        named[name]: _stand_in(name, _as_tensor(name, value, target), source)
        for name, value in replacements.items()
    }

    # What only led to a replaced variable was a part of its prior, and goes with it.
    superseded = set(ancestors(given))
    outputs = [variable for variable in named.values() if variable not in superseded]
    needed = set(ancestors(outputs, blockers=given))
    kept = {name: it for name, it in named.items() if it in needed and it not in given}

    with pm.Model(prefix, model=target) as part:
        if clashes := [name for name in kept if part.name_for(name) in target.root.named_vars]:
            raise InputError(
                f"The model already has a variable {part.name_for(clashes[0])!r}. Give the problem "
                "a name= of its own."
            )
        copies, to_register = dict(given), set(kept.values())
        for variable in kept.values():
            if variable.owner is None:
                copies[variable] = _register(part, source, variable, variable)
        for node in toposort(outputs, blockers=given):
            inputs = [copies.get(value, value) for value in node.inputs]
            for old, new in zip(
                node.outputs, node.clone_with_new_inputs(inputs).outputs, strict=True
            ):
                new.name = None
                copies.setdefault(
                    old, _register(part, source, old, new) if old in to_register else new
                )
    return {name: copies[variable] for name, variable in answers.items() if variable in copies}
