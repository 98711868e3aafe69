"""The tape rearranges a model's arithmetic, so hold it against the graph as PyMC wrote it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pytensor
from pytensor.compile import Mode

from relzoo.problems.checks import Array
from relzoo.sampling.density import Terms, function_of
from relzoo.sampling.tape import UnsupportedError
from relzoo.sampling.target import Target

Reference = Callable[[Terms], Callable[[Sequence[Array]], float]]
"""Gives the log joint density as a function of the free variables' values."""


def interpreted(inputs: Sequence[Any], outputs: Any) -> Any:
    """A graph as a function, without the cost of compiling it."""
    mode = Mode(linker="py", optimizer=None)
    return pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore")


def by_numpy(terms: Terms) -> Callable[[Sequence[Array]], float]:
    """One operation at a time, which takes a few milliseconds."""

    def total(values: Sequence[Array]) -> float:
        numbers = terms.evaluator()
        for rv, value in zip(terms.free, values, strict=True):
            terms.bind(numbers, rv, value)
        return float(terms.total(numbers, {}))

    return total


def by_pytensor(terms: Terms) -> Callable[[Sequence[Array]], float]:
    """PyMC's own ``logp`` in PyTensor's own interpreter, which shares no code with the tape."""
    from pymc.model.transform.conditioning import remove_value_transforms

    plain = remove_value_transforms(terms.model)
    inputs = [plain.rvs_to_values[plain[rv.name]] for rv in terms.free]
    function = interpreted(
        inputs, plain.logp([plain[v.name] for v in (*terms.values, *plain.potentials)])
    )
    return lambda values: float(function(*values))


def _moderate(values: Sequence[Array]) -> bool:
    """Whether plain arithmetic on these is safe from overflow and underflow."""
    return all((np.abs(np.log(np.abs(value))) < 300).all() for value in values)


@np.errstate(all="ignore")
def require_agreement(target: Target, reference: Reference, count: int) -> None:
    """At points in the posterior's bulk, other than those where plain arithmetic overflows."""
    branch, coordinates = target.regions[-1].branch, target.regions[-1].coordinates
    points = np.random.default_rng(0).normal(0, 0.7, (count, coordinates.size))
    free = map(branch.evaluate, branch.terms.free)
    traced = [branch.terms.total(branch.evaluate, {}), *free]
    log_density = reference(branch.terms)
    for total, *row in zip(*function_of(branch, traced)(coordinates.position(points)), strict=True):
        if _moderate(row):
            expected = log_density([np.asarray(value) for value in row])
            if np.isfinite(expected) and not np.isclose(total, expected, rtol=1e-6, atol=1e-3):
                raise UnsupportedError(f"The tape gives {total}, and the graph {expected}.")
