"""From a path or a stream to bytes, and from bytes to text."""

import codecs
import os
import sys
from typing import IO, Any

from relzoo.errors import InputError

Source = str | os.PathLike[str] | IO[Any]

MAX_BYTES = 256 * 2**20

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old-style (.xls) or password-protected workbook",
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "a netCDF or HDF5 file",
    b"\x89PNG": "a picture",
    b"PAR1": "a Parquet file",
}


def refuse_size(excess: str) -> InputError:
    return InputError(
        f"The file has more than {excess}, which is the reader's limit. Merge equal rows with a "
        "count column, split the file, or pass arrays to the problem in Python."
    )


def read_bytes(source: Source) -> bytes | str:
    """The content of a path, of "-" for standard input, or of an open file."""
    if isinstance(source, str) and source == "-":
        source = sys.stdin.buffer
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                too_big = os.fstat(file.fileno()).st_size > MAX_BYTES
                content = b"" if too_big else file.read(MAX_BYTES + 1)
        elif hasattr(source, "read"):
            too_big, content = False, source.read(MAX_BYTES + 1)
        else:
            raise InputError(f"source is a {type(source).__name__}. Give a path or an open file.")
    except OSError as error:
        name = error.filename or source
        raise InputError(f"Cannot read '{name}': {error.strerror}. Check the path.") from None
    if too_big or len(content) > MAX_BYTES:
        raise refuse_size(f"{MAX_BYTES // 2**20} MB")
    return content


def _marked(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's pattern of zero bytes, gives away."""
    for marks, encoding in _MARKS.items():
        if content.startswith(marks):
            return encoding
    for half, encoding in ((content[1:400:2], "utf-16-le"), (content[:400:2], "utf-16-be")):
        if half.count(0) > 0.6 * len(half):
            return encoding
    return None


def _code_page(content: bytes) -> str | None:
    """The likeliest Windows code page, or None for damaged UTF-8 and for what is not text."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:100_000]
    as_utf8 = sample.decode(errors="replace")
    if 2 * as_utf8.count("\ufffd") <= sum(not letter.isascii() for letter in as_utf8):
        return None
    matches = from_bytes(sample.rpartition(b"\n")[0] or sample, cp_isolation=_CODE_PAGES)
    # A few accents among plain letters say too little to tell the Latin pages apart.
    latin = sample.decode("cp1252", errors="replace")
    marks = "".join(" " if letter.isascii() else "x" for letter in latin)
    if "\ufffd" not in latin and "xxx" not in marks:
        return "cp1252"
    best = matches.best()
    return best.encoding if best else None


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a warning if its encoding had to be guessed."""
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise InputError(f"The file is {kind}. Save the table as CSV or .xlsx.")
    stated = encoding or _marked(content)
    try:
        return content.decode(stated or "utf-8"), []
    except LookupError:
        raise InputError(f'{encoding!r} is not an encoding. Try encoding="cp1252".') from None
    except UnicodeDecodeError as error:
        row = len((content[: error.start].decode(stated or "utf-8", "ignore") + "x").splitlines())
    guess = None if stated else _code_page(content)
    try:
        text = content.decode(guess or "ascii") if guess else ""
    except UnicodeDecodeError:
        text = ""
    if not text:
        raise InputError(
            f"Row {row} is not valid {stated or 'utf-8'} text. Save the file as UTF-8, or name "
            'its encoding, as in encoding="cp1252".'
        )
    example = next(line for line in text.splitlines() if not line.isascii())[:60]
    return text, [
        f"The file is not UTF-8, and its code page was guessed to be {guess}. If {example!r} "
        'looks wrong, name the right one, as in encoding="cp1250".'
    ]
