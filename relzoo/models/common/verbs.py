"""The verbs that turn a problem into a PyMC model, or into a part of one."""

from contextvars import ContextVar
from functools import wraps
from typing import Any, cast

import pymc as pm

from relzoo.dispatch import Verb, verb
from relzoo.errors import InputError, warn
from relzoo.models.common.copying import copy_into
from relzoo.models.common.parameters import add_parameters
from relzoo.models.common.tensors import Tensor
from relzoo.problems.common.base import Problem

_APART = ContextVar("apart", default=False)


def _open_model() -> pm.Model | None:
    return pm.Model.get_context(error_if_none=False)


def _completed(plain: Verb[pm.Model]) -> Verb[pm.Model]:
    """Keep the verb's registry, and add what no model's file should have to do."""

    @wraps(plain)
    def completed(problem: Problem, /, *arguments: Any, **options: Any) -> pm.Model:
        model = plain(problem, *arguments, **options)
        if is_built_in(problem):
            add_parameters(problem, model)
        if _open_model() is not None and model.parent is None and not _APART.get():
            warn(
                "rz.build makes a model of its own, and has added nothing to the one that is open. "
                "To put the problem into that model, use rz.add(problem, name=...)."
            )
        return model

    return cast(Verb[pm.Model], completed)


@_completed
@verb
def build(problem: Problem, /) -> pm.Model:
    """The problem as an ordinary ``pm.Model``, to sample or to extend.

    Each quantity is a variable of the model, under the name and with the coordinates that
    ``rz.exact`` gives it. To put a problem into a model of your own, use `add`.
    """
    raise NotImplementedError


def is_built_in(problem: Problem) -> bool:
    """Whether the zoo itself wrote the model of a problem that has been built."""
    return build.dispatch(type(problem)).__module__.startswith("relzoo.models.")


def standalone(problem: Problem) -> pm.Model:
    """`build`, without touching or warning about any model that is open."""
    if _open_model() is None:
        return build(problem)
    token = _APART.set(True)
    try:
        with pm.Model(model=None):  # A plain pm.Model() would join the innermost open one.
            return build(problem)
    finally:
        _APART.reset(token)


def add(problem: Problem, /, name: str = "", **parameters: Any) -> dict[str, Tensor]:
    """Put a problem's priors, likelihood and quantities into the open ``pm.Model``.

    Returns its parameters and quantities, by the names that they have in ``rz.build(problem)``.

    Parameters
    ----------
    name
        A prefix, which PyMC joins to each variable's name as in ``lot_a::theta``.
    parameters
        Your own variables, or numbers, to stand for any of the problem's unknown parameters, as in
        ``shape=shape``. The problem's prior for such a parameter is not used.
    """
    target = _open_model()
    if target is None:
        raise InputError("rz.add needs a model to add to. Call it inside `with pm.Model():`.")
    if not isinstance(name, str):
        raise InputError(f'name is {name!r}. Give text, such as name="lot_a".')
    source = standalone(problem)
    left_out = ["parameters"] if is_built_in(problem) else []
    return copy_into(target, source, name, parameters, left_out)
