"""Use PyTensor from one thread at a time, and keep Numba's code on disk where that can be done."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba

_LOCK, _TURN = threading.RLock(), threading.RLock()


@contextmanager
def in_turn() -> Iterator[None]:
    """Let one thread at a time sample or validate. Its chains already use the other cores.

    ArviZ, xarray and pandas call ``warnings.catch_warnings`` too, at every step of a run.
    """
    with _TURN:
        yield


@contextmanager
def exclusive() -> Iterator[None]:
    """Hold PyMC, PyTensor and Numba for this thread, with their logging silenced.

    They call ``warnings.catch_warnings``, which leaves filters behind if two threads overlap.
    """
    loggers = [logging.getLogger(name) for name in ("pymc", "pytensor")]
    with _LOCK:
        levels = [logger.level for logger in loggers]
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)


@cache
def compiled(function: Callable[..., Any], signature: Any, callback: bool = False) -> Any:
    """A function as machine code, to call from Python or, as a ``callback``, from C.

    Numba keys its cache on the source file, the processor, and its own and Python's versions.
    """

    def make(on_disk: bool) -> Any:
        if callback:
            return numba.cfunc(signature, cache=on_disk, error_model="numpy")(function)
        return numba.njit(signature, cache=on_disk, error_model="numpy", nogil=True)(function)

    with exclusive():
        with suppress(Exception):  # A damaged file can raise almost anything as it is unpickled.
            return make(True)
        with suppress(Exception):  # There may be no folder to write to.
            folder = Path(str(numba.njit(cache=True)(function).stats.cache_path))
            for file in folder.glob(f"*.{function.__name__}-*.nb[ic]"):
                file.unlink()
            return make(True)
        return make(False)
