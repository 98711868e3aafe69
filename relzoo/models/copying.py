"""Copy one PyMC model into another, with some of its variables replaced.

A model's own file therefore needs no provision for being shared or combined.
"""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph.traversal import ancestors, toposort

from relzoo.errors import InputError
from relzoo.models.tensors import Tensor, register


def _replaceable(source: pm.Model, variables: Mapping[str, Tensor]) -> list[str]:
    """The free variables, and whatever lies between them and the data."""
    ends = source.observed_RVs + source.potentials or list(variables.values())
    upstream = set(ancestors(parent for end in ends if end.owner for parent in end.owner.inputs))
    upstream |= set(source.free_RVs)
    return [name for name, variable in variables.items() if variable in upstream]


def _stand_in(name: str, value: Any, original: Tensor, source: pm.Model) -> Tensor:
    """The user's value, with the type of the variable that it replaces."""
    try:
        given = (
            value if isinstance(value, pt.TensorVariable) else pt.constant(np.array(value, float))
        )
    except (TypeError, ValueError):
        raise InputError(
            f"{name} is {value!r}. Give a variable of your model or a number. A prior belongs in "
            "the problem itself."
        ) from None
    if hasattr(getattr(given.owner, "op", None), "ndim_supp") and given.name is None:
        raise InputError(
            f'{name} is a distribution with no name. Give a variable: pm.Gamma("{name}", ...).'
        )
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
    given = {named[n]: _stand_in(n, value, named[n], source) for n, value in replacements.items()}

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
