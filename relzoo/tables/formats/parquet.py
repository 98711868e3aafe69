"""The rows of a Parquet file, below its columns' names."""

from typing import Any

from relzoo.errors import InputError
from relzoo.tables.formats.sheet import Sheet, as_text
from relzoo.tables.formats.source import check_extent, check_unpacked

PARQUET = b"PAR1"


def _cells(column: Any) -> list[str]:
    import pyarrow as pa

    if pa.types.is_float32(column.type) or pa.types.is_decimal(column.type):
        column = column.cast(pa.string()).cast(pa.float64())  # So that 0.1 stays 0.1.
    return list(map(as_text, column.to_pylist()))


def read_parquet(content: bytes) -> Sheet:
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(content))
        facts = file.metadata
        check_extent(facts.num_rows, facts.num_rows * facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        check_unpacked(sum(group.total_byte_size for group in groups))
        # pandas adds a column of this name for an index that had none.
        names = [name for name in file.schema_arrow.names if not name.startswith("__index_level_")]
        rows, size = [names], 0
        for batch in file.iter_batches(4096, columns=names, use_threads=False):
            check_unpacked(size := size + batch.nbytes)
            rows += map(list, zip(*map(_cells, batch.columns), strict=True))
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"The file is not readable Parquet ({error}). Write it again.") from None
    return Sheet(rows)
