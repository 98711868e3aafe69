"""The values of a model's variables at each draw."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import toposort
from pytensor.tensor.random.op import RandomVariable

from relzoo.arrays import Array
from relzoo.sampling.density import Branch, function_of
from relzoo.sampling.graph import Evaluator
from relzoo.sampling.tape import UnsupportedError
from relzoo.sampling.target import Target
from relzoo.sampling.traced import Traced, Value

_VALUES_IN_A_BATCH = 3_000_000


def _in_batches(
    graphs: Sequence[Any], given: Sequence[Any], draws: Callable[[Any], Any], rows: Array, seed: int
) -> list[Array]:
    """By NumPy. ``draws`` takes some of the rows to the ``given`` variables."""
    first = draws(rows[:1])
    stacked = [
        pt.tensor(dtype=variable.dtype, shape=(None, *value.shape[1:]))
        for variable, value in zip(given, first, strict=True)
    ]
    outputs = vectorize_graph(list(graphs), dict(zip(given, stacked, strict=True)))
    nodes = list(toposort(outputs))
    last_use = {v: node for node in nodes for v in node.inputs} | dict.fromkeys(outputs)
    rng, parts, done, step = np.random.default_rng(seed), [], 0, 2
    while done < len(rows):
        batch = rows[done : done + step]
        inputs = [values.astype(v.dtype) for v, values in zip(given, draws(batch), strict=True)]
        evaluate, computed = Evaluator(dict(zip(stacked, inputs, strict=True)), rng=rng), 0
        for node in nodes:
            computed += np.size(evaluate(node.outputs[-1]))
            for variable in node.inputs:  # Freed memory is reused while it is still in the cache.
                if last_use[variable] is node:
                    evaluate.known.pop(variable, None)
        results = [np.asarray(evaluate(output)) for output in outputs]
        pairs = zip(graphs, results, strict=True)
        parts.append(
            [np.broadcast_to(r, (len(batch), *r.shape[r.ndim - g.ndim :])) for g, r in pairs]
        )
        done, step = done + step, 1 + int(_VALUES_IN_A_BATCH / (computed / len(batch) + 1))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _frontier(graphs: Sequence[Any], evaluate: Evaluator) -> Mapping[Any, Value]:
    """The nearest ancestors that the tape can give, and that differ from draw to draw."""
    found, seen, pending, wanted = {}, set(), list(graphs), set(graphs)
    while pending:
        if (variable := pending.pop()) in seen and variable not in wanted:
            continue
        seen.add(variable)
        try:
            value = evaluate(variable)
        except UnsupportedError:
            if isinstance(variable.owner.op, RandomVariable):  # Draw anew even from constants.
                wanted.update(variable.owner.op.dist_params(variable.owner))
            pending += variable.owner.inputs
        else:
            if isinstance(value, Traced) or variable in wanted:
                found[variable] = value
    return found


@np.errstate(all="ignore")
def at_positions(branch: Branch, graphs: Sequence[Any], positions: Array, seed: int) -> list[Array]:
    """On the tape as far as it goes, and by NumPy from there."""
    evaluate = Evaluator(branch.evaluate.known)
    traced = _frontier(graphs, evaluate)
    direct, rest = ([g for g in graphs if (g in traced) == side] for side in (True, False))
    values = function_of(branch, [traced[graph] for graph in direct])(positions)
    if rest:
        given = _frontier(rest, evaluate)
        draws = function_of(branch, list(given.values()))
        values += _in_batches(rest, list(given), draws, positions, seed)
    found = dict(zip(direct + rest, values, strict=True))
    return [found[g].astype(float if "float" in g.dtype else g.dtype, copy=False) for g in graphs]


def at_points(target: Target, graphs: Sequence[Any], points: Array, seed: int) -> list[Array]:
    """Each graph's values, with a row for each of the sampler's points."""
    located, parts = target.locate(points), []
    for index in np.unique(located).tolist():
        region = target.regions[index]
        positions = region.coordinates.position(points[located == index])
        parts.append(at_positions(region.branch, graphs, positions, seed + index))
    if len(parts) == 1:
        return parts[0]
    back = np.argsort(np.argsort(located, kind="stable"))
    return [np.concatenate(column)[back] for column in zip(*parts, strict=True)]
