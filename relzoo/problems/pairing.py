"""Pair the rows of columns that may each carry a pandas index."""

from typing import Any

from relzoo.errors import warn


def index_of(values: Any) -> Any:
    """The index of a pandas Series or of `Observations` made from one, and otherwise None."""
    index = getattr(values, "index", None)
    return index if hasattr(index, "get_indexer") else None


def paired(values: Any, first: Any, name: str) -> Any:
    """``values`` in the order of the rows of ``first``, by their indexes if both have one."""
    theirs, ours = index_of(values), index_of(first)
    if theirs is None or ours is None or len(theirs) != len(ours) or theirs.equals(ours):
        return values
    if theirs.is_unique and ours.is_unique and (places := theirs.get_indexer(ours)).min() >= 0:
        warn(
            f"{name} has the data's index in another order, so its rows were matched by index. "
            "To pair them by position instead, pass .to_numpy() of it."
        )
        return values.iloc[places]
    warn(
        f"{name} and the data have different indexes, so their rows were paired by position. "
        "Take both from one DataFrame, or pass .to_numpy() of it to confirm the order."
    )
    return values
