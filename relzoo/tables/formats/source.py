"""From a path or a stream to its content."""

import os
import sys
from typing import IO, Any

from relzoo.errors import InputError
from relzoo.tables.formats import limits

Source = str | os.PathLike[str] | IO[Any]


def read_content(source: Source) -> bytes | str:
    """The content of a path, of "-" for standard input, or of an open file."""
    if isinstance(source, str) and source == "-":
        source = sys.stdin.buffer
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                limits.check_bytes(os.fstat(file.fileno()).st_size)
                content = file.read(limits.MAX_BYTES + 1)
        elif hasattr(source, "read"):
            content = source.read(limits.MAX_BYTES + 1)
        else:
            raise InputError(f"source is a {type(source).__name__}. Give a path or an open file.")
    except OSError as error:
        name = error.filename or source
        raise InputError(f"Cannot read '{name}': {error.strerror}. Check the path.") from None
    limits.check_bytes(len(content))
    return content
