"""The values of a model's variables at each draw."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile import Mode
from pytensor.graph.replace import vectorize_graph

from relzoo.problems.checks import Array
from relzoo.sampling.density import Branch, Terms, values_at
from relzoo.sampling.graph import Evaluator
from relzoo.sampling.tape import UnsupportedError
from relzoo.sampling.target import Target
from relzoo.sampling.traced import Value

_BATCH = 1000


def interpreted(inputs: Sequence[Any], outputs: Any) -> Any:
    """A graph as a function, without the cost of compiling it."""
    mode = Mode(linker="py", optimizer=None)
    return pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore")


def in_batches(graphs: Sequence[Any], draws: Mapping[Any, Array], count: int) -> list[Array]:
    """By PyTensor's Python code, given ``count`` draws of the variables that they depend on."""
    stacked = {v: pt.tensor(dtype=d.dtype, shape=(None, *d.shape[1:])) for v, d in draws.items()}
    outputs = vectorize_graph(list(graphs), stacked) if stacked else graphs
    function, parts = interpreted([*stacked.values()], outputs), []
    for start in range(0, count, _BATCH):
        results = function(*(values[start : start + _BATCH] for values in draws.values()))
        size = min(_BATCH, count - start)
        parts.append(
            [
                np.broadcast_to(result, (size, *result.shape[result.ndim - graph.ndim :]))
                for graph, result in zip(graphs, results, strict=True)
            ]
        )
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _frontier(graphs: Sequence[Any], evaluate: Evaluator) -> dict[Any, Value]:
    """The nearest ancestors that the tape can give."""
    found, seen, pending = {}, set(), list(graphs)
    while pending:
        if (variable := pending.pop()) not in seen and (
            variable.owner or variable in evaluate.known
        ):
            seen.add(variable)
            try:
                value = evaluate(variable)
            except UnsupportedError:
                pending += variable.owner.inputs
                continue
            if hasattr(value, "tape") or variable in graphs:
                found[variable] = value
    return found


def at_positions(branch: Branch, graphs: Sequence[Any], positions: Array) -> list[Array]:
    """On the tape as far as it goes, and by PyTensor from there."""
    traced = _frontier(graphs, Evaluator(branch.evaluate.known, callbacks=False))
    values = values_at(branch, list(traced.values()), positions)
    known = {
        variable: value if variable.dtype.startswith("float") else value.astype(variable.dtype)
        for variable, value in zip(traced, values, strict=True)
    }
    if rest := [graph for graph in graphs if graph not in known]:
        known |= dict(zip(rest, in_batches(rest, known, len(positions)), strict=True))
    return [known[graph] for graph in graphs]


@np.errstate(all="ignore")
def at_points(target: Target, graphs: Sequence[Any], points: Array) -> list[Array]:
    """Each graph's values, with a row for each of the sampler's points."""
    located, parts = target.locate(points), []
    for index in np.unique(located):
        region = target.regions[index]
        positions = region.coordinates.position(points[located == index])
        parts.append(at_positions(region.branch, graphs, positions))
    if len(parts) == 1:
        return parts[0]
    back = np.argsort(np.argsort(located, kind="stable"))
    return [np.concatenate(column)[back] for column in zip(*parts, strict=True)]


@np.errstate(all="ignore")
def log_likelihoods(model: pm.Model, posterior: Any) -> list[Array]:
    """Of each observed variable, for a model that is not on a tape."""
    terms, count = Terms(model), posterior.sizes["chain"] * posterior.sizes["draw"]
    arrays = {terms.values[rv]: posterior[rv.name].to_numpy() for rv in model.free_RVs}
    draws = {value: array.reshape(count, *array.shape[2:]) for value, array in arrays.items()}
    return in_batches([terms.log_densities[rv] for rv in model.observed_RVs], draws, count)
