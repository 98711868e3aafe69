"""How large a file may be."""

from relzoo.errors import InputError

MAX_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
MAX_CELLS = 30_000_000


def _refuse(excess: str) -> InputError:
    return InputError(
        f"The file has more than {excess}, which is the reader's limit. Merge equal rows with a "
        "count column, split the file, or pass arrays to the problem in Python."
    )


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise _refuse(f"{MAX_BYTES // 2**20} MB")


def check_unpacked(size: int) -> None:
    if size > 2 * MAX_BYTES:
        raise _refuse(f"{2 * MAX_BYTES // 2**20} MB once unpacked")


def check_extent(rows: int, cells: int) -> None:
    if rows > MAX_ROWS:
        raise _refuse(f"{MAX_ROWS:,} rows")
    if cells > MAX_CELLS:
        raise _refuse(f"{MAX_CELLS:,} cells")
