"""Compile quietly, one thread at a time, and once for each structure."""

import logging
import threading
import warnings
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pytensor
from pytensor.compile import Mode

from relzoo.models.recipe import Recipe

_LOCK = threading.RLock()
_KEPT = 64


@contextmanager
def exclusive() -> Iterator[None]:
    """Hold PyTensor for this thread, with the libraries' logging and warnings silenced."""
    loggers = [logging.getLogger(name) for name in ("pymc", "pytensor")]
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        levels = [logger.level for logger in loggers]
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


def interpreted(inputs: Sequence[Any], outputs: Any, rewrite: bool = False) -> Any:
    """A graph as a function, without the cost of compiling it."""
    mode = Mode(linker="py", optimizer="fast_compile" if rewrite else None)
    return pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore")


def per_structure(make: Callable[[Recipe], Any]) -> Callable[[Recipe], Any]:
    """Keep what ``make`` gave for the latest structures."""
    made: OrderedDict[object, Any] = OrderedDict()

    def cached(recipe: Recipe) -> Any:
        key = recipe.structure
        if (found := made.get(key)) is not None:
            return found
        with exclusive():
            if key not in made:
                made[key] = make(recipe)
            if len(made) > _KEPT:
                made.popitem(last=False)
            return made[key]

    return cached
