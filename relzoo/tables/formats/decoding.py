"""From bytes to text."""

import codecs

from relzoo.errors import InputError
from relzoo.messages import Message, Options

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
_OTHER_FORMATS = {
    b"%PDF-": "a PDF",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "a netCDF or HDF5 file",
    b"\x89PNG": "a picture",
}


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
        raise InputError(
            f"{encoding!r} is not an encoding. Try ", Options(encoding="cp1252"), "."
        ) from None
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
            "its encoding, as in ",
            Options(encoding="cp1252"),
            ".",
        )
    example = next(line for line in text.splitlines() if not line.isascii())[:60]
    return text, [
        Message(
            f"The file is not UTF-8, and its code page was guessed to be {guess}. If {example!r} "
            "looks wrong, name the right one, as in ",
            Options(encoding="cp1250"),
            ".",
        )
    ]
