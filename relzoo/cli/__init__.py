"""The ``relzoo`` command."""

import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

INTERRUPTED = 130


class _Interrupted(BaseException):
    """Ctrl-C. Samplers swallow a KeyboardInterrupt and hand back half a run, but not this."""


@contextmanager
def _interruptible() -> Iterator[None]:
    def stop(*_: Any) -> None:
        raise _Interrupted

    in_charge = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if in_charge else ()
    previous = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    try:
        with _interruptible():
            from relzoo.cli.app import run

            return run(sys.argv[1:] if arguments is None else arguments)
    except _Interrupted:
        print("\nInterrupted.", file=sys.stderr)
        return INTERRUPTED
