"""Use the compilers safely: from one thread at a time, with a cache, and with a way out."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import pytensor
from pytensor.compile import Mode

from relzoo.errors import InputError, warn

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


@contextmanager
def uncompiled() -> Iterator[None]:
    """`exclusive`, and PyTensor calls no C compiler for graphs that run only a few times."""
    flags = {"mode": Mode(linker="py", optimizer="fast_compile"), "cxx": "", "traceback__limit": 0}
    with exclusive(), pytensor.config.change_flags(**flags):
        yield


@contextmanager
def falling_back(attempt: str, instead: str) -> Iterator[None]:
    """Turn a failure into a warning, so that the code after the block can do without its work.

    This goes round whatever rests on a library's inner names, which any release may change.
    """
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    except Exception as error:
        logging.getLogger("relzoo").info("Could not %s.", attempt, exc_info=True)
        cause = str(error).strip().partition("\n")[0][:200].rstrip(".")
        warn(f"relzoo could not {attempt} ({type(error).__name__}: {cause}). It will {instead}.")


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
