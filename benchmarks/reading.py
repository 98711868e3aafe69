"""Reading a large file: each format against the same rows as CSV, and CSV against pandas."""

import io
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

import relzoo as rz
from benchmarks.timing import Row, race, require_match

ROWS = 100_000


def _times(content: bytes) -> np.ndarray:
    return rz.read_table(io.BytesIO(content)).columns["time"]


def _saved(frame: pd.DataFrame, writer: str) -> bytes:
    getattr(frame, writer)(stream := io.BytesIO(), index=False)
    return stream.getvalue()


def rows() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    hours = (1000 * rng.weibull(2, ROWS) + 1).round(2)
    status = rng.choice(["Failed", "Suspended"], ROWS)
    frame = pd.DataFrame({"Serial": np.arange(ROWS), "Hours": hours, "Status": status})
    text, book, parquet = (_saved(frame, way) for way in ("to_csv", "to_excel", "to_parquet"))
    for content in text, book, parquet:
        require_match(_times(content), hours, 0)

    for name, content in (".xlsx", book), ("Parquet", parquet):
        work = f"{ROWS:,} rows of {name}, against CSV"
        yield race(work, partial(_times, content), partial(_times, text), 3, most=3)
    yield race(
        f"{ROWS:,} rows of .xlsx, against `pandas.read_excel`",
        partial(_times, book),
        lambda: pd.read_excel(io.BytesIO(book), engine="openpyxl"),
        3,
        least=2,
    )
    tenth = _saved(frame[: ROWS // 10], "to_csv")
    yield race("Ten times the rows of CSV", partial(_times, text), partial(_times, tenth), most=15)
